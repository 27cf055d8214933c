"""How securities get their prices in USD: from daily closes, or from a snapshot's sizes.

Which it is, is settled when the market is built. Rules and engine ask the same questions of both.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.basics.weekdays import weekday_before
from factory.errors import FactoryError, Notice, warning
from factory.market.prices.closes import Prices
from factory.market.securities.lineage import passed_on

_USUAL_SNAPSHOT_AGE = range(-35, 120)  # days before the effective day


class Valuation(ABC):
    @property
    def daily(self) -> Prices | None:
        """The closes that an index can be run through, if there are any."""
        return None

    @abstractmethod
    def need_daily(self) -> Prices: ...

    @abstractmethod
    def closes(self, day: date) -> Floats:
        """Per restated share; 0 for a security with no price or no rate."""

    def payoffs(self, day: date, closes: Floats) -> Floats:
        """The day's closes, with its rights, spin-offs and special dividends."""
        return closes

    def adjusted(self, closes: Floats, known: date, after: date, until: date) -> Floats:
        """Old closes, as they stand after the events up to a later day."""
        return closes

    @abstractmethod
    def trading(self, known: date, day: date) -> Mask:
        """The securities of a day that had traded by the day that is known."""

    def traded_recently(self, known: date, day: date) -> Mask:
        return self.trading(known, day)

    def split_factors(self, securities: Ints, day: date) -> Floats | None:
        """From restated shares to shares as traded; None where share counts are not known."""
        return None

    @abstractmethod
    def priced_on(self, announced: date) -> date | str | None:
        """The day of a pro forma's prices. It is text where day and month cannot be told apart."""

    def is_preview(self, announced: date) -> bool:
        """Whether the prices end before the announcement day."""
        return False

    @abstractmethod
    def describe(self, announced: date) -> str:
        """A sentence on the prices of a pro forma."""

    @abstractmethod
    def notices(self, label: str, announced: date, effective: date) -> list[Notice]:
        """Where the prices are not of the review's time."""


@dataclass(frozen=True, eq=False)
class DailyCloses(Valuation):
    prices: Prices

    @property
    def daily(self) -> Prices:
        return self.prices

    def need_daily(self) -> Prices:
        return self.prices

    def closes(self, day: date) -> Floats:
        return self.prices.in_dollars(day)

    def payoffs(self, day: date, closes: Floats) -> Floats:
        if day > self.prices.last_day:  # in a preview, where only old closes are left
            return self.closes(weekday_before(day))
        if not (paid := self.prices.distributions.get(day.toordinal())):
            return closes
        payoffs = closes.copy()
        for event, worth in paid:
            # It is NaN where it cannot be valued, which an index that holds it refuses.
            if (dollars := worth / self.prices.rate_of(event.security, day)) > 0:
                payoffs[event.security] += dollars
        return payoffs

    def adjusted(self, closes: Floats, known: date, after: date, until: date) -> Floats:
        return self.prices.adjusted(closes, known, after, until)

    def trading(self, known: date, day: date) -> Mask:
        lineage = self.prices.lineage
        has_traded = passed_on(self.prices.has_traded(known, day), lineage.superseded(day))
        return has_traded & lineage.is_listed(day)

    def traded_recently(self, known: date, day: date) -> Mask:
        lineage = self.prices.lineage
        last = self.prices.grid.row(known) + 1
        is_quoted = np.asarray(
            self.prices.quoted[max(last - self.prices.patience, 0) : last].any(axis=0)
        )
        return np.asarray(is_quoted & lineage.is_listed(day, known))

    def split_factors(self, securities: Ints, day: date) -> Floats:
        return self.prices.splits.factors(securities, day.toordinal())

    def priced_on(self, announced: date) -> date:
        return min(announced, self.prices.last_day)

    def is_preview(self, announced: date) -> bool:
        return self.prices.last_day < announced

    def describe(self, announced: date) -> str:
        if self.is_preview(announced):
            return "The last closes in the data, which ends before the announcement."
        return "Weights are at this day's closes and exchange rates."

    def notices(self, label: str, announced: date, effective: date) -> list[Notice]:
        message = (
            f"Prices end on {self.prices.last_day}, before the announcement on {announced}: "
            "this is a preview."
        )
        return [warning(message)] if self.is_preview(announced) else []


@dataclass(frozen=True, eq=False)
class FixedSizes(Valuation):
    """A snapshot's caps are share counts at a price of 1, on every day."""

    name: str
    dated: date | str | None
    lines: Mask  # false for the old ids that its lines continue

    def need_daily(self) -> Prices:
        raise FactoryError(
            "a history cannot run on one snapshot. Give --data DIR, or --parent with a folder of "
            "dated holdings."
        )

    def closes(self, day: date) -> Floats:
        return np.ones(len(self.lines))

    def trading(self, known: date, day: date) -> Mask:
        return self.lines

    def priced_on(self, announced: date) -> date | str | None:
        return self.dated

    def describe(self, announced: date) -> str:
        undated = "" if self.dated else ", which gives no date"
        return f"Weights are at the prices of {self.name}{undated}."

    def notices(self, label: str, announced: date, effective: date) -> list[Notice]:
        age = (effective - self.dated).days if isinstance(self.dated, date) else 0
        message = f"{self.name} is dated {self.dated}, far from the review of {label}."
        return [] if age in _USUAL_SNAPSHOT_AGE else [warning(message)]


class NoPrices(FixedSizes):
    """The valuation of tables without prices, which can be checked and nothing more."""

    def need_daily(self) -> Prices:
        raise FactoryError("a history needs a prices table. Add one to --data DIR.")

    def closes(self, day: date) -> Floats:
        raise FactoryError("a pro forma needs --parent FILE, --universe FILE, or a prices table.")
