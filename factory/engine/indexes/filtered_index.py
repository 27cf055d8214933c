"""A spec with no calendar: at every close, its parent's constituents that pass its filter."""

import numpy as np

from factory.basics.arrays import Mask
from factory.engine.close import Close
from factory.engine.indexes.base import SpecIndex, State, States, parent_sheet
from factory.engine.indexes.daily_filter import passes_filter
from factory.errors import Emptied
from factory.market.current_index import CurrentIndex
from factory.rules.incumbency import Incumbency
from factory.rules.review import Review, review


class FilteredIndex(SpecIndex):
    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        return self._state(close, states, self._held(close, states))

    def _held(self, close: Close, states: States) -> Mask:
        parent = states[self.parent]
        return parent.held & passes_filter(
            self, self.rules_on(close.day), close, parent, lambda: Incumbency(self.peers_in(states))
        )

    def step(self, close: Close, before: States, after: States) -> State | None:
        held = self._held(close, after)
        if self.parent not in after.changed and np.array_equal(held, before[self].held):
            return None
        return self._state(close, after, held)

    def decision(self, close: Close, states: States) -> Review:
        known = Incumbency(self.peers_in(states))
        rules = self.rules_on(close.day)
        return review(rules.spec, parent_sheet(rules, close, states[self.parent], known=known))

    def _state(self, close: Close, states: States, held: Mask) -> State:
        if not held.any():
            try:
                self.decision(close, states)  # it fails, and says why no security is left
            except Emptied as error:
                raise error.within(f"{self.id} on {close.day}") from None
        parent = states[self.parent]
        return State(parent.holdings * held, held, parent.shares, parent.reviewed)
