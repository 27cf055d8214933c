"""One day's list of securities: a parent, a universe, or the index as it stands."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from factory.data import dates
from factory.data.blocks import find_header, no_header
from factory.data.files import Opened
from factory.data.fund_files import read_fund
from factory.data.inputs import ReadOptions
from factory.data.layouts import CURRENT, PARENT, UNIVERSE, Layout
from factory.data.reader import read_layout
from factory.data.sheets import Row
from factory.data.table import Table
from factory.data.vocabulary import squashed, words
from factory.errors import FactoryError, Place, note, refuse
from factory.words import counted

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
        stamps = [*_stamps(titles), *table.text("date")[:1]]
        table.columns.pop("date", None)
        return Snapshot(table, _date(stamps, options), is_fund=True)
    found = read_layout(opened, layout, options)
    if found is None:
        advice = "" if layout is UNIVERSE else " Or give a fund's holdings file as downloaded."
        raise no_header(opened, layout.needs, advice)
    refuse([*found.problems, *found.duplicates()])
    table = found if layout is CURRENT else _with_a_size(found)
    if not len(table):
        raise FactoryError("lists no security. Add rows below the header.", Place(opened.file))
    latest = int(table.days("date").max()) if layout is not CURRENT else 0
    return Snapshot(table, date.fromordinal(latest) if latest else None)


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
    return replace(table.take(values > 0), notices=[*table.notices, note(message, empty)])


def _stamps(titles: list[Row]) -> list[str]:
    lines = (" ".join(cell.strip() for cell in row if cell.strip()) for row in titles)
    found = (_AS_OF.search(line) for line in lines if "outstanding" not in words(line))
    return [match[1] for match in found if match]


def _date(stamps: list[str], options: ReadOptions) -> date | str | None:
    for stamp in stamps:
        if found := dates.readings(stamp):
            if len(set(found.values())) == 1:
                return min(found.values())
            return found[options.date_order] if options.date_order else stamp
    return None
