"""Equal theme weights that are held between reviews. A and B are in P, and C is in Q.

Each has one share at 100, so the index starts with 25% of A, 25% of B and 50% of C.
"""

import pytest

import factory
from tests.support import YEARLY, by_id, near

MARKET = {
    "securities": "security_id | A | B | C | N",
    "members": "index_id,security_id,start | all_country,A,2026-01-05 | all_country,B,2026-01-05 "
    "| all_country,C,2026-01-05",
    "shares": "date,security_id,shares | 2026-01-05,A,1 | 2026-01-05,B,1 | 2026-01-05,C,1",
    "attributes": "date,security_id,theme | 2026-01-05,A,P | 2026-01-05,B,P | 2026-01-05,C,Q",
}
N_JOINS = {"members": "all_country,N,2026-01-07", "shares": "2026-01-07,N,1"}


def holdings(desk, closes, addition="wait", events=None, **more):
    spec = desk.spec(
        YEARLY,
        "weighting: {strategy: group_targets, group: theme, targets: equal, "
        "hold_between_reviews: true}",
        f"events: {{addition: {addition}}}",
    )
    tables = MARKET | {name: f"{MARKET[name]} | {added}" for name, added in more.items()}
    tables["prices"] = f"date,A,B,C,N | 2026-01-05,100,100,100, | 2026-01-07,{closes}"
    data = desk.data(**tables, **{"events": events} if events else {})
    return by_id(factory.calculate(spec, data=data).holdings)


def test_a_payout_stays_in_its_group(desk):
    # P keeps its half, which A and B share as 60 to 100.
    events = "date,type,security_id,amount | 2026-01-07,special_dividend,A,40"
    assert holdings(desk, "60,100,100,", events=events) == near(
        {"A": 3 / 16, "B": 5 / 16, "C": 0.5}
    )


def test_a_group_keeps_the_days_return_when_its_shares_change(desk):
    # A triples, so P has earned 100 against Q's 50. B's three shares then match A's cap.
    held = holdings(desk, "300,100,100,", shares="2026-01-07,B,3")
    assert held == near({"A": 1 / 3, "B": 1 / 3, "C": 1 / 3})


def test_a_security_stays_in_the_group_that_it_had_at_the_review(desk):
    # B is in Q by the data, but still shares P's half with A. N joins C in Q.
    held = holdings(
        desk,
        "100,100,100,100",
        "group_factor",
        members=N_JOINS["members"],
        shares=N_JOINS["shares"] + " | 2026-01-07,B,3",
        attributes="2026-01-06,B,Q | 2026-01-07,N,Q",
    )
    assert held == near({"A": 0.125, "B": 0.375, "C": 0.25, "N": 0.25})


def test_a_new_group_keeps_its_review_weight_and_the_others_shrink_in_proportion(desk):
    # P has doubled to twice Q. The two share the two thirds that R leaves.
    held = holdings(
        desk, "200,200,100,100", "review_weight", attributes="2026-01-07,N,R", **N_JOINS
    )
    assert held == near({"A": 2 / 9, "B": 2 / 9, "C": 2 / 9, "N": 1 / 3})


@pytest.mark.parametrize(("year", "brazil"), [(2011, 80 / 140), (2012, 0.4)])
def test_the_historical_gdp_index_holds_its_countries_from_may_2012(desk, year, brazil):
    """Brazil has 40% at May's review, and its company then doubles its shares."""
    data = desk.data(
        securities="security_id,country | A,US | B,BR",
        members=f"security_id,start | A,{year}-05-02 | B,{year}-05-02",
        shares=f"date,A,B | {year}-05-02,1,1 | {year}-06-05,,2",
        prices=f"date,A,B | {year}-05-02,1,1 | {year}-06-08,1,1",
        gdp=f"country,year,gdp | US,{year - 1},600 | BR,{year - 1},400",
    )
    held = by_id(factory.calculate("gdp_weighted_historical", data=data).holdings)
    assert held["B"] == near(brazil)
