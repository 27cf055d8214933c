"""Sell a spun-off security at its first close, and put its value back into its owner."""

from collections.abc import Sequence
from datetime import date, timedelta

from factory.basics.arrays import Floats, Ints
from factory.engine.close import Close
from factory.engine.indexes.base import State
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


def sell(
    event: Event, old: Floats, factors: Floats, close: Close, parents: tuple[State, State]
) -> int:
    """Edits `factors`, and returns the owner, which may have a successor by now.

    The `old` factors, and the parent's first state, went into the close.
    """
    was, parent = parents
    owner, new = event.security, event.new
    if event.day == close.day:
        shares = (
            old[owner] * was.holdings[owner] * close.market.history().splits.successor_shares(event)
        )
    else:
        shares, factors[new] = old[new] * was.holdings[new], 0.0
    for later in close.market.lineage.between(event.day - timedelta(1), close.day):
        if owner in later.ends and later.is_known(close.known):
            owner = later.new
    if factors[owner] and (cap := close.values(parent)[owner]):
        factors[owner] += shares * close.prices[new] / cap
    return owner
