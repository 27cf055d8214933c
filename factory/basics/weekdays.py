"""Dates as arrays hold them (ordinals), and the Monday-to-Friday grid that daily data lies on."""

from collections.abc import Sequence
from datetime import date
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from factory.basics.arrays import Ints

NO_DAY = 0
FOREVER = date(2400, 1, 3).toordinal()
EARLIEST, LATEST = date(1900, 1, 1), date(2199, 12, 31)
UNIX_EPOCH = date(1970, 1, 1).toordinal()

Dates = NDArray[np.datetime64]
Days = TypeVar("Days", int, Ints)


def weekday_number(day: Days) -> Days:
    """Counts weekdays. A Saturday or a Sunday gets the number of the next Monday."""
    weeks = (day - 1) // 7
    rest = (day - 1) % 7
    return weeks * 5 + rest - rest // 6


def from_weekday_number(number: Days) -> Days:
    return number // 5 * 7 + number % 5 + 1


def next_weekday(day: Days) -> Days:
    """The day itself, unless it falls on a weekend."""
    return from_weekday_number(weekday_number(day))


def weekday_before(day: date) -> date:
    return date.fromordinal(from_weekday_number(weekday_number(day.toordinal()) - 1))


def weekdays(after: date, until: date) -> list[date]:
    days = map(date.fromordinal, range(after.toordinal() + 1, until.toordinal() + 1))
    return [day for day in days if day.weekday() < 5]


def distinct_days(days: Ints) -> Ints:
    """`np.unique` for millions of rows, which it would sort."""
    is_new = np.ones(len(days), dtype=bool)
    np.not_equal(days[1:], days[:-1], out=is_new[1:])
    starts = days[is_new]
    first = starts.min() if len(starts) else 0
    return np.flatnonzero(np.bincount(starts - first)) + first


def iso(day: object) -> str:
    return date.fromordinal(int(str(day))).isoformat() if day else ""


def as_dates(days: Ints | Sequence[int]) -> Dates:
    """For a table that leaves the product, where a whole number is a count."""
    days = np.asarray(days, dtype=np.int64)
    return np.where(days == NO_DAY, np.datetime64("NaT"), (days - UNIX_EPOCH).astype("M8[D]"))


def ordinals(dates: Dates) -> Ints:
    return dates.astype("datetime64[D]").astype(np.int64) + UNIX_EPOCH
