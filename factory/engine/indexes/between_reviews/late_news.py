"""What happens between a review's announcement and its effective day, unknown to the first."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, divide, marked
from factory.engine.indexes.between_reviews.event_table import LEAVE_ALONE, EventTable
from factory.engine.indexes.between_reviews.newcomers import with_kept_factors
from factory.engine.indexes.factor_state import FactorPlan
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.parent_changes import arrivals_since, cases_at
from factory.rules.treatments import Case


class LateNews(EventTable):
    """A spec's event table, as it acts on a review that has been announced."""

    def revised(self, plan: FactorPlan) -> FactorPlan:
        """The table edits the announced factors, as it edits those in force."""
        close = self._close
        planned = plan.factors.passed_on(close.successions)
        considered = marked(plan.considered, len(close.prices))
        cases = [
            case
            for case in cases_at(close, planned.values > 0, self._was, self._parent)
            if case.event and case.row not in ("", "addition", "ipo")
            if considered[list(case.event.ends)].any() or not considered[case.subject]
        ]
        if not cases:
            return replace(plan, factors=planned)
        treated = [(case, self._action(case, planned)) for case in cases]
        values = planned.values.copy()
        groups = self._pass_on_factors(treated, planned, planned.values, values)
        entering = [case.subject for case, action in treated if action == "review_weight"]
        revised = replace(planned, values=values, groups=groups)
        if self._spec.events.get("spin_off") == "sell":
            revised, _ = self._with_sales(cases, (), planned, revised)
        sized_on = None if plan.sized_on is None else plan.sized_on.copy()
        if sized_on is not None:  # another row has ruled these, so their new shares count
            sized_on[[case.subject for case, action in treated if action not in LEAVE_ALONE]] = 0
        return replace(
            plan,
            factors=revised,
            considered=np.union1d(plan.considered, [case.subject for case in cases]),
            joining=np.union1d(plan.joining, entering).astype(np.int64),
            is_revised=True,
            sized_on=sized_on,
        )

    def enacted(self, plan: FactorPlan, kept: Factors | None, announced: date) -> Factors:
        """At the effective close, where the table decides on the parent's unforeseen newcomers."""
        parent, caps = self._parent, self._close.values(self._parent)
        factors = replace(plan.factors, values=plan.factors.values * parent.held)
        if plan.sized_on is not None:
            factors = self._with_shares_as_announced(factors, plan.sized_on)
        is_unforeseen = caps > 0
        is_unforeseen[plan.considered] = False
        if kept and (groups := factors.groups):
            factors = replace(factors, groups=groups.filled_from(kept.groups, is_unforeseen))
        if kept and not plan.weights:  # those that stay keep what capping checks have cut, or will
            members = kept.members
            if plan.selects:
                members = np.where(is_unforeseen, members, factors.members)
            values = with_kept_factors(factors.values, members, kept, caps)
            factors = replace(
                factors, values=values, recapping=kept.recapping, recapping_in=kept.recapping_in
            )
        if kept and not plan.selects and self._rules.calendar.members_fixed == "announcement":
            return self._with_members_of(kept, factors, plan.dropped)
        entering = plan.joining[parent.held[plan.joining]].tolist()
        factors = self._with_newcomers(factors, factors, entering)
        newcomers = np.flatnonzero(is_unforeseen).tolist()
        arrivals = arrivals_since(announced, newcomers, self._close, parent) if newcomers else []
        are_settled = kept and not plan.weights  # the table decided on them when they came
        if are_settled:
            factors = self._with_room_for(arrivals, factors)
        if plan.is_revised or factors.values[is_unforeseen].any():
            factors = self._within_count(factors)
        return factors if are_settled or not arrivals else self.applied(arrivals, factors)

    def _with_room_for(self, arrivals: Sequence[Case], planned: Factors) -> Factors:
        """A newcomer that has displaced a member does so among the announced members too."""
        displacing = [
            case.subject
            for case in arrivals
            if self._spec.events.get(case.row) == "displace" and planned.values[case.subject]
        ]
        if not displacing:
            return planned
        others = planned.members
        others[displacing] = False
        return self._without_surplus(self.worksheet(planned), others, planned, displacing)[0]

    def _within_count(self, planned: Factors) -> Factors:
        """Announced factors that late events have added to, as they take effect."""
        if self._spec.events.get("surplus") != "trim":
            return planned
        nobody = np.zeros(len(planned.values), dtype=bool)
        return self._without_surplus(self.worksheet(planned), nobody, planned)[0]

    def _with_shares_as_announced(self, planned: Factors, sized_on: Floats) -> Factors:
        """Under `keep_weight`, announced factors offset the share changes that came unforeseen."""
        offsets = divide(sized_on, self._parent.holdings, 1.0)
        return planned.with_values(planned.values * np.where(sized_on > 0, offsets, 1.0))

    def _with_members_of(self, kept: Factors, planned: Factors, dropped: Ints) -> Factors:
        """A plan that keeps the members has not foreseen all that have come and gone since."""
        members = kept.members & (planned.members | ~marked(dropped, len(kept.values)))
        values = planned.values * members
        if entering := np.flatnonzero(members & (values == 0)).tolist():
            entered = self._entered(self.worksheet(kept), values, entering, members)
            values = (
                np.where(values > 0, values, kept.values * members) if entered is None else entered
            )
        return planned.with_values(values)
