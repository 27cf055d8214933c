"""Run a capping procedure on drifted weights, and put what it finds in effect some closes later."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import product, takewhile

import numpy as np

from factory.basics.arrays import Floats, dot
from factory.basics.exchanges import UnknownYear
from factory.basics.weekdays import weekday_before
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.engine.journal import Treatment
from factory.errors import FactoryError
from factory.rules.capping import capped, in_breach
from factory.rules.constraints.together import constrain
from factory.rules.treatments import Case
from factory.rules.worksheet import Worksheet
from factory.spec.capping import DAILY, Capping, Check

_NO_CHANGE = 1e-11  # the solver of constraints is no more exact
_FROM_PREDECESSORS = ("inherit_factor", "inherit_if_linked", "average_factor", "group_factor")


class CappingChecks:
    def __init__(self, index: Index, rules: RulesInForce, rule: Capping, check: Check) -> None:
        self._index = index
        self._rules = rules
        self._rule = rule
        self._check = check
        self._months_by_day: dict[int, dict[date, int]] = {}

    def _month_checked(self, day: date) -> int | None:
        if self._check.day == DAILY:
            is_due = day.month in self._check.months and self._index.is_business_day(day)
            return day.month if is_due else None
        if day.year not in self._months_by_day:
            self._months_by_day[day.year] = found = {}
            for year, month in product(range(day.year - 1, day.year + 2), self._check.months):
                with suppress(UnknownYear):  # a run that reaches such a year is refused anyway
                    if named := self._rules.schedule.day(self._check.day, year, month):
                        found[weekday_before(named + timedelta(1))] = month
        return self._months_by_day[day.year].get(day)

    def found(
        self, close: Close, state: State, kept: Factors, parent: Callable[[], Worksheet]
    ) -> Factors | None:
        """While the cuts of one check are still to come, no other is made."""
        if kept.recapping is not None or not (month := self._month_checked(close.day)):
            return None
        index = self._index
        sheet = self._rules.worksheet(close, state.shares, state.holdings)
        weights = sheet.section.parent_weights  # the sheet is of the index itself
        try:
            new = self._new_weights(sheet, weights, month, parent)
        except FactoryError as error:
            place = self._rules.spec.document.key_place("capping")
            raise error.within(f"{index.id} on {close.day}, checking its caps", place) from None
        if np.allclose(new, weights, rtol=_NO_CHANGE, atol=0):
            return None
        recapping = np.ones(len(close.prices))
        recapping[sheet.securities] = new / weights
        return replace(kept, recapping=recapping, recapping_in=self._check.effective_after)

    def _new_weights(
        self, sheet: Worksheet, weights: Floats, month: int, parent: Callable[[], Worksheet]
    ) -> Floats:
        when, rules = self._check.when, self._rules
        if when and not in_breach(when, sheet.groups(when.per).totals(weights)).any():
            return weights
        if self._check.run == "steps":
            return capped(self._rule, weights, sheet.groups, month).weights
        # Limits such as 3x are of parent weights, so they are read on the parent's worksheet.
        whole = parent()
        members = whole.filtered(np.isin(whole.securities, sheet.securities))
        return constrain(rules.spec.constraints, members, weights, rules.weighting).values

    def _passed_on(self, close: Close, was: State, recapping: Floats) -> Floats:
        """A factor that today's events have made of others gets their cuts, by their values."""
        log = reversed(close.journal.treatments[self._index])
        parties: dict[int, set[int]] = {}
        for each in takewhile(lambda each: each.day == close.day, log):
            if each.action in _FROM_PREDECESSORS:
                parties.setdefault(each.case.subject, set()).update(each.case.predecessors)
        passed_on = recapping.copy()
        for heir, rows in ((heir, sorted(rows)) for heir, rows in parties.items()):
            if (values := close.earnings(was)[rows]).any():
                passed_on[heir] = dot(values, recapping[rows]) / values.sum()
        return passed_on

    def applied(self, close: Close, was: State, kept: Factors) -> Factors:
        """`was` is the index as it went into the close."""
        if kept.recapping is None:
            return kept
        recapping = self._passed_on(close, was, kept.recapping)
        if (days_left := kept.recapping_in - self._index.is_business_day(close.day)) > 0:
            return replace(kept, recapping=recapping, recapping_in=days_left)
        values = kept.values * recapping
        close.journal.treatments[self._index] += [
            Treatment(close.day, Case("capping", cut), "", kept.values[cut], values[cut])
            for cut in np.flatnonzero(values < kept.values * (1 - 1e-12)).tolist()
        ]
        return replace(kept, values=values, recapping=None, recapping_in=0)
