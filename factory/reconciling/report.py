"""Reconcile, and write what was found."""

from pathlib import Path

from factory.basics.arrays import texts
from factory.basics.words import counted, percent
from factory.errors import Notice, grouped
from factory.files.source import ReadOptions
from factory.reconciling.finding import Reconciliation
from factory.reconciling.holdings import reconcile_holdings
from factory.reconciling.levels import reconcile_levels
from factory.reconciling.sources import theirs
from factory.reports.csv_files import csv_bytes
from factory.reports.rendering import render
from factory.storage.folders import publish_loose
from factory.vendors.snapshots import Snapshot

PAGE = "reconciliation.html"
_MARKS = {"reconciliation.csv": b",ours,theirs,difference\n", PAGE: b": Reconciliation</title>"}
_ROWS_SHOWN = 100


def reconcile(
    ours: Path, other: Path, options: ReadOptions, tolerance: float, out: Path
) -> tuple[Reconciliation, list[Notice]]:
    read, notices = theirs(other, options)
    if isinstance(read, Snapshot):
        found = reconcile_holdings(ours, read, tolerance)
    else:
        found = reconcile_levels(ours, read, tolerance)
    count = counted(len(found.breaches), "difference")
    found.findings.append(f"It finds {count} over the tolerance of {percent(tolerance)}.")
    context = {
        "index": {
            "name": ours.resolve().name,
            "description": f"Its {found.kind} beside those of {other.name}.",
        },
        "banner": "",
        "kind": found.kind,
        "findings": found.findings,
        "rows": found.breaches[:_ROWS_SHOWN],
        "notices": [notice.as_data() for notice in grouped(notices)],
    }
    table = {
        str(name): column.to_numpy() if column.dtype == float else texts(map(str, column))
        for name, column in found.table.items()
    }
    files = {"reconciliation.csv": csv_bytes(table), PAGE: render(PAGE, context).encode()}
    out.mkdir(parents=True, exist_ok=True)
    publish_loose(out, files, _MARKS)
    return found, notices
