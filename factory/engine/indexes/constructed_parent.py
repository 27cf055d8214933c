"""A parent constructed from the universe, with all its size segments."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Annotated

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.basics.exchanges import UnknownYear
from factory.basics.state_fields import POSITIONS, SHARE_ROWS
from factory.basics.weekdays import NO_DAY, next_weekday, weekday_before, weekdays
from factory.basics.words import counted
from factory.engine.close import Close
from factory.engine.indexes.base import State, States
from factory.engine.indexes.given_parent import admit
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.indexes.scheduled import ReviewBasis, ScheduledIndex, ScheduledState
from factory.errors import FactoryError, note
from factory.market.current_index import CurrentIndex
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.market.securities.shares import ShareTable
from factory.rules.construction.assignments import SizeAssignments
from factory.rules.construction.between_reviews import (
    topped_up,
    with_buyers_moved_up,
    with_large_listings,
)
from factory.rules.construction.segments import SizeReview, construct
from factory.rules.construction.tiers import MID, NONE
from factory.rules.cross_section import AsOf
from factory.rules.shares_in_force import SEGMENTS, SharesInForce
from factory.rules.worksheet import Worksheet
from factory.spec.construction import Construction
from factory.spec.model import Definition

_LONGEST_IPO_WAIT = timedelta(400)
_SHARES_LATE_BY = timedelta(7)  # five weekdays, for a row that an event brings about


@dataclass(frozen=True, eq=False)
class Composition:
    assignments: SizeAssignments
    share_rows: Annotated[Ints, SHARE_ROWS]  # between reviews these lag behind the table
    early_ipos: Annotated[Mapping[int, date], POSITIONS]
    # For each recent buyer, its target's segment. Its new share count may come some days late.
    targets: Annotated[Mapping[int, int], POSITIONS] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class SizePlan:
    assignments: SizeAssignments
    expected_members: Mask  # just before the review, as they looked at its announcement


class ConstructedParent(ScheduledIndex[Composition, SizePlan]):
    """All size segments of a universe. Specs that differ only in `size_segments` share one."""

    state_type = ScheduledState[Composition, SizePlan]

    def __init__(
        self, definition: Definition, market: Market, shares: ShareTable, first: date, last: date
    ) -> None:
        super().__init__(definition, (), first, last)
        self.id = "the parent's construction"
        self.name = "All size segments"
        self.share_table = shares
        self._listed_on = market.securities.table.days("listed_on")
        self._ipos = {each: self._ipos_by_day(each, market, first, last) for each in self.rulebook}

    def reviews_own_future(self, rules: RulesInForce) -> bool:
        return True

    def _ipos_by_day(
        self, rules: RulesInForce, market: Market, first: date, last: date
    ) -> dict[date, list[int]]:
        """By the day on which they may join."""
        due = [
            (event.day, event.security)
            for event in market.events
            if event.type == "ipo" and self._listed_on[event.security] == NO_DAY
        ]
        is_recent = self._listed_on > (first - _LONGEST_IPO_WAIT).toordinal()
        for security in np.flatnonzero(is_recent & (self._listed_on <= last.toordinal())).tolist():
            listed_on = date.fromordinal(self._listed_on[security])
            if market.lineage.is_listed(listed_on)[security]:
                with suppress(UnknownYear):  # it lies outside the run, whose own years are known
                    day = rules.schedule.shifted(listed_on, _construction(rules).ipo.after_days)
                    due.append((date.fromordinal(next_weekday(day.toordinal())), security))
        found: dict[date, list[int]] = {}
        for day, security in due:
            found.setdefault(day, []).append(security)
        return found

    def hold(self, kept: Composition, close: Close, states: States) -> State:
        held = kept.assignments.held
        shares = SharesInForce(kept.share_rows, kept.assignments.segments, kept.early_ipos)
        return State(self.share_table.floating[kept.share_rows] * held, held, shares, None)

    def decide(
        self, close: Close, states: States, basis: ReviewBasis, kept: Composition | None
    ) -> tuple[SizePlan, SizeReview]:
        rules = self.rules_on(close.day)
        before = kept.assignments if kept else SizeAssignments.empty(len(close.prices))
        is_full = kept is None or basis.month in _construction(rules).full_reviews.months
        listed = self._listed(rules, close, basis.as_of, before)
        decided = construct(_construction(rules), listed, before, is_full=is_full)
        return SizePlan(decided.assignments, before.held), decided

    def enact(
        self, plan: SizePlan, close: Close, states: States, kept: Composition | None
    ) -> Composition:
        assignments = plan.assignments
        if kept:  # an IPO may have proved larger than it looked at the announcement
            unexpected = kept.assignments.held & ~plan.expected_members
            assignments = assignments.taking(kept.assignments, unexpected)
        # What has ended since the announcement, and was not known to, stays out.
        is_gone = assignments.held & ~close.as_announced(close.market.lineage.is_listed(close.day))
        if kept and is_gone.any():
            assignments = assignments.taking(SizeAssignments.empty(len(is_gone)), is_gone)
        return Composition(assignments, close.share_rows(), {}, kept.targets if kept else {})

    def restore(self, close: Close, states: States, current: CurrentIndex) -> Composition:
        """A file without a size_segment column is taken for a Standard index."""
        assignments = SizeAssignments.empty(len(close.prices))
        by_name = {name: segment for segment, name in enumerate(SEGMENTS) if name}
        named = current.table.text("size_segment")
        for security, name in zip(current.securities, named, strict=True):
            if security >= 0:
                segment = by_name.get(name.lower(), MID)
                assignments.tiers[security] = assignments.segments[security] = segment
        for event in close.market.lineage.superseded(close.day):
            assignments = assignments.after([event])
        return Composition(assignments, close.market.latest_share_rows(close.day), {})

    def maintain(self, close: Close, before: States, after: States) -> Composition | None:
        rules = self.rules_on(close.day - timedelta(1))
        era = self.definition.reference.era
        is_new_era = era(close.day) != era(weekday_before(close.day))
        ipos = self._ipos[rules].get(close.day, [])
        recent = _recent_events(close)
        new_rows = _rows_of_events(close, recent)
        if not (close.events or ipos or is_new_era or len(new_rows)):
            return None
        old = self.state(before).kept
        was_held = old.assignments.held
        assignments = old.assignments.after(close.events)
        assignments.segments[assignments.held & ~was_held & ~self._is_covered(rules, close)] = NONE
        if is_new_era:
            assignments = self._reclassified(rules, close, assignments)
        if ipos:
            listed = self._listed(rules, close, close.as_of, assignments)
            assignments = with_large_listings(_construction(rules), listed, assignments, ipos)
        targets = _targets(close, old, recent)
        recounted = {
            *close.market.shares.securities[new_rows].tolist(),
            *(e.other for e in close.events),
        }
        if any(assignments.segments[n] < aim for n, aim in targets.items() if n in recounted):
            listed = self._listed(rules, close, close.as_of, assignments)
            assignments = with_buyers_moved_up(_construction(rules), listed, assignments, targets)
        was_standard = old.assignments.segments >= MID
        if len(leavers := np.flatnonzero(was_standard & (assignments.segments < MID))):
            listed = self._listed(rules, close, close.as_of, assignments)
            assignments = topped_up(_construction(rules), listed, assignments, leavers)
        joining = np.flatnonzero(assignments.held & ~was_held)
        # Between reviews a row counts only for a newcomer, or with an event of its security.
        shares, rows = close.market.shares, old.share_rows.copy()
        rows[joining] = shares.rows_on(joining, close.day, close.known)
        rows[shares.securities[new_rows]] = new_rows
        try:
            assignments.segments[admit(self, close, rows, joining)] = NONE
        except FactoryError as error:
            causes = (event.place for event in close.events if event.new in joining)
            raise error.within("", next(causes, rules.spec.document.place())) from None
        return Composition(assignments, rows, dict.fromkeys(ipos, close.day), targets)

    def _listed(
        self, rules: RulesInForce, close: Close, as_of: AsOf, assignments: SizeAssignments
    ) -> Worksheet:
        """Every security that trades, with its latest share count."""
        market = close.market
        trades = market.valuation.trading(close.known, close.day)
        trades = close.as_announced(trades)
        trades = (trades & (self._listed_on <= close.day.toordinal())) | assignments.held
        unvalued = trades & (close.prices <= 0) & self._is_covered(rules, close)
        for security in np.flatnonzero(unvalued).tolist():
            market.need_rate(security, close.known)
        shares = SharesInForce(close.share_rows())
        counts = self.share_table.counts[shares.rows]
        listed = rules.worksheet(close, shares, counts * trades, as_of)
        if (uncounted := trades & (counts == 0)).any():
            message = f"Left out {counted(int(uncounted.sum()), 'security')} with no share count."
            listed.evidence.notify(
                note(message, market.ids.on(close.day, close.known).ids[uncounted])
            )
        return listed

    def _classes(self, close: Close, day: date) -> np.ndarray:
        classes = self.definition.reference.market_classes(day)
        countries = close.market.securities.countries
        return np.array([classes.get(code, "") for code in countries.names])[countries.codes]

    def _is_covered(self, rules: RulesInForce, close: Close) -> Mask:
        return np.isin(self._classes(close, close.day), list(_construction(rules).classes))

    def _reclassified(
        self, rules: RulesInForce, close: Close, old: SizeAssignments
    ) -> SizeAssignments:
        """The countries that change class get the result of a full review; the others stay."""
        moved = self._classes(close, close.day) != self._classes(close, weekday_before(close.day))
        listed = self._listed(rules, close, close.as_of, old)
        new = construct(_construction(rules), listed, old, is_full=True).assignments
        cutoffs = dict(new.cutoffs)
        for name, kept in old.cutoffs.items():
            if name in cutoffs and cutoffs[name].market_class == kept.market_class:
                cutoffs[name] = kept
        return replace(old.taking(new, moved), cutoffs=cutoffs)


def _construction(rules: RulesInForce) -> Construction:
    assert rules.spec.construction
    return rules.spec.construction


def _recent_events(close: Close) -> list[Event]:
    """This close's, and the known ones of the five weekdays before it."""
    days = weekdays(close.day - _SHARES_LATE_BY - timedelta(1), close.day - timedelta(1))
    earlier = (event for day in days for event in close.market.events_by_day.get(day, ()))
    return [*(event for event in earlier if event.is_known(close.known)), *close.events]


def _rows_of_events(close: Close, recent: Sequence[Event]) -> Ints:
    """The day's rows of the shares table that belong to one of the events."""
    shares = close.market.shares
    rows = shares.changes_on(close.day, close.known)
    touched = [security for event in recent for security in event.securities]
    return rows[np.isin(shares.securities[rows], touched)] if len(rows) else rows


def _targets(close: Close, old: Composition, recent: Sequence[Event]) -> dict[int, int]:
    """A company that keeps its id in a merger is a buyer too."""

    def buyer(event: Event) -> int:
        is_absorption = event.type == "merger" and not event.is_succession
        return event.new if is_absorption else event.other if event.type == "acquisition" else -1

    buyers = set(map(buyer, recent))
    found = {each: segment for each, segment in old.targets.items() if each in buyers}
    for event in (each for each in close.events if buyer(each) >= 0):
        segment = int(old.assignments.segments[list(event.ends)].max())
        found[buyer(event)] = max(found.get(buyer(event), NONE), segment)
    return found
