"""Ordinary dividends, by the day on which they count."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.files.table import Table
from factory.market.securities.master import Securities
from factory.market.securities.splits import Splits
from factory.market.timeline import runs


class Payments(NamedTuple):
    """One day's dividends per restated share, in their own currencies. A payer may repeat."""

    securities: Ints
    amounts: Floats
    withholding_rates: Floats  # NaN where the country's applies


class Dividends:
    """All ordinary dividends, in order of security and then of ex-date."""

    def __init__(self, table: Table, securities: Securities, splits: Splits) -> None:
        positions = securities.positions(table.labels("security_id"))
        order = np.lexsort((table.numbers("amount"), table.days("ex_date"), positions))
        order = order[positions[order] >= 0]
        self.securities = positions[order].astype(np.intp)  # or each search would widen them
        self.days = table.days("ex_date")[order]
        self.amounts = table.numbers("amount")[order] * splits.factors(self.securities, self.days)
        self._withholding_rates = table.numbers("withholding_rate")[order]

    def by_day(
        self, moved: Callable[[Ints], Ints], only: Mask | None = None
    ) -> dict[int, Payments]:
        days = moved(self.days)
        rows = np.arange(len(days)) if only is None else np.flatnonzero(only)
        order = rows[np.argsort(days[rows], kind="stable")]
        payers, amounts = self.securities[order], self.amounts[order]
        rates = self._withholding_rates[order]
        return {
            day: Payments(payers[rows], amounts[rows], rates[rows])
            for day, rows in runs(days[order])
        }

    def of(self, security: int, after: int, until: int) -> list[tuple[int, float]]:
        """One security's ex-dates and amounts, after one day and up to another."""
        rows = slice(*self.securities.searchsorted([security, security + 1]))
        pairs = zip(self.days[rows].tolist(), self.amounts[rows].tolist(), strict=True)
        return [(day, amount) for day, amount in pairs if after < day <= until]
