"""The published states that a run stands on: each index's own last ones, and its parents'."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from functools import cache, partial

from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index, State
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError
from factory.live.checkpoints import Checkpoint, Resumption, key_of, read
from factory.live.earlier_format import is_undecided, with_announced_review
from factory.live.edition import Edition
from factory.live.planning import Planner
from factory.storage.states import Realignment, loaded_state, saved_state


def states_of(
    edition: Edition,
    checkpoint: Checkpoint,
    resumption: Resumption,
    planner: Planner,
    loaded: Mapping[Index, State],
) -> dict[Index, State]:
    """`loaded`, and the others of the edition's chain that a checkpoint has."""
    rerun = cache(partial(_rerun, edition, checkpoint, planner))
    states = dict(loaded)
    for index in (each for each in edition.chain if each not in loaded):
        if digest := checkpoint.states.get(key_of(index)):
            state = resumption.state(index, digest)
            if is_undecided(index, state):
                state = with_announced_review(edition, index, state, checkpoint, planner)
            states[index] = index.carried_over(state, edition.market, partial(rerun, index))
        elif checkpoint is edition.start:  # an amendment has come to read this index
            states[index] = rerun(index)
    return states


def _rerun(edition: Edition, checkpoint: Checkpoint, planner: Planner, index: Index) -> State:
    """Its state on the checkpoint's day, as a backtest on today's data gives it."""
    first = edition.start.first_day if edition.start else edition.first_day
    try:
        market, top, starts = planner.from_first_day(edition.definition, first, edition.horizon)
        [twin] = (each for each in with_ancestors(top) if key_of(each) == key_of(index))
        simulation = Simulation(market, [top], starts, edition.press.cache)
        for _, _, states in simulation.closes(checkpoint.day):  # noqa: B007
            if twin in simulation.failures:
                raise simulation.failures[twin]
    except FactoryError as error:
        raise error.within("an amendment reads its past, which must be run again") from None
    content = saved_state(twin, states[twin], market)
    return loaded_state(index, content, Realignment.none(len(market.securities)), edition.market)


def parents_as_published(
    editions: Sequence[Edition], planner: Planner
) -> Callable[[date], Standing | None]:
    """An index that is launched later, or has fallen behind, follows what its parent published."""
    record = editions[0].press.record
    parents = {name: edition for edition in editions for name in planner.published_parents(edition)}

    def standing_on(day: date) -> Standing | None:
        states: dict[Index, State] = {}
        late_events = []
        for name, edition in parents.items() if day < planner.restated_from else ():
            content = record.checkpoint(name, (day + timedelta(1)).isoformat())
            checkpoint = read(content, Checkpoint) if content else None
            if checkpoint and checkpoint.day == day:
                resumption = Resumption(record, checkpoint, edition.market)
                states = states_of(edition, checkpoint, resumption, planner, states)
                late_events += resumption.late_events()
        return Standing(states, list(dict.fromkeys(late_events))) if states else None

    return standing_on
