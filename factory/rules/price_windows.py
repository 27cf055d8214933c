"""A stretch of daily data that ends at the data cut-off, for fields based on prices."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.arrays import Floats, Ints, Mask
from factory.data.prices import Prices
from factory.rules.registry import Field
from factory.rules.section import Section


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@dataclass(frozen=True)
class PriceField(Field):
    months: int

    @property
    def months_of_prices(self) -> int:
        return self.months


@dataclass(frozen=True)
class Window:
    """The days after `start`, up to and including `end`. Arrays are days by securities."""

    prices: Prices
    securities: Ints
    start: date
    end: date

    @classmethod
    def of(cls, section: Section, months: int, skip_months: int = 0) -> "Window":
        cutoff, prices = section.moment.cutoff, section.market.history()
        return cls(
            prices,
            section.securities,
            months_before(cutoff, months),
            months_before(cutoff, skip_months),
        )

    def __str__(self) -> str:
        return f"from {self.start} to {self.end}"

    @property
    def rows(self) -> range:
        return range(self.prices.grid.row(self.start) + 1, self.prices.grid.row(self.end) + 1)

    @property
    def is_covered(self) -> Mask:
        """Which securities had a close by the start."""
        return self.prices.first_row[self.securities] < self.rows.start

    def take(self, panel: np.ndarray, rows: range | None = None) -> np.ndarray:
        rows = self.rows if rows is None else rows
        return panel[rows.start : rows.stop].take(self.securities, axis=1)

    def growth(self, in_dollars: bool, dividends: bool = False) -> Floats:
        """Each day's payoff over the close before; NaN up to and on a security's first close."""
        rows = range(max(self.rows.start, 1), max(self.rows.stop, 1))
        before = range(rows.start - 1, rows.stop - 1)
        payoff = self.take(self.prices.closes, rows) + self.payments(rows, True, dividends)
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = payoff / self.take(self.prices.closes, before)
        if in_dollars:
            rates = self.prices.window_per_usd(range(before.start, rows.stop), self.securities)
            growth *= rates[:-1] / rates[1:]
        is_listed = np.array(rows)[:, None] > self.prices.first_row[self.securities]
        return np.where(is_listed, growth, np.nan)

    def payments(self, rows: range, events: bool, dividends: bool) -> Floats:
        paid = np.zeros((len(rows), len(self.prices.first_row)))
        for n, row in enumerate(rows):
            day = self.prices.grid.day(row).toordinal()
            for event, worth in self.prices.distributions.get(day, ()) if events else ():
                paid[n, event.security] += worth
            if dividends and (ordinary := self.prices.dividends.get(day)):
                np.add.at(paid[n], ordinary.securities, ordinary.amounts)
        return paid.take(self.securities, axis=1)
