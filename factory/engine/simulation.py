"""The engine's loop. At each close, for every index of a run, parents first:

1. The level is struck on the old holdings, by whoever reads the closes that the loop yields.
2. The parent changes.
3. The event table edits the factors; newcomers at review weight enter together; held group
   weights are restored.
4. A review announced today is decided.
5. A review effective today replaces everything. Its members may be weighted again first.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from factory.basics.weekdays import weekdays
from factory.engine.close import Close
from factory.engine.graph import reviewer, with_ancestors
from factory.engine.indexes.base import Index, State, States
from factory.engine.journal import Journal
from factory.engine.period import Starts
from factory.errors import FactoryError
from factory.market.market import Market
from factory.market.securities.events import Event


class Standing(NamedTuple):
    """What was published after a close. It stands, whatever today's data would give."""

    states: Mapping[Index, State]
    late_events: Sequence[Event] = ()  # dated by that close, and come in since


def _nothing_stands(day: date) -> Standing | None:
    return None


class Simulation:
    """An index that fails drops out with its descendants, and the others go on."""

    def __init__(
        self,
        market: Market,
        indexes: Sequence[Index],
        starts: Starts,
        standing_on: Callable[[date], Standing | None] = _nothing_stands,
    ) -> None:
        self.market = market
        self.journal = Journal()
        self.failures: dict[Index, FactoryError] = {}
        self._standing_on = standing_on
        self._starts = dict.fromkeys(with_ancestors(*indexes), starts.first) | dict(starts.earlier)
        self._from_file: Index | None = None
        if market.current:
            [index] = indexes
            self._from_file = index if reviewer(index) is index else None

    def closes(self, last: date) -> Iterator[tuple[Close, States, States]]:
        """Each close, with the states before and after it."""
        first = min(self._starts.values())
        running: Sequence[Index] = list(self._starts)
        before, stood = States(), None
        for day in (first, *weekdays(first, last)):
            close = Close.on(self.market, day, self.journal)
            standing = self._standing_on(day)
            if stood:  # this close takes the rows that have come in since, and are dated earlier
                still_late = standing.late_events if standing else ()
                late = [event for event in stood.late_events if event not in still_late]
                close = replace(close, events=[*late, *close.events], is_catching_up=True)
            after = States()
            for index in running:
                try:
                    self._advance(index, close, before, after, standing)
                except FactoryError as error:
                    self.failures[index] = error
                    running = [each for each in running if each is not index]
            yield close, before, after
            before, stood = after, standing

    def _advance(
        self, index: Index, close: Close, before: States, after: States, standing: Standing | None
    ) -> None:
        for source in index.sources:
            if source in self.failures:
                raise self.failures[source]
        published = standing.states.get(index) if standing else None
        if index in before:
            after.advance(index, close, before)
            if published:
                after.put(index, published)
        elif close.day >= self._starts[index]:
            after.put(index, published or self._first_state(index, close, after))

    def _first_state(self, index: Index, close: Close, states: States) -> State:
        if index is self._from_file and self.market.current:
            return index.resume(close, states, self.market.current)
        return index.open(close, states)
