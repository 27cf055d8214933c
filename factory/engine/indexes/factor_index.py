"""The usual index: its parent's holdings times factors that reviews set and events edit."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import cast

import numpy as np

from factory.basics.arrays import Floats, Labels, Values, marked
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State, States, parent_sheet
from factory.engine.indexes.between_reviews.capping_checks import CappingChecks
from factory.engine.indexes.between_reviews.event_table import EventTable
from factory.engine.indexes.between_reviews.late_news import LateNews
from factory.engine.indexes.between_reviews.newcomers import with_kept_factors
from factory.engine.indexes.between_reviews.spin_off_sales import Sales, due_at
from factory.engine.indexes.factor_state import FactorPlan, FactorState, Maintained
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.groups import Groups
from factory.engine.indexes.incumbents import Incumbents
from factory.engine.indexes.parent_changes import cases_at
from factory.engine.indexes.restoring import restored
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.indexes.scheduled import ReviewBasis, ScheduledIndex, ScheduledState
from factory.errors import FactoryError, warning
from factory.market.current_index import CurrentIndex
from factory.market.market import Market
from factory.rules.incumbency import Announced, Incumbency
from factory.rules.registry import strategy
from factory.rules.review import Review, review, review_keeping_factors
from factory.rules.review_condition import goes_ahead
from factory.rules.reweighing import as_announced, reweighed
from factory.rules.worksheet import Worksheet
from factory.spec.model import Definition, Spec


class FactorIndex(ScheduledIndex[Factors, FactorPlan]):
    """Holds its parent times a constraint factor for each security."""

    state_type = FactorState
    keeps_factors = True

    def __init__(
        self, definition: Definition, sources: Sequence[Index], first: date, last: date
    ) -> None:
        super().__init__(definition, sources, first, last)
        self._checks = {
            rules: CappingChecks(self, rules, capping, capping.check)
            for rules in self.rulebook
            if (capping := rules.spec.capping) and capping.check
        }
        self.has_target_groups = any(strategy(s.weighting).sets_groups for s in self.spec.all_rules)

    def reviews_own_future(self, rules: RulesInForce) -> bool:
        """It must, where it starts from what the index keeps."""
        spec = rules.spec
        recalls = any(each.recalled for each in self.spec.all_rules)  # which successors inherit
        return bool(spec.keeps_members or spec.keeps_factors or rules.calendar.review_if or recalls)

    def factors(self, states: States) -> Floats:
        return self.state(states).kept.values

    def target_groups(self, day: date, states: States) -> Labels | None:
        groups = self.state(states).kept.groups
        return groups.labels if groups and self.rules_on(day).weighting.sets_groups else None

    def hold(self, kept: Factors, close: Close, states: States) -> State:
        parent = states[self.parent]
        return State(parent.holdings * kept.values, kept.values > 0, parent.shares, None)

    def maintained(
        self, was: FactorState, kept: Factors, close: Close, states: States
    ) -> FactorState:
        return Maintained.after(was, kept, states[self.parent])

    def _parent_sheet(
        self,
        close: Close,
        states: States,
        basis: ReviewBasis,
        kept: Factors | None,
        announced: Announced | None = None,
    ) -> Worksheet:
        known = Incumbency(
            self.peers_in(states),
            basis.incumbents,
            basis.weights,
            basis.month,
            kept.recalled_by(basis.name) if kept else {},
            announced,
            traded_from=basis.weights if basis.drifted is None else basis.drifted,
        )
        return parent_sheet(
            self.rules_on(close.day).of_review(basis.name, basis.month),
            close,
            states[self.parent],
            basis.as_of,
            known,
        )

    def decide(
        self, close: Close, states: States, basis: ReviewBasis, kept: Factors | None
    ) -> tuple[FactorPlan, Review]:
        parent = self._parent_sheet(close, states, basis, kept)
        main = self.rules_on(close.day)
        rules = main.of_review(basis.name, basis.month)
        spec, calendar = rules.spec, rules.calendar
        is_held = kept is None or goes_ahead(calendar.review_if, parent)
        selects = kept is None or (is_held and not spec.keeps_members)
        weights = is_held and not spec.keeps_factors
        kept = kept and self._settled(kept, close, states)
        if kept and kept.values.any() and not weights:
            if np.isnan(basis.weights).any():
                message = (
                    "This review keeps the members' factors, and the current index gives neither "
                    "factors nor weights. Each is taken as 1, which gives the parent's weights."
                )
                parent.evidence.notify(warning(message))
            decided = review_keeping_factors(spec, parent, kept.members, selects=selects)
            chosen = marked(decided.securities, len(close.prices))
            values = with_kept_factors(
                decided.factors(), chosen, kept, close.values(states[self.parent])
            )
        else:
            decided = review(spec, parent, kept.members if kept and not selects else None)
            values = decided.factors()
        previous = kept.previous if kept else {}
        as_of = basis.as_of
        ranked_on = as_of.cutoff if calendar.ranked_at == "data_cutoff" else as_of.priced_on
        factors = Factors(
            values,
            Groups.of(main.weighting.grouping, decided.eligible) if main.has_groups else None,
            self._for_next_time(decided, spec, previous) if selects else previous,
            ranked_on=kept.ranked_on if kept and (basis.name or not selects) else ranked_on,
        )
        nobody = parent.securities[:0]
        plan = FactorPlan(
            factors, parent.securities, selects, nobody, is_held, weights, review=basis.name
        )
        if kept and not selects:
            plan = replace(plan, dropped=np.flatnonzero(kept.members & (values == 0)))
        keeps_weights = weights and spec.events.get("share_change") == "keep_weight"
        # A derived parent's holdings also change with its own weights, which pass through.
        if keeps_weights and close.is_ahead and not self.parent.is_reweighted:
            plan = replace(plan, sized_on=states[self.parent].holdings)
        if calendar.weighs_again and close.is_ahead:
            plan = replace(plan, announced=as_announced(spec, decided))
        return plan, decided

    def _for_next_time(
        self, decided: Review, spec: Spec, previous: Mapping[str, Values]
    ) -> dict[str, Values]:
        """What `previous` will read, after a review that has selected."""
        prefix = f"{spec.review_name}:" * bool(spec.review_name)
        own = {name: decided.for_next_time(name, spec) for name in spec.recalled}
        # The rules of a coming amendment may read what these do not, and what these lack.
        for name in (name for name in self._recalled_by(spec.review_name) if name not in own):
            own[name] = np.full(len(decided.parent.market.securities), np.nan)
            with suppress(FactoryError):
                own[name] = decided.for_next_time(name, spec)
        others = {key: values for key, values in previous.items() if prefix or ":" in key}
        return others | {prefix + name: values for name, values in own.items()}

    def _settled(self, kept: Factors, close: Close, states: States) -> Factors:
        """A review sells a spin-off that has not yet traded, at the price that its event gives."""
        if not len(kept.unsold):
            return kept
        parent = states[self.parent]
        values = kept.values.copy()
        for security in kept.unsold.tolist():
            event = close.market.lineage.spin_offs[security][0]
            Sales(self, close, parent, parent).of_holding(event, kept.values, values)
        return replace(kept, values=values, unsold=kept.unsold[:0])

    def incumbents(self, state: FactorState, close: Close) -> Incumbents:
        return Incumbents.by_value(state.kept.members, close.values(state))

    def weigh_again(
        self,
        plan: FactorPlan,
        close: Close,
        states: States,
        basis: ReviewBasis,
        change: tuple[Factors, Factors],
    ) -> Factors:
        old, new = self._settled(change[0], close, states), change[1]
        members = new.members
        if not plan.announced or not (plan.weights or (members & ~old.members).any()):
            return new
        parent = self._parent_sheet(close, states, basis, old, plan.announced)
        try:
            decided = reweighed(
                self.rules_on(close.day).of_review(basis.name, basis.month).spec, parent, members
            )
        except FactoryError as error:
            # To refuse would stop an index whose members are announced, and cannot be changed.
            message = (
                f"The announced members cannot be weighted at the close of {close.day}, so the "
                "announced factors take effect, and a limit may be exceeded."
            )
            reasons = (problem.message for problem in error.problems)
            self.notify_of_review(close, basis.label, [warning(message, reasons)])
            return new
        self.notify_of_review(close, basis.label, decided.evidence.notices)
        values = decided.factors()
        if not plan.weights:
            values = with_kept_factors(values, members, old, close.values(states[self.parent]))
        return new.with_values(values)

    def _recalled_by(self, review: str) -> list[str]:
        """What `previous` reads at the reviews of one name, under any of its rules."""
        rules = (each for each in self.spec.all_rules if each.review_name == review)
        return list(dict.fromkeys(name for each in rules for name in each.recalled))

    @cached_property
    def _recalled(self) -> list[str]:
        """What a published state may lack, since only an amendment reads it."""
        first = self.spec.extra_reviews
        later = (
            f"{review}:{name}"
            for review, rules in first.items()
            for name in self._recalled_by(review)
            if name not in rules.recalled
        )
        return [*self._recalled_by(""), *later]

    def is_called_off(self, plan: FactorPlan) -> bool:
        return not plan.goes_ahead

    def revise(
        self, rules: RulesInForce, plan: FactorPlan, close: Close, before: States, after: States
    ) -> FactorPlan:
        return LateNews(self, rules, close, before[self.parent], after).revised(plan)

    def enact(
        self, plan: FactorPlan, close: Close, states: States, kept: Factors | None
    ) -> Factors:
        if kept and not plan.goes_ahead:  # an amendment's groups count from here all the same
            new, old = plan.factors.groups, kept.groups
            is_regrouped = new and not (old and old.column == new.column)
            return replace(kept, groups=new) if is_regrouped else kept
        rules = self.rules_on(close.day).of_review(plan.review, self.timetable.month_of(close.day))
        dates = self.timetable.effective_on.get(close.day)
        # The day's payouts are behind it, so the table must not count them again.
        news = LateNews(
            self, rules, replace(close, payoffs=close.prices), states[self.parent], states
        )
        kept = kept and self._settled(kept, close, states)
        return news.enacted(plan, kept, dates.announced if dates else close.eve)

    def restore(self, close: Close, states: States, current: CurrentIndex) -> Factors:
        return restored(self, close, states, current)

    def carried_over(self, saved: State, market: Market, rerun: Callable[[], State]) -> State:
        """New securities get their groups, and a new amendment what its `previous` reads."""
        assert isinstance(saved, ScheduledState)

        def completed(factors: Factors, again: Callable[[FactorState], Factors]) -> Factors:
            if lacking := [name for name in self._recalled if name not in factors.previous]:
                found = again(cast(FactorState, rerun())).previous
                factors = replace(
                    factors,
                    previous={**{n: found[n] for n in lacking if n in found}, **factors.previous},
                )
            return replace(factors, groups=factors.groups and factors.groups.completed(market))

        def planned(state: FactorState) -> Factors:
            return (
                state.pending.plan.factors if state.pending and state.pending.plan else state.kept
            )

        pending = saved.pending
        if pending and pending.plan:
            plan = replace(pending.plan, factors=completed(pending.plan.factors, planned))
            pending = replace(pending, plan=plan)
        return replace(saved, kept=completed(saved.kept, lambda state: state.kept), pending=pending)

    def maintain(self, close: Close, before: States, after: States) -> Factors | None:
        state, rules = self.state(before), self.rules_on(close.eve)
        kept = state.kept
        due = due_at(close, kept.unsold)
        if self.parent in after.changed or close.events or due:
            was, parent = before[self.parent], after[self.parent]
            cases = cases_at(close, state.held, was, parent, self.last_reviewed(close, before))
            kept = EventTable(self, rules, close, was, after).applied(cases, kept, due)
        elif kept.recapping is None:
            return None
        kept = kept.passed_on(close.successions)
        if rules not in self._checks:
            return kept
        return self._checks[rules].applied(close, state, kept)

    def check_caps(self, close: Close, state: FactorState, states: States) -> FactorState:
        def parent() -> Worksheet:
            table = EventTable(self, self.rules_on(close.day), close, states[self.parent], states)
            return table.worksheet(state.kept)

        checks = self._checks.get(self.rules_on(close.day)) if self._checks else None
        kept = checks and checks.found(close, state, state.kept, parent)
        return replace(state, kept=kept) if kept else state
