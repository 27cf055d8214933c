"""Dated rows, arranged to answer "which row counts on this day?" for many securities at once."""

from collections.abc import Iterator
from itertools import pairwise, starmap

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.weekdays import FOREVER


class Timeline:
    def __init__(self, owners: Ints, days: Ints) -> None:
        """Rows whose owner is negative are never found."""
        self.order = np.lexsort((days, owners))
        self._sorted = self._keys(owners, days)[self.order]

    @staticmethod
    def _keys(owners: Ints, days: Ints | int) -> Ints:
        return owners.astype(np.int64) * (FOREVER + 1) + days

    def latest(self, owners: Ints, day: Ints | int) -> Ints:
        """Each owner's last row dated on or before `day`, or -1."""
        if not len(self.order):
            return np.full(len(owners), -1)
        at = np.searchsorted(self._sorted, self._keys(owners, day), side="right") - 1
        found = (at >= 0) & (self._sorted[at] // (FOREVER + 1) == owners)
        return np.where(found, self.order[at], -1)


def rows_by_day(days: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(days, kind="stable")
    return ((day, order[run]) for day, run in runs(days[order]))


def runs(days: Ints) -> Iterator[tuple[int, slice]]:
    """Each day of a sorted column, with its rows."""
    starts = np.flatnonzero(np.diff(days, prepend=-1))
    slices = starmap(slice, pairwise([*starts.tolist(), len(days)]))
    return zip(days[starts].tolist(), slices, strict=True)
