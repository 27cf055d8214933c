from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import divide
from factory.basics.words import counted, figure
from factory.errors import MissingData
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import PriceField, Window
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class TradedValue(PriceField):
    is_amount = True

    def compute(self, sheet: Worksheet) -> Outcome:
        window = Window.of(sheet.section, self.months)
        if "volume" not in window.prices.panels:
            raise MissingData("needs a volume column in the prices table. Add one.")
        traded = window.traded_values()
        days = (~np.isnan(traded)).sum(axis=0)
        values = divide(np.nansum(traded, axis=0), days, np.nan)

        def explain(row: int) -> list[str]:
            return [
                f"{figure(values[row])} USD a day, over {counted(int(days[row]), 'trading day')} "
                f"{window}"
            ]

        return Outcome(values, explain)

    def describe(self) -> str:
        return (
            "the mean of daily volume times close, in USD, over the "
            f"{counted(self.months, 'month')} to the cut-off"
        )
