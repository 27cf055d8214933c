"""Share counts and float data through time."""

from collections.abc import Callable
from datetime import date
from functools import cached_property

import numpy as np

from factory.arrays import Floats, Ints
from factory.data.days import next_weekday
from factory.data.layouts import FLOAT_COLUMNS
from factory.data.table import Table
from factory.data.timeline import Timeline, rows_by_day
from factory.errors import Notice, note
from factory.words import counted


class Shares:
    def __init__(self, table: Table, securities: Ints, counts: Floats) -> None:
        """`counts` are restated for splits; `securities` is negative for an unknown id."""
        order = np.lexsort((table.days("date"), securities))
        order = order[securities[order] >= 0]
        self.table = table.take(order)
        self.securities, self.counts = securities[order], counts[order]
        self._days = self.table.days("date")
        self._timeline = Timeline(self.securities, self._days)
        self.notices: list[Notice] = []
        self.floats = {name: self.table.numbers(name) for name in FLOAT_COLUMNS}
        self._carry_floats()

    def redated(self, moved: Callable[[Ints], Ints]) -> "Shares":
        table = self.table.with_columns(date=moved(self._days), **self.floats)
        return Shares(table, self.securities, self.counts)

    def rows_on(self, securities: Ints, day: date) -> Ints:
        """The row in force after the day's close, or -1."""
        return self._timeline.latest(securities, day.toordinal())

    @cached_property
    def changes(self) -> dict[int, Ints]:
        """The rows that take effect on each weekday."""
        return dict(rows_by_day(next_weekday(self._days)))

    def _carry_floats(self) -> None:
        """A row that gives only a new share count must not reset a float of 25% to 100%."""
        silent = np.logical_and.reduce([np.isnan(values) for values in self.floats.values()])
        if silent.all() or not silent.any():
            return
        rows = np.arange(len(silent))
        donor = np.maximum.accumulate(np.where(silent, 0, rows))
        carried = silent & ~silent[donor] & (self.securities[donor] == self.securities)
        self.floats = {n: v[np.where(carried, donor, rows)] for n, v in self.floats.items()}
        if carried.any():
            message = (
                f"{counted(int(carried.sum()), 'shares row')} with no float data kept the last."
            )
            self.notices.append(
                note(message, (f"row {n}" for n in np.asarray(self.table.rows)[carried]))
            )
