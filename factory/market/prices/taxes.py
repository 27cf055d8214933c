"""Withholding rates by country, each from its own date."""

from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, pick
from factory.files.table import Table
from factory.market.securities.master import Securities
from factory.market.timeline import Timeline


class Taxes:
    def __init__(self, table: Table, securities: Securities) -> None:
        """A row with no date counts from the beginning."""
        self.table = table
        self._countries = securities.countries.codes
        code_of = {name: code for code, name in enumerate(securities.countries.names)}
        codes = np.array([code_of.get(name, -1) for name in table.text("country")], dtype=np.int64)
        timeline = Timeline(codes, table.days("date"))
        self._changes: Ints = np.unique(table.days("date"))
        everyone = np.arange(len(code_of))
        self._rows = np.array([timeline.latest(everyone, day) for day in (-1, *self._changes)])
        rates = table.numbers("withholding_rate")
        self._rates = np.array([pick(rates, rows) for rows in self._rows])

    def rows(self, securities: Ints, day: date) -> Ints:
        """The row in force for each security's country, or -1."""
        return np.asarray(self._rows[self._eras(day.toordinal()), self._countries[securities]])

    def rates(self, securities: Ints, days: Ints | int) -> Floats:
        """NaN where the country has none."""
        return np.asarray(self._rates[self._eras(days), self._countries[securities]])

    def _eras(self, days: Ints | int) -> Ints:
        return np.asarray(self._changes.searchsorted(days, "right"))
