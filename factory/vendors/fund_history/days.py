"""A fund's files, each as the lines that it held at one close."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.basics.exchanges import is_session
from factory.basics.processes import mapped
from factory.basics.weekdays import weekday_before
from factory.basics.words import counted
from factory.errors import FactoryError, LeftOut, Notice, Place, note, warning
from factory.files.cells import dates
from factory.files.formats.opening import Opened
from factory.files.source import ReadOptions
from factory.files.table import Table
from factory.vendors.funds.holdings import NoLines, read_fund
from factory.vendors.funds.identifiers import listing_ids
from factory.vendors.snapshots import fund_date

_IN_A_NAME = re.compile(r"(?<!\d)(\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d?[-_. ]\w{2,3}[-_. ]\d{4})(?!\d)")
_FEWEST_FOR_A_REPEAT = 5


@dataclass(frozen=True, eq=False)
class FundDay:
    day: date
    lines: Table
    counts: Floats
    prices: Floats  # in the fund's currency; 0 for a line that is valued at nothing
    is_held: Mask  # false for a line that is written off

    @cached_property
    def ids(self) -> list[str]:
        return list(self.lines.text("security_id"))


def read_days(
    files: Iterable[Opened], folder: str, options: ReadOptions
) -> tuple[list[FundDay], list[Notice]]:
    by_day: dict[date, FundDay] = {}
    skipped = []
    said: list[tuple[str, Notice]] = []
    for day in mapped(partial(_read_day, options=options), files):
        if isinstance(day, str):
            skipped.append(day)
            continue
        _refuse_two_of_a_day(by_day.setdefault(day.day, day), day)
        said += [(day.lines.name, notice) for notice in day.lines.notices]
    if len(by_day) < 2:
        message = (
            "holds fewer than two dated holdings files. A history needs one for each day or month."
        )
        raise FactoryError(message, Place(folder))
    name = Path(folder).name
    notices = _summed_up(said, name)
    if skipped:
        message = f"{name}: {counted(len(skipped), 'file')} with no equity holdings were skipped."
        notices.append(warning(message, skipped))
    days = [by_day[day] for day in sorted(by_day)]
    lateness = _lateness(days)
    notices += _of_lateness(lateness, name)
    on_weekdays: dict[date, FundDay] = {}
    for each, is_late in zip(days, lateness.by_file, strict=True):
        close = weekday_before(each.day + timedelta(0 if is_late else 1))
        on_weekdays.setdefault(close, replace(each, day=close))
    kept = {each.lines.file for each in on_weekdays.values()}
    if repeats := [each.lines.name for each in days if each.lines.file not in kept]:
        message = f"{name}: files for a weekday's close that an earlier file gives were not used."
        notices.append(note(message, repeats))
    return list(on_weekdays.values()), notices


def _read_day(opened: Opened, options: ReadOptions) -> FundDay | str:
    """Or the name of a file that holds no shares, such as a publisher serves for a holiday."""
    with suppress(NoLines):
        if fund := read_fund(opened, options, with_positions=True):
            table, titles = fund
            return _of_table(table, _date(table, fund_date(table, titles, options), options))
    return Path(opened.file).name


def _date(table: Table, stated: date | str | None, options: ReadOptions) -> date:
    if isinstance(stated, date):
        return stated
    for text in _IN_A_NAME.findall(table.file)[::-1]:
        found = dates.readings(re.sub("[_. ]", "-", text))
        if len(set(found.values())) == 1 or (found and options.date_order):
            return found.get(options.date_order or "") or min(found.values())
    message = "gives no date. Put one in its name, as 2024-04-03.csv."
    if stated:
        message = f"its date {stated} has two readings. Give --date-order dmy or mdy."
    raise FactoryError(message, Place(table.file))


def _of_table(table: Table, day: date) -> FundDay:
    """Value over count has more digits than the price, unless the value was rounded."""
    counts, values, stated = (table.numbers(n) for n in ("fund shares", "market_cap", "fund price"))
    is_exact = np.abs(stated * counts - values) <= 0.5
    prices = np.where(is_exact, stated, values / counts)
    return FundDay(day, table, counts, np.fmax(prices, 0.0), table.numbers("fund held") > 0)


def _refuse_two_of_a_day(first: FundDay, second: FundDay) -> None:
    if first.ids != second.ids or not np.array_equal(first.prices, second.prices):
        message = f"is dated {first.day}, as {first.lines.name} is, and differs from it. Keep one."
        raise FactoryError(message, Place(second.lines.file))


def _summed_up(said: Sequence[tuple[str, Notice]], folder: str) -> list[Notice]:
    """One notice for each cause, whatever the number of files."""
    found: dict[tuple[str, str], Notice] = {}
    details: dict[tuple[str, str], dict[str, None]] = {}
    for file, notice in said:
        cause = notice.message.removeprefix(file).lstrip(": ")
        if isinstance(notice, LeftOut):
            cause = re.sub(
                r"left out [\d,]+ lines? (.*), -?[\d.]+% of the fund", r"left out lines \1", cause
            )
        key = notice.level, cause
        found.setdefault(key, Notice(notice.level, f"{folder}: {cause}"))
        named = (re.sub(r"^row \d+: |, rows \d.*", "", detail) for detail in notice.details)
        details.setdefault(key, {}).update(dict.fromkeys(named))
    return [replace(notice, details=tuple(details[key])) for key, notice in found.items()]


class _Lateness(NamedTuple):
    by_file: list[bool]  # whether it holds the closes of the business day before its date
    unsure: list[date]  # the two holidays between which that changes, if it does


def _lateness(days: Sequence[FundDay]) -> _Lateness:
    """A holiday repeats the closes before it. Where the day after does so, the dates run late."""
    repeats = [later.day for earlier, later in pairwise(days) if _repeats(earlier, later)]
    venues = Counter(name.partition("@")[2] for name in listing_ids(days[-1].lines))
    exchange = venues.most_common(1)[0][0] or "XNYS"
    try:
        votes = {
            day: is_session(exchange, day)
            for day in repeats
            if day.weekday() < 5
            if is_session(exchange, day) != is_session(exchange, weekday_before(day))
        }
    except FactoryError:  # an exchange or a year that the library does not know
        votes = {}
    changes = [[old, new] for old, new in pairwise(votes) if votes[old] != votes[new]]
    if len(changes) != 1:
        return _Lateness([2 * sum(votes.values()) > len(votes)] * len(days), [])
    [[old, new]] = changes
    return _Lateness([votes[old if each.day < new else new] for each in days], [old, new])


def _of_lateness(lateness: _Lateness, name: str) -> list[Notice]:
    if lateness.unsure:
        old, new = lateness.unsure
        habits = ["its own date's closes", "the closes of the business day before"]
        message = (
            f"{name}: as the holidays show, each file holds {habits[lateness.by_file[0]]} up to "
            f"{old}, and {habits[lateness.by_file[-1]]} from {new}. Files in between were read as "
            "the earlier ones, so their levels may be a day off."
        )
        return [warning(message)]
    message = (
        f"{name}: each file holds the closes of the business day before its date, as the "
        "holidays show, and was dated on that day."
    )
    return [note(message)] if lateness.by_file[0] else []


def _repeats(earlier: FundDay, later: FundDay) -> bool:
    before = dict(zip(earlier.ids, earlier.prices.tolist(), strict=True))
    same = sum(
        before.get(name) == p for name, p in zip(later.ids, later.prices.tolist(), strict=True)
    )
    return same >= max(0.9 * len(later.prices), _FEWEST_FOR_A_REPEAT)
