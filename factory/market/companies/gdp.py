"""Nominal GDP in US dollars, as it was known on a day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.files.cells.countries import country_name
from factory.files.table import Table
from factory.market.prices.fx import Rates


@dataclass(frozen=True)
class GdpFigure:
    dollars: float
    year: int
    doubtful_rate: str = ""  # its currency, where the rates cover only part of the year


class Gdp:
    def __init__(self, table: Table, rates: Rates) -> None:
        self.table = table
        self._rates = rates

    def rows(self, year: int, older: int | None, known_by: date) -> dict[str, int]:
        """Each country's row for the year or else its latest, at most `older` years before."""
        years, published = self.table.numbers("year"), self.table.days("available_on")
        earliest = 0 if older is None else year - older
        wanted = (years <= year) & (years >= earliest) & (published <= known_by.toordinal())
        rows = np.flatnonzero(wanted)
        rows = rows[np.lexsort((published[rows], years[rows]))]
        return dict(
            zip(self.table.labels("country")[rows].spelled_out(), rows.tolist(), strict=True)
        )

    def figure(self, row: int) -> GdpFigure:
        """Local currency is converted at that year's average daily rate."""
        year = int(self.table.numbers("year")[row])
        currency = self.table.labels("currency").name_at(row) or "USD"
        needed_for = f"the GDP of {country_name(self.table.labels('country').name_at(row))}"
        rate = self._rates.yearly_average(currency, year, needed_for)
        doubtful = "" if self._rates.covers(currency, year) else currency
        return GdpFigure(float(self.table.numbers("gdp")[row]) / rate, year, doubtful)
