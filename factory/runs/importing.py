"""Write what was understood of the inputs as the product's own tables, with a report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from factory.basics.arrays import Columns, Labels, is_missing
from factory.basics.weekdays import as_dates, iso
from factory.basics.words import counted
from factory.errors import FactoryError, Notice, grouped, refuse, warning
from factory.files.table import Table, blanks, is_days
from factory.market.assembly import completed_tables, market_of
from factory.market.checks.anomaly_log import member_anomalies
from factory.market.checks.contradictions import unpriced_members
from factory.market.input_tables import InputTables
from factory.market.inputs import Inputs
from factory.market.prices.priced_members import every_priced
from factory.market.securities.members import Membership
from factory.reports.csv_files import NOTICES, csv_bytes, notices_csv
from factory.reports.rendering import render
from factory.storage.folders import MANIFEST
from factory.storage.manifest import import_manifest
from factory.tables import ROOT, TABLES
from factory.vendors.funds.marks import is_held

REPORT = "report.md"


@dataclass(frozen=True)
class Imported:
    files: dict[str, bytes]
    summary: list[str]  # a line for each table
    notices: list[Notice]


def import_tables(inputs: Inputs) -> Imported:
    found = completed_tables(inputs)
    notices = grouped(_checked(found, inputs))
    tables = {name: found[name] for name in TABLES if len(found[name])}
    # In one file, a newer row would blank the columns that came from another.
    for number, table in enumerate(found.attributes, 1):
        tables["attributes" + f"_{number}" * (number > 1)] = table
    if snapshot := found.snapshot:
        lines = snapshot.table
        if snapshot.is_fund and isinstance(snapshot.dated, date):
            days = np.full(len(lines), snapshot.dated.toordinal(), np.int32)
            lines = lines.with_columns(date=days)
        tables[lines.layout.name] = lines
    if not tables:
        raise FactoryError("the inputs have no rows. Check the files.")
    rows = [_described(name, table) for name, table in tables.items()]
    files = {f"{name}.csv": csv_bytes(_columns(table)) for name, table in tables.items()}
    context = {"tables": rows, "notices": [notice.as_data() for notice in notices]}
    files[REPORT] = render("import_report.md", context).encode()
    files[NOTICES] = notices_csv(notices)
    files[MANIFEST] = import_manifest(inputs.options, found.fingerprints, files, notices)
    summary = [", ".join(filter(None, row.values())).replace(",", ":", 1) for row in rows]
    return Imported(files, summary, notices)


def _checked(tables: InputTables, inputs: Inputs) -> Iterator[Notice]:
    """What only a run would stop at is a warning here, since other tables may follow."""
    if not (tables.snapshot or tables["prices"].file):
        refuse(tables.problems)
        yield from tables.notices
        return
    market = market_of(tables, inputs.options)
    yield from market.notices
    yield from (warning(problem.message) for problem in unpriced_members(market))
    if (prices := market.valuation.daily) and not market.members:
        everyone: dict[str, Membership] = {
            ROOT: every_priced(prices, market.securities, market.events)
        }
        market = replace(market, members=everyone)
    yield from member_anomalies(market)


def _columns(table: Table) -> Columns:
    """In the layout's order, without the optional columns that are blank."""
    layout = table.layout
    names = [
        name
        for name in (*layout.columns, *table.own_columns())
        if name in table and " " not in name
    ]
    names = [n for n in names if n in layout.needs or not blanks(table.columns[n]).all()]
    if is_held(table) and "date" in names:  # columns that were added later go last
        names.append(names.pop(names.index("date")))
    if set(table.labels("index_id").names) == {ROOT}:
        names.remove("index_id")
    keys = [_sortable(table.columns[name]) for name in reversed(layout.key) if name in table]
    order = np.lexsort(keys) if keys else np.arange(len(table))
    if "price" in table and layout.name == "prices":
        order = order[~is_missing(table.numbers("price")[order])]
    is_relative = table.headers.get("shares") == "relativeshares"
    return {
        "relative_shares" if is_relative and name == "shares" else name: (
            cells.spelled_out()
            if isinstance(cells := table.columns[name][order], Labels)
            else as_dates(cells)
            if is_days(cells)
            else cells
        )
        for name in names
    }


def _sortable(column: Labels | np.ndarray) -> np.ndarray:
    return (
        np.argsort(np.argsort(column.names))[column.codes] if isinstance(column, Labels) else column
    )


def _described(name: str, table: Table) -> dict[str, str]:
    dated = [c[c > 0] for c in table.columns.values() if isinstance(c, np.ndarray) and is_days(c)]
    days = np.concatenate(dated) if dated and name != "securities" else np.zeros(0)
    ids = set(table.labels("security_id").compacted().names) - {""}
    return {
        "file": f"{name}.csv",
        "rows": counted(len(table), "row"),
        "securities": counted(len(ids), "security") if ids else "",
        "dates": f"{iso(days.min())} to {iso(days.max())}" if len(days) else "",
    }
