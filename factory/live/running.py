"""Take live indexes through their new days. Those that can share their parents run together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import date

from factory.engine.history.levels import Returns
from factory.engine.indexes.base import Index, State
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError
from factory.live.checkpoints import Resumption, StateKeeper, key_of
from factory.live.live_index import LiveIndex
from factory.live.planning import Planner
from factory.live.standing import parents_as_published, states_of
from factory.storage.record import Damaged


def carry_on(live_indexes: Sequence[LiveIndex], planner: Planner) -> None:
    groups: list[tuple[Hashable, dict[Index, object], list[LiveIndex]]] = []
    for live in (e for e in live_indexes if not e.start or e.start.day < e.last_day):
        start = live.start
        key = (live.market, live.currency, live.starts, start and start.market)
        # A shared parent must be in one state, which it is not if they were launched apart.
        saved: dict[Index, object] = {
            index: (start.states.get(key_of(index)), start.bindings.get(key_of(index)))
            if start
            else None
            for index in live.chain
        }
        for other_key, states, members in groups:
            if other_key == key and all(
                states.get(i, state) == state for i, state in saved.items()
            ):
                states |= saved
                members.append(live)
                break
        else:
            groups.append((key, saved, [live]))
    for _, _, members in groups:
        _run_together(members, planner)


def _run_together(live_indexes: list[LiveIndex], planner: Planner) -> None:
    any_one = live_indexes[0]
    market, record, start = any_one.market, any_one.run.record, any_one.start
    resumption = Resumption(record, start, market) if start else None
    saved: dict[Index, State] = {}
    for live in live_indexes:
        try:
            if resumption and live.start:
                saved = states_of(live, live.start, resumption, planner, saved)
        except Damaged:
            raise
        except FactoryError as error:
            live.error = error
    running = [live for live in live_indexes if not live.error]
    if not running:
        return
    own = Standing(saved, resumption.late_events()) if resumption else None
    parents = parents_as_published(running, planner)

    def standing_on(day: date) -> Standing | None:
        return own if start and day == start.day else parents(day)

    indexes = [each.index for each in running]
    simulation = Simulation(market, indexes, any_one.starts, standing_on)
    keeper = StateKeeper(record)
    last = None
    for close, before, after in simulation.closes(max(each.last_day for each in running)):
        earned = Returns([last, close], "USD") if last else None
        for live in (each for each in running if not each.error and close.day <= each.last_day):
            try:
                if failed := [each for each in live.chain if each in simulation.failures]:
                    raise simulation.failures[failed[0]]
                live.add_close(last, close, earned, (before, after), keeper)
            except FactoryError as error:
                live.error = error
        # The next return is from the closes that were published, whatever the data now says.
        last = replace(close, prices=resumption.prices) if resumption and not last else close
        if all(each.error for each in running):
            break
    for live in running:
        said = (simulation.journal.notices[index].items() for index in live.chain)
        live.notices += [n for each in said for n, day in each if day >= live.live_from]
        live.notices += live.anomalies.notices()
        live.notices += live.overlay.notices() if live.overlay else []
