from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.arrays import Floats, divide
from factory.data.events import SUCCESSIONS, Event
from factory.errors import MissingData, note
from factory.rules.evidence import Outcome
from factory.rules.price_windows import PriceField, Window
from factory.rules.section import Section
from factory.words import counted


@dataclass(frozen=True)
class DividendYield(PriceField):
    def compute(self, section: Section) -> Outcome:
        window = Window.of(section, self.months)
        prices = window.prices
        if not prices.dividends:
            raise MissingData("needs a dividends table. Add one to the data.")
        paid = _paid(window, section.market.events_by_day)
        is_listed = prices.first_row[section.securities] < window.rows.stop
        closes = prices.local(window.end) * np.isin(
            np.arange(len(paid)), section.securities[is_listed]
        )
        values = divide(paid * 12 / self.months, closes, np.nan)[section.securities]
        young = is_listed & ~window.is_covered
        message = (
            f"{counted(int(young.sum()), 'security')} with prices for only part of the window may "
            "lack dividends."
        )
        notices = [note(message, section.named(young))] if young.any() else []

        def explain(row: int) -> list[str]:
            if np.isnan(values[row]):
                return [f"missing: it has no close by {window.end}"]
            return [f"{values[row]:.2%}, from its ordinary dividends {window}"]

        return Outcome(values, explain, notices)

    def describe(self) -> str:
        return (
            f"the ordinary dividends of the {counted(self.months, 'month')} to the cut-off, "
            "at a yearly rate and adjusted for splits, rights and spin-offs, over the last close"
        )


def _paid(window: Window, events: Mapping[date, list[Event]]) -> Floats:
    """Per share as it stands at the end. A security that succeeds another takes over its yield."""
    prices = window.prices
    paid = np.zeros(len(prices.first_row))
    for day in range(window.start.toordinal() + 1, window.end.toordinal() + 1):
        if payments := prices.dividends.get(day):
            np.add.at(paid, payments.securities, payments.amounts)
        for event, worth in prices.distributions.get(day, ()):
            if event.type != "special_dividend" and worth > 0:
                close = prices.local(event.day)[event.security]
                paid[event.security] *= close / (close + worth)
        for event in events.get(date.fromordinal(day), ()):
            if event.type in SUCCESSIONS and not paid[event.new]:
                old, new = prices.local(event.day)[[event.security, event.new]]
                paid[event.new] = paid[event.security] * new / old if old else 0.0
    return paid
