from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import divide
from factory.basics.words import counted, figure
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import PriceField, Window
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class AverageCap(PriceField):
    float_adjusted: bool

    is_amount = True

    def compute(self, sheet: Worksheet) -> Outcome:
        coverage, table = sheet.market.coverage, sheet.section.share_table
        coverage.need_sizes("it")
        window = Window.of(sheet.section, self.months)
        caps = window.caps(
            sheet.market.shares, table.floating if self.float_adjusted else table.counts
        )
        days = (~np.isnan(caps)).sum(axis=0)
        values = divide(np.nansum(caps, axis=0), days, np.nan)

        def explain(row: int) -> list[str]:
            return [f"{figure(values[row])} USD, over {counted(int(days[row]), 'close')} {window}"]

        return Outcome(values, explain)

    def describe(self) -> str:
        return (
            f"the mean of daily {'float-adjusted' if self.float_adjusted else 'full'} market caps, "
            f"in USD, over the {counted(self.months, 'month')} to the cut-off"
        )
