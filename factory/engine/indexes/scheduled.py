"""What indexes with a calendar share: when a review is decided, and when it takes effect."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.calendar.timetable import Timetable
from factory.engine.close import Close
from factory.engine.indexes.base import Index, SpecIndex, State, States, look_ahead
from factory.engine.indexes.incumbents import Incumbents, successors_of
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.journal import Journal, ReviewNotice
from factory.errors import FactoryError, Notice, note, warning
from factory.market.current_index import CurrentIndex
from factory.rules.cross_section import AsOf
from factory.rules.evidence import Decision
from factory.spec.model import Definition, review_name

Plan = TypeVar("Plan")  # what a review has settled, as data that its index can put in effect
Memory = TypeVar("Memory")  # what a kind of index must remember from close to close


@dataclass(frozen=True, eq=False)
class Pending(Generic[Plan]):
    """A review as it was decided at its announcement, until it takes effect.

    A backtest, a pro forma and a live index all enact this one value.
    """

    dates: ReviewDates
    incumbents: Incumbents
    plan: Plan | None  # None where even the members are fixed only on the effective day
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class ScheduledState(State, Generic[Memory, Plan]):
    kept: Memory
    pending: Pending[Plan] | None
    # Those of the review in effect. A live index keeps no other evidence from run to run.
    warnings: tuple[Notice, ...] = ()


class ReviewBasis(NamedTuple):
    """What a review starts from, beside the parent."""

    as_of: AsOf
    month: int
    incumbents: Mask
    weights: Floats  # of the incumbents
    drifted: Floats | None = None  # the weights at the effective close, if it is weighted then
    label: str = "First construction"
    name: str = ""  # of an extra review


class ScheduledIndex(SpecIndex, Generic[Memory, Plan]):
    """A kind of index says how to decide a review, put it in effect, and go on in between."""

    has_memory = True

    def __init__(
        self, definition: Definition, sources: Sequence[Index], first: date, last: date
    ) -> None:
        super().__init__(definition, sources)
        self.timetable = Timetable(self.spec, first, last)
        self.notices += self.timetable.notices

    @abstractmethod
    def decide(
        self, close: Close, states: States, basis: ReviewBasis, kept: Memory | None
    ) -> tuple[Plan, Decision]:
        """`states` has the pro forma parent. At a first construction nothing is `kept` yet."""

    @abstractmethod
    def enact(self, plan: Plan, close: Close, states: States, kept: Memory | None) -> Memory: ...

    @abstractmethod
    def maintain(self, close: Close, before: States, after: States) -> Memory | None:
        """After the close's events and parent changes; None if nothing changed."""

    @abstractmethod
    def restore(self, close: Close, states: States, current: CurrentIndex) -> Memory:
        """As far as a file of its holdings shows it."""

    @abstractmethod
    def hold(self, kept: Memory, close: Close, states: States) -> State:
        """The holdings that follow from what it keeps."""

    def incumbents(self, state: ScheduledState[Memory, Plan], close: Close) -> Incumbents:
        return Incumbents.of(state, close)

    def reviews_own_future(self, rules: RulesInForce) -> bool:
        """Whether a review starts from the index as it will be on the effective day."""
        return False

    def revise(
        self, rules: RulesInForce, plan: Plan, close: Close, before: States, after: States
    ) -> Plan:
        """A pending plan after events that its announcement did not know."""
        return plan

    def weigh_again(
        self,
        plan: Plan,
        close: Close,
        states: States,
        basis: ReviewBasis,
        change: tuple[Memory, Memory],
    ) -> Memory:
        """At the effective close's prices. `change` is what it kept before `enact`, and after."""
        return change[1]

    def is_called_off(self, plan: Plan) -> bool:
        return False

    def check_caps(
        self, close: Close, state: ScheduledState[Memory, Plan], states: States
    ) -> ScheduledState[Memory, Plan]:
        """The last thing at a close. What it finds is put in effect at a later one."""
        return state

    def rules_for(self, dates: ReviewDates) -> RulesInForce:
        return self.rules_on(dates.effective).of_review(review_name(dates.label), dates.month)

    def state(self, states: States) -> ScheduledState[Memory, Plan]:
        return states.own(self, ScheduledState)

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and self.timetable.schedule.is_business_day(day)

    def last_reviewed(self, close: Close, before: States) -> date:
        """A state that a file restored does not know it, and the calendar does."""
        if reviewed := before[self].reviewed:
            return reviewed
        dates = self.timetable.last_by(close.eve)
        return dates.effective if dates else date.min

    def decision(self, close: Close, states: States) -> Decision | None:
        return close.journal.in_effect.get(self)

    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        kept, month = None, self.timetable.month_of(close.day)
        held, weights = np.zeros(len(close.prices), dtype=bool), np.zeros(len(close.prices))
        if current:
            kept = self.restore(close, states, current)
            found = self.incumbents(self._state_of(kept, close, states), close)
            held = found.held | successors_of(close, current)
            is_unknown = current.weights is None and current.factors is None
            weights = np.where(held & is_unknown, np.nan, found.weights)
        for dates in self.timetable.under_way(close.day):
            message = (
                f"The review of {dates.label}, announced by the first day of {self.id}, is skipped."
            )
            close.notify(self, note(message))
        # A pro forma with no history is of a review, and has that one's cut-off.
        review = self.timetable.effective_on.get(close.day) if close.is_ahead else None
        name = review_name(review.label) if review else ""
        if name and not current:
            message = (
                f"The review {name} has no index to start from, so this is a first construction "
                "under the main rules. Give the members with --current."
            )
            close.notify(self, warning(message))
            name = ""
        as_of = self.rules_on(close.day).of_review(name, month).as_of(close, review)
        basis = ReviewBasis(as_of, month, held, weights, name=name)
        plan, warnings = self._review(close, states, basis, kept)
        close.journal.put_in_effect(self)
        state = self._state_of(self.enact(plan, close, states, None), close, states)
        return replace(state, reviewed=close.day, warnings=warnings)

    def resume(self, close: Close, states: States, current: CurrentIndex) -> State:
        """A review that is under way is announced again, from the data of its own day."""
        state = self._state_of(self.restore(close, states, current), close, states)
        for dates in self.timetable.under_way(close.day):
            then = Close.on(close.market, dates.announced, close.journal)
            members = self.incumbents(state, close).held | successors_of(close, current)
            members &= self._listed_by(dates.announced, close)
            incumbents = Incumbents(members, Incumbents.of(state, then).weights * members)
            pending = self._announce(dates, then.ahead(close.day), states, state, incumbents)
            state = replace(state, pending=pending)
        return self.check_caps(close, state, states)

    def step(self, close: Close, before: States, after: States) -> State:
        """In turn: the events, a review's announcement, its effect, and the check of caps."""
        state = self._after_events(close, before, after)
        if dates := self.timetable.announced_on.get(close.day):
            pending = self._announce(dates, close, after, state, self.incumbents(state, close))
            state = replace(state, pending=pending)
        elif (announced := state.pending) and close.events:
            rules, plan = self.rules_for(announced.dates), announced.plan
            pending = replace(
                announced,
                incumbents=announced.incumbents.passed_on(close.successions),
                plan=plan and self.revise(rules, plan, close, before, after),
            )
            state = replace(state, pending=pending)
        if state.pending and state.pending.dates.effective == close.day:
            state = self._take_effect(state.pending, state, close, before, after)
        return self.check_caps(close, state, after)

    def _after_events(
        self, close: Close, before: States, after: States
    ) -> ScheduledState[Memory, Plan]:
        was = self.state(before)
        kept = self.maintain(close, before, after)
        return was if kept is None else self.maintained(was, kept, close, after)

    def maintained(
        self, was: ScheduledState[Memory, Plan], kept: Memory, close: Close, states: States
    ) -> ScheduledState[Memory, Plan]:
        """With new holdings, and what it knew of its last review and its next."""
        new = self._state_of(kept, close, states)
        return replace(new, reviewed=was.reviewed, pending=was.pending, warnings=was.warnings)

    def _announce(
        self,
        dates: ReviewDates,
        close: Close,
        states: States,
        state: ScheduledState[Memory, Plan],
        incumbents: Incumbents,
    ) -> Pending[Plan]:
        """Decides a review, on a parent that is run ahead to the effective close."""
        rules = self.rules_for(dates)
        if rules.calendar.members_fixed == "effective":
            return Pending(dates, incumbents, None)
        # The closes ahead have a journal of their own. The parent's other indexes share them.
        aside = replace(close, journal=Journal())
        key = "ahead", dates.effective, *((each, states[each]) for each in self.ancestors)
        ahead = close.once(key, lambda: look_ahead(aside, states, self.ancestors, dates.effective))
        then, members = ahead[0][0], incumbents
        for then, after in ahead[1:]:
            if self.reviews_own_future(rules):
                state = self._after_events(then, States({**states, self: state}), after)
            members, states = members.passed_on(then.successions), after
        at_effective = replace(then, journal=close.journal)
        basis = self._basis(dates, at_effective, members)
        plan, warnings = self._review(at_effective, states, basis, state.kept)
        for root in (index for index in self.ancestors if not index.sources):
            close.notify(self, *then.journal.notices[root])
        return Pending(dates, incumbents, plan, warnings)

    def _take_effect(
        self,
        pending: Pending[Plan],
        state: ScheduledState[Memory, Plan],
        close: Close,
        before: States,
        after: States,
    ) -> ScheduledState[Memory, Plan]:
        dates, plan, warnings = pending.dates, pending.plan, pending.warnings
        rules = self.rules_for(dates)
        drifted = Incumbents.of(before[self], close).passed_on(close.successions).weights
        basis = self._basis(dates, close, pending.incumbents, drifted)
        if plan is None:
            plan, warnings = self._review(close, after, basis, state.kept)
        close.journal.put_in_effect(self)
        kept = self.enact(plan, close, after, state.kept)
        reviewed = state.reviewed if self.is_called_off(plan) else close.day
        # A pro forma knows no later prices than the announcement did, so its weights stand.
        if reviewed == close.day and rules.calendar.weighs_again and close.known > dates.announced:
            cutoff = rules.schedule.cutoff(close.day, dates.announced, dates)
            basis = basis._replace(as_of=replace(basis.as_of, cutoff=cutoff))
            kept = self.weigh_again(plan, close, after, basis, (state.kept, kept))
        new = self._state_of(kept, close, after)
        if not new.held.any():
            raise self.emptied(close.day, self.spec.document.place())
        return replace(new, reviewed=reviewed, warnings=warnings)

    def _state_of(self, kept: Memory, close: Close, states: States) -> ScheduledState[Memory, Plan]:
        new = self.hold(kept, close, states)
        return ScheduledState(new.holdings, new.held, new.shares, None, kept, None)

    def _basis(
        self, dates: ReviewDates, close: Close, members: Incumbents, drifted: Floats | None = None
    ) -> ReviewBasis:
        as_of = self.rules_for(dates).as_of(close, dates)
        return ReviewBasis(
            as_of,
            dates.month,
            members.held,
            members.weights,
            drifted,
            dates.label,
            review_name(dates.label),
        )

    def _review(
        self, close: Close, states: States, basis: ReviewBasis, kept: Memory | None
    ) -> tuple[Plan, tuple[Notice, ...]]:
        """Runs a review and writes it in the journal. Returns its plan and its warnings."""
        try:
            plan, decision = self.decide(close, states, basis, kept)
        except FactoryError as error:
            raise error.within(f"{self.id} on {close.day}", self.spec.document.place()) from None
        close.journal.announced[self] = decision
        notices = decision.evidence.notices
        self.notify_of_review(close, basis.label, notices)
        return plan, tuple(notice for notice in notices if notice.level == "warning")

    def notify_of_review(self, close: Close, label: str, notices: Iterable[Notice]) -> None:
        marked = (ReviewNotice(n.level, f"{label}: {n.message}", n.details) for n in notices)
        close.notify(self, *marked)

    def _listed_by(self, day: date, close: Close) -> Mask:
        """Who can have been a member on an earlier day, which a later file does not say."""
        members = self.line[0].members
        listed = members.held(day) if members else np.ones(len(close.prices), dtype=bool)
        for event in (e for e in close.market.events if day < e.day <= close.day):
            if event.newcomer >= 0:
                listed[event.newcomer] = event.is_succession and listed[event.security]
            if any(stage.buffer for stage in self.spec.selection) and event.type == "acquisition":
                message = (
                    f"Resumed between an announcement and its review, {self.id} takes the buyer "
                    f"of {close.market.ids.id_on(event.security, event.day)} for a member at the "
                    "announcement if it is one now."
                )
                close.notify(self, note(message))
        return listed
