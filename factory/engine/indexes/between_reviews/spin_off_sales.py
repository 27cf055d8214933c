"""Sell a spun-off security at its first close, and put its value back into its owner."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from factory.basics.arrays import Floats, Ints
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State
from factory.engine.indexes.between_reviews.derived_parents import is_done_above
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.rules.treatments import Case


def must_wait(case: Case, close: Close) -> bool:
    """Whether a security that is spun off today has no close to be sold at.

    A look ahead sells at the expected price, since it cannot know when trading will start.
    """
    is_today = case.event is not None and case.event.day == close.day
    return is_today and not close.is_ahead and is_untraded(case.subject, close)


def is_untraded(security: int, close: Close) -> bool:
    prices = close.market.history()
    return prices.first_row(security, close.day) > prices.grid.row(close.day)


def due_at(close: Close, unsold: Ints) -> Sequence[Event]:
    """The spin-offs of those `unsold` securities that have their first close at this one."""
    if close.is_ahead or not len(unsold):
        return ()
    market = close.market
    by_day = market.cache.lasting((due_at, market), lambda: _by_first_close(market))
    return [event for event in by_day.get(close.day, ()) if event.new in unsold]


def _by_first_close(market: Market) -> dict[date, list[Event]]:
    prices, found = market.history(), dict[date, list[Event]]()
    for event in (each for each in market.events if each.type == "spin_off"):
        if (day := prices.grid.day(prices.first_row(event.new, event.day))) > event.day:
            found.setdefault(day, []).append(event)
    return found


@dataclass(frozen=True)
class Sales:
    """Each method edits `factors`, and returns the owner, which may have a successor by now.

    `was` is the parent before the close, and `old` has the factors that went into it.
    """

    index: Index
    close: Close
    was: State
    parent: State

    def on_the_ex_date(self, event: Event, old: Floats, factors: Floats) -> int:
        received = self.close.market.history().splits.successor_shares(event)
        shares = old[event.security] * self.was.holdings[event.security] * received
        return self._into_owner(event, shares, factors)

    def of_holding(self, event: Event, old: Floats, factors: Floats) -> int:
        factors[event.new] = 0.0
        return self._into_owner(event, old[event.new] * self.was.holdings[event.new], factors)

    def _into_owner(self, event: Event, shares: float, factors: Floats) -> int:
        close, owner = self.close, event.security
        for later in close.market.lineage.between(event.day - timedelta(1), close.day):
            if owner in later.ends and later.is_known(close.known):
                owner = later.new
        cap = close.values(self.parent)[owner]
        # A parent that sells has put the value into its own holding, which the index follows.
        eve = event.day - timedelta(1)
        if factors[owner] and cap and not is_done_above(self.index, "spin_off", "sell", eve):
            factors[owner] += shares * close.prices[event.new] / cap
        return owner
