from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import divide
from factory.basics.words import counted
from factory.errors import FactoryError
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import PriceField, Window, returns_a_year, spacing_notices
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class Volatility(PriceField):
    skip_months: int
    every: str
    min_days: int
    currency: str
    month_ends: bool = False

    is_share = True

    @property
    def _frequency(self) -> str:
        return "daily" if self.every == "day" else "weekly"

    def compute(self, sheet: Worksheet) -> Outcome:
        if self.skip_months >= self.months:
            raise FactoryError(
                "skip_months leaves nothing of the window. Make it less than months."
            )
        window = Window.of(sheet.section, self.months, self.skip_months, self.month_ends)
        returns = window.returns(self.currency == "USD", self.every)
        counts = ~np.isnan(returns)
        days = counts.sum(axis=0)
        mean = divide(np.where(counts, returns, 0).sum(axis=0), days)
        variance = divide(
            (np.where(counts, returns - mean, 0) ** 2).sum(axis=0), np.maximum(days - 1, 0)
        )
        a_year = returns_a_year(returns, self.every)
        yearly = np.sqrt(variance * a_year)
        values = np.where(days >= self.min_days, yearly, np.nan)

        def explain(row: int) -> list[str]:
            seen = f"{counted(int(days[row]), f'{self._frequency} return')} {window}"
            return [
                f"missing: only {seen}"
                if np.isnan(values[row])
                else f"{values[row]:.2%}, from {seen}"
            ]

        return Outcome(values, explain, spacing_notices(sheet, a_year, self.every))

    def describe(self) -> str:
        skipped = f" but for the last {self.skip_months}" if self.skip_months else ""
        skipped += ", between month ends" * self.month_ends
        return (
            f"the annualised standard deviation of {self._frequency} price returns in "
            f"{self.currency} currency terms over the {counted(self.months, 'month')} to the "
            f"cut-off{skipped}, given at least {self.min_days}"
        )
