"""Reviews that do not select, do not weight, or wait for a signal."""

import pandas as pd
import pytest

import factory
from tests.flat_markets import START, TOP_TWO, four_stocks
from tests.support import YEARLY, by_id, caps, near


def test_a_review_that_does_not_weight_keeps_the_factors(desk):
    spec = desk.spec(
        "selection: {rank_by: market_cap, count: 3}",
        "weighting: {strategy: equal}",
        "calendar: {months: [May, June], weight_in: [June]}",
    )
    current = pd.DataFrame({"security_id": ["A", "B", "D"], "weight": [0.6, 0.2, 0.2]})
    expected = {"A": 1 / 2, "B": 1 / 6, "C": 1 / 3}
    assert desk.weights(spec, caps(40, 30, 20, 10), current) == near(expected)
    in_june = desk.weights(spec, caps(40, 30, 20, 10), current, "2026-06")
    assert in_june == near(dict.fromkeys("ABC", 1 / 3))


@pytest.mark.parametrize("fixed", ["announcement", "effective"])
def test_other_months_keep_the_members_and_weight_them_anew(desk, fixed):
    calendar = (
        f"calendar: {{months: [February, March], select_in: [March], weights_fixed: {fixed}}}"
    )
    lines = TOP_TWO, "filter: price > 5", "weighting: {strategy: equal}", calendar
    reviews = four_stocks(desk, *lines, moves="2026-02-02,,3,,, | ").reviews
    assert reviews["security_id"].tolist() == list("ABABAC")
    assert reviews["weight"].tolist() == near([0.5] * 6)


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


def test_a_called_off_review_of_a_file_keeps_a_member_that_it_could_not_weight(desk):
    spec = desk.spec(
        "weighting: {strategy: tilt, by: score}", "calendar: {months: [May], review_if: 1 > 2}"
    )
    parent = "security_id,market_cap,score | A,20,1 | B,30,1 | C,50,"
    weights = desk.weights(spec, parent, "security_id,weight | A,0.2 | B,0.2 | C,0.6")
    assert weights == near({"A": 0.2, "B": 0.2, "C": 0.6})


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


def test_an_extra_review_that_the_main_one_always_hides_is_warned_of(desk):
    def warnings(month):
        extra = f"extra_reviews: {{more: {{calendar: {{months: [{month}]}}}}}}"
        return [each.message for each in factory.validate(desk.spec(YEARLY, extra))]

    assert "never held" in warnings("May")[0]
    assert not warnings("June")


def test_a_cut_off_of_one_month_is_described_with_what_it_ranks(desk):
    days = "by_month: {May: {data_cutoff: last business day of March}}, ranked_at: data_cutoff"
    said = factory.describe(desk.spec(TOP_TWO, f"calendar: {{months: [May], {days}}}"))
    assert "market caps of the data cut-off" in said
    assert "has its cut-off on the last business day of March" in said


KEEP = "extra_reviews: {x: {calendar: {months: [March]}, weighting: keep, with: {filter: %s}}}"


def test_limits_do_not_stop_a_review_that_only_removes(desk):
    lines = "constraints: [{cap: 40%}]", YEARLY, KEEP % "is_member and price > 25"
    assert by_id(four_stocks(desk, *lines).holdings) == near({"A": 4 / 7, "B": 3 / 7})


@pytest.mark.parametrize(
    "lines",
    [
        (YEARLY, KEEP % "is_member"),
        ("calendar: {months: [March, May], select_in: [May], weight_in: [May]}",),
    ],
)
def test_the_optimiser_drops_no_member_at_a_review_that_does_not_weight(desk, lines):
    pairs = "2026-01-01,A,A,1 | 2026-01-01,B,B,4 | 2026-02-02,A,A,1 | 2026-02-02,B,B,4"
    data = desk.data(
        prices=f"date,A,B | {START},1,1 | 2026-04-01,1,1",
        shares=f"date,A,B | {START},1,1",
        covariances=f"date,first,second,covariance | {pairs} | 2026-02-02,A,B,1.5",
    )
    weighting = "weighting: {strategy: optimised, minimise: risk, risk: {from: covariances}}"
    held = factory.calculate(desk.spec(weighting, *lines), data=data).holdings
    assert by_id(held) == near({"A": 0.8, "B": 0.2}, 1e-8)


def test_an_extra_review_has_no_check_of_its_own(desk):
    capping = "capping: {steps: [{each_above: 35%, to: 35%}], check: daily}"
    extra = f"extra_reviews: {{x: {{calendar: {{months: [March]}}, with: {{{capping}}}}}}}"
    with pytest.raises(factory.FactoryError, match="a check runs between reviews"):
        factory.validate(desk.spec(YEARLY, extra))


def with_a_late_exit(desk, *lines):
    """C leaves the parent between the announcement and the review, with a day's notice."""
    spells = " | ".join(f"{name},{START},," for name in "ABD")
    data = desk.data(
        members=f"security_id,start,end,announced_on | {spells} | C,{START},2026-03-25,2026-03-24",
        shares=f"date,A,B,C,D | {START},1,1,1,1",
        prices=f"date,A,B,C,D | {START},40,30,20,4 | 2026-03-02,,,,10 | 2026-04-01,40,30,20,10",
        securities="security_id,sector | A,X | B,Y | C,X | D,Y",
    )
    return by_id(factory.calculate(desk.spec(*lines), data=data).holdings)


@pytest.mark.parametrize("weight_in", ["[May]", "[March, May]"])
def test_a_review_that_does_not_select_keeps_a_late_replacement(desk, weight_in):
    assert with_a_late_exit(
        desk,
        "selection: {rank_by: market_cap, count: 3}",
        "weighting: {strategy: equal}",
        "events: {deletion: replace}",
        f"calendar: {{months: [March, May], select_in: [May], weight_in: {weight_in}}}",
    ) == near(dict.fromkeys("ABD", 1 / 3))


def test_a_newcomer_has_its_announced_weight_beside_factors_that_were_scaled_since(desk):
    """D has a quarter of its sector's half. C's exit from the parent rescales the held groups."""
    found = with_a_late_exit(
        desk,
        "filter: price > 5 and security_id != 'C'",
        "weighting: {strategy: group_targets, group: sector, targets: equal, "
        "hold_between_reviews: true}",
        "calendar: {months: [March, May], weight_in: [May], weights_fixed: announcement}",
    )
    assert found["D"] == near(0.125)
