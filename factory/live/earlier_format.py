"""Carry on a record of format 1 that stopped between an announcement and its review.

That format kept no decision where weights are fixed on the effective day. So the review is decided
again from the close before its announcement, and is then given the members and the values that
were published.
"""

import csv
import io
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from factory.basics.arrays import Mask, Values
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index, State
from factory.engine.indexes.factor_state import FactorPlan
from factory.engine.indexes.scheduled import ScheduledIndex, ScheduledState
from factory.engine.period import Starts
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError, some
from factory.live.checkpoints import Checkpoint, Resumption, key_of, read
from factory.live.live_index import LiveIndex
from factory.live.planning import Planner
from factory.storage.states import Realignment


@dataclass(frozen=True, eq=False)
class _Binding:
    """The values of fields and columns that format 1 kept with an announcement."""

    ids: Values
    values: dict[str, Values]
    covered: dict[str, Mask]


def is_undecided(index: Index, state: State) -> bool:
    if not (isinstance(index, ScheduledIndex) and isinstance(state, ScheduledState)):
        return False
    if state.pending is None or state.pending.plan is not None:
        return False
    calendar = index.rules_on(state.pending.dates.effective).calendar
    return calendar.members_fixed == "announcement"


def with_announced_review(
    live: LiveIndex, index: Index, state: State, checkpoint: Checkpoint, planner: Planner
) -> State:
    assert isinstance(state, ScheduledState) and state.pending
    dates = state.pending.dates
    simulation, twin = _from_before(dates.announced, live, index, planner)
    for close, _, states in simulation.closes(checkpoint.day):
        if twin in simulation.failures:
            raise simulation.failures[twin]
        if close.day == dates.announced:
            own = states.own(twin, ScheduledState)
            if own.pending and isinstance(plan := own.pending.plan, FactorPlan):
                plan = _with_values(plan, live, dates, checkpoint.bindings.get(key_of(index)))
                plan = _with_members(plan, live, dates, index)
                states.put(twin, replace(own, pending=replace(own.pending, plan=plan)))
    decided = states.own(twin, ScheduledState).pending
    return replace(state, pending=decided or state.pending)


def _from_before(
    day: date, live: LiveIndex, index: Index, planner: Planner
) -> tuple[Simulation, Index]:
    """A run from the last close that was published before a day, and the index as it has it."""
    record = live.run.record
    if content := record.checkpoint(live.definition.spec.id, day):
        earlier = read(content, Checkpoint)
        resumption = Resumption(record, earlier, live.market)
        chain = with_ancestors(index)
        states = {
            each: resumption.state(each, earlier.states[key_of(each)])
            for each in chain
            if key_of(each) in earlier.states
        }
        standing = {earlier.day: Standing(states, resumption.late_events())}
        return Simulation(live.market, [index], Starts(earlier.day), standing.get), index
    market, top, starts = planner.from_first_day(live.definition, live.first_day, live.horizon)
    [twin] = (each for each in with_ancestors(top) if key_of(each) == key_of(index))
    return Simulation(market, [top], starts), twin


def _with_values(
    plan: FactorPlan, live: LiveIndex, dates: ReviewDates, digest: str | None
) -> FactorPlan:
    if not (digest and plan.announced):
        return plan
    bound, market = read(live.run.record.blob(digest), _Binding), live.market
    positions = market.ids.of_unique(bound.ids, dates.announced)
    moves = Realignment(positions, len(market.securities), np.zeros(len(positions), dtype=bool))
    values, covered = dict(plan.announced.values), dict(plan.announced.covered)
    for name in values.keys() & bound.values.keys():
        was_covered = moves.applied(bound.covered[name])
        values[name] = np.where(
            was_covered, moves.applied(bound.values[name], np.nan), values[name]
        )
        covered[name] = covered[name] | was_covered
    return replace(plan, announced=replace(plan.announced, values=values, covered=covered))


def _with_members(
    plan: FactorPlan, live: LiveIndex, dates: ReviewDates, index: Index
) -> FactorPlan:
    """A parent that is not published itself has announced nothing, and keeps its plan."""
    record, market, folder = live.run.record, live.market, f"reviews/{dates.label}"
    if not (files := record.folders(index.id, folder).get(folder)):
        return plan
    rows = list(csv.DictReader(io.StringIO(record.blob(files["constituents.csv"]).decode())))
    members = np.array([market.ids.holder(row["security_id"], dates.effective) for row in rows])
    if gone := [row["security_id"] for row, found in zip(rows, members, strict=True) if found < 0]:
        raise FactoryError(
            f"the inputs no longer have {some(gone)}, which {index.id} announced for "
            f"{dates.label}. Keep their rows, and end them with an event."
        )
    values = np.zeros(len(market.securities))
    values[members] = [float(row["constraint_factor"] or 1) for row in rows]
    considered = np.union1d(plan.considered, members)
    return replace(plan, factors=plan.factors.with_values(values), considered=considered)
