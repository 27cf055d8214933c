"""The notice of a restatement: what changed, by how much, and why."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from factory.basics.arrays import Columns
from factory.engine.overlays.chain import LEVELS
from factory.live.live_index import LiveIndex
from factory.reports.context import heading, records
from factory.reports.csv_files import csv_bytes
from factory.reports.rendering import render

_ROWS_SHOWN = 250


def correction_files(
    live: LiveIndex,
    number: int,
    reason: str,
    old: Mapping[date, Sequence[float]],
    reviews: list[str],
) -> dict[str, bytes]:
    """`old` has the levels that are replaced, and `reviews` the announcements."""
    table: Columns = {"date": np.array(list(old), dtype="datetime64[D]")}
    for n, name in enumerate(LEVELS):
        was = np.array([levels[n] for levels in old.values()])
        now = np.array(
            [live.new_levels[day][n] if day in live.new_levels else np.nan for day in old]
        )
        table |= {f"old_{name}": was, f"new_{name}": now, f"{name}_change": now / was - 1}
    changes = np.nan_to_num([table[f"{name}_change"] for name in LEVELS])
    kind, row = np.unravel_index(np.abs(changes).argmax(), changes.shape)
    job = live.run.job
    context = {
        **heading(live.definition.spec, [], job.banner),
        "number": number,
        "reason": reason,
        "first": min(old),
        "last": max(old),
        "days": int((np.abs(changes) > 1e-13).any(axis=0).sum()),
        "largest": {
            "level": LEVELS[kind],
            "date": list(old)[row],
            "change": float(changes[kind, row]),
        },
        "rows": records(table)[:_ROWS_SHOWN],
        "more": max(len(old) - _ROWS_SHOWN, 0),
        "reviews": reviews,
    }
    page = render("correction.html", context, job.templates)
    return {"correction.html": page.encode(), "levels.csv": csv_bytes(table)}
