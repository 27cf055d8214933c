"""Who counts as a member when a review is decided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.engine.indexes.parent_changes import on_market
from factory.market.current_index import CurrentIndex
from factory.market.securities.events import Event
from factory.market.securities.lineage import passed_on


@dataclass(frozen=True, eq=False)
class Incumbents:
    """The members at the announcement's close, and their successors."""

    held: Mask
    weights: Floats

    @classmethod
    def of(cls, state: State, close: Close) -> "Incumbents":
        return cls.by_value(state.held, close.values(state))

    @classmethod
    def by_value(cls, held: Mask, values: Floats) -> "Incumbents":
        return cls(held, values / (values.sum() or 1.0))

    def passed_on(self, successions: Sequence[Event]) -> "Incumbents":
        if not successions:
            return self
        weights = self.weights.copy()
        for event in successions:
            weights[event.new] += weights[list(event.ends)].sum()
            weights[list(event.ends)] = 0.0
        return Incumbents(passed_on(self.held, successions), weights)


def successors_of(close: Close, current: CurrentIndex) -> Mask:
    """For a buffer, the successors of the members that a file names are members too."""
    named = on_market(current, np.ones(len(current.securities)), len(close.prices)) > 0
    return passed_on(named, close.market.lineage.superseded(close.day)) & ~named
