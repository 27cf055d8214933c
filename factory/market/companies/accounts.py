"""Companies' accounts as they were known on a day: balance sheets, and flows by fiscal year."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, group_numbers
from factory.files.table import blanks
from factory.market.companies.fiscal_years import (
    DAYS_A_MONTH,
    ReportingPeriod,
    fiscal_years,
    skips_a_years_worth,
    trailing_year,
)
from factory.market.companies.reports import CompanyReports, ends_a_run

_TRAILING_DAYS = 4 * 366  # enough to tell years from quarters
FLOWS = ("sales", "earnings", "cash_earnings")


class Figures(NamedTuple):
    """The rows that give an item, in order of owner and period."""

    rows: Ints
    scales: Floats  # that bring a flow to twelve months
    years: Ints  # numbered from 0; the quarters that make one year share its number
    last_reports: Ints  # each owner's last row of this kind, with or without the item
    unclear: Ints  # a row of each owner whose periods' lengths were inferred
    skipped: Ints  # a row of each owner whose interim flows were not used


class FiscalYears(NamedTuple):
    """The periods that count towards a year, in order of owner and end."""

    periods: Ints
    reports: Ints  # the first row of each
    years: Ints  # each period's year, by the last period in it
    months: Floats
    unclear: Ints
    skipped: Ints
    filled: Mapping[str, Ints]  # for the items that were looked at: each period's row, or -1


class CompanyAccounts(CompanyReports):
    """A period is an owner's rows with one end and one length: a report and its amendments."""

    def latest_filled(self, column: str, cutoff: date, effective: date) -> Ints:
        """For each security, the last version of its latest period that fills a column; or -1."""
        is_filled = ~blanks(self.table.columns[column]) & self.is_known(cutoff)
        last_filled = np.maximum.accumulate(np.where(is_filled, np.arange(len(is_filled)), -1))
        latest = self.latest_rows(cutoff, effective)
        if not len(is_filled):
            return latest
        rows = last_filled[latest]
        is_same = (self.owners[rows] == self.owners[latest]) & (
            self.periods[rows] == self.periods[latest]
        )
        return np.where((latest >= 0) & is_same, rows, -1)

    def balance(self, item: str, cutoff: date) -> Figures:
        """Each owner's latest figure that is not blank."""
        rows = self.latest(self._filled(item, cutoff))
        none = np.zeros(0, dtype=np.int64)
        reports = self.latest(self.known_rows(cutoff))
        return Figures(rows, np.ones(len(rows)), np.arange(len(rows)), reports, none, none)

    def by_year(
        self, item: str, cutoff: date, found: FiscalYears, count: int | None, *, is_flow: bool
    ) -> Figures:
        """The last `count` fiscal years, less blank ones; without `count`, the last with a figure.

        A flow is added up over a year's quarters, and anything else is taken at the year's end.
        """
        reports = found.reports
        reporters = self.owners[reports]
        # Most of a long history lies further back than the years that are wanted.
        is_recent = np.ones(len(reports), dtype=bool)
        if count is not None and ends_a_run(found.years).all():
            is_recent[:-count] = reporters[:-count] != reporters[count:]
        recent = np.flatnonzero(is_recent)
        filled = found.filled[item] if item in found.filled else self._last_filled(item, cutoff)
        rows = filled[found.periods[recent]]
        years, owners, months = found.years[recent], reporters[recent], found.months[recent]
        ends_a_year = np.append(years[1:] != years[:-1], True)[: len(years)]
        is_blank = (rows < 0) & (is_flow | ends_a_year)
        is_whole = np.bincount(years, is_blank)[years] == 0
        candidates = np.flatnonzero(ends_a_year & (is_whole | (count is not None)))
        is_late = np.ones(len(candidates), dtype=bool)
        is_late[: -(count or 1)] = (
            owners[candidates[: -(count or 1)]] != owners[candidates[count or 1 :]]
        )
        wanted = np.isin(years, years[candidates[is_late]]) & is_whole & (is_flow | ends_a_year)
        scales = 12 / months[wanted] if is_flow else np.ones(int(wanted.sum()))
        numbered = np.cumsum(ends_a_year[wanted]) - ends_a_year[wanted]
        return Figures(
            rows[wanted],
            scales,
            numbered,
            reports[recent[ends_a_run(owners)]],
            found.unclear,
            found.skipped,
        )

    def trailing(self, item: str, cutoff: date) -> Figures:
        """Each owner's latest twelve months. `skipped` has those with later periods than these."""
        known = self._last_filled(item, cutoff)
        known = known[known >= 0]
        figures = np.abs(self.table.numbers(item))
        terms, skipped, unclear = list[tuple[int, float, int]](), list[int](), list[int]()
        for number, own in enumerate(self._by_owner(self.owners[known], np.ones(len(known), bool))):
            rows = known[own]
            rows = rows[self.periods[rows] > self.periods[rows[-1]] - _TRAILING_DAYS]
            columns = self.periods[rows], self._months[rows], figures[rows]
            found = trailing_year(list(map(ReportingPeriod, *(c.tolist() for c in columns))))
            terms += [(rows[n], scale, number) for n, scale in found]
            if not found or any(abs(scale) != 1 for _, scale in found):
                unclear.append(rows[-1])
            elif max(self.periods[rows[n]] for n, _ in found) < self.periods[rows[-1]]:
                skipped.append(rows[-1])
        used, scales, years = np.array(terms, dtype=np.float64).reshape(-1, 3).T
        return Figures(
            used.astype(np.int64),
            scales,
            years.astype(np.int64),
            self.latest(self.known_rows(cutoff)),
            np.array(unclear, dtype=np.int64),
            np.array(skipped, dtype=np.int64),
        )

    def _filled(self, item: str, cutoff: date) -> Ints:
        return np.flatnonzero(self.is_known(cutoff) & ~np.isnan(self.table.numbers(item)))

    def _last_filled(self, item: str, cutoff: date) -> Ints:
        """For each period the latest version that gives the item, so a blank amends nothing."""
        filled = self._filled(item, cutoff)
        rows = np.full(len(self._period_rows), -1)
        rows[self._period_of[filled]] = filled  # of a period's versions, the last is written last
        return rows

    def fiscal_years(self, cutoff: date, items: tuple[str, ...]) -> FiscalYears:
        """A period with none of the items is an interim balance sheet."""
        filled = np.array([self._last_filled(item, cutoff) for item in items])
        latest = filled.max(axis=0)
        periods = np.flatnonzero(latest >= 0)
        rows = latest[periods]
        owners, ends, months = self.owners[rows], self.periods[rows], self._months[rows]
        # Nearly every company has plain years, twelve months apart, and takes the short way.
        gaps = np.round(np.diff(ends) / DAYS_A_MONTH).astype(np.int32)
        is_odd = ~np.isnan(months) & (months != 12)
        is_odd[1:] |= (np.diff(owners) == 0) & ((gaps % 12 != 0) | (gaps == 0))
        is_odd = np.isin(owners, owners[is_odd])
        years = (
            [(period, period, 12.0) for period in periods[~is_odd].tolist()] if is_odd.any() else []
        )
        unclear, skipped = [], []
        for own in self._by_owner(owners, is_odd):
            sizes = self._sizes(filled[:, periods[own]], items)
            reported = list(map(ReportingPeriod, ends[own].tolist(), months[own].tolist(), sizes))
            found = fiscal_years(reported)
            years += [
                (periods[own[n]], periods[own[year.periods[-1]]], year.months)
                for year in found
                for n in year.periods
            ]
            is_plain = bool(found) and all(len(y.periods) == 1 and y.months == 12 for y in found)
            is_plain &= not skips_a_years_worth(found, reported)
            if not found or (np.isnan(months[own]).any() and not is_plain):
                unclear.append(rows[own[-1]])
            elif sum(len(year.periods) for year in found) < len(own):
                skipped.append(rows[own[-1]])
        by_item = dict(zip(items, filled, strict=True))
        noted = np.array(unclear, dtype=np.int64), np.array(skipped, dtype=np.int64), by_item
        if not is_odd.any():
            return FiscalYears(
                periods, self._period_rows[periods], periods, np.full(len(periods), 12.0), *noted
            )
        used, numbers, lengths = np.array(sorted(years), dtype=np.float64).reshape(-1, 3).T
        periods = used.astype(np.int64)
        reports = self._period_rows[periods]
        return FiscalYears(periods, reports, numbers.astype(np.int64), lengths, *noted)

    @staticmethod
    def _by_owner(owners: Ints, wanted: Mask) -> Iterator[Ints]:
        rows = np.flatnonzero(wanted)
        if len(rows):
            yield from np.split(rows, np.flatnonzero(np.diff(owners[rows])) + 1)

    def _sizes(self, rows: Ints, items: tuple[str, ...]) -> list[float]:
        """By the item that most of an owner's periods give. Sales, the steadiest, win a tie."""
        best = int((rows >= 0).sum(axis=1).argmax())
        figures = np.abs(self.table.numbers(items[best])[rows[best]])
        sizes: list[float] = np.where(rows[best] >= 0, figures, np.nan).tolist()
        return sizes

    @cached_property
    def _months(self) -> Floats:
        """An amended row that does not state them has those of the report that it amends."""
        months = self.table.numbers("months")
        ends = np.cumsum(
            np.append(True, (np.diff(self.owners) != 0) | (np.diff(self.periods) != 0))
        )
        longest = np.full(len(months) + 2, np.nan)
        np.fmax.at(longest, ends[: len(months)], months)
        return np.where(np.isnan(months), longest[ends[: len(months)]], months)

    @cached_property
    def _period_of(self) -> Ints:
        """Each row's period, numbered in order of owner, end and length."""
        return group_numbers(self.owners, self.periods, np.nan_to_num(self._months))

    @cached_property
    def _period_rows(self) -> Ints:
        """The first row of each period."""
        return np.unique(self._period_of, return_index=True)[1]
