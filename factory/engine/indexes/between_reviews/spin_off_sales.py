"""Sell a spun-off security at its first close, and put its value back into its owner."""

from collections.abc import Sequence
from datetime import date

from factory.basics.arrays import Floats
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.market.market import Market
from factory.market.securities.events import Event


def can_be_sold(event: Event, close: Close) -> bool:
    """A look ahead sells at the expected price, since it cannot know when trading will start."""
    prices = close.market.history()
    return close.is_ahead or prices.first_row(event.new, close.day) <= prices.grid.row(close.day)


def first_traded_at(close: Close) -> Sequence[Event]:
    """The spin-offs of earlier days whose new security has its first close at this one."""
    market = close.market
    by_day = market.cache.lasting((first_traded_at, market), lambda: _by_first_close(market))
    return () if close.is_ahead else by_day.get(close.day, ())


def _by_first_close(market: Market) -> dict[date, list[Event]]:
    prices, found = market.history(), dict[date, list[Event]]()
    for event in (each for each in market.events if each.type == "spin_off"):
        if (day := prices.grid.day(prices.first_row(event.new, event.day))) > event.day:
            found.setdefault(day, []).append(event)
    return found


def sell(
    event: Event, old: Floats, factors: Floats, close: Close, parents: tuple[State, State]
) -> None:
    """Edits `factors`. The `old` ones, and the parent's first state, went into the close."""
    was, parent = parents
    owner, new = event.security, event.new
    if event.day == close.day:
        shares = (
            old[owner] * was.holdings[owner] * close.market.history().splits.successor_shares(event)
        )
    else:
        shares, factors[new] = old[new] * was.holdings[new], 0.0
    if factors[owner] and (cap := close.values(parent)[owner]):
        factors[owner] += shares * close.prices[new] / cap
