"""The weight and the factor of each group of an index, after every close."""

from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, LongColumns, divide, texts
from factory.basics.weekdays import as_dates


class GroupWeights:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}  # of every group so far
        self._numbered: dict[Labels, Ints] = {}  # the latest grouping's, by those numbers
        self._days: list[tuple[int, Ints, Floats, Floats]] = []

    def add(self, day: date, groups: Labels, values: Floats, parent_values: Floats) -> None:
        """The values are by group."""
        if groups not in self._numbered:
            numbers = [self._numbers.setdefault(name, len(self._numbers)) for name in groups.names]
            self._numbered = {groups: np.array(numbers)}
        self._days.append((day.toordinal(), self._numbered[groups], values, parent_values))

    def table(self) -> LongColumns | None:
        """A group's factor is its weight over its weight in the parent."""
        if not self._days:
            return None
        dates, groups, values, parent_values = zip(*self._days, strict=True)
        rows = np.arange(len(dates)).repeat(list(map(len, groups)))
        days = Labels(rows, np.empty(len(dates), dtype=object))
        weights = days.shares(np.concatenate(values))
        factors = divide(weights, days.shares(np.concatenate(parent_values)), np.nan)
        held = weights > 0
        return {
            "date": as_dates(dates)[rows[held]],
            "group": Labels(np.concatenate(groups)[held], texts(self._numbers)),
            "weight": weights[held],
            "factor": factors[held],
        }
