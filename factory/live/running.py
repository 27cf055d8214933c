"""Run the editions of a run through their days, those that can share their parents together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import date

from factory.engine.history.levels import Returns
from factory.engine.indexes.base import Index, State
from factory.engine.simulation import Simulation, Standing
from factory.errors import FactoryError
from factory.live.checkpoints import Resumption, StateKeeper, key_of
from factory.live.edition import Edition
from factory.live.planning import Planner
from factory.live.standing import parents_as_published, states_of
from factory.storage.record import Damaged


def run_editions(editions: Sequence[Edition], planner: Planner) -> None:
    groups: list[tuple[Hashable, dict[Index, object], list[Edition]]] = []
    for edition in (e for e in editions if not e.start or e.start.day < e.last_day):
        start = edition.start
        key = (edition.market, edition.currency, edition.starts, start and start.market)
        # A shared parent must be in one state, which it is not if they were launched apart.
        saved: dict[Index, object] = {
            index: (start.states.get(key_of(index)), start.bindings.get(key_of(index)))
            if start
            else None
            for index in edition.chain
        }
        for other_key, states, members in groups:
            if other_key == key and all(
                states.get(i, state) == state for i, state in saved.items()
            ):
                states |= saved
                members.append(edition)
                break
        else:
            groups.append((key, saved, [edition]))
    for _, _, members in groups:
        _run_together(members, planner)


def _run_together(editions: list[Edition], planner: Planner) -> None:
    any_one = editions[0]
    market, record, start = any_one.market, any_one.press.record, any_one.start
    resumption = Resumption(record, start, market) if start else None
    saved: dict[Index, State] = {}
    for edition in editions:
        try:
            if resumption and edition.start:
                saved = states_of(edition, edition.start, resumption, planner, saved)
        except Damaged:
            raise
        except FactoryError as error:
            edition.error = error
    running = [edition for edition in editions if not edition.error]
    if not running:
        return
    own = Standing(saved, resumption.late_events()) if resumption else None
    parents = parents_as_published(running, planner)

    def standing_on(day: date) -> Standing | None:
        return own if start and day == start.day else parents(day)

    indexes = [each.index for each in running]
    simulation = Simulation(market, indexes, any_one.starts, any_one.press.cache, standing_on)
    keeper = StateKeeper(record)
    last = None
    for close, before, after in simulation.closes(max(each.last_day for each in running)):
        earned = Returns([last, close], "USD") if last else None
        for edition in (each for each in running if not each.error and close.day <= each.last_day):
            try:
                if failed := [each for each in edition.chain if each in simulation.failures]:
                    raise simulation.failures[failed[0]]
                edition.see(last, close, earned, (before, after), keeper)
            except FactoryError as error:
                edition.error = error
        # The next return is from the closes that were published, whatever the data now says.
        last = replace(close, prices=resumption.prices) if resumption and not last else close
        if all(each.error for each in running):
            break
    for edition in running:
        said = (simulation.journal.notices[index].items() for index in edition.chain)
        edition.notices += [n for each in said for n, day in each if day >= edition.live_from]
        edition.notices += edition.anomalies.notices()
        edition.notices += edition.overlay.notices() if edition.overlay else []
