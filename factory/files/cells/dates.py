"""Dates as people write them. 03/04/2024 has two readings, and nothing here picks one."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache, lru_cache

from factory.basics.weekdays import EARLIEST, LATEST
from factory.files.cells.countries import LANGUAGES
from factory.vocabulary import words

_TIME = re.compile(
    r"[T ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AaPp][Mm])?\s*(Z|UTC|[-+]\d\d(:?\d\d)?)?$", re.ASCII
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


@lru_cache(maxsize=1 << 15)  # the files of a folder repeat each other's dates
def readings(text: str) -> Mapping[str, date]:
    """The date under day-first ('dmy') and month-first ('mdy') order, where each is possible."""
    bare = _TIME.sub("", text.strip()).strip()
    if numeric := _NUMERIC.fullmatch(bare):
        first, separator, second, third = numeric.groups()
        if len(first) == 4:
            return _either(_date(first, second, third))
        if separator == "." and (dotted := _date(third, second, first)):
            return _either(dotted)  # no convention puts the month first with dots
        found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        return {order: day for order, day in found.items() if day}
    if re.fullmatch(r"\d{8}", bare, re.ASCII):
        return _either(_date(bare[:4], bare[4:6], bare[6:]))
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", bare, re.ASCII):
        return _either(_EXCEL_EPOCH + timedelta(int(bare[:5])))
    if re.fullmatch(r"\d{9,10}(000){1,3}", bare, re.ASCII):
        # Since 1970, in UTC. A later hour may be the next day's midnight further east.
        days, seconds = divmod(int(bare[: 9 + len(bare) % 3]), 24 * 3600)
        day = date(1970, 1, 1) + timedelta(days)
        return _either(day if seconds < 11 * 3600 and day <= LATEST else None)
    return _either(_with_month_name(bare))


def _either(day: date | None) -> dict[str, date]:
    return {"dmy": day, "mdy": day} if day else {}


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return found if EARLIEST <= found <= LATEST else None


def _with_month_name(text: str) -> date | None:
    parts = re.findall(r"[0-9]+|[a-z]+", " ".join(words(text)))
    numbers = [part for part in parts if part.isdigit()]
    names = [
        part
        for part in parts
        if part.isalpha()
        and part not in ("st", "nd", "rd", "th", "er", "de", "of")
        and not _WEEKDAY.fullmatch(part)
    ]
    if len(numbers) != 2 or len(names) != 1:
        return None
    month = next((_months(lang)[names[0]] for lang in LANGUAGES if names[0] in _months(lang)), 0)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, month, day)


@cache
def _months(language: str) -> dict[str, int]:
    from babel.dates import get_month_names

    extra = {"en": {"sept": 9}, "de": {"mrz": 3}}.get(language, {})
    names = [
        get_month_names("wide", locale=language),
        get_month_names("abbreviated", locale=language),
    ]
    return {words(name)[0]: number for group in names for number, name in group.items()} | extra
