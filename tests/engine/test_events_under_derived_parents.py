"""An event table whose parent has rules of its own, and may rescale its holdings at a close."""

import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, near, rows

EQUAL = "weighting: {strategy: equal}"
MARCH = "calendar: {months: [March], effective: third Friday}"
REVIEW = DAYS[14]


def child(desk, data, events):
    spec = desk.spec("parent: above", EQUAL, f"events: {{{events}}}", YEARLY)
    return by_id(factory.calculate(spec, data=data).holdings)


@pytest.mark.parametrize("above", ["keep_weight", "follow"])
def test_a_change_of_shares_is_offset_once(desk, above):
    data = market(desk, flat(A=50, B=30))
    counts = f"date,security_id,shares | {DAYS[0]},A,1 | {DAYS[0]},B,1 | {DAYS[3]},A,2"
    desk.write("data/shares.csv", rows(counts))
    desk.spec(EQUAL, f"events: {{share_change: {above}}}", YEARLY, id="above")
    assert child(desk, data, "share_change: keep_weight") == near({"A": 0.5, "B": 0.5})


def test_a_weight_is_inherited_at_the_parents_review(desk):
    data = market(desk, flat(A=50, B=30, C=20) | {"N": {DAYS[1]: 200}}, {"N": DAYS[1]})
    desk.spec(EQUAL, "selection: {rank_by: market_cap, count: 3}", MARCH, id="above")
    assert child(desk, data, "addition: inherit_weight") == near(dict.fromkeys("ABN", 1 / 3))


def test_a_spin_off_is_sold_at_the_parents_review(desk):
    closes = flat(B=100) | {
        "A": {DAYS[0]: 100, REVIEW: 60},
        "N": {REVIEW: 40},
        "Z": {DAYS[0]: 10, DAYS[1]: 500},  # which changes the scale of the parent's factors
    }
    events = f"date,type,security_id,new_id,ratio | {REVIEW},spin_off,A,N,1"
    data = market(desk, closes, {"N": REVIEW}, events=events)
    desk.spec("filter: security_id != 'Z'", MARCH, id="above")
    assert child(desk, data, "spin_off: sell") == near({"A": 0.5, "B": 0.5})


def test_a_spin_off_is_sold_under_a_built_parent(desk):
    closes = flat(B=100) | {"A": {DAYS[0]: 100, DAYS[3]: 60}, "N": {DAYS[3]: 40}}
    data = market(
        desk,
        {name: {day: 1e8 * close for day, close in own.items()} for name, own in closes.items()},
        {"N": DAYS[3]},
        securities="security_id,country | A,US | B,US | N,US",
        events=f"date,type,security_id,new_id,ratio | {DAYS[3]},spin_off,A,N,1",
    )
    (data / "members.csv").unlink()
    found = factory.calculate(desk.spec("events: {spin_off: sell}", YEARLY), data=data)
    assert by_id(found.holdings) == near({"A": 0.5, "B": 0.5})


def test_another_members_new_shares_are_no_change_of_scale(desk):
    closes = flat(B=100) | {"A": {DAYS[0]: 100, DAYS[3]: 60}, "N": {DAYS[3]: 40}}
    events = f"date,type,security_id,new_id,ratio | {DAYS[3]},spin_off,A,N,1"
    data = market(desk, closes, {"N": DAYS[3]}, events=events)
    counts = f"{DAYS[0]},A,1 | {DAYS[0]},B,1 | {DAYS[3]},N,1 | {DAYS[3]},B,3"
    desk.write("data/shares.csv", rows(f"date,security_id,shares | {counts}"))
    desk.spec(YEARLY, id="above")
    assert child(desk, data, "spin_off: sell") == near({"A": 0.25, "B": 0.75})
