"""The value or the growth half of a parent. Both keep the same value factors, so they add up."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, dot, normalised
from factory.basics.state_fields import POSITIONS, UNALIGNED, Blank
from factory.engine.close import Close
from factory.engine.indexes.base import State, States, parent_sheet
from factory.engine.indexes.parent_changes import cases_at, current_factors
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.indexes.scheduled import ReviewBasis, ScheduledIndex, ScheduledState
from factory.engine.journal import Treatment
from factory.errors import Emptied
from factory.market.current_index import CurrentIndex
from factory.rules.evidence import Stage
from factory.rules.review import Review
from factory.rules.style import split
from factory.rules.worksheet import Worksheet
from factory.spec.model import Spec
from factory.spec.style import Style


@dataclass(frozen=True, eq=False)
class Styles:
    value_factors: Annotated[
        Floats, Blank(np.nan)
    ]  # NaN for a security that the parent does not hold
    size_segments: Ints | None  # as they were at the last review
    scale: float  # from a side's share of a security to its constraint factor


@dataclass(frozen=True, eq=False)
class StylePlan:
    securities: Annotated[Ints, POSITIONS]
    value_factors: Annotated[Floats, UNALIGNED]
    scale: float


class StyleHalf(ScheduledIndex[Styles, StylePlan]):
    state_type = ScheduledState[Styles, StylePlan]
    keeps_factors = True

    def reviews_own_future(self, rules: RulesInForce) -> bool:
        return True

    def _own_shares(self, value_factors: Floats) -> Floats:
        return np.nan_to_num(
            value_factors if _style(self.spec).side == "value" else 1 - value_factors
        )

    def _factors(self, styles: Styles) -> Floats:
        return self._own_shares(styles.value_factors) * styles.scale

    def factors(self, states: States) -> Floats:
        return self._factors(self.state(states).kept)

    def hold(self, kept: Styles, close: Close, states: States) -> State:
        parent = states[self.parent]
        shares = self._own_shares(kept.value_factors)
        return State(parent.holdings * shares, shares > 0, parent.shares, None)

    def decide(
        self, close: Close, states: States, basis: ReviewBasis, kept: Styles | None
    ) -> tuple[StylePlan, Review]:
        rules = self.rules_on(close.day)
        parent, style = (
            parent_sheet(rules, close, states[self.parent], basis.as_of),
            _style(rules.spec),
        )
        held = parent.securities
        previous = kept.value_factors[held] if kept else np.full(len(held), np.nan)
        is_interim = kept and basis.month not in style.full_reviews
        found = split(
            style, parent, previous, _resized(kept, parent) if kept and is_interim else None
        )
        is_held = parent.record(Stage.STYLE, found.outcome)
        if not is_held.any():
            raise Emptied(f"no security falls on the {style.side} side. Use a wider parent.")
        shares = self._own_shares(found.factors)
        scores = {
            "value_factor": (held, found.factors),
            "value_score": (held, found.value_scores),
            "growth_score": (held, found.growth_scores),
        }
        weights = normalised((parent.parent_weights * shares)[is_held])
        plan = StylePlan(held, found.factors, 1 / dot(parent.parent_weights, shares))
        return plan, Review(parent, parent, parent, parent, held[is_held], weights, scores)

    def enact(self, plan: StylePlan, close: Close, states: States, kept: Styles | None) -> Styles:
        parent = states[self.parent]
        factors = kept.value_factors.copy() if kept else np.full(len(close.prices), np.nan)
        factors[plan.securities] = plan.value_factors
        return _within(parent, factors, parent.shares.size_segments, plan.scale)

    def restore(self, close: Close, states: States, current: CurrentIndex) -> Styles:
        """The largest factor is taken to be a whole security's, and an absent one the other's."""
        parent = states[self.parent]
        given = current_factors(current, parent, close)
        scale = float(given.max()) or 1.0
        factors = self._own_shares(np.round(given / scale, 12))  # the flip is its own inverse
        return _within(parent, np.round(factors, 12), parent.shares.size_segments, scale)

    def maintain(self, close: Close, before: States, after: States) -> Styles | None:
        """A newcomer takes its predecessor's style, or is scored on the day."""
        if self.parent not in after.changed and not close.events:
            return None
        old = self.state(before).kept
        was = before[self.parent]
        parent = after[self.parent]
        cases = cases_at(close, was.held, was, parent, self.last_reviewed(close, before))
        factors = old.value_factors.copy()
        for case in cases:
            known = [f for f in old.value_factors[list(case.predecessors)] if not np.isnan(f)]
            if case.row and known and np.isnan(factors[case.subject]):
                factors[case.subject] = known[0]
        if (np.isnan(factors) & (parent.holdings > 0)).any():
            rules = self.rules_on(close.day - timedelta(1))
            scored, style = parent_sheet(rules, close, parent), _style(rules.spec)
            previous = factors[scored.securities]
            factors[scored.securities] = split(style, scored, previous, np.isnan(previous)).factors
        new = _within(parent, factors, old.size_segments, old.scale)
        then, now = self._factors(old), self._factors(new)
        close.journal.treatments[self] += [
            Treatment(close.day, case._replace(row=""), "", then[case.subject], now[case.subject])
            for case in cases
        ]
        return new


def _style(spec: Spec) -> Style:
    assert spec.style
    return spec.style


def _within(parent: State, value_factors: Floats, segments: Ints | None, scale: float) -> Styles:
    return Styles(np.where(parent.held, value_factors, np.nan), segments, scale)


def _resized(styles: Styles, parent: Worksheet) -> Mask:
    """The securities that have moved from one size segment to another since the last review."""
    then = styles.size_segments
    now = parent.section.shares.size_segments
    if then is None or now is None:
        return np.zeros(parent.size, dtype=bool)
    return np.asarray(((then != now) & (then > 0))[parent.securities])
