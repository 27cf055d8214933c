"""A fixed-weight blend: it holds units of other indexes, and a review resets their weights."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from factory.basics.arrays import Floats, dot
from factory.basics.state_fields import UNALIGNED
from factory.basics.words import percent, weight
from factory.engine.close import Close
from factory.engine.indexes.base import State, States, parent_sheet
from factory.engine.indexes.scheduled import ReviewBasis, ScheduledIndex, ScheduledState
from factory.errors import FactoryError, some, warning
from factory.market.current_index import CurrentIndex
from factory.rules.evidence import Decision, Outcome, PlainDecision, Stage
from factory.rules.incumbency import Incumbency


@dataclass(frozen=True, eq=False)
class Units:
    """How many units of each component's holdings a blend holds."""

    counts: Annotated[Floats, UNALIGNED]


@dataclass(frozen=True, eq=False)
class Reset:
    prices: Floats  # at which the components have their fixed weights; 0 where there is none


class Blend(ScheduledIndex[Units, Reset]):
    state_type = ScheduledState[Units, Reset]

    def _values(self, states: States, prices: Floats) -> Floats:
        return np.array([dot(states[each].holdings, prices) for each in self.components])

    def _caps(self, states: States, prices: Floats) -> Floats:
        """A row for each component."""
        return np.array([states[each].holdings * prices for each in self.components])

    def decide(
        self, close: Close, states: States, basis: ReviewBasis, kept: Units | None
    ) -> tuple[Reset, Decision]:
        parent = parent_sheet(
            self.rules_on(close.day),
            close,
            states[self.parent],
            basis.as_of,
            Incumbency(self.peers_in(states)),
        )
        caps = self._caps(states, close.prices)
        weights = (caps / caps.sum(axis=1, keepdims=True))[:, parent.securities]
        shares = list(self.rules_on(close.day).spec.blend.values())

        def explain(row: int) -> list[str]:
            parts = zip(self.components, shares, weights[:, row], strict=True)
            lines = [
                f"{percent(share)} of its {weight(own)} in {index.name}"
                for index, share, own in parts
                if own
            ]
            if not lines:
                return ["Is in none of the blended indexes"]
            return [f"{weight(shares @ weights[:, row])} in the blend", *lines]

        parent.record(Stage.BLEND, Outcome(shares @ weights > 0, explain))
        # What it does not hold yet may have no price that is known today.
        return Reset(close.prices * caps.any(axis=0)), PlainDecision(parent.evidence)

    def weigh_again(
        self,
        plan: Reset,
        close: Close,
        states: States,
        basis: ReviewBasis,
        change: tuple[Units, Units],
    ) -> Units:
        return self.enact(Reset(close.prices), close, states, None)

    def enact(self, plan: Reset, close: Close, states: States, kept: Units | None) -> Units:
        prices = np.where(plan.prices > 0, plan.prices, close.prices)
        return Units(
            np.array(list(self.rules_on(close.day).spec.blend.values()))
            / self._values(states, prices)
        )

    def restore(self, close: Close, states: States, current: CurrentIndex) -> Units:
        """The components' weights today are those that best explain the file's."""
        if current.weights is None:
            message = f"{current.name} has no weights, so the blend starts at its fixed ones."
            close.notify(self, warning(message))
            return self.enact(Reset(close.prices), close, states, None)
        known = current.securities >= 0
        caps = self._caps(states, close.prices)[:, current.securities[known]]
        values = self._values(states, close.prices)
        shares = np.linalg.lstsq((caps / values[:, None]).T, current.weights[known])[0]
        return Units(np.maximum(shares, 0) / values)

    def maintain(self, close: Close, before: States, after: States) -> Units | None:
        if after.changed.isdisjoint(self.sources) and not close.events:
            return None
        # Whatever a component did at this close, the blend's stake in it is worth the same.
        stakes = self.state(before).kept.counts * self._values(before, close.payoffs)
        return Units(stakes / self._values(after, close.prices))

    def hold(self, kept: Units, close: Close, states: States) -> State:
        parent = states[self.parent]
        holdings = np.einsum("i,ij", kept.counts, [states[c].holdings for c in self.components])
        held = holdings > 0
        if (outside := held & ~parent.held).any():
            message = (
                f"{self.id} on {close.day}: the parent does not hold "
                f"{some(close.market.ids.on(close.day).ids[outside], 3)}. "
                "Name a parent that holds all of the blend."
            )
            raise FactoryError(message, self.spec.document.place("parent"))
        return State(holdings, held, parent.shares, None)
