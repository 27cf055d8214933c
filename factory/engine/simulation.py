"""The engine's loop. At each close, for every index of a run, parents first:

1. The level is struck on the old holdings, by whoever reads the closes that the loop yields.
2. The parent changes.
3. The event table edits the factors; newcomers at review weight enter together; held group
   weights are restored.
4. A review announced today is decided.
5. A review effective today replaces everything. Its members may be weighted again first.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from factory.engine.cache import RunCache
from factory.engine.close import Close
from factory.engine.graph import reviewer, with_ancestors
from factory.engine.indexes.base import Index, State, States
from factory.engine.journal import Journal
from factory.engine.period import earliest_day
from factory.errors import FactoryError
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.weekdays import weekdays


class Simulation:
    """An index that fails drops out with its descendants, and the others go on."""

    def __init__(
        self,
        market: Market,
        indexes: Sequence[Index],
        first: date,
        cache: RunCache,
        saved: Mapping[Index, State] | None = None,
    ) -> None:
        """`saved` has states after the first day's close, from which those indexes carry on."""
        self.market = market
        self.journal = Journal()
        self.failures: dict[Index, FactoryError] = {}
        self._cache = cache.fields(market)
        self._saved = saved or {}
        self._starts = dict.fromkeys(with_ancestors(*indexes), first)
        self._from_file: Index | None = None
        if market.current:
            [index] = indexes
            self._from_file = index if reviewer(index) is index else None
            self._start_ancestors_early(index)

    def _start_ancestors_early(self, index: Index) -> None:
        """A file of holdings describes one index, and says nothing of the indexes above it.

        Those whose holdings depend on their past must therefore run from the start of the data.
        """
        for ancestor in (each for each in index.ancestors if each.has_memory):
            day = earliest_day(self.market, ancestor)
            for each in (*ancestor.ancestors, ancestor):
                self._starts[each] = min(self._starts[each], day)

    def closes(
        self, last: date, late_events: Sequence[Event] | None = None
    ) -> Iterator[tuple[Close, States, States]]:
        """Each close, with the states before and after it.

        A run that carries on from a published close gives the events that have come in since, and
        are dated before it. The second close then takes them, with any such members and shares.
        """
        first = min(self._starts.values())
        running: Sequence[Index] = list(self._starts)
        before = States()
        for day in (first, *weekdays(first, last)):
            close = Close.on(self.market, day, self.journal, self._cache)
            if late_events is not None and day > first:
                close = replace(close, events=[*late_events, *close.events], is_catching_up=True)
                late_events = None
            after = States()
            for index in running:
                try:
                    self._advance(index, close, before, after)
                except FactoryError as error:
                    self.failures[index] = error
                    running = [each for each in running if each is not index]
            yield close, before, after
            before = after

    def _advance(self, index: Index, close: Close, before: States, after: States) -> None:
        for source in index.sources if self.failures else ():
            if source in self.failures:
                raise self.failures[source]
        if index in before:
            after.advance(index, close, before)
        elif close.day >= self._starts[index]:
            after.put(index, self._first_state(index, close, after))

    def _first_state(self, index: Index, close: Close, states: States) -> State:
        if index in self._saved:
            return self._saved[index]
        if index is self._from_file and self.market.current:
            return index.resume(close, states, self.market.current)
        return index.open(close, states)
