"""The rules that need a past. A, B, C and D start with caps of 40, 30, 20 and 10."""

import numpy as np
import pandas as pd
import pytest

import factory
from tests.flat_markets import FlatMarket
from tests.support import by_id, near

START = "2026-01-05"
TOP_TWO = "selection: {rank_by: market_cap, count: 2}"


def run(desk, *lines, moves="", end="2026-04-01", **more):
    tables = {
        "members": "security_id,start,end | " + " | ".join(f"{n},{START}," for n in "ABCD"),
        "shares": "date,security_id,shares | " + " | ".join(f"{START},{n},1" for n in "ABCDE"),
        "prices": f"date,A,B,C,D,E | {START},40,30,20,10,5 | {moves}{end},,,,,5",
    }
    for name, (old, new) in more.items():
        tables[name] = tables[name].replace(old, new)
    return factory.calculate(
        desk.spec(*lines), tables={n: desk.table(n, t) for n, t in tables.items()}
    )


def test_ranks_are_of_the_cutoff_and_weights_of_the_review(desk):
    calendar = "calendar: {months: [March], data_cutoff: last business day of previous month%s}"
    moves = "2026-02-27,,,35,, | 2026-03-02,,,10,, | "
    ranked = run(desk, TOP_TWO, calendar % ", ranked_at: data_cutoff", moves=moves)
    assert by_id(ranked.holdings) == near({"A": 0.8, "C": 0.2})
    assert set(run(desk, TOP_TWO, calendar % "", moves=moves).holdings["security_id"]) == {"A", "B"}


@pytest.mark.parametrize("fixed", ["announcement", "effective"])
def test_other_months_keep_the_members_and_weight_them_anew(desk, fixed):
    calendar = (
        f"calendar: {{months: [February, March], select_in: [March], weights_fixed: {fixed}}}"
    )
    lines = TOP_TWO, "filter: price > 5", "weighting: {strategy: equal}", calendar
    reviews = run(desk, *lines, moves="2026-02-02,,3,,, | ").reviews
    assert reviews["security_id"].tolist() == list("ABABAC")
    assert reviews["weight"].tolist() == near([0.5] * 6)


def test_previous_is_of_the_last_review_that_selected(desk):
    lines = (
        "filter: fill_missing(size > previous(size), True)",
        "fields: {size: market_cap}",
        "calendar: {months: [February, March], select_in: [March]}",
    )
    result = run(desk, *lines, moves="2026-02-02,50,20,21,, | 2026-03-02,45,25,19,, | ")
    assert result.holdings["security_id"].tolist() == ["A"]


def test_current_weight_is_that_of_the_announcement(desk):
    lines = ("weighting: {strategy: proportional, by: current_weight if is_member else 1}",)
    result = run(
        desk,
        *lines,
        "calendar: {months: [March]}",
        moves="2026-03-02,80,,,, | 2026-03-30,20,,,, | ",
    )
    assert by_id(result.holdings) == near({"A": 0.4, "B": 0.2, "C": 0.2, "D": 0.2})


def test_a_check_caps_at_the_next_close(desk):
    check = "check: {months: [February], day: first Monday}"
    capping = f"capping: {{steps: [{{each_above: 45%, to: 40%}}], {check}}}"
    moves = "2026-02-02,60,,,, | 2026-02-03,90,,,, | "
    result = run(desk, capping, "calendar: {months: [May]}", moves=moves)
    # A has 50% on the 2nd, so its factor becomes 0.8 and the others' 1.2.
    assert by_id(result.holdings)["A"] == near(72 / (72 + 72))
    assert result.levels["price"].iloc[-1] == near(150, 1e-9)
    [line] = result.event_log.to_dict("records")
    assert (str(line["date"])[:10], line["type"], line["applied_to"]) == (
        "2026-02-03",
        "capping",
        "A",
    )


def test_a_replacement_joins_at_its_review_weight(desk):
    lines = (
        TOP_TWO,
        "weighting: {strategy: equal}",
        "events: {deletion: replace}",
        "calendar: {months: [May]}",
    )
    result = run(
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
    result = run(desk, *lines, moves="2026-02-02,,60,,, | ", members=swap)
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


def test_a_check_can_give_notice(desk):
    check = "check: {day: daily, effective_after: 3}"
    capping = f"capping: {{steps: [{{each_above: 45%, to: 40%}}], {check}}}"
    moves = "2026-02-05,60,,,, | 2026-02-06,90,,,, | "
    log = run(desk, capping, "calendar: {months: [May]}", moves=moves, end="2026-02-10").event_log
    # Thursday's 50% gives the factor, whatever Friday brings, and it applies on Tuesday.
    assert (log["date"].astype(str).tolist(), log["factor_after"].tolist()) == (
        ["2026-02-10"],
        near([0.8]),
    )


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
    result = run(
        desk,
        *(TOP_TWO, "events: {deletion: replace}", calendar),
        moves="2026-01-30,,,,25, | 2026-02-02,,,,10, | 2026-03-06,,,,25, | 2026-03-09,,,,10, | ",
        members=(f"B,{START},", f"B,{START},2026-03-10"),
    )
    assert set(result.holdings["security_id"]) == {"A", newcomer}


@pytest.mark.parametrize(("least", "members"), [(1, "A"), (2, "AC")])
def test_a_member_is_replaced_only_under_the_least_number(desk, least, members):
    result = run(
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


@pytest.mark.parametrize("fixed", ["announcement", "effective"])
def test_a_review_can_wait_for_a_signal(desk, fixed):
    calendar = f"calendar: {{months: [2, 3], review_if: stress > 1, weights_fixed: {fixed}}}"

    def holdings(signals):
        tables = {
            "prices": f"date,A,B,C | {START},40,30,20 | 2026-02-02,80,30,50 | 2026-04-01,80,30,50",
            "shares": f"date,A,B,C | {START},1,1,1",
            "indicators": f"date,stress | {signals}",
        }
        spec = desk.spec(TOP_TWO, "weighting: {strategy: equal}", calendar)
        return by_id(factory.calculate(spec, data=desk.data(**tables)).holdings)

    assert holdings("2026-01-01,0 | 2026-04-01,2") == near({"A": 2 / 3, "B": 1 / 3})
    assert holdings("2026-03-02,2 | 2026-01-01,0") == near({"A": 0.5, "C": 0.5})
    with pytest.raises(factory.FactoryError, match="stress > 1 has no value by 2026-02"):
        holdings("2026-03-02,2")


@pytest.mark.parametrize("size", ["3 + 0 * market_cap", "3 + 0 * sum(market_cap)"])
def test_previous_reaches_those_that_the_filter_left_out(desk, size):
    fields = f"fields: {{size: {size}, wanted: 'fill_missing(previous(size), 1)'}}"
    result = run(desk, fields, "filter: rank(market_cap) <= wanted", "calendar: {months: [March]}")
    assert "".join(result.reviews["security_id"]) == "A" + "ABC"


def test_a_new_listing_has_the_previous_value_of_an_indicator(desk):
    data = desk.data(
        prices=f"date,A,N | {START},1, | 2026-02-02,1,1 | 2026-04-01,1,1",
        shares=f"date,A,N | {START},1,1",
        members=f"security_id,start | A,{START} | N,2026-02-02",
        indicators="date,level | 2026-01-01,100 | 2026-03-01,110",
    )
    condition = "filter: security_id == 'A' or level / previous(level) > 1.05"
    result = factory.calculate(desk.spec(condition, "calendar: {months: [March]}"), data=data)
    assert set(result.holdings["security_id"]) == {"A", "N"}


def test_a_called_off_review_of_a_file_keeps_a_member_that_it_could_not_weight(desk):
    spec = desk.spec(
        "weighting: {strategy: tilt, by: score}", "calendar: {months: [May], review_if: 1 > 2}"
    )
    parent = "security_id,market_cap,score | A,20,1 | B,30,1 | C,50,"
    weights = desk.weights(spec, parent, "security_id,weight | A,0.2 | B,0.2 | C,0.6")
    assert weights == near({"A": 0.2, "B": 0.2, "C": 0.6})


def test_a_review_that_is_called_off_undoes_no_capping(desk):
    calendar = "calendar: {months: [March], review_if: price < 0, weights_fixed: announcement}"
    capping = "capping: {steps: [{each_above: 45%, to: 40%}], check: daily}"
    result = run(desk, calendar, capping, moves="2026-03-24,60,,,, | ", end="2026-03-31")
    assert by_id(result.holdings)["A"] == near(0.4)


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


@pytest.mark.parametrize(("condition", "members"), [("price < 0", "ABN"), ("price > 0", "AB")])
def test_only_a_review_that_goes_ahead_settles_a_spin_off(desk, condition, members):
    """N is spun off before the review, and joins the parent after it."""
    data = desk.data(
        prices=f"date,A,B,N | {START},90,10, | 2026-03-24,60,10,30 | 2026-04-02,60,10,30",
        shares=f"date,A,B,N | {START},1,1,1",
        members=f"security_id,start | A,{START} | B,{START} | N,2026-04-01",
        events="date,type,security_id,new_id,ratio | 2026-03-24,spin_off,A,N,1",
    )
    spec = desk.spec(
        "events: {spin_off: inherit_factor, addition: wait}",
        f"calendar: {{months: [March], review_if: {condition}}}",
    )
    assert "".join(factory.calculate(spec, data=data).holdings["security_id"]) == members


def test_a_review_that_does_not_weight_lets_a_coming_cut_stand(desk):
    calendar = "calendar: {months: [March, June], weight_in: [June]}"
    capping = (
        "capping: {steps: [{each_above: 45%, to: 40%}], check: {day: daily, effective_after: 2}}"
    )
    result = run(desk, calendar, capping, moves="2026-03-30,60,,,, | ")
    assert by_id(result.holdings)["A"] == near(0.4)
