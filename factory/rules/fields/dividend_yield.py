from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from factory.basics.arrays import Floats, divide
from factory.basics.words import counted
from factory.errors import MissingData, note
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import PriceField, Window
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class DividendYield(PriceField):
    def compute(self, sheet: Worksheet) -> Outcome:
        window = Window.of(sheet.section, self.months)
        prices = window.prices
        if not prices.dividends:
            raise MissingData("needs a dividends table. Add one to the data.")
        is_listed = window.first_rows < window.rows.stop
        yields = _yields(window, sheet.as_of.effective)[sheet.securities]
        values = np.where(is_listed, yields * 12 / self.months, np.nan)
        young = is_listed & ~window.is_covered
        message = (
            f"{counted(int(young.sum()), 'security')} with prices for only part of the window may "
            "lack dividends."
        )
        notices = [note(message, sheet.named(young))] if young.any() else []

        def explain(row: int) -> list[str]:
            if np.isnan(values[row]):
                return [f"missing: it has no close by {window.end}"]
            return [f"{values[row]:.2%}, from its ordinary dividends {window}"]

        return Outcome(values, explain, notices)

    is_share = True

    def describe(self) -> str:
        return (
            f"the ordinary dividends of the {counted(self.months, 'month')} to the cut-off, "
            "at a yearly rate and adjusted for splits, rights and spin-offs, over the last close"
        )


def _yields(window: Window, effective: date) -> Floats:
    """The window's dividends, per share as it stands at the end, over the last close."""
    prices = window.prices
    lineage = window.prices.lineage
    paid = np.zeros(len(window.countries))
    forgotten: dict[int, list[int]] = {}
    for restart in lineage.restarts:
        if restart.day <= effective.toordinal():
            forgotten.setdefault(restart.ended, []).append(restart.security)
    for ordinal in range(window.start.toordinal() + 1, window.end.toordinal() + 1):
        day = date.fromordinal(ordinal)
        if payments := prices.dividends.get(ordinal):
            np.add.at(paid, payments.securities, payments.amounts)
        for event, worth in prices.distributions.get(ordinal, ()):
            if event.type != "special_dividend" and worth > 0:
                close = prices.local(day)[event.security]
                paid[event.security] *= close / (close + worth)
        for event in lineage.between(day - timedelta(1), day):
            old, new = prices.local(day)[[event.security, event.new]]
            if old and not paid[event.new]:
                paid[event.new] = paid[event.security] * new / old
        paid[forgotten.get(ordinal, [])] = 0.0
    yields = divide(paid, prices.local(window.end), np.nan)
    for event in lineage.between(window.end, effective):
        if not paid[event.new]:
            yields[event.new] = yields[event.security]
    return yields
