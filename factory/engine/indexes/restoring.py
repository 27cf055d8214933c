"""What the usual index remembers, as far as a file of its holdings shows it."""

from dataclasses import replace
from typing import Any

from factory.basics.arrays import Values, spread
from factory.engine.close import Close
from factory.engine.indexes.base import States, parent_sheet
from factory.engine.indexes.between_reviews.event_table import EventTable
from factory.engine.indexes.between_reviews.spin_off_sales import is_untraded
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.groups import Groups
from factory.engine.indexes.parent_changes import current_factors
from factory.engine.indexes.scheduled import ScheduledIndex
from factory.errors import warning
from factory.market.current_index import CurrentIndex
from factory.rules.cross_section import AsOf
from factory.rules.steps.filtering import passing

_Index = ScheduledIndex[Factors, Any]


def restored(index: _Index, close: Close, states: States, current: CurrentIndex) -> Factors:
    values = current_factors(current, states[index.parent], close)
    factors = Factors(values, None, _previous_in(index, current, close))
    if index.rules_on(close.day).spec.events.get("spin_off") == "sell":
        factors = factors.with_unsold(_unsold(index, close, factors))
    return replace(factors, groups=_groups_so_far(index, close, states, factors))


def _unsold(index: _Index, close: Close, factors: Factors) -> list[int]:
    """The members that were spun off since the last review, and have yet to trade."""
    if not close.market.valuation.daily:
        return []
    dates = index.timetable.last_by(close.day)
    return [
        security
        for security, (event, *_) in close.market.lineage.spin_offs.items()
        if factors.values[security] and not (dates and event.day <= dates.effective)
        if is_untraded(security, close)
    ]


def _previous_in(index: _Index, current: CurrentIndex, close: Close) -> dict[str, Values]:
    """A pro forma's constituents.csv has the fields and the rank, of its members."""
    rows, recalled = current.securities >= 0, index.rules_on(close.day).spec.recalled
    found = {
        name: spread(current.table.values(name)[rows], current.securities[rows], len(close.prices))
        for name in recalled
        if name in current.table
    }
    if lacking := [name for name in recalled if name not in found]:
        message = f"{current.name} lacks columns that previous() reads, so it has no values."
        close.notify(index, warning(message, lacking))
    return found


def _groups_so_far(index: _Index, close: Close, states: States, factors: Factors) -> Groups | None:
    """A file of holdings does not say in which group each security was at the last review."""
    rules = index.rules_on(close.day)
    if not rules.has_groups:
        return None
    parent = states[index.parent]
    known = EventTable(index, rules, close, parent, states).incumbency(factors)
    today = passing(rules.spec.filter, parent_sheet(rules, close, parent, known=known))
    groups = Groups.of(rules.weighting.grouping, today)
    prices = close.market.valuation.daily
    if not (groups.is_dated and prices):
        return groups
    members = index.line[0].members
    first = max(prices.first_day, members.first_day) if members else prices.first_day
    dates = index.timetable.last_by(close.day)
    day = dates.effective if dates else first
    run_on = dates.announced if dates and rules.calendar.members_fixed == "announcement" else day
    as_of = AsOf(run_on, rules.schedule.cutoff(day, run_on, dates), day)
    holdings = parent.holdings * members.held(day) if members else parent.holdings
    then = rules.worksheet(close, parent.shares, holdings, as_of, known)
    reviewed = Groups.of(rules.weighting.grouping, passing(rules.spec.filter, then))
    return reviewed.joined(today.securities.tolist(), today)
