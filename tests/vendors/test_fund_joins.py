"""What a fund's file can check and be joined to, and what its positions are called."""

import pytest

from tests.support import YEARLY, by_id, near, read_csv, said

FUND = """Ticker,Name,Market Value,Weight (%),Location,Exchange,Market Currency
    ALF,ALFA INC,400,40,United States,NASDAQ,USD
    BET,BETA INC,200,20,United States,NASDAQ,USD
    GAM,GAMMA AG,400,40,Switzerland,SIX Swiss Exchange,CHF"""


@pytest.mark.parametrize(
    ("row", "is_warned"),
    [("GAM,USD,", True), ("GAM,CHF,", False), ("GAM,USD,Gamma", False), ("GAM,USD,Gamble", True),
     ("GAM@XSWX,USD,", False)],
)  # fmt: skip
def test_a_ticker_from_another_market_needs_support(desk, row, is_warned):
    accounts = f"period_end,sales,ticker,currency,name | 2025-12-31,5,ALF,USD, | 2025-12-31,5,{row}"
    result = desk.review(desk.spec(), FUND, fundamentals=accounts)
    assert ("full id. GAM@XSWX GAMMA AG" in said(result)) == is_warned


def test_stated_weights_check_the_values(desk):
    assert "own weights" not in said(desk.review(desk.spec(), FUND))
    in_francs = FUND.replace("GAMMA AG,400", "GAMMA AG,360")
    assert "one currency. GAMMA AG" in said(desk.review(desk.spec(), in_francs))


def test_a_weight_that_is_rounded_to_nothing_is_a_warning(desk):
    fund = "ISIN code,Name,Weight | US0000000001,ALFA,100.00% | US0000000002,BETA,0.00%"
    result = desk.review(desk.spec(), fund)
    assert by_id(result.constituents) == {"US0000000001": 1}
    assert "warning: parent.csv: left out 1 line as weighing 0" in said(result)


@pytest.mark.parametrize(
    ("line", "is_warned"),
    [
        ("selection: {rank_by: market_cap, count: 2}", False),
        ("weighting: {strategy: proportional, by: sqrt(market_cap)}", False),
        ("filter: market_cap >= median(market_cap) and rank(market_cap) < 9", False),
        ("filter: market_cap / sum(market_cap) > 0.3", False),
        ("filter: market_cap > 300", True),
        ("weighting: {strategy: proportional, by: log(market_cap)}", True),
        ("constraints: [{cap: market_cap / 1000}]", True),
    ],
)
def test_positions_are_warned_of_only_where_their_scale_counts(desk, line, is_warned):
    assert (
        "not the company's market cap" in said(desk.review(desk.spec(YEARLY, line), FUND))
    ) == is_warned


def test_a_position_is_not_called_a_market_cap_after_an_import_either(desk):
    desk.table("fund", FUND)
    desk.table("now", "security_id | BET | ALF")
    desk.spec(YEARLY, "selection: {rank_by: market_cap, count: 2}")
    desk.cli("import --parent fund.csv --out data")
    for parent in ("fund.csv", "data/parent.csv"):
        desk.cli(f"proforma mine.yaml --review 2026-05 --parent {parent} --current now.csv --out o")
        reasons = by_id(read_csv("o/mine/2026-05/changes.csv"), "reason")
        assert reasons["BET@XNAS"] == "Ranks 3rd by size in the parent index, which is too low"
        weights = by_id(read_csv("o/mine/2026-05/constituents.csv"))
        assert weights == near({"ALF@XNAS": 0.5, "GAM@XSWX": 0.5})
