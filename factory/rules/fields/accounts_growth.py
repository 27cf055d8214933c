from dataclasses import dataclass

import numpy as np

from factory.arrays import Labels, divide
from factory.errors import Notice
from factory.rules.evidence import Outcome
from factory.rules.fields.accounts import Accounts
from factory.rules.registry import Field
from factory.rules.section import Section
from factory.words import counted


@dataclass(frozen=True)
class AccountsGrowth(Field):
    item: str
    fiscal_years: int
    min_years: int

    def compute(self, section: Section) -> Outcome:
        accounts, notices = section.market.accounts, list[Notice]()
        rows = Accounts(self.item, self.fiscal_years).rows(section, notices)
        owners = Labels(accounts.owners[rows], np.empty(accounts.owner_count, dtype=object))
        figures, years = accounts.table.numbers(self.item)[rows], accounts.periods[rows] / 365.25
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
        source = section.market.securities.rows_for(section.securities, usable)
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
