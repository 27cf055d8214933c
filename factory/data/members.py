"""Who is in an index of the `members` table, and from when to when."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from factory.arrays import Ints, Mask
from factory.data.days import FOREVER, NO_DAY, next_weekday
from factory.data.securities import Securities
from factory.data.table import Table
from factory.errors import Place


@dataclass(frozen=True)
class Membership:
    """In from the close of `starts`, out at the close of `ends`."""

    table: Table
    securities: Ints
    starts: Ints
    ends: Ints
    size: int  # of the market

    def held(self, day: date) -> Mask:
        held = np.zeros(self.size, dtype=bool)
        ordinal = day.toordinal()
        held[self.securities[(self.starts <= ordinal) & (ordinal < self.ends)]] = True
        return held

    @cached_property
    def change_days(self) -> frozenset[int]:
        return frozenset(self.starts.tolist()) | frozenset(self.ends.tolist())

    @cached_property
    def spells(self) -> dict[int, list[tuple[int, int, int]]]:
        """Each security's starts and ends, with their rows."""
        found: dict[int, list[tuple[int, int, int]]] = {}
        lines = zip(self.securities.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True)
        for row, (security, start, end) in enumerate(lines):
            found.setdefault(security, []).append((start, end, row))
        return found

    @property
    def first_day(self) -> date:
        return date.fromordinal(int(self.starts.min()))

    def place(self, security: int, day: date) -> Place:
        rows = np.flatnonzero((self.securities == security) & (day.toordinal() < self.ends))
        return self.table.place(rows[self.starts[rows].argmin()])


def read_members(table: Table, securities: Securities) -> dict[str, Membership]:
    table = table.where(securities.positions(table.labels("security_id")) >= 0)
    found = {}
    for index_id, rows in table.labels("index_id").members():
        own = table.take(rows)
        ends = np.where(own.days("end") == NO_DAY, FOREVER, own.days("end"))
        positions = securities.positions(own.labels("security_id"))
        starts = next_weekday(own.days("start"))
        found[index_id] = Membership(own, positions, starts, next_weekday(ends), len(securities))
    return found
