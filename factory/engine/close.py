"""One day's close, as the indexes see it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.basics.weekdays import weekdays
from factory.engine.journal import Journal
from factory.errors import Notice
from factory.market.cache import remembered
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.rules.cross_section import AsOf

T = TypeVar("T")


class Holder(Hashable, Protocol):
    """An index's state, as far as a close can value it."""

    @property
    def holdings(self) -> Floats: ...


@dataclass(frozen=True)
class Close:
    """The prices and events of one day, which every index of a run goes through in turn."""

    market: Market
    day: date
    known: date  # whose prices and data are known: an earlier day when looking ahead to a review
    prices: Floats  # USD per restated share
    payoffs: Floats  # the same with the day's rights, spin-offs and special dividends
    events: Sequence[Event]
    journal: Journal  # where the indexes write
    is_catching_up: bool = False  # the first after a published close, when inputs may have changed
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def on(cls, market: Market, day: date, journal: Journal) -> "Close":
        prices = market.valuation.closes(day)
        payoffs = market.valuation.payoffs(day, prices)
        events = market.events_by_day.get(day, ())
        return cls(market, day, day, prices, payoffs, events, journal)

    def ahead(self, day: date) -> "Close":
        """A later close with this one's knowledge, and its prices adjusted for what goes ex."""
        since = max(self.day, self.known)
        return replace(
            self,
            day=day,
            prices=self.market.valuation.adjusted(self.prices, self.known, since, day),
            payoffs=self.prices if day > self.known else self.payoffs,
            events=[e for e in self.market.events_by_day.get(day, ()) if e.is_known(self.known)],
            is_catching_up=False,
        )

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The indexes of one parent ask the same of a close, so each answer is kept.

        A key starts with what it asks, and names all else that the answer depends on.
        """
        return remembered(self._shared, key, compute)

    def values(self, state: Holder) -> Floats:
        """Of each holding, at these prices."""
        return self.once(("values", state), lambda: state.holdings * self.prices)

    def earnings(self, state: Holder) -> Floats:
        """The same with what the day paid out, for the holdings that went into it."""
        if self.payoffs is self.prices:
            return self.values(state)
        return self.once(("earnings", state), lambda: state.holdings * self.payoffs)

    def group_values(self, state: Holder, groups: Labels) -> Floats:
        return self.once(("groups", state, groups), lambda: groups.totals(self.values(state)))

    def share_rows(self) -> Ints:
        """Each security's row of the shares table after this close, as far as it is known."""
        return self.market.shares.rows_on(np.arange(len(self.prices)), self.day, self.known)

    def as_announced(self, is_listed: Mask) -> Mask:
        """Who is listed after this close, but for the events that are not yet known."""
        is_listed = is_listed.copy()
        for day in weekdays(self.known, self.day):
            for event in self.market.events_by_day.get(day, ()):
                if not event.is_known(self.known):
                    is_listed[list(event.ends)] = True
                    is_listed[[event.newcomer] if event.newcomer >= 0 else []] = False
        return is_listed

    @property
    def is_ahead(self) -> bool:
        return self.known < self.day

    @property
    def as_of(self) -> AsOf:
        return AsOf(self.known, self.known, self.day)

    @cached_property
    def eve(self) -> date:
        return self.day - timedelta(1)

    @cached_property
    def successions(self) -> list[Event]:
        return [event for event in self.events if event.is_succession]

    def notify(self, index: Hashable, *notices: Notice) -> None:
        for notice in notices:
            self.journal.notices[index].setdefault(notice, self.day)
