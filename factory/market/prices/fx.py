"""Exchange rates as units for one US dollar. A missing day carries the last rate forward."""

import math
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Texts
from factory.basics.weekdays import from_weekday_number
from factory.errors import FactoryError, Place
from factory.files.cells.currencies import HUNDREDTHS, major
from factory.files.table import Table
from factory.market.prices.panel import Grid, carry_forward, scatter

_QUARTER = 95  # days, with a long weekend


class Rates:
    """Spot rates, or forward rates for one month."""

    def __init__(self, table: Table) -> None:
        self.file = table.file
        self._are_forwards = table.layout.name == "forwards"
        table = table.where(~np.isnan(table.numbers("per_usd")))
        currencies = table.labels("currency").compacted()
        self._table = table = table.with_columns(currency=currencies)
        self._column = {name: n for n, name in enumerate(currencies.names)}
        width = len(currencies.names)
        self.grid = Grid.spanning(table, width) if len(table) else Grid(0, 0)
        self._panel = np.empty((0, 0))
        if len(table):
            self._panel = scatter(table, np.arange(width), "currency", "per_usd", self.grid, width)
        self._quoted = ~np.isnan(self._panel)
        carry_forward(self._panel, ~self._quoted)
        is_dollar = currencies.codes == self._column.get("USD", -1)
        dollars = np.flatnonzero(is_dollar & (table.numbers("per_usd") != 1))
        if len(dollars):
            message = "a dollar is not 1 per dollar. Give every rate as units for one US dollar."
            raise FactoryError(message, table.place(dollars[0]))

    def _source(self, currency: str) -> tuple[int | None, float]:
        if major(currency) in self._column:
            return self._column[major(currency)], 100.0 if currency in HUNDREDTHS else 1.0
        minor = next((m for m, whole in HUNDREDTHS.items() if whole == major(currency)), currency)
        return self._column.get(minor), 1.0 if minor == currency else 0.01

    def history(self, currencies: Texts) -> Floats:
        """A row for each day of the grid, and a last one, all NaN but dollars, for earlier days."""
        history = np.full((self.grid.length + 1, len(currencies)), np.nan)
        for n, currency in enumerate(currencies):
            column, units = self._source(currency)
            if currency == "USD":
                history[:, n] = 1.0
            elif column is not None:
                history[:-1, n] = self._panel[:, column] * units
        return history

    def on_days(self, currencies: Texts, days: Ints) -> Floats:
        """A row for each weekday; NaN where there is no rate yet."""
        return self.history(currencies)[self.grid.last_rows(days)]

    def rate(self, currency: str, day: date, needed_for: str) -> float:
        if currency == "USD":
            return 1.0
        column, units = self._source(currency)
        row = self.grid.row(day)
        if column is None or row < 0 or math.isnan(rate := self._panel.item(row, column)):
            raise self.missing(currency, f"on or before {day}", needed_for)
        return rate * units

    def yearly_average(self, currency: str, year: int, needed_for: str) -> float:
        """Of the days that have a rate."""
        if currency == "USD":
            return 1.0
        column, units = self._source(currency)
        days = self._table.days("date")
        wanted = self._table.labels("currency").codes == column
        wanted &= (days >= date(year, 1, 1).toordinal()) & (days <= date(year, 12, 31).toordinal())
        if not wanted.any():
            raise self.missing(currency, f"in {year}", needed_for)
        return float(np.sort(self._table.numbers("per_usd")[wanted]).mean()) * units

    def covers(self, currency: str, year: int) -> bool:
        """Whether no quarter's worth of the year is without a rate."""
        first, last = date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal()
        days = self.quoted_days(currency)
        gaps = np.diff([first, *days[(first <= days) & (days <= last)], last])
        return currency == "USD" or bool(gaps.max() <= _QUARTER)

    def quoted_days(self, currency: str) -> Ints:
        column = None if currency == "USD" else self._source(currency)[0]
        rows = np.flatnonzero(self._quoted[:, column] if column is not None else [])
        return from_weekday_number(self.grid.origin + rows)

    def last_quoted(self, currency: str, day: date) -> date:
        """The day of the rate that counts on a day. There must be one."""
        column = self._source(currency)[0]
        if currency == "USD" or column is None:
            return day
        row = self.grid.row(day)
        return self.grid.day(row - int(self._quoted[row::-1, column].argmax()))

    def missing(self, currency: str, when: str, needed_for: str) -> FactoryError:
        kind, table = ("forward", "a forwards") if self._are_forwards else ("FX", "an fx")
        remedy = "Add it" if self.file else f"Give {table} table (--table {table.split()[1]}=FILE)"
        message = f"no {kind} rate for {major(currency)} {when}, needed for {needed_for}. {remedy}."
        return FactoryError(message, Place(self.file))
