from dataclasses import dataclass

import numpy as np

from factory.basics.words import counted
from factory.errors import FactoryError
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import PriceField, Window
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class TrailingReturn(PriceField):
    skip_months: int
    dividends: bool
    currency: str
    month_ends: bool = False

    is_share = True

    def compute(self, sheet: Worksheet) -> Outcome:
        if self.skip_months >= self.months:
            raise FactoryError(
                "skip_months leaves nothing of the window. Make it less than months."
            )
        window = Window.of(sheet.section, self.months, self.skip_months, self.month_ends)
        growth = window.growth(self.currency == "USD", self.dividends).prod(axis=0)
        values = np.where(window.is_covered, growth - 1, np.nan)

        def explain(row: int) -> list[str]:
            if np.isnan(values[row]):
                return [f"missing: its prices do not reach back to {window.start}"]
            return [f"{values[row]:.2%}, its return {window}"]

        return Outcome(values, explain)

    def describe(self) -> str:
        kind = "total" if self.dividends else "price"
        end = (
            f"{counted(self.skip_months, 'month')} before it" if self.skip_months else "the cut-off"
        )
        return (
            f"the {kind} return in {self.currency} currency terms "
            f"from {counted(self.months, 'month')} before the cut-off to {end}, "
            f"{'between month ends and ' * self.month_ends}adjusted for corporate events"
        )
