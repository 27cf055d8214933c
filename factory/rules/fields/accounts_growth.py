from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Labels, divide, sums
from factory.basics.words import counted
from factory.rules.evidence import Outcome
from factory.rules.fields import accounts_warnings
from factory.rules.fields.accounts import Accounts
from factory.rules.registry import Field
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class AccountsGrowth(Field):
    item: str
    fiscal_years: int
    min_years: int

    flow: bool = False

    is_share = True

    def compute(self, sheet: Worksheet) -> Outcome:
        market = sheet.market
        accounts = sheet.market.accounts
        found = Accounts(self.item, self.fiscal_years, self.flow).figures(sheet)
        figures = sums(found.years, accounts.table.numbers(self.item)[found.rows] * found.scales)
        rows = found.rows[np.diff(found.years, append=-1) != 0]  # the last of each year
        owners = Labels(accounts.owners[rows], np.empty(market.owners.count, dtype=object))
        years = accounts.periods[rows] / 365.25
        counts = owners.totals(np.ones(len(rows)))
        years = years - divide(owners.totals(years), counts)[owners.codes]
        slopes = divide(owners.totals(years * figures), owners.totals(years**2), np.nan)
        growth = divide(slopes, divide(owners.totals(np.abs(figures)), counts), np.nan)
        # A trend through a change of reporting currency would measure the exchange rate.
        currencies = accounts.table.labels("currency").codes[rows].astype(np.float64)
        mixed = (
            owners.totals(
                np.abs(currencies - divide(owners.totals(currencies), counts)[owners.codes])
            )
            > 0
        )
        usable = np.where((counts >= self.min_years) & ~mixed, np.arange(len(counts)), -1)
        source = market.owners.entries(usable, sheet.as_of.cutoff, sheet.as_of.effective)[
            sheet.securities
        ]
        notices = list(accounts_warnings.periods(sheet, found, source))
        values = np.where(source >= 0, growth[source], np.nan)

        def explain(row: int) -> list[str]:
            if np.isnan(values[row]):
                return [
                    f"missing: fewer than {self.min_years} years of {self.item} in one currency"
                ]
            return [
                f"{values[row]:.2%} a year, over {counted(int(counts[source[row]]), 'fiscal year')}"
            ]

        return Outcome(values, explain, notices)

    def describe(self) -> str:
        return (
            f"the yearly least-squares trend of {self.item} over the last {self.fiscal_years} "
            f"fiscal years (at least {self.min_years}), divided by its mean absolute value"
        )
