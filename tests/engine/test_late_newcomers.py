"""Securities that join the parent between a review's announcement and its effective day."""

import pandas as pd
import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, near

JOINS = DAYS[11]
MARCH = "months: [March], effective: third Friday, announce: 5 business days before"


def late_market(desk, row):
    """N is announced on the day that it joins, and A doubles on the next."""
    closes = flat(B=20) | {"A": {DAYS[0]: 60, DAYS[12]: 120}, "N": {JOINS: 20}}
    events = f"date,type,security_id,announced_on | {JOINS},ipo,N,{JOINS}"
    data = market(desk, closes, {"N": JOINS}, **({"events": events} if row == "ipo" else {}))
    members = pd.read_csv(data / "members.csv").assign(announced_on=lambda table: table["start"])
    members.to_csv(data / "members.csv", index=False)
    return data


@pytest.mark.parametrize("row", ["ipo", "addition"])
def test_a_review_that_keeps_factors_leaves_one_as_it_is(desk, row):
    spec = desk.spec(
        "weighting: {strategy: equal}",
        f"events: {{{row}: float_weight}}",
        f"extra_reviews: {{x: {{calendar: {{{MARCH}}}, weighting: keep}}}}",
        YEARLY,
    )
    data = late_market(desk, row)
    # It joins with 20%, beside 40% each, and A's 40% then doubles.
    expected = near({"A": 8 / 14, "B": 4 / 14, "N": 2 / 14})
    assert by_id(factory.calculate(spec, data=data).holdings) == expected
    for day in (DAYS[10], JOINS, DAYS[-1]):
        factory.publish(spec, record="record", data=data, end=day)
    assert by_id(factory.read_record("record").day("mine", DAYS[-1], "close")) == expected


@pytest.mark.parametrize(("row", "held"), [("ipo", "ABN"), ("addition", "AB")])
def test_a_full_review_treats_a_late_ipo_as_an_ipo(desk, row, held):
    spec = desk.spec(
        "weighting: {strategy: equal}",
        f"events: {{{row}: review_weight}}",
        f"calendar: {{{MARCH}}}",
    )
    found = factory.calculate(spec, data=late_market(desk, "ipo")).holdings
    assert by_id(found) == near(dict.fromkeys(held, 1 / len(held)))
