"""The days on which an exchange trades, as the exchange_calendars library knows them."""

from collections import Counter
from datetime import date, timedelta
from functools import cache
from statistics import median
from typing import Any

from factory.basics.weekdays import weekdays
from factory.errors import FactoryError, suggest

_WELL_KNOWN_YEARS = range(2015, 2025)


class UnknownYear(FactoryError):
    """The library states that it has no holidays for a year."""


def check_exchange(exchange: str) -> None:
    import exchange_calendars

    names = exchange_calendars.get_calendar_names()
    if exchange not in names:
        hint = suggest(exchange, names) or " Use its market identifier code, such as XNYS."
        raise FactoryError(f"unknown exchange '{exchange}'.{hint}")


def is_session(exchange: str, day: date) -> bool:
    sessions = _sessions(exchange, day.year)
    if sessions is None:
        raise UnknownYear(
            f"the holidays of {exchange} are not known for {day.year}. List them under `holidays` "
            "in place of `exchange`, or upgrade exchange_calendars."
        )
    return day in sessions


@cache
def lacks_holidays(exchange: str, year: int) -> bool:
    """Holidays that follow the moon are listed by hand, and some lists end without saying so."""
    calendar = _calendar(exchange, year)
    if calendar is None:
        return False
    listed = Counter(int(str(day)[:4]) for day in set(calendar.adhoc_holidays))
    usually_listed = median(listed[each] for each in _WELL_KNOWN_YEARS)
    if usually_listed < 3 or listed[year] >= usually_listed / 2:
        return False
    # The library may have a rule in place of the list, which then shows in the count.
    counts = [closed_weekdays(exchange, each) for each in _WELL_KNOWN_YEARS]
    return closed_weekdays(exchange, year) <= 0.8 * median(count for count in counts if count)


def closed_weekdays(exchange: str, year: int) -> int:
    sessions = _sessions(exchange, year)
    days = weekdays(date(year, 1, 1) - timedelta(1), date(year, 12, 31))
    return len(days) - len(sessions) if sessions else 0


@cache
def _sessions(exchange: str, year: int) -> frozenset[date] | None:
    calendar = _calendar(exchange, year)
    if calendar is None:
        return None
    return frozenset(calendar.sessions[calendar.sessions.year == year].date)


def _calendar(exchange: str, year: int) -> Any:
    """A decade at a time is faster, but may reach past the years that the library knows."""
    decade = year // 10 * 10
    for first, last in (
        (date(decade, 1, 1), date(decade + 9, 12, 31)),
        (date(year, 1, 1), date(year, 12, 31)),
        (date(year, 1, 3), date(year, 12, 31)),  # some calendars begin after the New Year
    ):
        if (calendar := _between(exchange, first, last)) is not None:
            return calendar
    return None


@cache
def _between(exchange: str, first: date, last: date) -> Any:
    """The bounds are explicit, since the library's own move with the clock."""
    import exchange_calendars

    check_exchange(exchange)
    try:
        return exchange_calendars.get_calendar(exchange, first.isoformat(), last.isoformat())
    except ValueError:
        return None
