"""The published states that a run stands on: each index's own last ones, and its parents'."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial

from factory.engine.calendar.reviews import review_named
from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index, State
from factory.engine.indexes.scheduled import ScheduledIndex, ScheduledState
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError
from factory.live.checkpoints import Checkpoint, Resumption, key_of, read
from factory.live.earlier_format import is_undecided, with_announced_review
from factory.live.live_index import LiveIndex
from factory.live.planning import Planner
from factory.storage.states import Realignment, loaded_state, saved_state


def states_of(
    live: LiveIndex,
    checkpoint: Checkpoint,
    resumption: Resumption,
    planner: Planner,
    loaded: Mapping[Index, State],
) -> dict[Index, State]:
    """`loaded`, and the others of the index's chain that a checkpoint has."""
    rerun = cache(partial(_rerun, live, checkpoint, planner))
    states = dict(loaded)
    for index in (each for each in live.chain if each not in loaded):
        if digest := checkpoint.states.get(key_of(index)):
            state = resumption.state(index, digest)
            if is_undecided(index, state):
                state = with_announced_review(live, index, state, checkpoint, planner)
            state = _rescheduled(index, state, checkpoint.day)
            states[index] = index.carried_over(state, live.market, partial(rerun, index))
        elif checkpoint is live.start:  # an amendment has come to read this index
            states[index] = rerun(index)
    return states


def _rescheduled(index: Index, state: State, day: date) -> State:
    """A review that is under way takes effect when the calendar now says, as it was announced."""
    if isinstance(index, ScheduledIndex) and isinstance(state, ScheduledState) and state.pending:
        dates = state.pending.dates
        now = review_named(index.definition, dates.label) or dates
        if day < now.effective != dates.effective:
            dates = replace(dates, effective=now.effective)
            return replace(state, pending=replace(state.pending, dates=dates))
    return state


def _rerun(live: LiveIndex, checkpoint: Checkpoint, planner: Planner, index: Index) -> State:
    """Its state on the checkpoint's day, as a backtest on today's data gives it."""
    first = live.start.first_day if live.start else live.first_day
    try:
        market, top, starts = planner.from_first_day(live.definition, first, live.horizon)
        [twin] = (each for each in with_ancestors(top) if key_of(each) == key_of(index))
        simulation = Simulation(market, [top], starts)
        for _, _, states in simulation.closes(checkpoint.day):  # noqa: B007
            if twin in simulation.failures:
                raise simulation.failures[twin]
    except FactoryError as error:
        raise error.within("an amendment reads its past, which must be run again") from None
    content = saved_state(twin, states[twin], market)
    return loaded_state(index, content, Realignment.none(len(market.securities)), live.market)


def parents_as_published(
    live_indexes: Sequence[LiveIndex], planner: Planner
) -> Callable[[date], Standing | None]:
    """An index that is launched later, or has fallen behind, follows what its parent published."""
    record = live_indexes[0].run.record
    parents = {name: live for live in live_indexes for name in planner.published_parents(live)}

    def standing_on(day: date) -> Standing | None:
        states: dict[Index, State] = {}
        late_events = []
        if day >= planner.restated_from:
            return None
        for name, live in parents.items():
            content = record.checkpoint(name, day + timedelta(1))
            checkpoint = read(content, Checkpoint) if content else None
            if checkpoint and checkpoint.day == day:
                resumption = Resumption(record, checkpoint, live.market)
                states = states_of(live, checkpoint, resumption, planner, states)
                late_events += resumption.late_events()
        return Standing(states, list(dict.fromkeys(late_events))) if states else None

    return standing_on
