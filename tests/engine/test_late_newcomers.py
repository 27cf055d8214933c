"""Newcomers and other news that come between a review's announcement and its effective day."""

import pandas as pd
import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, near, refusal, rows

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


KEEP = f"extra_reviews: {{x: {{calendar: {{{MARCH}}}, weighting: keep}}}}"
AS_ANNOUNCED = f"calendar: {{{MARCH}, weights_fixed: announcement}}"
HELD = (
    "weighting: {strategy: group_targets, group: team, targets: equal, hold_between_reviews: true}"
)


def holdings(desk, data, *lines):
    return by_id(factory.calculate(desk.spec(*lines), data=data).holdings)


def test_the_member_that_it_displaced_is_not_bought_back(desk):
    data = late_market(desk, "ipo")
    prices = pd.read_csv(data / "prices.csv").assign(B=10)
    prices.to_csv(data / "prices.csv", index=False)
    lines = "selection: {rank_by: market_cap, count: 2}", "events: {ipo: displace}"
    assert set(holdings(desk, data, *lines, KEEP, YEARLY)) == {"A", "N"}


def test_it_keeps_its_dated_group_over_a_review_that_keeps_factors(desk):
    data = late_market(desk, "addition")
    desk.data(attributes="security_id,team | A,X | B,Y | N,Y")
    spells = f"A,{DAYS[0]},, | B,{DAYS[0]},{DAYS[16]}, | N,{JOINS},,{JOINS}"
    desk.write("data/members.csv", rows(f"security_id,start,end,announced_on | {spells}"))
    # A has doubled, and N is left with all of its group.
    found = holdings(desk, data, HELD, "events: {addition: group_factor}", KEEP, YEARLY)
    assert found == near({"A": 2 / 3, "N": 1 / 3})


def test_it_does_not_bring_a_payout_of_the_effective_day_back(desk):
    data = late_market(desk, "addition")
    prices = pd.read_csv(data / "prices.csv")
    prices["A"] = [60] * 14 + [40] * (len(DAYS) - 14)
    prices.to_csv(data / "prices.csv", index=False)
    desk.data(
        attributes="security_id,team | A,X | B,Y | N,Y",
        events=f"date,type,security_id,amount | {DAYS[14]},special_dividend,A,20",
    )
    found = holdings(desk, data, HELD, "events: {addition: group_factor}", AS_ANNOUNCED)
    assert found == near({"A": 0.5, "B": 0.25, "N": 0.25})


def test_a_late_change_of_shares_moves_no_announced_weight_under_keep_weight(desk):
    data = market(desk, flat(A=60, B=20))
    spec = desk.spec(
        "weighting: {strategy: equal}", "events: {share_change: keep_weight}", AS_ANNOUNCED
    )
    factory.publish(spec, record="record", data=data, end=DAYS[10])
    counts = f"{DAYS[0]},A,1, | {DAYS[0]},B,1, | {JOINS},A,2,{JOINS}"
    desk.write("data/shares.csv", rows(f"date,security_id,shares,announced_on | {counts}"))
    factory.publish(spec, record="record", data=data)
    assert by_id(factory.read_record("record").day("mine", DAYS[-1], "close"))["A"] == near(0.5)
    assert by_id(factory.calculate(spec, data=data).holdings)["A"] == near(0.5)


def test_it_displaces_no_more_than_one_where_there_is_no_count(desk):
    data = late_market(desk, "ipo")
    lines = "selection: {rank_by: market_cap, coverage: 100%}", "events: {ipo: displace}"
    assert set(holdings(desk, data, *lines, KEEP, YEARLY)) == {"A", "N"}


def test_a_change_of_shares_that_is_put_off_by_a_day_is_not_offset_twice(desk):
    data = market(desk, flat(A=60, B=20))
    spec = desk.spec(
        "weighting: {strategy: equal}", "events: {share_change: keep_weight}", AS_ANNOUNCED
    )
    for changed, last in ((DAYS[12], DAYS[10]), (DAYS[13], DAYS[-1])):
        counts = f"{DAYS[0]},A,1 | {DAYS[0]},B,1 | {changed},A,2"
        desk.write("data/shares.csv", rows(f"date,security_id,shares | {counts}"))
        factory.publish(spec, record="record", data=data, end=last)
    assert by_id(factory.read_record("record").day("mine", DAYS[-1], "close"))["A"] == near(0.5)


def test_a_review_whose_members_have_all_left_is_refused(desk):
    data = market(
        desk,
        flat(A=60) | {"B": {DAYS[0]: 20, DAYS[1]: 100}},
        events=f"date,type,security_id,announced_on | {JOINS},delisting,B,{JOINS}",
    )
    spells = f"A,{DAYS[0]}, | B,{DAYS[0]},{JOINS}"
    desk.write("data/members.csv", rows(f"security_id,start,end | {spells}"))
    with refusal("no constituent left"):
        holdings(desk, data, "selection: {rank_by: market_cap, count: 1}", AS_ANNOUNCED)
