"""Tell one company's fiscal years from its quarters and halves, and make years of them."""

from collections.abc import Sequence
from itertools import pairwise
from math import isnan
from statistics import median
from typing import NamedTuple

DAYS_A_MONTH = 365.25 / 12
_MOST_OF_A_YEAR = 0.6
_NEIGHBOURS = 12  # periods on either side, of which one may overlap it
_LONGEST_YEAR = 18  # months; a longer gap between reports means that one is missing


class ReportingPeriod(NamedTuple):
    end: int
    months: float  # as stated, or NaN
    size: float  # of its flows, which a year has several times a quarter's; or NaN


class Year(NamedTuple):
    periods: tuple[int, ...]  # the positions of those that add up to it, the latest last
    months: float


def fiscal_years(periods: Sequence[ReportingPeriod]) -> list[Year]:
    """`periods` are in order of their ends. Interim ones count only where there is no year."""
    lengths = _lengths(periods)
    years = [
        Year((n,), months) for n, months in enumerate(lengths) if _is_year(n, periods, lengths)
    ]
    return years or _from_interims(periods, lengths)


def trailing_year(periods: Sequence[ReportingPeriod]) -> list[tuple[int, float]]:
    """The periods that make the latest twelve months, each with what to multiply it by.

    That is the last year, plus this year to date, less the same months of the year before.
    """
    lengths, years = _lengths(periods), fiscal_years(periods)
    if not years:
        return []
    year = [(n, 12 / years[-1].months) for n in years[-1].periods]
    year_end = periods[years[-1].periods[-1]]

    def filling(first: int, last: int) -> list[int] | None:
        """Periods that fill the months between two points, counted from the year's end."""
        if first == last:
            return []
        ending = (n for n, each in enumerate(periods) if _months(year_end, each) == last)
        for n in sorted(ending, key=lambda n: -lengths[n]):
            start = last - round(lengths[n])
            # Periods of twelve or sixteen weeks are up to a month off their whole months.
            start = first if abs(start - first) == 1 and lengths[n] > 2 else start
            if first <= start < last and (rest := filling(first, start)) is not None:
                return [*rest, n]
        return None

    to_date = {_months(year_end, each) for each in periods} & set(range(1, 12))
    for months in sorted(to_date, reverse=True):
        now, then = filling(0, months), filling(-12, months - 12)
        if now and then and years[-1].months == 12:
            return [*year, *((n, 1.0) for n in now), *((n, -1.0) for n in then)]
    return year


def skips_a_years_worth(years: Sequence[Year], periods: Sequence[ReportingPeriod]) -> bool:
    """Whether a period of unstated length, after the last year, is large enough to be a year."""
    last = years[-1].periods[-1] if years else len(periods)
    return any(
        isnan(later.months) and later.size >= _MOST_OF_A_YEAR * periods[last].size
        for later in periods[last + 1 :]
    )


def _months(earlier: ReportingPeriod, later: ReportingPeriod) -> int:
    return round((later.end - earlier.end) / DAYS_A_MONTH)


def _is_year(n: int, periods: Sequence[ReportingPeriod], lengths: Sequence[float]) -> bool:
    """A period of 6 to 11 months is a short year, unless it is part of a longer report."""
    if lengths[n] >= 12 or lengths[n] < 6:
        return lengths[n] >= 12
    for other in range(max(n - _NEIGHBOURS, 0), min(n + _NEIGHBOURS + 1, len(periods))):
        earlier, later = sorted((other, n))
        overlaps = _months(periods[earlier], periods[later]) < round(lengths[later])
        if other != n and (overlaps or periods[other].end == periods[n].end):
            return False
    # Half a year is a transition only if a whole year follows it.
    is_followed = n + 1 < len(periods) and lengths[n + 1] >= 12
    return round(lengths[n]) > 6 or len(periods) == 1 or is_followed


def _from_interims(periods: Sequence[ReportingPeriod], lengths: Sequence[float]) -> list[Year]:
    """Twelve months in a row make a year, counted back from the latest."""
    years: list[Year] = []
    run: list[int] = []
    for n in sorted(range(len(periods)), key=lambda n: (-periods[n].end, -lengths[n])):
        last = run[-1] if run else years[-1].periods[0] if years else None
        gap = None if last is None else _months(periods[n], periods[last]) - round(lengths[last])
        if gap is not None and gap < 0:
            continue  # it lies inside a period that is already counted
        run = [*run, n] if gap == 0 else [n]
        if sum(round(lengths[each]) for each in run) == 12:
            years.append(Year(tuple(reversed(run)), 12))
            run = []
    return years[::-1]


def _lengths(periods: Sequence[ReportingPeriod]) -> list[float]:
    """Each period's months: as stated, or else as the dates and the sizes show."""
    gaps = [_months(*pair) for pair in pairwise(periods)]
    annual = _annual(periods, gaps)
    step = min((gap for gap in gaps if gap), default=12)
    lengths = list[float]()
    last_year = None
    for n, period in enumerate(periods):
        if period.months == period.months:
            lengths.append(period.months)
        elif n in annual:
            since = 12 if last_year is None else _months(last_year, period)
            lengths.append(since if 0 < since <= _LONGEST_YEAR else 12)
        else:
            lengths.append(min(step, 3) if annual else step)
        last_year = period if n in annual else last_year
    return lengths


def _annual(periods: Sequence[ReportingPeriod], gaps: Sequence[int]) -> set[int]:
    """The periods that end a fiscal year and cover it."""
    stated = {n for n, period in enumerate(periods) if period.months == period.months}
    sure = {n for n in stated if periods[n].months > 9}
    for n, gap in enumerate(gaps):
        if gap > 9:  # only a yearly reporter goes so long without a report
            sure |= {n, n + 1} - stated if gap % 12 == 0 else {n + 1} - stated
    if not sure:  # whoever marks the interim rows leaves the years blank
        unmarked = set(range(len(periods))) - stated
        sure = unmarked if stated else _standing_out(periods, min(gaps, default=12))
    found = set(sure)
    if sure:
        for n in sorted(set(range(len(periods))) - stated - sure):
            nearest = periods[max((each for each in sure if each < n), default=min(sure))]
            is_smaller = periods[n].size < _MOST_OF_A_YEAR * nearest.size
            if _months(nearest, periods[n]) % 12 == 0:
                follows_its_like = (
                    n > 0 and gaps[n - 1] <= 6 and periods[n].size < 2.5 * periods[n - 1].size
                )
                found |= set() if is_smaller and follows_its_like else {n}
            elif n < min(sure) and not is_smaller and gaps[n] > 3:
                found.add(n)  # the year's end has moved since
    return found


def _standing_out(periods: Sequence[ReportingPeriod], step: int) -> set[int]:
    """Reports a quarter apart may be three quarters and a year, which then shows in their sizes."""
    if step > 6:
        return {0}
    by_month: dict[int, list[int]] = {}
    for n, period in enumerate(periods):
        by_month.setdefault(_months(periods[0], period) % 12, []).append(n)
    sizes = {month: median(periods[n].size for n in rows) for month, rows in by_month.items()}
    largest = max(sizes, key=lambda month: sizes[month])
    stands_out = sizes[largest] >= (1.6 if step > 4 else 2.5) * min(sizes.values())
    return set(by_month[largest]) if stands_out else set()
