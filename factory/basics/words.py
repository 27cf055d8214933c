"""Numbers, dates and lists as they read in a sentence, in English whatever the locale."""

import math
from collections.abc import Iterable
from datetime import date

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def counted(number: int, noun: str) -> str:
    if number == 1:
        return f"1 {noun}"
    if noun.endswith("y") and noun[-2] not in "aeiou":
        return f"{number:,} {noun[:-1]}ies"
    return f"{number:,} {noun}{'es' if noun.endswith(('x', 's')) else 's'}"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def percent(fraction: float) -> str:
    """As short as it can be written: 20%, 4.5%, 0.00002%."""
    return f"{fraction * 100:.8f}".rstrip("0").rstrip(".") + "%"


def weight(fraction: float) -> str:
    return f"{fraction:.4%}"


def figure(value: object) -> str:
    """A field's value, to six significant digits."""
    if isinstance(value, str):
        return f"'{value}'" if value else "missing"
    number = float(str(value))
    if math.isnan(number):
        return "missing"
    return f"{number:,.0f}" if abs(number) >= 1e5 else f"{number:,.6g}"


def amount(value: float) -> str:
    """A size of money in a few digits: 8.39 bn."""
    for size, unit in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")):
        if abs(value) >= size:
            return f"{value / size:,.2f} {unit}"
    return figure(value)


def dollars(value: float) -> str:
    return f"USD {amount(value)}"


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def day_phrase(rule: str) -> str:
    """A calendar's day as a sentence has it: 'the Wednesday before the second Friday'."""
    names = {name.lower(): name for name in (*MONTHS, *WEEKDAYS)}
    articled = ("first", "second", "third", "fourth", "last", "previous")
    said = [f"the {w}" if w in articled else names.get(w, w) for w in rule.split()]
    return ("the " if said[0] in WEEKDAYS else "") + " ".join(said)


def long_date(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def sentence(text: str) -> str:
    """With a capital first, and the rest as it is."""
    return text[:1].upper() + text[1:]
