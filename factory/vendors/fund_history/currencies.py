"""A fund's exchange rates, which take its prices from its own currency to each security's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels
from factory.errors import Notice, note
from factory.files.table import Stored, Table
from factory.tables import TABLES
from factory.vendors.fund_history.days import FundDay


@dataclass(frozen=True)
class FundRates:
    base: str  # the fund's currency
    rates: dict[str, Floats]  # for one unit of it, on the day of each file

    @classmethod
    def of(cls, days: Sequence[FundDay]) -> "FundRates":
        rates: dict[str, Floats] = {}
        for number, day in enumerate(days):
            stated = day.lines.numbers("fund rate")
            for currency, lines in day.lines.labels("currency").members():
                if currency and len(known := stated[lines][stated[lines] > 0]):
                    rates.setdefault(currency, np.full(len(days), np.nan))[number] = np.median(
                        known
                    )
        rates = {currency: _filled(each) for currency, each in rates.items()}
        at_par = [currency for currency, each in rates.items() if (each == 1).all()]
        base = days[-1].lines.labels("fund currency").name_at(0)
        base = base or ("USD" if "USD" in at_par else next(iter(at_par), "USD"))
        return cls(base, rates | {base: np.ones(len(days))})

    def table(self, days: Sequence[FundDay], folder: str) -> Table:
        """Empty where the files have no dollar rate, which the user's fx table must then give."""
        names = [name for name in self.rates if name != "USD"]
        if "USD" not in self.rates or not names:
            return Table.empty(TABLES["fx"])
        columns: dict[str, Stored] = {
            "date": np.tile(np.array([each.day.toordinal() for each in days]), len(names)),
            "currency": Labels.of(np.repeat(names, len(days)).tolist()),
            "per_usd": np.concatenate([self.rates[name] / self.rates["USD"] for name in names]),
        }
        return Table(
            TABLES["fx"], columns, folder, np.zeros(len(days) * len(names), dtype=np.int64)
        )

    def notices(self, folder: str) -> list[Notice]:
        message = f"{folder}: the fund's values are taken to be in {self.base}."
        if len(self.rates) > 1:
            message += " Its rates are rounded, which shows only in levels in other currencies."
        return [note(message)]


def _filled(rates: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(rates))
    return rates[known[np.maximum(np.searchsorted(known, np.arange(len(rates)), "right") - 1, 0)]]
