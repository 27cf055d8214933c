"""`spin_off: sell`, also where the new security is slow to trade and other things happen first."""

import pandas as pd
import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, near, refusal, rows

EX, TRADES = DAYS[13], DAYS[17]  # the third Friday lies between them
EVENTS = f"date,type,security_id,new_id,ratio | {EX},spin_off,A,N,1"


def slow_market(desk, events=EVENTS, joins=(), **others):
    """A spins off 40 of its 100. It is worth as much as B, if the 40 go back into it."""
    closes = flat(B=100) | {"A": {DAYS[0]: 100, EX: 60}, "N": {TRADES: 40}} | others
    return market(desk, closes, {"N": EX, **dict(joins)}, events=events)


def leaving(desk, day, *others):
    """C leaves the parent."""
    spells = (f"{name},{DAYS[0]}," for name in ("A", "B", *others))
    table = f"security_id,start,end | N,{EX}, | C,{DAYS[0]},{day} | {' | '.join(spells)}"
    desk.write("data/members.csv", rows(table))


def holdings(desk, data, *lines):
    return by_id(factory.calculate(desk.spec(*lines), data=data).holdings)


def test_a_spin_off_is_held_to_its_first_close_and_then_goes_into_its_owner(desk):
    closes = flat(B=100) | {
        "A": {DAYS[0]: 100, DAYS[2]: 80, DAYS[6]: 88},
        "N": {DAYS[4]: 30, DAYS[5]: 60},
    }
    data = market(
        desk,
        closes,
        {"N": DAYS[2]},
        events=f"date,type,security_id,new_id,ratio | {DAYS[2]},spin_off,A,N,1",
    )
    result = factory.calculate(desk.spec("events: {spin_off: sell}", YEARLY), data=data)
    # N is worth 20 until it trades at 30. A then holds 110 of 210, and rises by a tenth.
    assert list(result.levels["price"][3:7]) == near([100, 105, 105, 110.5], 1e-9)
    assert by_id(result.holdings) == near({"A": 121 / 221, "B": 100 / 221})


@pytest.mark.parametrize("fixed", ["weights_fixed: announcement", "members_fixed: effective", ""])
@pytest.mark.parametrize("announce", [0, 5])
def test_a_review_that_keeps_the_factors_does_not_lose_the_sale(desk, fixed, announce):
    days = f"months: [March], effective: third Friday, announce: {announce} business days before"
    assert holdings(
        desk,
        slow_market(desk),
        "selection: {rank_by: market_cap, count: 2}",
        "events: {spin_off: sell}",
        YEARLY,
        f"extra_reviews: {{x: {{calendar: {{{days}, {fixed}}}, weighting: keep}}}}",
    ) == near({"A": 0.5, "B": 0.5})


def test_it_takes_no_members_place(desk):
    lines = "selection: {rank_by: market_cap, count: 3}", "events: {spin_off: sell, surplus: trim}"
    found = holdings(desk, slow_market(desk, **flat(C=20)), *lines, YEARLY)
    assert found == near({"A": 100 / 220, "B": 100 / 220, "C": 20 / 220})


@pytest.mark.parametrize("day", [EX, DAYS[14]])
def test_its_value_goes_to_the_owners_successor(desk, day):
    data = slow_market(desk, f"{EVENTS} | {day},conversion,A,Z,1", {"Z": day}, Z={day: 60})
    spells = f"A,{DAYS[0]},{day} | B,{DAYS[0]}, | N,{EX}, | Z,{day},"
    desk.write("data/members.csv", rows(f"security_id,start,end | {spells}"))
    found = holdings(desk, data, "events: {spin_off: sell, conversion: inherit_factor}", YEARLY)
    assert found == near({"Z": 0.5, "B": 0.5})


def test_an_outsiders_spin_off_that_joins_as_an_addition_is_not_sold(desk):
    lines = "filter: security_id != 'A'", "events: {spin_off: sell, addition: float_weight}"
    assert holdings(desk, slow_market(desk), *lines, YEARLY) == near({"B": 10 / 14, "N": 4 / 14})


def test_it_is_sold_by_a_live_index_and_by_one_that_is_carried_on(desk):
    data, spec = slow_market(desk), desk.spec("events: {spin_off: sell}", YEARLY)
    for day in (DAYS[14], DAYS[-1]):
        factory.publish(spec, record="record", data=data, end=day)
    live = factory.read_record("record").day("mine", DAYS[-1], "close")
    assert by_id(live) == near({"A": 0.5, "B": 0.5})
    current = pd.DataFrame({"security_id": list("ABN"), "constraint_factor": 1.0})
    resumed = factory.calculate(spec, data=data, current=current, start=DAYS[14])
    assert by_id(resumed.holdings) == near({"A": 0.5, "B": 0.5})


def test_it_replaces_no_member(desk):
    data = slow_market(desk, **flat(C=20, D=10))
    leaving(desk, DAYS[14], "D")
    lines = (
        "selection: {rank_by: market_cap, count: 3}",
        "events: {spin_off: sell, deletion: replace}",
    )
    assert set(holdings(desk, data, *lines, YEARLY)) == {"A", "B", "D"}


@pytest.mark.parametrize("effective", ["third Friday", "fourth Friday"])
def test_it_is_no_member_to_a_review_that_is_announced_while_it_is_held(desk, effective):
    days = f"months: [March], effective: {effective}, announce: third Friday"
    rules = "weighting: keep, with: {filter: is_member}"
    keep = f"extra_reviews: {{x: {{calendar: {{{days}}}, {rules}}}}}"
    found = holdings(desk, slow_market(desk), "events: {spin_off: sell}", YEARLY, keep)
    assert found == near({"A": 0.5, "B": 0.5})


def test_one_that_a_review_selects_joins_at_its_review_weight_and_stays(desk):
    calendar = "calendar: {months: [March, May], effective: third Friday, weight_in: [May]}"
    lines = "weighting: {strategy: equal}", "events: {spin_off: sell}", calendar
    data = slow_market(desk)
    assert holdings(desk, data, *lines) == near(dict.fromkeys("ABN", 1 / 3))
    current = pd.DataFrame({"security_id": list("ABN"), "constraint_factor": 1.0})
    resumed = factory.calculate(desk.spec(*lines), data=data, current=current, start=DAYS[15])
    assert set(resumed.holdings["security_id"]) == {"A", "B", "N"}


def test_a_child_that_sells_too_does_not_count_the_value_twice(desk):
    selling = f"spec_version: 1\nevents: {{spin_off: sell}}\n{YEARLY}\n"
    desk.write("upper.yaml", f"{selling}id: upper\nparent: all_country\n")
    child = desk.write("child.yaml", f"{selling}id: child\nparent: upper\n")
    found = factory.calculate(child, data=slow_market(desk)).holdings
    assert by_id(found) == near({"A": 0.5, "B": 0.5})


EQUAL = "weighting: {strategy: equal}"


def quick_market(desk, joins=(), **others):
    """The same spin-off, which trades at once."""
    return slow_market(desk, joins=joins, N={EX: 40}, **others)


@pytest.mark.parametrize("action", ["review_weight", "float_weight"])
def test_a_newcomer_of_the_same_close_is_weighed_after_the_sale(desk, action):
    data = quick_market(desk, {"D": EX}, D={EX: 40})
    found = holdings(desk, data, f"events: {{spin_off: sell, addition: {action}}}", YEARLY)
    # D has 40 of the parent's 240. Among A, B and itself it has 40 of 200.
    share = {"review_weight": 1 / 6, "float_weight": 1 / 5}[action]
    assert found == near({"A": (1 - share) / 2, "B": (1 - share) / 2, "D": share})


@pytest.mark.parametrize(("outsider", "joins"), [(50, "D"), (10, "N")])
def test_so_is_a_replacement_which_may_be_the_spin_off_itself(desk, outsider, joins):
    data = quick_market(desk, **flat(C=55, D=outsider))
    leaving(desk, EX, "D")
    lines = (
        "selection: {rank_by: market_cap, count: 3}",
        "events: {spin_off: sell, deletion: replace}",
    )
    found = holdings(desk, data, EQUAL, *lines, YEARLY)
    assert found == near(dict.fromkeys(["A", "B", joins], 1 / 3))


def test_its_value_stays_in_its_owners_held_group(desk):
    data = slow_market(desk, **flat(C=100))
    desk.data(securities="security_id,sector | A,X | B,X | C,Y | N,Y")
    groups = "strategy: group_targets, group: sector, targets: equal, hold_between_reviews: true"
    found = holdings(desk, data, f"weighting: {{{groups}}}", "events: {spin_off: sell}", YEARLY)
    assert found == near({"A": 0.25, "B": 0.25, "C": 0.5})


@pytest.mark.parametrize("second", ["sell", "inherit_factor"])
def test_the_indexes_of_a_blend_above_it_must_all_sell_or_none(desk, second):
    for name, action in {"one": "sell", "two": second}.items():
        desk.spec(f"events: {{spin_off: {action}}}", YEARLY, id=name)
    desk.spec("blend: {one: 50%, two: 50%}", YEARLY, id="both")
    lines = "parent: both", "events: {spin_off: sell}", YEARLY
    if second == "sell":
        assert holdings(desk, quick_market(desk), *lines) == near({"A": 0.5, "B": 0.5})
    else:
        with refusal("only some of the indexes in both"):
            holdings(desk, quick_market(desk), *lines)


def test_one_that_is_sold_and_bought_back_counts_in_its_own_group(desk):
    data = slow_market(desk, **flat(C=100))
    leaving(desk, TRADES)
    desk.data(securities="security_id,sector | A,X | B,Y | C,Y | N,Y")
    groups = "strategy: group_targets, group: sector, targets: equal, hold_between_reviews: true"
    lines = (
        "selection: {rank_by: market_cap, count: 3}",
        "events: {spin_off: sell, deletion: replace}",
    )
    found = holdings(desk, data, f"weighting: {{{groups}}}", *lines, YEARLY)
    # N joins at 1/7, beside 4/7 and 2/7. Its group is then restored to a half.
    assert found == near({"A": 1 / 2, "B": 1 / 3, "N": 1 / 6})
