"""A spec with no calendar: at every close, its parent's constituents that pass its filter."""

from collections.abc import Sequence

from factory.basics.arrays import Mask, same
from factory.engine.close import Close
from factory.engine.indexes.base import Index, SpecIndex, State, States
from factory.engine.indexes.daily_filter import DailyFilter
from factory.errors import Emptied
from factory.market.current_index import CurrentIndex
from factory.rules.incumbency import Incumbency
from factory.rules.review import Review, review
from factory.spec.model import Definition


class FilteredIndex(SpecIndex):
    def __init__(self, definition: Definition, sources: Sequence[Index]) -> None:
        super().__init__(definition, sources)
        self._filter = DailyFilter(self)

    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        return self._state(close, states, self._held(close, states))

    def _held(self, close: Close, states: States) -> Mask:
        parent = states[self.parent]
        return parent.held & self.rules_on(close.day)._filter.passing(
            close, parent, lambda: Incumbency(self.peers_in(states))
        )

    def step(self, close: Close, before: States, after: States) -> State | None:
        held = self._held(close, after)
        if self.parent not in after.changed and same(held, before[self].held):
            return None
        return self._state(close, after, held)

    def decision(self, close: Close, states: States) -> Review:
        known = Incumbency(self.peers_in(states))
        rules = self.rules_on(close.day)
        return review(rules.spec, rules.worksheet(close, states[self.parent], known=known))

    def _state(self, close: Close, states: States, held: Mask) -> State:
        if not held.any():
            try:
                self.decision(close, states)  # it fails, and says why no security is left
            except Emptied as error:
                raise error.within(f"{self.id} on {close.day}") from None
        parent = states[self.parent]
        return State(parent.holdings * held, held, parent.shares, parent.reviewed)
