"""Carry out a spec's event table at one close."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, divide, dot, marked
from factory.engine.close import Close
from factory.engine.indexes.base import SpecIndex, State, States, parent_sheet
from factory.engine.indexes.between_reviews.derived_parents import is_done_above, on_new_scale
from factory.engine.indexes.between_reviews.newcomers import (
    at_review_weights,
    inherited_weights,
    replacements,
    summed_holdings,
    surplus,
)
from factory.engine.indexes.between_reviews.spin_off_sales import Sales, must_wait
from factory.engine.indexes.daily_filter import passes_filter
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.groups import Groups
from factory.engine.indexes.incumbents import Incumbents
from factory.engine.indexes.parent_changes import moves_at
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.journal import Treatment
from factory.errors import FactoryError, some, warning
from factory.market.securities.events import Event
from factory.rules.incumbency import Incumbency
from factory.rules.review import review
from factory.rules.steps.filtering import passing
from factory.rules.treatments import BY_REVIEW, FIXED_ROWS, Case, heirs_of_several, treated_factors
from factory.rules.worksheet import Worksheet, need_truth
from factory.spec.expression import Expression

_BY_CAPS = ("average_factor", "group_factor", "float_weight")
LEAVE_ALONE = ("", "wait", "keep_factor", "filtered_out")
Treated = list[tuple[Case, str]]


class EventTable:
    """A spec's event table, with all that one close changed for it to act on."""

    def __init__(
        self, index: SpecIndex, rules: RulesInForce, close: Close, was: State, states: States
    ) -> None:
        """`was` is the parent before the close, and `states` has it after."""
        self._index = index
        self._rules = rules
        self._spec = rules.spec
        self._close = close
        self._states = states
        self._was = was
        self._parent = states[index.parent]

    def incumbency(self, factors: Factors) -> Incumbency:
        """Between reviews, the members are those that go into the close."""
        close = self._close
        values = close.values(self._was) * factors.values
        members = Incumbents.by_value(factors.members, values).passed_on(close.successions)
        peers = self._index.peers_in(self._states)
        return Incumbency(peers, members.held, members.weights, close.day.month, factors.previous)

    def applied(self, cases: Sequence[Case], old: Factors, due: Sequence[Event] = ()) -> Factors:
        """Factors are edited, spin-offs sold, newcomers weighed, and group weights restored.

        `due` are earlier spin-offs that are to be sold at this close.
        """
        close, new = self._close, old
        treated = [(case, self._action(case, old)) for case in cases]
        # A spin-off that cannot be sold yet is held meanwhile, at its owner's factor.
        unsold = [c.subject for c, action in treated if action == "sell" and must_wait(c, close)]
        treated = [
            (c, "inherit_factor" if a == "sell" and c.subject in unsold else a) for c, a in treated
        ]
        if self._spec.events.get("share_change") == "keep_weight":
            offsets, changes = self._share_changes(treated, old)
            new = old.with_values(old.values * offsets)
            treated += changes
        acting = [pair for pair in treated if pair[1] and pair[1] != "keep_weight"]
        is_touched = self._is_touched(acting, old)
        if is_touched:
            new = self._edited(acting, old, new.values).with_unsold(unsold)
        if due or self._spec.events.get("spin_off") == "sell":
            new, sold = self._with_sales(cases, due, old, new)
            treated += sold
        if is_touched:
            new = self._with_arrivals(acting, old, new)
            displacing = (case.subject for case, action in acting if action == "displace")
            new, displaced = self._make_way([n for n in displacing if new.values[n]], old, new)
            new, trimmed = self._trim(old, new)
            new, replacing = self._fill_vacancies(old, new)
            treated += displaced + trimmed + replacing
            if not new.values.max() > 0:
                raise self._index.emptied(close.day, self._spec.document.key_place("events"))
        if self._rules.weighting.holds_groups and new.groups:
            new = new.with_values(self._with_groups_held(new.groups, old, new))
        log = close.journal.treatments[self._index]
        for case, action in treated:
            before, after = old.values.item(case.subject), new.values.item(case.subject)
            log.append(Treatment(close.day, case, action, before, after))
        return new

    def _with_sales(
        self, cases: Sequence[Case], due: Sequence[Event], old: Factors, new: Factors
    ) -> tuple[Factors, Treated]:
        """Today's spin-offs that are not held on are sold, whether or not the parent takes them."""
        spun_off = (
            c.event
            for c in cases
            if c.event and c.type == "spin_off" and c.event.day == self._close.day
        )
        today = [
            e
            for e in spun_off
            if old.values[e.security] and (old.values[e.new] or not new.values[e.new])
        ]
        if not (today or due):
            return new, []
        values = new.values.copy()
        sales = Sales(self._index, self._close, self._rescaled(old), self._parent)
        moved = [
            *(sales.on_the_ex_date(event, old.values, values) for event in today),
            *(sales.of_holding(event, old.values, values) for event in due),
            *(event.new for event in due),
        ]
        unsold = new.unsold[values[new.unsold] > 0]
        sold = [(Case("sale", security, "spin_off"), "sell") for security in moved]
        return replace(new, values=values, unsold=unsold), sold

    def _with_groups_held(self, groups: Groups, old: Factors, new: Factors) -> Floats:
        """An unsold spin-off counts in its owner's group, where its value will go."""
        close = self._close

        def owners(unsold: Ints) -> Ints:
            spin_offs = close.market.lineage.spin_offs
            return np.array([spin_offs[each][0].security for each in unsold], dtype=np.int64)

        earned = close.earnings(self._was) * old.values
        due = groups.moved(old.unsold, owners(old.unsold)).labels.totals(earned)
        now = groups.moved(new.unsold, owners(new.unsold))
        return now.restored(new.values, due, close.values(self._parent))

    def _rescaled(self, old: Factors) -> State:
        return on_new_scale(self._index, self._close, self._was, self._parent, old.values)

    def _action(self, case: Case, old: Factors) -> str:
        if case.row in FIXED_ROWS:
            return FIXED_ROWS[case.row]
        action, close = self._spec.events.get(case.row, ""), self._close
        if action not in LEAVE_ALONE and not old.values[case.subject]:
            known = partial(self.incumbency, old)
            if not passes_filter(self._index, self._rules, close, self._parent, known)[
                case.subject
            ]:
                return "filtered_out"
        if (condition := self._spec.entry_conditions.get(case.row)) and not self._meets(
            condition, case.subject, old
        ):
            return "wait"
        if action in _BY_CAPS or (case.type == "merger" and action.startswith("inherit")):
            what = f"{self._index.id}: {action}, for the {case.type} of {close.day},"
            close.market.coverage.need_sizes(what)
        return action

    def _meets(self, condition: Expression, security: int, old: Factors) -> bool:
        sheet = passing(self._spec.filter, self.worksheet(old))
        truth = need_truth(sheet.numbers(condition), condition, "a newcomer's condition")
        is_own = sheet.securities == security
        if np.isnan(truth[is_own]).any():
            message = f"Newcomers wait for the next review, for lack of a value in {condition}."
            self._close.notify(self._index, warning(message, sheet.named(is_own)))
        return bool((truth[is_own] == 1).any())

    def _is_touched(self, acting: Treated, old: Factors) -> bool:
        """Most events are of securities that the index does not hold, or leaves as they are."""
        if acting and old.groups and old.groups.is_dated:  # even one that waits gets its group
            return True
        if any(action not in LEAVE_ALONE for _, action in acting):
            return True
        return any(map(old.values.item, moves_at(self._close, self._was, self._parent)))

    def _share_changes(self, treated: Treated, old: Factors) -> tuple[Floats, Treated]:
        """What offsets each change of a member's shares or float, unless another row rules it."""
        floating = self._index.share_table.floating
        then, now = self._was.shares.rows, self._parent.shares.rows
        stays = (old.values > 0) & self._parent.held & (then != now)
        stays[[case.subject for case, action in treated if action not in LEAVE_ALONE]] = False
        rows = np.flatnonzero(stays)
        offsets = np.ones(len(stays))
        offsets[rows] = divide(floating[then[rows]], floating[now[rows]], 1.0)
        changed = rows[offsets[rows] != 1].tolist()
        if changed and is_done_above(self._index, "share_change", "keep_weight", self._close.eve):
            return np.ones(len(stays)), []
        return offsets, [(Case("share_change", n, "share_change"), "keep_weight") for n in changed]

    def _edited(self, treated: Treated, old: Factors, values: Floats) -> Factors:
        parent = self._parent
        factors = values * parent.held
        if not treated:  # members have only left, or outsiders come and gone
            return old.with_values(factors)
        caps = self._close.values(self._was)
        # A held group that has lost all its value has no weight to pass on.
        counted = old.values * (caps > 0) if self._rules.weighting.holds_groups else old.values
        groups = self._pass_on_factors(treated, old, counted, factors)
        return replace(old, values=factors, groups=groups)

    def _with_arrivals(self, treated: Treated, old: Factors, new: Factors) -> Factors:
        """With the newcomers whose factors depend on what the others are left holding."""
        close, parent, factors = self._close, self._parent, new.values.copy()

        def under(*actions: str) -> list[int]:
            return [case.subject for case, action in treated if action in actions]

        if at_float_weight := under("float_weight"):
            members = close.values(parent) * (factors > 0)
            factors[at_float_weight] = dot(members, factors) / (members.sum() or 1.0)
        entering = under(*BY_REVIEW)
        if heirs := under("inherit_weight"):
            leaving = old.values * close.values(self._rescaled(old)) * ~parent.held
            for case, _ in treated:
                if factors[case.subject] and case.type != "acquisition":
                    leaving[list(case.predecessors)] = 0
            inherited = inherited_weights(heirs, close.values(parent), leaving)
            factors[list(inherited)] = list(inherited.values())
            entering += [security for security in heirs if security not in inherited]
        return self._with_newcomers(old, new.with_values(factors), entering)

    def _with_newcomers(self, old: Factors, new: Factors, entering: list[int]) -> Factors:
        """At their review weights. If that review fails they wait, and `new` stands."""
        values = (
            self._entered(self.worksheet(old), new.values, entering, None) if entering else None
        )
        return new if values is None else new.with_values(values)

    def _pass_on_factors(
        self, treated: Treated, old: Factors, counted: Floats, factors: Floats
    ) -> Groups | None:
        """Writes into `factors` those that follow from others. Returns the groups with newcomers.

        `counted` are the old factors that make up a group's.
        """
        close, groups = self._close, old.groups
        if groups and groups.is_dated:  # a newcomer gets the group that the data gives it today
            sheet = parent_sheet(self._rules, close, self._parent, known=self.incumbency(old))
            groups = groups.joined(
                [c.subject for c, _ in treated], passing(self._spec.filter, sheet)
            )
        caps = close.values(self._was)
        of_group = groups.factor_finder(counted, caps) if groups else lambda _: 0.0
        for security, factor in treated_factors(treated, old.values, caps, of_group):
            factors[security] = factor
        if heirs := heirs_of_several(treated, old.values):
            was = self._rescaled(old)
            for heir, factor in summed_holdings(heirs, close, old.values, was, self._parent):
                factors[heir] = factor
        return groups

    def _make_way(self, arrivals: list[int], old: Factors, new: Factors) -> tuple[Factors, Treated]:
        if not arrivals:
            return new, []
        members = new.members
        members[arrivals] = False
        leaving = surplus(self._spec, self.worksheet(old), members, new.members, arrivals)
        members[arrivals], members[leaving] = True, False
        staying = new.values * ~marked(np.array(leaving, dtype=np.int64), len(members))
        values = self._entered(self.worksheet(old), staying, arrivals, members)
        if values is None:
            values = new.values.copy()
            values[arrivals], leaving = 0.0, []
        left = [(Case("displacement", security, "ipo"), "displace") for security in leaving]
        return new.with_values(values), left

    def _trim(self, old: Factors, new: Factors) -> tuple[Factors, Treated]:
        if self._spec.events.get("surplus") != "trim" or not new.values[old.values == 0].any():
            return new, []
        sheet = self.worksheet(old)
        before = sheet.section.incumbency.members
        assert before is not None
        return self._without_surplus(sheet, before, new)

    def _without_surplus(
        self, sheet: Worksheet, before: Mask, new: Factors, safe: Sequence[int] = ()
    ) -> tuple[Factors, Treated]:
        leaving = surplus(self._spec, sheet, before, new.members, list(safe))
        values = new.values.copy()
        values[leaving] = 0.0
        left = [(Case("displacement", security, "surplus"), "trim") for security in leaving]
        return new.with_values(values), left

    def _fill_vacancies(self, old: Factors, new: Factors) -> tuple[Factors, Treated]:
        if self._spec.events.get("deletion") != "replace" or not old.values[new.values == 0].any():
            return new, []
        close, rules, sheet = self._close, self._rules, self.worksheet(old)
        known, ones = sheet.section.incumbency, np.ones(len(old.values))
        before = rules.worksheet(
            close, self._was.shares, old.values * old.members, known=known, prices=ones
        )
        if rule := rules.calendar.replacements_ranked_at:
            is_last = rule == "last review"
            day = old.ranked_on if is_last else rules.schedule.day_before(rule, close.day)
            # An index that a file restored does not know its last ranking day.
            as_of = replace(sheet.as_of, cutoff=min(day or close.known, close.known))
            then = replace(sheet.section, as_of=as_of).at_cutoff()
            sheet = Worksheet(then, sheet.lookup, sheet.evidence)
        sheet = sheet.filtered(~np.isin(sheet.securities, new.unsold))
        try:
            entering, notices = replacements(self._spec, sheet, before, new.members)
        except FactoryError as error:
            raise error.within(f"{self._index.id} on {close.day}, finding a replacement") from None
        close.notify(self._index, *notices)
        if not entering:
            return new, []
        members = new.members
        members[entering] = True
        sheet = self.worksheet(old)
        if (values := self._entered(sheet, new.values, entering, members)) is None:
            return new, []
        groups = new.groups and new.groups.is_dated and new.groups.joined(entering, sheet)
        joined = [(Case("replacement", security, "deletion"), "replace") for security in entering]
        return replace(new, values=values, groups=groups or new.groups), joined

    def worksheet(self, old: Factors) -> Worksheet:
        rules, close = self._rules, self._close
        return parent_sheet(rules, close, self._parent, rules.as_of(close), self.incumbency(old))

    def _entered(
        self, sheet: Worksheet, factors: Floats, entering: list[int], members: Mask | None
    ) -> Floats | None:
        """The factors with newcomers at the weights of a review at this close.

        That review selects unless it is given `members`. None, with a warning, if it fails.
        """
        close = self._close
        try:
            wanted = review(self._spec, sheet, members).factors()
        except FactoryError as error:
            named = some(sheet.named(np.isin(sheet.securities, entering)))
            message = "Newcomers that cannot be weighed within the rules wait for the next review."
            details = (f"{named} on {close.day}: {each.message}" for each in error.problems)
            close.notify(self._index, warning(message, details))
            return None
        return at_review_weights(factors, wanted, close.values(self._parent), entering)
