"""Share counts and float data through time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, divide
from factory.basics.weekdays import next_weekday
from factory.basics.words import counted
from factory.errors import Notice, note
from factory.files.table import Stored, Table
from factory.market.securities.events import Event
from factory.market.securities.master import Securities
from factory.market.securities.owners import Owners
from factory.market.securities.splits import Splits
from factory.market.timeline import Timeline, rows_by_day
from factory.tables import FLOAT_COLUMNS, TABLES

_NO_ROWS = np.zeros(0, dtype=np.int64)


class Shares:
    def __init__(self, table: Table, securities: Ints, counts: Floats, owners: Ints) -> None:
        """`counts` are restated for splits; `securities` is negative for an unknown id.

        `owners` differ between the lives of an id that is used again.
        """
        self._given = table, securities, counts, owners
        order = np.lexsort((table.days("date"), securities))
        order = order[securities[order] >= 0]
        self.table = table.take(order)
        self.securities = securities[order].astype(np.intp)  # or each search would widen them
        self.counts = counts[order]
        self._owners = owners[order]
        self._days = self.table.days("date")
        self._timeline = Timeline(self.securities, self._days)
        self.notices: list[Notice] = []
        self.floats = {name: self.table.numbers(name) for name in FLOAT_COLUMNS}
        self._carry_floats()

    def redated(self, moved: Callable[[Ints], Ints]) -> "Shares":
        table, securities, counts, owners = self._given
        order = np.argsort(table.days("date"), kind="stable")
        table = table.take(order).with_columns(date=moved(table.days("date")[order]))
        return Shares(table, securities[order], counts[order], owners[order])

    def with_fifs(self, fifs: Floats) -> "ShareTable":
        return ShareTable.of(self.counts, fifs, self.counts * fifs)

    def rows_on(self, securities: Ints, day: date, known: date | None = None) -> Ints:
        """The row in force after the day's close, or -1. `known` may be an earlier day."""
        rows = self.latest(securities, day.toordinal())
        if known and known < day and "announced_on" in self.table:
            while (is_hidden := (rows >= 0) & self._is_unknown(rows, known)).any():
                rows[is_hidden] = self.latest(
                    securities[is_hidden], self._days[rows[is_hidden]] - 1
                )
        return rows

    def latest(self, securities: Ints, days: Ints | int) -> Ints:
        return self._timeline.latest(securities, days)

    def changes_on(self, day: date, known: date) -> Ints:
        rows = self.changes.get(day.toordinal(), _NO_ROWS)
        return rows[~self._is_unknown(rows, known)] if known < day and len(rows) else rows

    def _is_unknown(self, rows: Ints, known: date) -> Mask:
        announced = self.table.days("announced_on")[rows]
        return np.asarray(np.minimum(announced, self._days[rows]) > known.toordinal())

    @cached_property
    def changes(self) -> dict[int, Ints]:
        """The rows that take effect on each weekday."""
        return dict(rows_by_day(next_weekday(self._days)))

    def _carry_floats(self) -> None:
        """A row that gives only a new share count must not reset a float of 25% to 100%."""
        silent = np.logical_and.reduce([np.isnan(values) for values in self.floats.values()])
        if silent.all() or not silent.any():
            return
        order = np.lexsort((self._days, self._owners))
        last_given = order[np.maximum.accumulate(np.where(silent[order], 0, np.arange(len(order))))]
        donor = last_given[np.argsort(order)]
        carried = silent & ~silent[donor] & (self._owners[donor] == self._owners)
        self.floats = {n: np.where(carried, v[donor], v) for n, v in self.floats.items()}
        if carried.any():
            message = (
                f"{counted(int(carried.sum()), 'shares row')} with no float data kept the last."
            )
            self.notices.append(
                note(message, (f"row {n}" for n in np.asarray(self.table.rows)[carried]))
            )


def unit_counts(securities: Securities, events: Sequence[Event], splits: Splits) -> Shares:
    """One share of each, where no count is known: enough to hold an index between its reviews.

    A security that comes from another has as many as that one's holder gets.
    """
    counts = np.ones(len(securities))
    for event in events:
        if event.type == "spin_off" or event.is_succession:
            counts[event.new] = counts[event.security] * splits.successor_shares(event)
    every = np.arange(len(securities))
    columns: dict[str, Stored] = {
        "date": np.ones(len(every), dtype=np.int32),
        "shares": np.ones(len(every)),
    }
    table = Table(TABLES["shares"], columns, "", range(len(every)))
    return Shares(table, every, counts, every)


def share_counts(
    table: Table, securities: Securities, events: Sequence[Event], splits: Splits, owners: Owners
) -> Shares:
    """The successor of a rename needs no row of its own, since it has the last one's count."""
    positions, days = securities.positions(table.labels("security_id")), table.days("date")
    counts = table.numbers("shares") / splits.factors(positions, days)
    rows = np.arange(len(table))
    for event in (event for event in events if event.type == "rename"):
        day = event.day.toordinal()
        old = np.flatnonzero((positions == event.security) & (days <= day))
        if len(old) and not ((positions == event.new) & (days <= day)).any():
            latest = old[days[old].argmax()]
            rows, days = np.append(rows, rows[latest]), np.append(days, day)
            positions = np.append(positions, event.new)
            counts = np.append(counts, counts[latest] * splits.successor_shares(event))
    if len(rows) > len(table):
        table = table.take(rows).with_columns(date=days)
    return Shares(table, positions, counts, owners.of_positions(positions, days))


@dataclass(frozen=True)
class ShareTable:
    """Share counts and floats, for each row of the shares table and then for row -1, no row."""

    counts: Floats
    fifs: Floats
    floating: Floats

    @classmethod
    def of(cls, counts: Floats, fifs: Floats, floating: Floats) -> "ShareTable":
        return cls(*(np.append(values, 0.0) for values in (counts, fifs, floating)))


class FloatCaps(Shares):
    """A parent snapshot's sizes, which have the inclusion factor in them already."""

    def with_fifs(self, fifs: Floats) -> ShareTable:
        floating = self.counts
        full = self.table.numbers("full_market_cap")
        counts = np.where(full > 0, full, divide(floating, fifs, np.nan))
        unstated = (full > 0) & np.isnan(self.floats["fif"])
        fifs = np.where(unstated, np.minimum(floating / counts, 1.0), fifs)
        return ShareTable.of(counts, fifs, floating)
