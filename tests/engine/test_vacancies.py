"""Who joins between reviews, and who makes way. A to D start with caps of 40, 30, 20 and 10."""

import numpy as np
import pandas as pd
import pytest

import factory
from tests.flat_markets import START, TOP_TWO, FlatMarket, four_stocks
from tests.support import YEARLY, by_id, near, refusal


def test_a_large_ipo_displaces_the_lowest_ranked_member(desk):
    spec = desk.spec(
        YEARLY, "selection: {rank_by: market_cap, count: 2}", "events: {ipo: displace}"
    )
    data = desk.data(
        prices="date,A,B,N,S | 2026-01-05,50,10,, | 2026-01-06,50,10,30,1 | 2026-01-07,50,10,30,1",
        shares="date,A,B,N,S | 2026-01-05,1,1,1,1",
        members="""security_id,start | A,2026-01-05 | B,2026-01-05
            N,2026-01-06 | S,2026-01-06""",
        events="date,type,security_id | 2026-01-06,ipo,N | 2026-01-06,ipo,S",
    )
    result = factory.calculate(spec, data=data)
    assert by_id(result.holdings) == near({"A": 5 / 8, "N": 3 / 8})
    assert result.levels["price"].tolist() == near([100, 100, 100], 1e-10)
    with refusal("needs a `selection`"):
        factory.validate(desk.spec(YEARLY, "events: {ipo: displace}"))


def test_a_replacement_joins_at_its_review_weight(desk):
    lines = (
        TOP_TWO,
        "weighting: {strategy: equal}",
        "events: {deletion: replace}",
        "calendar: {months: [May]}",
    )
    result = four_stocks(
        desk, *lines, moves="2026-02-02,80,,,, | ", members=(f"B,{START},", f"B,{START},2026-02-10")
    )
    assert by_id(result.holdings) == near({"A": 0.5, "C": 0.5})
    assert result.event_log["action"].tolist() == ["", "replace"]


def test_a_newcomer_inherits_the_weight_of_a_leaver(desk):
    lines = (
        "weighting: {strategy: equal}",
        "events: {addition: inherit_weight}",
        "calendar: {months: [May]}",
    )
    swap = (f"B,{START},", f"B,{START},2026-02-10 | E,2026-02-10,")
    result = four_stocks(desk, *lines, moves="2026-02-02,,60,,, | ", members=swap)
    assert by_id(result.holdings) == near({"A": 0.2, "C": 0.2, "D": 0.2, "E": 0.4})


@pytest.mark.parametrize("seed", range(6))
def test_with_keep_weight_a_share_change_moves_no_weight(desk, seed):
    random = np.random.default_rng(seed)
    days = pd.bdate_range(START, periods=20)
    prices = pd.DataFrame(random.lognormal(3, 0.05, (20, 4)), days, list("ABCD"))
    shares = pd.DataFrame(random.integers(5, 9, (20, 4)), days, list("ABCD"))
    spec = desk.spec("events: {share_change: keep_weight}", "calendar: {months: [May]}")
    found = factory.calculate(spec, tables={"prices": prices, "shares": shares}).holdings
    values = shares.iloc[0] * prices.iloc[-1]
    assert by_id(found) == near((values / values.sum()).to_dict())


@pytest.mark.parametrize("seed", range(8))
def test_a_replacement_keeps_the_count_and_a_band_splits_the_parent(desk, seed):
    tables = FlatMarket(seed).tables()
    calendar = "calendar: {months: [May]}"
    top = desk.spec(
        "selection: {rank_by: market_cap, count: 3, per: security}",
        "events: {deletion: replace}",
        calendar,
    )
    result = factory.calculate(top, tables=tables)
    assert result.levels["gross"].to_numpy() == near(100, 1e-9)
    assert len(result.holdings) == 3
    large = desk.spec(
        "filter: cumulative(market_cap) <= (0.8 if is_member else 0.6)", calendar, id="large"
    )
    small = desk.spec("filter: not member_of('large')", id="small")
    held = [
        list(factory.calculate(s, tables=tables).holdings["security_id"])
        for s in (large, small, "all_country")
    ]
    assert sorted(held[0] + held[1]) == held[2]


@pytest.mark.parametrize(
    ("day", "newcomer"),
    [
        ("last review", "D"),
        ("end of previous month", "C"),
        ("2 business days before", "D"),
        ("1 business day before", "C"),
    ],
)
def test_a_replacement_can_be_ranked_on_an_earlier_day(desk, day, newcomer):
    rules = f"members_fixed: effective, replacements_ranked_at: {day}"
    calendar = f"calendar: {{months: [January], {rules}}}"
    result = four_stocks(
        desk,
        *(TOP_TWO, "events: {deletion: replace}", calendar),
        moves="2026-01-30,,,,25, | 2026-02-02,,,,10, | 2026-03-06,,,,25, | 2026-03-09,,,,10, | ",
        members=(f"B,{START},", f"B,{START},2026-03-10"),
    )
    assert set(result.holdings["security_id"]) == {"A", newcomer}


@pytest.mark.parametrize(("least", "members"), [(1, "A"), (2, "AC")])
def test_a_member_is_replaced_only_under_the_least_number(desk, least, members):
    result = four_stocks(
        desk,
        f"selection: {{rank_by: market_cap, coverage: 70%, at_least: {least}}}",
        *("events: {deletion: replace}", "calendar: {months: [May]}"),
        members=(f"B,{START},", f"B,{START},2026-02-10"),
    )
    assert "".join(result.holdings["security_id"]) == members


@pytest.mark.parametrize(("owner", "child", "members"), [(35, 5, {"A", "B"}), (19, 21, {"B", "N"})])
def test_a_surplus_is_trimmed_to_the_count(desk, owner, child, members):
    data = desk.data(
        prices=f"date,A,B,N | {START},{owner + child},30, | 2026-01-06,{owner},30,{child}",
        shares=f"date,A,B,N | {START},1,1,1",
        members=f"security_id,start | A,{START} | B,{START} | N,2026-01-06",
        events="date,type,security_id,new_id,ratio | 2026-01-06,spin_off,A,N,1",
    )
    events = "events: {spin_off: inherit_factor, surplus: trim}"
    result = factory.calculate(desk.spec(TOP_TWO, events, "calendar: {months: [May]}"), data=data)
    assert set(result.holdings["security_id"]) == members
    assert result.levels["price"].tolist() == near([100, 100], 1e-10)


@pytest.mark.parametrize(
    ("selection", "members"),
    [
        ("{rank_by: score, count: 2}", "AB"),  # N has no score
        ("{rank_by: market_cap, count: 2}", "AN"),
        ("{rank_by: market_cap, count: 2, always: score == 1}", "AB"),
    ],
)
@pytest.mark.parametrize("fixed", ["announcement", "effective"])
def test_who_is_trimmed_also_from_an_announced_review(desk, selection, members, fixed):
    data = desk.data(
        securities="security_id,score | A,2 | B,1 | N,",
        prices=f"date,A,B,N | {START},90,10, | 2026-03-24,60,10,30 | 2026-04-01,60,10,30",
        shares=f"date,A,B,N | {START},1,1,1",
        members=f"security_id,start | A,{START} | B,{START} | N,2026-03-24",
        events="""date,type,security_id,new_id,ratio,announced_on
            2026-03-24,spin_off,A,N,1,2026-03-23""",
    )
    spec = desk.spec(
        f"selection: {selection}",
        "events: {spin_off: inherit_factor, surplus: trim}",
        f"calendar: {{months: [March], weights_fixed: {fixed}}}",
    )
    for end in ("2026-03-25", "2026-04-01"):
        held = factory.calculate(spec, data=data, end=end).holdings
        assert "".join(sorted(held["security_id"])) == members


def test_a_plan_is_trimmed_though_one_of_its_members_joins_the_parent_only_then(desk):
    """The plan has A and J. A's late spin-off N makes three, of which J is the smallest."""
    data = desk.data(
        prices=f"date,A,B,J,N | {START},90,10,20, | 2026-03-24,60,10,20,30 | 2026-04-01,60,,,",
        shares=f"date,A,B,J,N | {START},1,1,1,1",
        members=f"security_id,start | A,{START} | B,{START} | N,2026-03-24 | J,2026-03-31",
        events="""date,type,security_id,new_id,ratio,announced_on
            2026-03-24,spin_off,A,N,1,2026-03-23""",
    )
    events = "events: {spin_off: inherit_factor, surplus: trim}"
    spec = desk.spec(TOP_TWO, events, "calendar: {months: [March], weights_fixed: announcement}")
    assert by_id(factory.calculate(spec, data=data).holdings) == near({"A": 2 / 3, "N": 1 / 3})
