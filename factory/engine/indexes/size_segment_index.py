"""The size segments of a constructed parent that one spec holds."""

import numpy as np

from factory.basics.arrays import Ints
from factory.engine.close import Close
from factory.engine.indexes.base import Index, SpecIndex, State, States
from factory.errors import Emptied
from factory.market.current_index import CurrentIndex
from factory.rules.evidence import Decision, Evidence, Finding, Outcome, PlainDecision, Stage
from factory.rules.shares_in_force import SEGMENTS
from factory.spec.model import Definition


class SizeSegmentIndex(SpecIndex):
    def __init__(self, definition: Definition, all_segments: Index) -> None:
        super().__init__(definition, [all_segments])
        self.benchmark = self
        self._wanted = np.isin(SEGMENTS, self.spec.size_segments)

    def _segments(self, states: States) -> Ints:
        segments = states[self.parent].shares.size_segments
        assert segments is not None
        return segments

    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        parent = states[self.parent]
        held = self._wanted[self._segments(states)]
        if not held.any():
            message = f"{self.id} has no security on {close.day}. Use a wider universe."
            raise Emptied(message, self.spec.document.key_place("size_segments"))
        return State(parent.holdings * held, held, parent.shares, parent.reviewed)

    def step(self, close: Close, before: States, after: States) -> State | None:
        return self.open(close, after) if self.parent in after.changed else None

    def decision(self, close: Close, states: States) -> Decision:
        """For a security of another segment, it repeats the construction's verdict."""
        construction = self.parent.decision(close, states)
        securities = np.flatnonzero(states[self.parent].held)
        kept = states[self].held[securities]

        def explain(row: int) -> list[str]:
            if kept[row]:
                return []
            security = securities[row]
            said = construction.evidence.findings[-1].explain(security) if construction else ()
            return [said[0] if said else SEGMENTS[self._segments(states)[security]].title()]

        def reason(row: int) -> str:
            if kept[row] or construction is None:
                return "".join(explain(row))
            return construction.evidence.findings[-1].reason(securities[row]) or explain(row)[0]

        evidence = Evidence()
        evidence.record(Finding(Stage.SIZE_SEGMENT, securities, Outcome(kept, explain, (), reason)))
        return PlainDecision(evidence)
