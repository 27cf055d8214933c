"""What indexes with a calendar share: when a review is decided, and when it takes effect."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.engine.calendar.reviews import reviews_between
from factory.engine.calendar.schedule import ReviewDates, Schedule
from factory.engine.close import Close
from factory.engine.indexes.base import Index, SpecIndex, State, States
from factory.engine.indexes.incumbents import Incumbents, successors_of
from factory.engine.journal import Journal, ReviewNotice
from factory.errors import FactoryError, Notice, note, refuse
from factory.market.current_index import CurrentIndex
from factory.rules.cross_section import AsOf
from factory.rules.evidence import Decision
from factory.spec.model import Definition

_DAY = timedelta(1)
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
    month: int | None  # None at a first construction
    incumbents: Mask
    weights: Floats  # of the incumbents
    drifted: Floats | None = None  # the weights at the effective close, if it is weighted then
    label: str = "First construction"


class ScheduledIndex(SpecIndex, Generic[Memory, Plan]):
    """A kind of index says how to decide a review, put it in effect, and go on in between."""

    has_memory = True
    reviews_own_future = False  # whether a review starts from the index as it will be by then

    def __init__(
        self, definition: Definition, sources: Sequence[Index], first: date, last: date
    ) -> None:
        super().__init__(definition, sources)
        self.schedule = Schedule(self.spec)
        refuse(list(self.schedule.problems()))
        # A review on the weekend before the first day would count on that day.
        reviews = reviews_between(self.spec, first - timedelta(2), last)
        self._reviews = [dates.on_weekdays() for dates in reviews]
        self._announced_on = {dates.announced: dates for dates in self._reviews}
        self._effective_on = {dates.effective: dates for dates in self._reviews}
        self.review_days = {*self._announced_on, *self._effective_on}
        self.notices += self.schedule.notices(first, last)
        self.notices += self.schedule.weekend_notices(reviews)
        self.notices += self.schedule.cutoff_notices(reviews)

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

    def revise(self, plan: Plan, close: Close, before: States, after: States) -> Plan | None:
        """A pending plan after an event that its announcement did not know; None if as it was."""
        return None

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

    def watch(self, close: Close, state: State, kept: Memory) -> Memory | None:
        """What it notes, last thing at a close, for the next one; None if nothing."""
        return None

    def state(self, states: States) -> ScheduledState[Memory, Plan]:
        return states.own(self.whole, ScheduledState)

    def last_woken(self, states: States) -> ScheduledState[Memory, Plan]:
        """The same, without the cost of bringing its holdings and shares up to date."""
        state = states.as_last_woken(self.whole)
        assert isinstance(state, ScheduledState)
        return state

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and self.schedule.is_business_day(day)

    def as_of(self, close: Close, review: ReviewDates | None = None) -> AsOf:
        cutoff = self.schedule.cutoff(close.day, close.known, review)
        return AsOf(close.known, cutoff, close.day)

    def run_on(self, dates: ReviewDates) -> date:
        """The day on which a review is decided."""
        is_early = self.schedule.calendar.members_fixed == "announcement"
        return dates.announced if is_early else dates.effective

    def review_by(self, day: date) -> ReviewDates | None:
        """The calendar's last review that took effect by a day's close."""
        return next((each for each in reversed(self.whole._reviews) if each.effective <= day), None)

    def review_on(self, day: date) -> ReviewDates | None:
        return self.whole._effective_on.get(day)

    def month_of(self, day: date) -> int:
        """A review may take effect just outside the month after which it is named."""
        return review.month if (review := self.review_on(day)) else day.month

    def last_reviewed(self, close: Close, before: States) -> date:
        """A state that a file restored does not know it, and the calendar does."""
        if reviewed := self.last_woken(before).reviewed:
            return reviewed
        dates = self.review_by(close.day - timedelta(1))
        return dates.effective if dates else date.min

    def decision(self, close: Close, states: States) -> Decision | None:
        return close.journal.in_effect.get(self)

    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        kept, month = None, None
        held, weights = np.zeros(len(close.prices), dtype=bool), np.zeros(len(close.prices))
        if current:
            kept = self.rules_on(close.day).restore(close, states, current)
            month = self.month_of(close.day)
            found = Incumbents.of(self.hold(kept, close, states), close)
            held = found.held | successors_of(close, current)
            is_unknown = current.weights is None and current.factors is None
            weights = np.where(held & is_unknown, np.nan, found.weights)
        for dates in self._under_way(close.day):
            message = (
                f"The review of {dates.label}, announced by the first day of {self.id}, is skipped."
            )
            close.notify(self, note(message))
        # A pro forma with no history is of a review, and has that one's cut-off.
        review = self.review_on(close.day) if close.is_ahead else None
        basis = ReviewBasis(self.rules_on(close.day).as_of(close, review), month, held, weights)
        plan = self._decided(close, states, basis, kept)
        kept = self._enacted(plan, close, states, None)
        return self._holding(kept, close, states, close.day, None, self._warnings(close))

    def resume(self, close: Close, states: States, current: CurrentIndex) -> State:
        """A review that is under way is announced again, from the data of its own day."""
        kept = self.rules_on(close.day).restore(close, states, current)
        state = self._holding(kept, close, states, None, None, ())
        for dates in self._under_way(close.day):
            then = Close.on(close.market, dates.announced, close.journal, close.cache)
            members = state.held | successors_of(close, current)
            members &= self._listed_by(dates.announced, close)
            incumbents = Incumbents(members, Incumbents.of(state, then).weights * members)
            pending = self._announced(dates, then.ahead(close.day), states, state, incumbents)
            state = replace(state, pending=pending)
        return self._watched(close, state) or state

    def step(self, close: Close, before: States, after: States) -> State | None:
        state = self._stepped(close, before, after)
        return self._watched(close, state or self.state(before)) or state

    def _watched(
        self, close: Close, state: ScheduledState[Memory, Plan]
    ) -> ScheduledState[Memory, Plan] | None:
        kept = self.rules_on(close.day).watch(close, state, state.kept)
        return None if kept is None else replace(state, kept=kept)

    def _stepped(
        self, close: Close, before: States, after: States
    ) -> ScheduledState[Memory, Plan] | None:
        maintained = self._maintained(close, before, after)
        state = maintained or self.state(before)
        pending = state.pending
        dates = self._announced_on.get(close.day)
        if dates:
            pending = self._announced(dates, close, after, state, Incumbents.of(state, close))
        elif pending and close.events:
            rules = self.rules_on(pending.dates.effective)
            revised = pending.plan and rules.revise(pending.plan, close, before, after)
            incumbents = pending.incumbents.passed_on(close.successions)
            pending = replace(pending, incumbents=incumbents, plan=revised or pending.plan)
        elif not (pending and pending.dates.effective == close.day):
            return maintained
        if pending.dates.effective != close.day:
            return replace(state, pending=pending)
        return self._in_effect(pending, state, close, before, after)

    def _in_effect(
        self,
        pending: Pending[Plan],
        state: ScheduledState[Memory, Plan],
        close: Close,
        before: States,
        after: States,
    ) -> ScheduledState[Memory, Plan]:
        """The state after a review's effective close."""
        dates, plan, warnings = pending.dates, pending.plan, pending.warnings
        rules = self.rules_on(close.day)
        drifted = Incumbents.of(before[self], close).passed_on(close.successions).weights
        if plan is None:
            basis = self._basis(dates, close, pending.incumbents, drifted)
            plan = self._decided(close, after, basis, state.kept)
            warnings = self._warnings(close)
        kept = self._enacted(plan, close, after, state.kept)
        if self.is_called_off(plan):
            return self._holding(kept, close, after, state.reviewed, None, warnings)
        # A pro forma knows no later prices than the announcement did, so its weights stand.
        if rules.schedule.calendar.weighs_again and close.known > dates.announced:
            basis = self._basis(dates, close, pending.incumbents, drifted)
            cutoff = rules.schedule.cutoff(close.day, dates.announced, dates)
            basis = basis._replace(as_of=replace(basis.as_of, cutoff=cutoff))
            kept = rules.weigh_again(plan, close, after, basis, (state.kept, kept))
        return self._holding(kept, close, after, close.day, None, warnings)

    def _maintained(
        self, close: Close, before: States, after: States
    ) -> ScheduledState[Memory, Plan] | None:
        rules = self.rules_on(close.day - _DAY) if self._amended else self
        if (kept := rules.maintain(close, before, after)) is None:
            return None
        was = self.last_woken(before)
        return self._holding(kept, close, after, was.reviewed, was.pending, was.warnings)

    def _holding(
        self,
        kept: Memory,
        close: Close,
        states: States,
        reviewed: date | None,
        pending: Pending[Plan] | None,
        warnings: tuple[Notice, ...],
    ) -> ScheduledState[Memory, Plan]:
        held = self.hold(kept, close, states)
        return ScheduledState(
            held.holdings, held.held, held.shares, reviewed, kept, pending, warnings
        )

    def _under_way(self, day: date) -> list[ReviewDates]:
        return [dates for dates in self._reviews if dates.announced <= day < dates.effective]

    def _announced(
        self,
        dates: ReviewDates,
        close: Close,
        states: States,
        state: ScheduledState[Memory, Plan],
        incumbents: Incumbents,
    ) -> Pending[Plan]:
        """The review is decided, on a parent that is run ahead to the effective close."""
        rules = self.rules_on(dates.effective)
        if rules.schedule.calendar.members_fixed == "effective":
            return Pending(dates, incumbents, None)
        then, members = replace(close, journal=Journal()), incumbents
        for then, after in self._ancestors_ahead(close, states, dates.effective):
            if rules.reviews_own_future:
                state = self._maintained(then, states.having(self, state), after) or state
            members = members.passed_on(then.successions)
            states = after
        at_effective = replace(then, journal=close.journal)
        basis = self._basis(dates, at_effective, members)
        plan = self._decided(at_effective, states, basis, state.kept)
        for root in (index for index in self.ancestors if not index.sources):
            close.notify(self, *then.journal.notices[root])
        return Pending(dates, incumbents, plan, self._warnings(close))

    def _ancestors_ahead(
        self, close: Close, states: States, until: date
    ) -> list[tuple[Close, States]]:
        """Each later close with their states after it. Those closes have a journal of their own."""

        def run() -> list[tuple[Close, States]]:
            found, after = [], states
            for then in replace(close, journal=Journal()).each_ahead(until):
                after = after.after(self.ancestors, then)
                found.append((then, after))
            return found

        start = ((each, states[each]) for each in self.ancestors)
        return close.once(("ahead", until, *start), run)

    def _basis(
        self, dates: ReviewDates, close: Close, members: Incumbents, drifted: Floats | None = None
    ) -> ReviewBasis:
        as_of = self.rules_on(dates.effective).as_of(close, dates)
        return ReviewBasis(as_of, dates.month, members.held, members.weights, drifted, dates.label)

    def _decided(
        self, close: Close, states: States, basis: ReviewBasis, kept: Memory | None
    ) -> Plan:
        try:
            plan, decision = self.rules_on(close.day).decide(close, states, basis, kept)
        except FactoryError as error:
            raise error.within(f"{self.id} on {close.day}", self.spec.document.place()) from None
        close.journal.announced[self] = decision
        self.notify_of_review(close, basis.label, decision.evidence.notices)
        return plan

    def notify_of_review(self, close: Close, label: str, notices: Iterable[Notice]) -> None:
        marked = (ReviewNotice(n.level, f"{label}: {n.message}", n.details) for n in notices)
        close.notify(self.whole, *marked)

    def _warnings(self, close: Close) -> tuple[Notice, ...]:
        """Of the review that was decided last."""
        notices = close.journal.announced[self].evidence.notices
        return tuple(notice for notice in notices if notice.level == "warning")

    def _enacted(self, plan: Plan, close: Close, states: States, kept: Memory | None) -> Memory:
        if decision := close.journal.announced.get(self):  # a saved state brings no evidence
            close.journal.in_effect[self] = decision
        return self.rules_on(close.day).enact(plan, close, states, kept)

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
