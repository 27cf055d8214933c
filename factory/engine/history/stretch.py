"""Some weeks of a run. Levels are worked out a stretch at a time, as arrays are quick in bulk."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Labels
from factory.engine.close import Close
from factory.engine.history.levels import Earnings, Growth, Returns
from factory.engine.indexes.base import Index, States
from factory.engine.weights import turnover, weights_around
from factory.market.securities.master import Securities

_DAYS = 24  # few enough for a stretch's prices and holdings to stay in the processor's cache


class Reviewed(NamedTuple):
    """A close at which a review took effect."""

    close: Close
    states: States  # after it
    weights: list[Floats]  # before the review, and after


class Stretch:
    """The indexes of a run share it, and so what is worked out for a parent is worked out once."""

    def __init__(self, closes: Sequence[Close], states: Sequence[States], currency: str) -> None:
        """`states` are those after each close. The first close ended the stretch before."""
        self.closes = closes
        self.states = states
        self._currency = currency
        self._returns = Returns(closes, currency)
        self._earnings: dict[Index, Earnings] = {}
        self._growth: dict[Index, Growth] = {}
        self._reviews: dict[Index, list[Reviewed]] = {}
        self._traded: dict[Index, float] = {}
        self._groups: dict[tuple[str, int, Securities], Labels] = {}

    def while_running(self, *indexes: Index) -> "Stretch | None":
        """Up to the close at which one of them fails. None if that leaves no day."""
        count = len(self.states)
        while count and not all(index in self.states[count - 1] for index in indexes):
            count -= 1
        if count == len(self.states):
            return self
        if count > 1:
            return Stretch(self.closes[:count], self.states[:count], self._currency)
        return None

    def growth(self, index: Index) -> Growth:
        if index not in self._growth:
            if not index.keeps_factors:
                self._growth[index] = self._earned_by(index).growth()
            else:
                self._growth[index] = self._earned_by(index.parent).growth(self._factors(index))
        return self._growth[index]

    def _factors(self, index: Index) -> dict[int, Floats]:
        """By the day from which they count."""
        found: dict[int, Floats] = {}
        last = None
        for day, states in enumerate(self.states[:-1]):
            factors = index.factors(states)
            if factors is not None and factors is not last:
                found[day] = last = factors
        return found

    def _earned_by(self, index: Index) -> Earnings:
        if index not in self._earnings:
            holdings = [states[index].holdings for states in self.states[:-1]]
            self._earnings[index] = self._returns.earned_by(holdings)
        return self._earnings[index]

    def shares_of_value(self, index: Index) -> Floats:
        """Each holding at each day's start and end, with dividends, over all at the start."""
        earned = self._earned_by(index)
        values = earned.values.swapaxes(0, 1).copy()
        np.add.at(values[1], (earned.rows, earned.payers), earned.income[0])
        return np.asarray(values / values[0].sum(axis=1, keepdims=True))

    def groups(self, column: str, day: date) -> Labels:
        """Each security's sector or country on a day. It is one object until one changes."""
        market = self.closes[0].market
        named = market.ids.on(day)
        key = column, market.attributes.rows_by(column, day), named
        if key not in self._groups:
            self._groups[key] = Labels.of(market.groups(column, named, day, day))
        return self._groups[key]

    def days(self) -> Iterator[tuple[Close, States, States]]:
        """Each close, with the states before and after it."""
        return zip(self.closes[1:], self.states, self.states[1:], strict=False)

    def reviews(self, index: Index) -> list[Reviewed]:
        if index not in self._reviews:
            self._reviews[index] = [
                Reviewed(close, after, weights_around(index, close, before, after))
                for close, before, after in self.days()
                if after[index].reviewed == close.day
            ]
        return self._reviews[index]

    def traded(self, index: Index) -> float:
        """One-way, at its reviews and those of the derived indexes whose weights it follows.

        An index from the members table has none: each change counts.
        """
        if index not in self._traded:
            if any(each.has_memory for each in (*index.ancestors, index)):
                followed = [each for each in index.ancestors if each.is_derived]
                weights = [each.weights for each in self.reviews(index)] + [
                    weights_around(index, close, before, after)
                    for close, before, after in (self.days() if followed else ())
                    if after[index].reviewed != close.day
                    and any(after[each].reviewed == close.day for each in followed)
                ]
            else:
                days = (day for day in self.days() if index in day[2].changed)
                weights = [weights_around(index, *day) for day in days]
            self._traded[index] = sum(turnover(*each) for each in weights)
        return self._traded[index]


def stretches(
    close: Close, states: States, later: Iterator[tuple[Close, States, States]], currency: str
) -> Iterator[Stretch]:
    """The closes of a simulation that follow a first one."""
    while days := list(islice(later, _DAYS)):
        closes, _, after = zip(*days, strict=True)
        yield Stretch([close, *closes], [states, *after], currency)
        close, states = closes[-1], after[-1]
