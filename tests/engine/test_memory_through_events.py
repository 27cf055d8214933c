"""What an index remembers (a cut to come, `previous` values, groups) outlasts other changes."""

import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, near, rows, said

EQUAL = "weighting: {strategy: equal}"
CHECKED, CUT = DAYS[5], DAYS[6]
CAPPING = (
    "capping: {steps: [{each_above: 45%, to: 40%}], check: {months: [March], day: second Monday}}"
)
GROWS = flat(B=10, C=25, D=25) | {"A": {DAYS[0]: 30, CHECKED: 60}}  # to half of the index


def succeeded(desk, closes, day, event, ends, announced=""):
    """Z joins on that day, and those that `ends` names leave."""
    events = f"date,announced_on,type,security_id,other_id,new_id | {day},{announced},{event}"
    data = market(desk, closes, {"Z": day}, events=events)
    spells = [f"{n},{DAYS[0]},{day * (n in ends)}," for n in closes if n != "Z"]
    members = " | ".join(["security_id,start,end,announced_on", *spells, f"Z,{day},,{announced}"])
    desk.write("data/members.csv", rows(members))
    return data


def holdings(desk, data, *lines):
    return by_id(factory.calculate(desk.spec(*lines), data=data).holdings)


@pytest.mark.parametrize("pair", ["A,B", "B,A"])
def test_a_merged_company_gets_the_cuts_of_both(desk, pair):
    data = succeeded(desk, GROWS | {"Z": {CUT: 70}}, CUT, f"merger,{pair},Z", "AB")
    events = "events: {merger: {member_with_member: average_factor}}"
    # A is cut to 40%, and B rises to a sixth of the other 60%.
    assert holdings(desk, data, CAPPING, events, YEARLY)["Z"] == near(0.5)


def test_an_outsider_that_takes_a_members_factor_takes_its_cut(desk):
    data = succeeded(desk, GROWS | {"Z": {CUT: 60}}, CUT, "acquisition,A,Z,", "A")
    events = "events: {acquisition: {outsider_buys_member: inherit_factor}}"
    assert holdings(desk, data, CAPPING, events, YEARLY)["Z"] == near(0.4)


def test_a_member_that_is_paid_out_by_another_does_not_take_its_cut(desk):
    events = f"date,type,security_id,new_id,ratio | {CUT},spin_off,A,C,0.2"
    closes = GROWS | {"A": {DAYS[0]: 30, CHECKED: 60, CUT: 55}}
    found = holdings(desk, market(desk, closes, events=events), CAPPING, YEARLY)
    assert found["C"] == near(30 / (55 * 0.8 + 60 * 1.2))


def test_a_buyer_that_changes_its_id_at_the_same_close_has_the_average_factor(desk):
    both = f"acquisition,B,A, | {CUT},,exchange_change,A,,Z"
    data = succeeded(desk, flat(A=50, B=30, C=20) | {"Z": {CUT: 80}}, CUT, both, "AB")
    rules = "acquisition: {member_buys_member: average_factor}, exchange_change: inherit_factor"
    assert holdings(desk, data, EQUAL, f"events: {{{rules}}}", YEARLY)["Z"] == near(2 / 3)


def test_a_late_successor_has_its_predecessors_previous_values(desk):
    closes = flat(A=60, B=40) | {"Z": {DAYS[3]: 60}}
    data = succeeded(desk, closes, DAYS[3], "exchange_change,A,,Z", "A", announced=DAYS[3])
    days = "effective: first Friday, announce: 3 business days before"
    assert holdings(
        desk,
        data,
        "fields: {size: market_cap}",
        "weighting: {strategy: proportional, by: 'fill_missing(previous(size), 1)'}",
        "events: {exchange_change: inherit_factor}",
        f"calendar: {{months: [March, April], {days}}}",
    ) == near({"Z": 0.6, "B": 0.4})


@pytest.mark.parametrize("is_live", [False, True])
def test_an_amendment_reads_the_previous_values_of_an_extra_review(desk, is_live):
    data = market(desk, flat(A=50, B=30))
    days = "months: [March, April], effective: first Friday, announce: 1 business day before"
    lines = "fields: {size: market_cap}", f"extra_reviews: {{x: {{calendar: {{{days}}}}}}}", YEARLY
    rules = "{extra_reviews: {x: {with: {filter: 'fill_missing(previous(size), 0) < 40'}}}}"
    if is_live:
        factory.publish(desk.spec(*lines), record="record", data=data, end=DAYS[8])
    spec = desk.spec(*lines, f"amendments: [{{from: 2026-04, with: {rules}}}]")
    factory.publish(spec, record="record", data=data)
    assert by_id(factory.read_record("record").day("mine", DAYS[-1], "open")) == near({"B": 1})


def test_an_amendments_groups_count_though_its_first_review_is_called_off(desk):
    data = market(desk, flat(A=50, B=30) | {"N": {DAYS[16]: 20}}, {"N": DAYS[16]})
    desk.data(securities="security_id,country | A,US | B,US | N,US")
    calendar = "calendar: {months: [March], effective: third Friday, review_if: price < 0}"
    amendment = "amendments: [{from: 2026-03, with: {events: {addition: group_factor}}}]"
    assert holdings(desk, data, calendar, amendment)["N"] == near(0.2)


@pytest.mark.parametrize(("days", "is_warned"), [(2, True), (5, False)])
def test_a_peer_that_announces_later_may_yet_change(desk, days, is_warned):
    calendar = "calendar: {{months: [March], announce: {} business days before}}".format
    desk.spec("selection: {rank_by: market_cap, count: 1}", calendar(days), id="big")
    spec = desk.spec("filter: not member_of('big')", calendar(5))
    result = factory.calculate(spec, data=market(desk, flat(A=50, B=30)))
    assert ("announces its review after" in said(result)) == is_warned


def test_a_buyer_that_joins_at_its_review_weight_takes_no_cut(desk):
    data = succeeded(desk, GROWS | {"Z": {CUT: 30}}, CUT, "acquisition,A,Z,", "A")
    spec = desk.spec(
        CAPPING, "events: {acquisition: {outsider_buys_member: review_weight}}", YEARLY
    )
    # It joins with a third, and what A was to give up still goes to the others.
    assert by_id(factory.calculate(spec, data=data).holdings)["Z"] == near(30 / (30 + 60 * 1.2))
