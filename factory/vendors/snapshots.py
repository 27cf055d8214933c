"""One day's list of securities: a parent, a universe, or the index as it stands."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from factory.basics.arrays import Labels
from factory.basics.words import counted
from factory.errors import FactoryError, LeftOut, Notice, Place, note, refuse, warning
from factory.files.cells import dates
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Row
from factory.files.headers import find_header, no_header
from factory.files.layout import Layout
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table, blanks
from factory.files.table_reader import read_layout
from factory.tables import CURRENT, PARENT, UNIVERSE
from factory.vendors.funds.holdings import read_fund
from factory.vendors.funds.marks import as_held, is_held
from factory.vocabulary import squashed, words

_AS_OF = re.compile(
    r"(?:\bas (?:of|at)|position per|\bstand|\bal|\bau|\ben date du)\b[ :,]*(.+)", re.I
)


@dataclass(frozen=True)
class Snapshot:
    table: Table
    dated: date | str | None = None  # text where day and month cannot be told apart
    is_fund: bool = False

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def is_universe(self) -> bool:
        return self.table.layout is UNIVERSE

    @property
    def has_caps(self) -> bool:
        """False where sizes are weights or a fund's positions, right only in proportion."""
        return not self.is_fund and (self.is_universe or "market_cap" in self.table)


def read_snapshot(opened: Opened, layout: Layout, options: ReadOptions) -> Snapshot:
    has_ids = find_header(opened, lambda row: "securityid" in map(squashed, row))
    is_plain = has_ids or layout is UNIVERSE or _is_list_of_caps(opened)
    if not is_plain and (fund := read_fund(opened, options)):
        table, titles = fund
        dated = fund_date(table, titles, options)
        table.columns.pop("date", None)
        return Snapshot(as_held(table), dated, is_fund=True)
    found = read_layout(opened, layout, options)
    if found is None and layout is CURRENT:
        found = _bare_ids(opened)
    if found is None:
        advice = "" if layout is UNIVERSE else " Or give a fund's holdings file as downloaded."
        raise no_header(opened, layout.needs, advice)
    refuse([*found.problems, *found.duplicates()])
    table = found if layout is CURRENT else _with_a_size(found)
    if not len(table):
        raise FactoryError("lists no security. Add rows below the header.", Place(opened.file))
    table = replace(table, notices=[*table.notices, *_stacked(table), *_local_sizes(table)])
    latest = int(table.days("date").max()) if layout is not CURRENT else 0
    return Snapshot(table, date.fromordinal(latest) if latest else None, is_held(table))


def _bare_ids(opened: Opened) -> Table | None:
    """One id on each line, with no header."""
    lines = {n: row for n, row in enumerate(opened.sheets[0].rows(), 1) if any(row)}
    ids = [row[0].strip() for row in lines.values()]
    if not ids or any(any(row[1:]) or re.search("[;|\t]", row[0]) for row in lines.values()):
        return None
    notice = note(f"{Path(opened.file).name} has no header, so every line was read as an id.")
    columns: dict[str, Stored] = {"security_id": Labels.of(ids)}
    return Table(CURRENT, columns, opened.file, np.array(list(lines)), notices=[notice])


def _stacked(table: Table) -> Iterator[Notice]:
    """Markets close on different days, so dates within a week are one snapshot's."""
    days = table.days("date")[table.days("date") > 0]
    is_one_week = "date" in table.layout.columns and len(days) and np.ptp(days) <= 7
    for name in ("effective_date", "index_id", *(() if is_one_week else ["date"])):
        if (
            name in table
            and len(found := set(table.values(name)[~blanks(table.columns[name])])) > 1
        ):
            message = f"{table.name} has more than one {name}, and was read as one list."
            yield warning(message, sorted(map(str, found)))


def _local_sizes(table: Table) -> Iterator[Notice]:
    """Sizes are in one currency, whatever each security trades in."""
    values = sizes(table)
    groups = table.labels("currency").members()
    medians = {code: np.median(values[rows]) for code, rows in groups if len(rows) >= 5}
    most = medians.get("USD", np.inf) * 20
    if large := [code for code, median in medians.items() if median > most]:
        message = (
            f"{table.name}: sizes are far larger in some currencies than in USD. "
            "They are not converted, so give them all in one."
        )
        yield warning(message, large)


def _is_list_of_caps(opened: Opened) -> bool:
    return bool(find_header(opened, lambda row: "marketcap" in map(squashed, row)))


def sizes(table: Table) -> np.ndarray:
    """Float caps of a parent (or its weights); full caps of a universe."""
    if table.layout is UNIVERSE:
        return table.numbers("full_market_cap")
    return table.numbers("market_cap" if "market_cap" in table else "weight")


def _with_a_size(table: Table) -> Table:
    values = sizes(table)
    if table.layout is PARENT and np.isnan(values).any():
        message = "market_cap: is empty. Fill it in, or remove the row."
        raise FactoryError(message, table.place(int(np.isnan(values).argmax())))
    empty = table.text("security_id")[~(values > 0)]
    if not len(empty):
        return table
    message = f"{table.name}: left out {counted(len(empty), 'security')} with no value."
    notice = LeftOut("note", message, tuple(empty), tuple((name,) for name in empty))
    return replace(table.take(values > 0), notices=[*table.notices, notice])


def _stamps(titles: list[Row]) -> list[str]:
    lines = (" ".join(cell.strip() for cell in row if cell.strip()) for row in titles)
    found = (_AS_OF.search(line) for line in lines if "outstanding" not in words(line))
    return [match[1] for match in found if match]


def fund_date(table: Table, titles: list[Row], options: ReadOptions) -> date | str | None:
    for stamp in (*_stamps(titles), table.labels("date").name_at(0)):
        if found := dates.readings(stamp):
            if len(set(found.values())) == 1:
                return min(found.values())
            return found[options.date_order] if options.date_order else stamp
    return None
