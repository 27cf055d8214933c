"""A stretch of daily data that ends at the data cut-off, for fields based on prices."""

from calendar import monthrange
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.errors import Notice, note
from factory.market.prices.closes import Prices
from factory.market.securities.shares import Shares
from factory.rules.cross_section import CrossSection
from factory.rules.registry import Field
from factory.rules.worksheet import Worksheet

# A country with closes on fewer of the market's days than this has gaps, and not just holidays.
_FEWEST_OPEN_DAYS = 2 / 3
PERIODS_A_YEAR = {"day": 252, "week": 52}
_ROWS_A_YEAR = {"day": 365.25 * 5 / 7, "week": 365.25 / 7}  # holidays included
_SPARSE = {"day": 3, "week": 2}  # a mean spacing that holidays and a suspension cannot explain


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def returns_a_year(returns: Floats, every: str) -> Floats:
    """For each security. One whose closes are mostly further apart than `every` has fewer."""
    is_known = ~np.isnan(returns)
    gaps = is_known.sum(axis=0) - 1
    found = np.full(len(gaps), float(PERIODS_A_YEAR[every]))
    mostly_apart = np.flatnonzero((is_known[1:] & is_known[:-1]).sum(axis=0) < gaps / 2)
    for security in mostly_apart.tolist():
        spacing = np.diff(np.flatnonzero(is_known[:, security])).mean()
        if spacing >= _SPARSE[every]:
            found[security] = _ROWS_A_YEAR[every] / spacing
    return found


def spacing_notices(sheet: Worksheet, a_year: Floats, every: str) -> list[Notice]:
    message = (
        f"Closes that are mostly over a {every} apart give fewer returns a year, and their "
        "volatility is annualised by that number."
    )
    is_sparse = a_year != PERIODS_A_YEAR[every]
    return [note(message, sheet.named(is_sparse))] if is_sparse.any() else []


@dataclass(frozen=True)
class PriceField(Field):
    months: int

    @property
    def months_of_prices(self) -> int:
        return self.months


class _Inherited(NamedTuple):
    """A column's rows, up to and including `last_row`, are those of a predecessor."""

    column: int
    predecessor: int
    last_row: int


@dataclass(frozen=True)
class Window:
    """The days after `start`, up to and including `end`. Arrays are days by securities.

    A security's earlier days are its predecessor's, and never those of another that had its id.
    """

    prices: Prices
    securities: Ints
    countries: Labels  # of the whole market
    start: date
    end: date
    first_rows: Ints  # each security's first close, or its earliest predecessor's
    inherited: list[_Inherited]  # each column's latest first

    @classmethod
    def of(
        cls, section: CrossSection, months: int, skip_months: int = 0, month_ends: bool = False
    ) -> "Window":
        cutoff, day = section.as_of.cutoff, section.as_of.effective
        prices = section.market.history().as_traded
        securities = section.securities
        first_rows = prices.first_rows(day)[securities]
        inherited = []
        successors = [event.new for event in prices.lineage.successions]
        for column in np.flatnonzero(np.isin(securities, successors)).tolist():
            for event in prices.lineage.predecessors(int(securities[column]), day):
                changed = prices.grid.row(event.day)
                first = prices.first_row(event.security, event.day)
                last_row = min(changed, first_rows[column])
                if first > last_row and not prices.is_derived(event.security, event.day):
                    break
                inherited.append(_Inherited(column, event.security, int(last_row)))
                first_rows[column] = first
        start, end = months_before(cutoff, months), months_before(cutoff, skip_months)
        if month_ends:
            start, end = month_end(start), min(month_end(end), cutoff)
        countries = section.market.securities.countries
        return cls(prices, securities, countries, start, end, first_rows, inherited)

    def __str__(self) -> str:
        return f"from {self.start} to {self.end}"

    @property
    def rows(self) -> range:
        return range(self.prices.grid.row(self.start) + 1, self.prices.grid.row(self.end) + 1)

    @property
    def is_covered(self) -> Mask:
        """Which securities had a close by the start."""
        return self.first_rows < self.rows.start

    @property
    def is_listed(self) -> Mask:
        """From each security's first close on."""
        return np.array(self.rows, dtype=np.int64)[:, None] >= self.first_rows

    def _chained(self, measure: Callable[[Ints], np.ndarray]) -> np.ndarray:
        """`measure` gives the window's rows for any ids."""
        links = [each for each in self.inherited if each.last_row >= self.rows.start]
        predecessors = np.array([each.predecessor for each in links], dtype=np.int64)
        values = measure(np.append(self.securities, predecessors))
        for n, (column, _, last_row) in enumerate(links, len(self.securities)):
            earlier = slice(last_row + 1 - self.rows.start)
            values[earlier, column] = values[earlier, n]
        return values[:, : len(self.securities)]

    def _take(self, panel: np.ndarray, ids: Ints) -> np.ndarray:
        return panel[self.rows.start : self.rows.stop].take(ids, axis=1)

    def _trades(self, ids: Ints) -> Mask:
        trades = self._take(self.prices.quoted, ids)
        if "volume" in self.prices.panels:
            trades &= self._take(self.prices.panels["volume"], ids) != 0
        return trades

    def has_trades(self) -> Mask:
        """False on a day with no close, or with a volume of 0."""
        return np.asarray(self._chained(self._trades) & self.is_listed)

    def is_open(self) -> Mask:
        """A day on which no security of a country has a row is a holiday there."""
        rows = slice(self.rows.start, self.rows.stop)
        trades = self.prices.quoted[rows] | (self.prices.panels["volume"][rows] == 0)
        anywhere = trades.any(axis=1)
        by_country = np.zeros((len(trades), len(self.countries.names)), dtype=bool)
        for _, securities in self.countries.members():
            days = trades[:, securities].any(axis=1)
            # A lone security's suspension cannot be told from a holiday, so it counts as none.
            is_thin = trades[:, securities].any(axis=0).sum() < 2
            is_thin |= days.sum() < _FEWEST_OPEN_DAYS * anywhere.sum()
            by_country[:, self.countries.codes[securities[0]]] = anywhere if is_thin else days
        return np.asarray(self._chained(lambda ids: by_country[:, self.countries.codes[ids]]))

    def traded_values(self) -> Floats:
        """In USD, and 0 on a day without trades.

        NaN on a holiday, before the first close, and where the volume of a close is not given.
        """
        prices = self.prices
        has_trades = self.has_trades()

        def value(ids: Ints) -> Floats:
            local = self._take(prices.panels["volume"], ids) * self._take(prices.closes, ids)
            return np.asarray(local / prices.window_per_usd(self.rows, ids))

        values = self._chained(value)
        is_unknown = has_trades.any(axis=0) & np.isnan(values).all(axis=0)
        is_idle = self.is_open() & self.is_listed & ~is_unknown
        return np.where(has_trades, values, np.where(is_idle, 0.0, np.nan))

    def caps(self, shares: Shares, counts: Floats) -> Floats:
        """In USD, by the count of each row of `shares`. NaN on a day with no close or no count."""
        prices = self.prices
        counts = np.append(counts[:-1], np.nan)

        def value(ids: Ints) -> Floats:
            everyone = np.arange(len(self.countries))
            now = counts[shares.rows_on(everyone, self.start)]
            held = np.empty((len(self.rows), len(ids)))
            for n, row in enumerate(self.rows):
                if (new := shares.changes.get(prices.grid.day(row).toordinal())) is not None:
                    now[shares.securities[new]] = counts[new]
                held[n] = now[ids]
            dollars = self._take(prices.closes, ids) / prices.window_per_usd(self.rows, ids)
            return np.where(self._take(prices.quoted, ids), held * dollars, np.nan)

        return np.where(self.is_listed, self._chained(value), np.nan)

    def returns(self, in_dollars: bool, every: str) -> Floats:
        """Of each day, or of each whole week from Friday to Friday.

        A period without trades is no return of 0, or a suspended stock would look the calmest of
        all. What happened in it is part of the return of the next period with trades.
        """
        growth, has_trades = self.growth(in_dollars), self.has_trades()
        if every == "week":
            monday = -(self.prices.grid.origin + self.rows.start) % 5
            weeks = max(len(growth) - monday, 0) // 5
            days, shape = slice(monday, monday + 5 * weeks), (weeks, 5, growth.shape[1])
            growth = growth[days].reshape(shape).prod(axis=1)
            has_trades = np.asarray(has_trades[days].reshape(shape).any(axis=1))
        returns = growth - 1
        # Only the securities that move while they do not trade need to be walked through.
        moving = np.flatnonzero((~has_trades & (growth != 1) & ~np.isnan(growth)).any(axis=0))
        since = np.ones(len(moving))
        for row, today in enumerate(growth[:, moving] if len(moving) else ()):
            returns[row, moving] = since * today - 1
            since = np.where(has_trades[row, moving] | np.isnan(today), 1.0, since * today)
        return np.where(has_trades, returns, np.nan)

    def growth(self, in_dollars: bool, dividends: bool = False) -> Floats:
        """Each day's payoff over the close before; NaN up to and on a security's first close."""
        prices = self.prices
        rows = np.array(self.rows, dtype=np.int64)
        before = range(self.rows.start - 1, self.rows.stop - 1)

        def own(ids: Ints) -> Floats:
            payoffs = self._take(prices.closes, ids) + self._payments(dividends).take(ids, axis=1)
            with np.errstate(divide="ignore", invalid="ignore"):
                growth: Floats = payoffs / prices.closes[rows - 1].take(ids, axis=1)
            if in_dollars:
                growth *= prices.window_per_usd(before, ids) / prices.window_per_usd(self.rows, ids)
            return growth

        return np.where(rows[:, None] > self.first_rows, self._chained(own), np.nan)

    def _payments(self, dividends: bool) -> Floats:
        paid = np.zeros((len(self.rows), len(self.countries)))
        for n, row in enumerate(self.rows):
            day = self.prices.grid.day(row).toordinal()
            for event, worth in self.prices.distributions.get(day, ()):
                paid[n, event.security] += worth
            if dividends and (ordinary := self.prices.dividends.get(day)):
                np.add.at(paid[n], ordinary.securities, ordinary.amounts)
        return paid
