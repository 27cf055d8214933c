"""A state that is saved and loaded carries on exactly like the unbroken run."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest

import factory
from factory.api import as_frame
from factory.engine.graph import Graph, with_ancestors
from factory.engine.period import Starts
from factory.engine.simulation import Simulation, Standing
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.sample.market import invented_market
from factory.spec.library import Library
from factory.storage.states import Realignment, loaded_state, saved_state
from tests.support import near

FIRST, LAST = date(2025, 4, 21), date(2025, 6, 13)

# A is in Oil at the review, and then moves to Tech. B issues shares, and A doubles.
MOVING_SECTOR = {
    "securities": "security_id | A | B | C",
    "members": "index_id,security_id,start | all_country,A,2026-01-05 | all_country,B,2026-01-05",
    "shares": "date,security_id,shares | 2026-01-05,A,1 | 2026-01-05,B,1 | 2026-01-12,B,3",
    "prices": "date,A,B | 2026-01-05,100,100 | 2026-01-13,200,100",
    "attributes": "date,security_id,theme | 2026-01-01,A,Oil | 2026-01-01,B,Tech "
    "| 2026-01-07,A,Tech",
}
HELD_THEMES = (
    "weighting: {strategy: group_targets, group: theme, targets: equal, "
    "hold_between_reviews: true}",
    "calendar: {months: [May]}",
)


def saved_states(chain, states, market):
    return [saved_state(index, states[index], market) for index in chain]


def loaded_states(saved, chain, market):
    everyone = Realignment.none(len(market.securities))
    pairs = zip(chain, saved, strict=True)
    return {index: loaded_state(index, content, everyone, market) for index, content in pairs}


def carries_on_from_every_day(specs, market, first, last):
    def fresh_indexes():
        graph = Graph(market, first, last)
        return [graph.index(definition) for definition in Library().load_all(specs)]

    indexes = fresh_indexes()
    chain = with_ancestors(*indexes)
    unbroken = Simulation(market, indexes, Starts(first))
    saved = {
        close.day: saved_states(chain, after, market) for close, _, after in unbroken.closes(last)
    }
    assert not unbroken.failures
    days = list(saved)
    for day, next_day in pairwise(days):
        indexes = fresh_indexes()
        chain = with_ancestors(*indexes)
        states = loaded_states(saved[day], chain, market)
        resumed = Simulation(market, indexes, Starts(day), {day: Standing(states)}.get)
        *_, (_, _, after) = resumed.closes(next_day)
        assert saved_states(chain, after, market) == saved[next_day]
    return chain, saved


@pytest.mark.parametrize("with_members", [True, False])
def test_every_kind_of_index(desk, with_members):
    desk.spec(
        "extends: world_em_exposure", "selection: {count: 15}", id="top", folder="index_specs"
    )
    desk.spec(
        "blend: {top: 40%, gdp_weighted: 60%}",
        "calendar: {months: [May], weights_fixed: announcement}",
        id="blend",
        folder="index_specs",
    )
    columns = invented_market(80, FIRST, LAST, 3, countries=5, with_members=with_members)
    tables = tuple((name, as_frame(table)) for name, table in columns.items())
    specs = ("blend", "equal_weighted", "world_value", "world_value_weighted")
    carries_on_from_every_day(specs, load_market(Inputs(tables=tables)), FIRST, LAST)


def test_held_groups_keep_the_group_of_the_review(desk):
    spec, data = desk.spec(*HELD_THEMES), desk.data(**MOVING_SECTOR)
    market = load_market(Inputs(data=data))
    chain, saved = carries_on_from_every_day([spec], market, date(2026, 1, 5), date(2026, 1, 13))
    holdings = loaded_states(saved[date(2026, 1, 13)], chain, market)[chain[-1]].holdings
    assert holdings / holdings.sum() == near(np.array([0.5, 0.5, 0]))


def test_a_file_of_holdings_keeps_the_group_of_the_review_too(desk):
    spec, data = desk.spec(*HELD_THEMES), desk.data(**MOVING_SECTOR)
    midway = factory.calculate(spec, data=data, end="2026-01-08").holdings
    resumed = factory.calculate(spec, data=data, start="2026-01-08", current=midway)
    assert resumed.levels["price"].iloc[-1] == near(150, 1e-10)
