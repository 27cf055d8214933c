"""Take live indexes through their new days. Those that can share their parents run together."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice
from operator import methodcaller

from factory.basics.weekdays import weekdays
from factory.engine.history.stretch import stretches
from factory.engine.indexes.base import Index, State
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError
from factory.live.checkpoints import Resumption, StateKeeper, key_of
from factory.live.live_index import DayBefore, LiveIndex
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
    keeper = StateKeeper(record, [each.start for each in running if each.start])

    def for_each(day: date, add: Callable[[LiveIndex], None]) -> None:
        for live in (each for each in running if not each.error and day <= each.last_day):
            try:
                if failed := [each for each in live.chain if each in simulation.failures]:
                    raise simulation.failures[failed[0]]
                add(live)
            except FactoryError as error:
                live.error = error

    # A parent's published days are taken one at a time, since each puts its state in place.
    published = (record.first_live_day(p) for e in running for p in planner.published_parents(e))
    until = min([*(each.backtest_until for each in running), *filter(None, published)])
    closes = simulation.closes(max(each.last_day for each in running))
    last = None
    for close, before, after in closes:
        day_before = DayBefore(last, close) if last else None
        for_each(close.day, methodcaller("add_close", close, day_before, (before, after), keeper))
        # The next return is from the closes that were published, whatever the data now says.
        last = replace(close, prices=resumption.prices) if resumption and not last else close
        if close.day == any_one.starts.first and close.day < until:
            backtest = islice(closes, len(list(weekdays(close.day, until - timedelta(1)))))
            for stretch in stretches(close, after, backtest, "USD"):
                last = stretch.closes[-1]
                for_each(last.day, methodcaller("add_backtest", stretch))
        if all(each.error for each in running):
            break
    for live in running:
        said = (simulation.journal.notices[index].items() for index in live.chain)
        live.notices += [n for each in said for n, day in each if day >= live.live_from]
        live.notices += [*live.gate.notices, *live.anomalies.notices()]
        live.notices += live.overlay.notices() if live.overlay else []
