"""Data that is not believed in silence, and warnings in the order of their effect."""

import pandas as pd
import pytest

import factory
from tests.support import YEARLY, by_id, near, said

EQUAL = "weighting: {strategy: equal}"


def moving(days, names="ABCDEF"):
    """Every close differs from the one before."""
    closes = {name: [100 + (n + k) % 3 for n in range(len(days))] for k, name in enumerate(names)}
    return pd.DataFrame({"date": days, **closes})


def calculate(desk, prices, *lines, **tables):
    desk.write("prices.csv", prices.to_csv(index=False))
    tables = {name: desk.table(name, text) for name, text in tables.items()}
    return factory.calculate(
        desk.spec(YEARLY, *lines or [EQUAL]), tables={"prices": "prices.csv", **tables}
    )


def warnings(result):
    return [notice for notice in result.notices if notice.level == "warning"]


def test_jumps_are_in_the_order_of_their_effect_and_have_names(desk):
    days = ["2024-03-04", "2024-03-05", "2024-03-06"]
    result = calculate(
        desk,
        pd.DataFrame({"date": days, "A": [10, 20, 20], "B": [10, 10, 5]}),
        "weighting: {strategy: parent_weight}",
        shares="date,security_id,shares | 2024-03-04,A,1 | 2024-03-04,B,99",
        securities="security_id,ticker,name | A,ALD,Alder | B,BIR,Birch",
    )
    [jumps] = warnings(result)
    # Birch is 990 of 1,010 when it halves, and Alder 1% when it doubles.
    assert [(each[:13], each.partition("[")[2]) for each in jumps.details] == [
        ("BIR Birch (B)", "4,901 bp]"),
        ("ALD Alder (A)", "100 bp]"),
    ]


@pytest.mark.parametrize(
    ("close", "shares", "expected"),
    [(150, 1, "note: Prices move far"), (150, 99, "warning: Prices move far"), (50, 1, "jump")],
)
def test_a_jump_is_judged_against_the_gap(desk, close, shares, expected):
    days = ["2024-01-31", "2024-02-29", "2024-03-29"]
    result = calculate(
        desk,
        pd.DataFrame({"date": days, "A": [100, 100, close], "B": 100}),
        "weighting: {strategy: parent_weight}",
        shares=f"date,security_id,shares | 2024-01-31,A,{shares} | 2024-01-31,B,99999",
    )
    assert expected in said(result)


@pytest.mark.parametrize(("day", "is_warned"), [("2024-07-02", True), ("2024-07-04", False)])
def test_a_repeated_day_is_a_warning_unless_it_is_a_holiday(desk, day, is_warned):
    prices = moving(pd.bdate_range("2024-06-27", "2024-07-08")).set_index("date")
    prices.loc[day] = prices.shift().loc[day]
    found = warnings(calculate(desk, prices.reset_index()))
    assert [each.details[0][:10] for each in found] == [day] * is_warned


def test_a_close_that_stands_still_is_named_in_a_first_construction(desk):
    prices = moving(pd.bdate_range("2023-11-01", "2024-01-31"))
    prices.loc[10:, "F"] = 90
    desk.write("prices.csv", prices.to_csv(index=False))
    spec = desk.spec(
        "calendar: {months: [January]}",
        "weighting: {strategy: optimised, minimise: risk, risk: {months: 2}}",
    )
    result = factory.proforma(spec, "2024-01", tables={"prices": "prices.csv"})
    assert "F: since 2023-11-15" in said(result)


@pytest.mark.parametrize(("forward", "is_warned"), [(0.6667, True), (1.51, False)])
def test_a_forward_far_from_its_spot(desk, forward, is_warned):
    fx, forwards = (f"date,currency,per_usd | 2024-03-04,AUD,{rate}" for rate in (1.5, forward))
    result = calculate(desk, moving(["2024-03-04", "2024-03-05"]), fx=fx, forwards=forwards)
    assert ("far from their spot" in said(result)) == is_warned


def test_two_lists_for_one_date(desk):
    members = 'date,tickers | 2024-03-04,"A,B" | 2024-03-05,"A,B" | 2024-03-05,"A,C"'
    [found] = warnings(calculate(desk, moving(["2024-03-04", "2024-03-05"]), members=members))
    assert found.details == ("2024-03-05",)


@pytest.mark.parametrize("top", ["Added,Added,Removed,Removed", "Added,,Removed,"])
def test_a_header_of_two_rows_over_changes(desk, top):
    desk.table("list", "date,tickers | 2024-03-04,A | 2024-03-04,B")
    desk.table(
        "changes",
        f"""Effective Date,{top},Reason | Effective Date,Ticker,Security,Ticker,Security,Reason
        "March 5, 2024",C,Cedar,A,Alder,Market cap change""",
    )
    desk.write("prices.csv", moving(pd.bdate_range("2024-03-04", periods=3)).to_csv(index=False))
    tables = {"prices": "prices.csv", "members": ["list.csv", "changes.csv"]}
    spec = desk.spec(YEARLY, EQUAL, "events: {addition: review_weight}")
    assert set(factory.calculate(spec, tables=tables).holdings["security_id"]) == {"B", "C"}


def test_an_undated_sheet_stands_beside_dated_attributes(desk):
    desk.table("parent", "security_id,market_cap | A,10 | B,10 | C,10")
    desk.data(
        attributes="date,security_id,sector | 2020-01-01,A,X | 2020-01-01,B,X | 2020-01-01,C,Y"
    )
    spec = desk.spec(
        YEARLY,
        "from_data: [score]",
        "filter: sector == 'X'",
        "weighting: {strategy: tilt, by: score}",
    )
    scores = desk.table("scores", "Ticker,Score | A,3 | B,1 | C,1")
    named = factory.proforma(
        spec, "2024-05", parent="parent.csv", data="data", tables={"attributes": scores}
    )
    scores.rename("data/attributes_scores.csv")
    desk.cli("import --parent parent.csv --data data --out kept")
    for result in (named, factory.proforma(spec, "2024-05", parent="parent.csv", data="kept")):
        assert by_id(result.constituents) == near({"A": 0.75, "B": 0.25})
    assert "no date column" in said(named)
