"""What a review reads of the index so far. A to D start with caps of 40, 30, 20 and 10."""

import pytest

import factory
from tests.flat_markets import START, TOP_TWO, four_stocks
from tests.support import by_id, near


def test_ranks_are_of_the_cutoff_and_weights_of_the_review(desk):
    calendar = "calendar: {months: [March], data_cutoff: last business day of previous month%s}"
    moves = "2026-02-27,,,35,, | 2026-03-02,,,10,, | "
    ranked = four_stocks(desk, TOP_TWO, calendar % ", ranked_at: data_cutoff", moves=moves)
    assert by_id(ranked.holdings) == near({"A": 0.8, "C": 0.2})
    assert set(four_stocks(desk, TOP_TWO, calendar % "", moves=moves).holdings["security_id"]) == {
        "A",
        "B",
    }


def test_previous_is_of_the_last_review_that_selected(desk):
    lines = (
        "filter: fill_missing(size > previous(size), True)",
        "fields: {size: market_cap}",
        "calendar: {months: [February, March], select_in: [March]}",
    )
    result = four_stocks(desk, *lines, moves="2026-02-02,50,20,21,, | 2026-03-02,45,25,19,, | ")
    assert result.holdings["security_id"].tolist() == ["A"]


def test_current_weight_is_that_of_the_announcement(desk):
    lines = ("weighting: {strategy: proportional, by: current_weight if is_member else 1}",)
    result = four_stocks(
        desk,
        *lines,
        "calendar: {months: [March]}",
        moves="2026-03-02,80,,,, | 2026-03-30,20,,,, | ",
    )
    assert by_id(result.holdings) == near({"A": 0.4, "B": 0.2, "C": 0.2, "D": 0.2})


@pytest.mark.parametrize("size", ["3 + 0 * market_cap", "3 + 0 * sum(market_cap)"])
def test_previous_reaches_those_that_the_filter_left_out(desk, size):
    fields = f"fields: {{size: {size}, wanted: 'fill_missing(previous(size), 1)'}}"
    result = four_stocks(
        desk, fields, "filter: rank(market_cap) <= wanted", "calendar: {months: [March]}"
    )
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


def test_a_successor_that_comes_before_the_review_has_its_predecessors_value(desk):
    spec = desk.spec(
        "fields: {size: market_cap}",
        "weighting: {strategy: proportional, by: 'fill_missing(previous(size), 10)'}",
        "calendar: {months: [March], weights_fixed: announcement}",
    )
    data = desk.data(
        prices=f"date,A,B,N | {START},30,10, | 2026-03-25,30,10,30 | 2026-04-01,,10,30",
        shares=f"date,A,B,N | {START},1,1, | 2026-03-25,,,1",
        members=f"security_id,start,end | A,{START},2026-03-25 | B,{START}, | N,2026-03-25,",
        events="date,type,security_id,new_id | 2026-03-25,conversion,A,N",
    )
    assert by_id(factory.calculate(spec, data=data).holdings) == near({"N": 0.75, "B": 0.25})
    changes = factory.proforma(spec, "2026-03", data=data).changes
    assert by_id(changes, "reason")["N"] == "Succeeds A (conversion on 2026-03-25)"
