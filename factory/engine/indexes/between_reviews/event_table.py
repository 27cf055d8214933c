"""Carry out a spec's event table at one close."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from factory.basics.arrays import Floats, Mask, divide
from factory.engine.close import Close
from factory.engine.indexes.base import State, States
from factory.engine.indexes.between_reviews.newcomers import (
    at_review_weights,
    inherited_weights,
    replacements,
    summed_holdings,
    surplus,
)
from factory.engine.indexes.daily_filter import DailyFilter
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.groups import Groups
from factory.engine.indexes.incumbents import Incumbents
from factory.engine.indexes.parent_changes import moves_at
from factory.engine.indexes.scheduled import ScheduledIndex
from factory.engine.journal import Treatment
from factory.errors import Emptied, FactoryError, some, warning
from factory.rules.incumbency import Incumbency
from factory.rules.registry import Strategy
from factory.rules.review import review
from factory.rules.steps.filtering import passing
from factory.rules.treatments import BY_REVIEW, FIXED_ROWS, Case, treated_factors
from factory.rules.worksheet import Worksheet

_BY_CAPS = ("average_factor", "group_factor")
_LEAVE_ALONE = ("", "wait", "keep_factor", "filtered_out")
Treated = list[tuple[Case, str]]


class EventTable:
    def __init__(self, index: ScheduledIndex[Factors, Any], weighting: Strategy) -> None:
        self._index = index
        self._spec = index.spec
        self._weighting = weighting
        self._filter = DailyFilter(index)
        self.keeps_weights = self._spec.events.get("share_change") == "keep_weight"
        self._trims = self._spec.events.get("surplus") == "trim"
        self._replaces = self._spec.events.get("deletion") == "replace"

    def incumbency(
        self, close: Close, states: States, factors: Factors, was: State | None = None
    ) -> Incumbency:
        """Between reviews, the members are those that go into the close."""
        index = self._index
        values = close.values(was or states[index.parent]) * factors.values
        members = Incumbents.by_value(factors.values > 0, values).passed_on(close.successions)
        peers = index.peers_in(states)
        return Incumbency(peers, members.held, members.weights, close.day.month, factors.previous)

    def applied(
        self, close: Close, cases: Sequence[Case], old: Factors, was: State, states: States
    ) -> Factors:
        """Factors are edited, then newcomers enter, then group weights are restored.

        `was` is the parent before the close, and `states` has it after.
        """
        parent = states[self._index.parent]
        treated = [(case, self._action(case, close, old, was, states)) for case in cases]
        new = old
        if self.keeps_weights:
            offsets, changes = self._share_changes(close, treated, old, was, parent)
            new = replace(old, values=old.values * offsets)
            treated += changes
        acting = [pair for pair in treated if pair[1] and pair[1] != "keep_weight"]
        if self._is_touched(close, acting, old, was, parent):
            new = self._edited(close, acting, old, new.values, was, states)
            displacing = (case.subject for case, action in acting if action == "displace")
            if arrivals := [security for security in displacing if new.values[security]]:
                new, left = self._making_way(close, arrivals, old, new, was, states)
                treated += left
            new, left = self._trimmed(close, old, new, was, states)
            treated += left
            if self._replaces and (old.values > new.values).any():
                new, joined = self._replaced(close, old, new, was, states)
                treated += joined
            if not new.values.max() > 0:
                message = (
                    f"{self._index.id} has no constituent left on {close.day}. End sooner (--to)."
                )
                raise Emptied(message, self._spec.document.key_place("events"))
        if self._weighting.holds_groups:
            new = self.with_groups_held(close, old, new, was, parent)
        self._log(close, treated, old, new)
        return new

    def _is_touched(
        self, close: Close, acting: Treated, old: Factors, was: State, parent: State
    ) -> bool:
        """Most events are of securities that the index does not hold, or leaves as they are."""
        if acting and old.groups and old.groups.is_dated:  # even one that waits gets its group
            return True
        if any(action not in _LEAVE_ALONE for _, action in acting):
            return True
        return any(map(old.values.item, moves_at(close, was, parent)))

    def with_groups_held(
        self, close: Close, old: Factors, new: Factors, was: State, parent: State
    ) -> Factors:
        """Each group weighs what the index's holdings before the close earned in it."""
        if new.groups is None:
            return new
        earned = close.earnings(was) * old.values
        caps = close.values(parent)
        whole = close.once(("total", parent), caps.sum)
        return new.with_values(new.groups.restored(new.values, earned, caps, whole))

    def log_plain_cases(self, close: Close, old: Factors, new: Factors) -> None:
        self._log(close, zip(close.plain_cases or (), repeat("")), old, new)

    def _log(
        self, close: Close, treated: Iterable[tuple[Case, str]], old: Factors, new: Factors
    ) -> None:
        log = close.journal.treatments[self._index.whole]
        for case, action in treated:
            before, after = old.values.item(case.subject), new.values.item(case.subject)
            log.append(Treatment(close.day, case, action, before, after))

    def revised(
        self, close: Close, cases: list[Case], planned: Factors, was: State, states: States
    ) -> tuple[Factors, list[int]]:
        """Announced factors after late events, and who is to join at review weight with them."""
        treated = [(case, self._action(case, close, planned, was, states)) for case in cases]
        caps = close.values(was)
        groups = self._with_groups_of(treated, close, planned, was, states)
        of_group = groups.factor_finder(planned.values, caps) if groups else lambda _: 0.0
        values = planned.values.copy()
        for security, factor in treated_factors(treated, planned.values, caps, of_group):
            values[security] = factor
        for heir, factor in summed_holdings(
            treated, close, planned.values, was, states[self._index.parent]
        ):
            values[heir] = factor
        entering = [case.subject for case, action in treated if action == "review_weight"]
        return replace(planned, values=values, groups=groups), entering

    def within_count(self, planned: Factors, close: Close, states: States) -> Factors:
        """Announced factors that late events have added to, as they take effect."""
        if not self._trims:
            return planned
        sheet = self._worksheet(close, states, planned, None)
        nobody = np.zeros(len(planned.values), dtype=bool)
        return self._without_surplus(sheet, nobody, planned)[0]

    def with_newcomers(
        self, factors: Factors, entering: list[int], close: Close, states: States
    ) -> Factors:
        sheet = self._worksheet(close, states, factors, None)
        values = self._entered(close, sheet, states, factors.values, entering, None)
        return factors if values is None else factors.with_values(values)

    def with_members_of(
        self, kept: Factors, planned: Factors, close: Close, states: States
    ) -> Factors:
        """A plan that keeps the members may have foreseen another replacement than came."""
        members = kept.values > 0
        values = planned.values * members
        if not np.array_equal(members, planned.values > 0) and (planned.values > values).any():
            sheet = self._worksheet(close, states, kept, None)
            entering = np.flatnonzero(members & (values == 0)).tolist()
            entered = self._entered(close, sheet, states, values, entering, members)
            values = np.where(values > 0, values, kept.values) if entered is None else entered
        return replace(planned, values=values)

    def _action(self, case: Case, close: Close, old: Factors, was: State, states: States) -> str:
        if case.row in FIXED_ROWS:
            return FIXED_ROWS[case.row]
        action = self._spec.events.get(case.row, "")
        if action not in _LEAVE_ALONE and not old.values[case.subject]:
            known = partial(self.incumbency, close, states, old, was)
            if not self._filter.passing(close, states[self._index.parent], known)[case.subject]:
                return "filtered_out"
        if action in _BY_CAPS or (case.type == "merger" and action.startswith("inherit")):
            what = f"{self._index.id}: {action}, for the {case.type} of {close.day},"
            close.market.coverage.need_sizes(what)
        return action

    def _share_changes(
        self, close: Close, treated: Treated, old: Factors, was: State, parent: State
    ) -> tuple[Floats, Treated]:
        """What offsets each change of a member's shares or float, unless another row rules it."""
        floating = self._index.share_table.floating
        stays = (old.values > 0) & parent.held & (was.shares.rows != parent.shares.rows)
        stays[[case.subject for case, action in treated if action not in _LEAVE_ALONE]] = False
        rows = np.flatnonzero(stays)
        offsets = np.ones(len(stays))
        offsets[rows] = divide(
            floating[was.shares.rows[rows]], floating[parent.shares.rows[rows]], 1.0
        )
        changed = rows[offsets[rows] != 1].tolist()
        return offsets, [(Case("share_change", n, "share_change"), "keep_weight") for n in changed]

    def _edited(
        self,
        close: Close,
        treated: Treated,
        old: Factors,
        values: Floats,
        was: State,
        states: States,
    ) -> Factors:
        parent = states[self._index.parent]
        factors = values * parent.held
        if not treated:  # members have only left, or outsiders come and gone
            return old.with_values(factors)
        groups = self._with_groups_of(treated, close, old, was, states)
        caps = close.values(was)
        # A held group that has lost all its value has no weight to pass on.
        counted = old.values * (caps > 0) if self._weighting.holds_groups else old.values
        of_group = groups.factor_finder(counted, caps) if groups else lambda _: 0.0
        for security, factor in treated_factors(treated, old.values, caps, of_group):
            factors[security] = factor
        for heir, factor in summed_holdings(treated, close, old.values, was, parent):
            factors[heir] = factor
        entering = [case.subject for case, action in treated if action in BY_REVIEW]
        if heirs := [case.subject for case, action in treated if action == "inherit_weight"]:
            leaving = old.values * caps * ~parent.held
            leaving[
                [
                    p
                    for c, _ in treated
                    if factors[c.subject] and c.type != "acquisition"
                    for p in c.predecessors
                ]
            ] = 0
            inherited = inherited_weights(heirs, close.values(parent), leaving)
            factors[list(inherited)] = list(inherited.values())
            entering += [security for security in heirs if security not in inherited]
        if entering:
            sheet = self._worksheet(close, states, old, was)
            entered = self._entered(close, sheet, states, factors, entering, None)
            factors = factors if entered is None else entered
        edited = old.with_values(factors)
        return replace(edited, groups=groups) if groups and groups.is_dated else edited

    def _with_groups_of(
        self, treated: Treated, close: Close, old: Factors, was: State, states: States
    ) -> Groups | None:
        """A newcomer gets the group that the data gives it on the day."""
        if not (old.groups and old.groups.is_dated):
            return old.groups
        known = self.incumbency(close, states, old, was)
        parent = self._index.worksheet(close, states[self._index.parent], known=known)
        return old.groups.joined(
            [c.subject for c, _ in treated], passing(self._spec.filter, parent)
        )

    def _making_way(
        self,
        close: Close,
        arrivals: list[int],
        old: Factors,
        new: Factors,
        was: State,
        states: States,
    ) -> tuple[Factors, Treated]:
        sheet = self._worksheet(close, states, old, was)
        members = new.values > 0
        members[arrivals] = False
        leaving = surplus(self._spec, sheet, members, new.values > 0, arrivals)
        members[arrivals], members[leaving] = True, False
        sheet = self._worksheet(close, states, old, was)
        values = self._entered(close, sheet, states, new.values * members, arrivals, members)
        if values is None:
            values = new.values.copy()
            values[arrivals], leaving = 0.0, []
        left = [(Case("displacement", security, "ipo"), "displace") for security in leaving]
        return replace(new, values=values), left

    def _trimmed(
        self, close: Close, old: Factors, new: Factors, was: State, states: States
    ) -> tuple[Factors, Treated]:
        if not (self._trims and ((new.values > 0) & (old.values == 0)).any()):
            return new, []
        sheet = self._worksheet(close, states, old, was)
        before = sheet.section.incumbency.members
        assert before is not None
        return self._without_surplus(sheet, before, new)

    def _without_surplus(
        self, sheet: Worksheet, before: Mask, new: Factors
    ) -> tuple[Factors, Treated]:
        leaving = surplus(self._spec, sheet, before, new.values > 0, [])
        values = new.values.copy()
        values[leaving] = 0.0
        left = [(Case("displacement", security, "surplus"), "trim") for security in leaving]
        return replace(new, values=values), left

    def _replaced(
        self, close: Close, old: Factors, new: Factors, was: State, states: States
    ) -> tuple[Factors, Treated]:
        if not ((old.values > 0) & (new.values == 0)).any():
            return new, []
        sheet = self._worksheet(close, states, old, was)
        index, known = self._index, sheet.section.incumbency
        before = index.worksheet_of(
            close, was.shares, old.values, np.ones(len(old.values)), known=known
        )
        if rule := index.schedule.calendar.replacements_ranked_at:
            # An index that a file restored does not know its last ranking day.
            day = (
                old.ranked_on
                if rule == "last review"
                else index.schedule.day_before(rule, close.day)
            )
            as_of = replace(sheet.as_of, cutoff=min(day or close.known, close.known))
            then = replace(sheet.section, as_of=as_of).at_cutoff()
            sheet = Worksheet(then, sheet.lookup, sheet.evidence)
        try:
            entering, notices = replacements(self._spec, sheet, before, new.values > 0)
        except FactoryError as error:
            raise error.within(f"{index.id} on {close.day}, finding a replacement") from None
        close.notify(index.whole, *notices)
        if not entering:
            return new, []
        members = new.values > 0
        members[entering] = True
        sheet = self._worksheet(close, states, old, was)
        values = self._entered(close, sheet, states, new.values, entering, members)
        if values is None:
            return new, []
        groups = new.groups and new.groups.is_dated and new.groups.joined(entering, sheet)
        joined = [(Case("replacement", security, "deletion"), "replace") for security in entering]
        return replace(new, values=values, groups=groups or new.groups), joined

    def _worksheet(
        self, close: Close, states: States, old: Factors, was: State | None
    ) -> Worksheet:
        index = self._index
        known = self.incumbency(close, states, old, was)
        return index.worksheet(close, states[index.parent], index.as_of(close), known)

    def _entered(
        self,
        close: Close,
        sheet: Worksheet,
        states: States,
        factors: Floats,
        entering: list[int],
        members: Mask | None,
    ) -> Floats | None:
        """At the weights of a review at this close, which selects unless it is given `members`.

        None, with a warning, if there can be no such review.
        """
        try:
            wanted = review(self._spec, sheet, members).factors()
        except FactoryError as error:
            named = some(sheet.named(np.isin(sheet.securities, entering)))
            message = "Newcomers that cannot be weighed within the rules wait for the next review."
            details = (f"{named} on {close.day}: {each.message}" for each in error.problems)
            close.notify(self._index.whole, warning(message, details))
            return None
        caps = close.values(states[self._index.parent])
        return at_review_weights(factors, wanted, caps, entering)
