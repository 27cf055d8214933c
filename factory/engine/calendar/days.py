"""The one grammar for a review's days, such as 'Wednesday before second Friday of April'."""

import re
from calendar import monthrange
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from factory.basics.words import MONTHS, WEEKDAYS
from factory.errors import FactoryError

IsOpen = Callable[[date], bool]

_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
_WEEKDAYS = [name.lower() for name in WEEKDAYS]
_MONTHS = [name.lower() for name in MONTHS]
_GRAMMAR = re.compile(
    r"(?:(?:(?P<weekday>[a-z]+day)|(?P<count>\d+) business days?) (?P<way>before|after) )?"
    r"(?P<ordinal>first|second|third|fourth|last) (?P<unit>business day|[a-z]+day)"
    r"(?: of (?P<month>.+))?"
)


def is_weekday(day: date) -> bool:
    return day.weekday() < 5


def shifted(day: date, business_days: int, is_open: IsOpen) -> date:
    step = timedelta(1 if business_days > 0 else -1)
    for _ in range(abs(business_days)):
        day += step
        while not is_open(day):
            day += step
    return day


@dataclass(frozen=True)
class DayRule:
    ordinal: str
    unit: str
    month: str | None
    weekday: str | None
    count: str | None
    way: str | None

    def day(self, year: int, month: int, is_open: IsOpen, if_holiday: str) -> date:
        """It is found on the plain calendar, and moved off a holiday last."""
        day = self._counted(*self._month(year, month), is_open)
        sign = 1 if self.way == "after" else -1
        if self.weekday:
            day += timedelta(
                sign * ((sign * (_WEEKDAYS.index(self.weekday) - day.weekday())) % 7 or 7)
            )
        elif self.count:
            day = shifted(day, sign * int(self.count), is_open)
        return day if is_open(day) else shifted(day, 1 if if_holiday == "next" else -1, is_open)

    def _month(self, year: int, month: int) -> tuple[int, int]:
        if self.month is None:
            return year, month
        wanted = _MONTHS.index(self.month) + 1 if self.month in _MONTHS else month - 1 or 12
        return year - (wanted > month), wanted

    def _counted(self, year: int, month: int, is_open: IsOpen) -> date:
        days = [date(year, month, n + 1) for n in range(monthrange(year, month)[1])]
        if self.unit == "business day":
            days = [day for day in days if is_open(day)]
        else:
            days = [day for day in days if _WEEKDAYS[day.weekday()] == self.unit]
        if len(days) <= max(_ORDINALS[self.ordinal], 0):
            lacking = f"{MONTHS[month - 1]} {year} has no {self.ordinal} {self.unit}"
            raise FactoryError(f"{lacking}. Remove some holidays.")
        return days[_ORDINALS[self.ordinal]]


@cache
def day_rule(text: str) -> DayRule | None:
    """None for a form that counts from another of the review's days."""
    found = _GRAMMAR.fullmatch(text)
    return DayRule(**found.groupdict()) if found else None
