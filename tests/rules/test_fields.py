import math

import numpy as np
import pandas as pd
import pytest

import factory
from factory.rules.expressions import functions
from tests.support import YEARLY, by_id, caps, near, refusal, said

NAN = np.nan
PARENT = caps(
    10,
    20,
    30,
    40,
    x=[1, 3, 3, NAN],
    sector=["P", "P", "Q", "Q"],
    country=["US", "FR", "BR", "IL"],
    fif=[1, 0.5, 1, 1],
)


def field(desk, definition, parent=PARENT, **tables):
    result = desk.review(desk.spec(YEARLY, f"fields: {{f: {definition}}}"), parent, **tables)
    return [value for _, value in sorted(by_id(result.constituents, "f").items())]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-x ** 2 + 2e1 / 4", [4, -4, -4, NAN]),
        ("full_market_cap", [10, 40, 30, 40]),
        ("1 / (x - 1)", [NAN, 0.5, 0.5, NAN]),
        ("x ** 0", [1, 1, 1, NAN]),
        ("1 < x <= 3", [0, 1, 1, NAN]),
        ("x > 2 and sector == 'P'", [0, 1, 0, 0]),
        ("x > 2 or sector == 'Q'", [0, 1, 1, 1]),
        ("not x > 2", [1, 0, 0, NAN]),
        ("x not in [1, -2]", [0, 1, 1, NAN]),
        ("country in ['France', 'USA']", [1, 1, 0, 0]),
        ("fill_missing(country, 'US') in ['France', 'USA']", [1, 1, 0, 0]),
        ("(country if x > 2 else 'Brazil') == 'BR'", [1, 0, 1, NAN]),
        ("in_region('Europe', 'Latin America')", [0, 1, 1, 0]),
        ("market_class == 'developed'", [1, 1, 0, 1]),
        ("5 if x > 2 else 7", [7, 5, 5, NAN]),
        ("fill_missing(x, median(x)) + is_missing(x)", [1, 3, 3, 4]),
        ("min(x, 2) + max(x, 2)", [3, 5, 5, NAN]),
        ("average(x, 5)", [3, 4, 4, 5]),
        ("log(x - 1)", [NAN, math.log(2), math.log(2), NAN]),
        ("rank(x)", [3, 1, 1, NAN]),
        ("percentile(x)", [1 / 6, 2 / 3, 2 / 3, NAN]),
        ("zscore(x, within=sector)", [-1, 1, 0, NAN]),
        ("winsorise(market_cap, 0, 0.5)", [10, 20, 25, 25]),
        ("market_cap / sum(market_cap, within=sector)", [1 / 3, 2 / 3, 3 / 7, 4 / 7]),
    ],
)
def test_expressions(desk, expression, expected):
    assert field(desk, f'"{expression}"') == near(expected)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        (
            "x > 1 and secter == 'P'",
            "4:19: filter: .*unknown field 'secter'. Did you mean 'sector'",
        ),
        ("sector * 2 > 5", "sector must be a number, but holds text such as 'P'"),
        ("sector == 'P' or 'Q'", "the text 'Q' stands alone"),
        ("sector == Energy", "If it is text, quote it"),
        ("price > 5", "price needs prices"),
        ("volatility > 1", r"volatility: \{volatility: \{\}\}"),
        ("x == 'P'", "text and a number are mixed"),
        ("country == 'Frnace'", "Did you mean 'France'"),
        ("x", "a filter must be true or false"),
        ("x > 9", "no security of the parent is left"),
    ],
)
def test_faulty_filters(desk, condition, message):
    with refusal(message):
        desk.review(desk.spec(YEARLY, f"filter: {condition}"), PARENT)


def test_a_filter_reports_missing_values_and_text_that_nothing_has(desk):
    result = desk.review(desk.spec(YEARLY, "filter: x > 2 and sector != 'p'"), PARENT)
    assert by_id(result.constituents) == near({"B": 0.4, "C": 0.6})
    assert by_id(result.constituents, "constraint_factor") == near({"B": 2, "C": 2})
    assert "warning: Left out 1 security for lack of a value" in said(result)
    assert "warning: No security has the sector 'p'. Did you mean 'P'?" in said(result)


def test_a_column_is_used_in_place_of_a_field(desk):
    result = desk.review("world_em_exposure", caps(1, 1, country="US", em_exposure=[0.1, 0.3]))
    assert by_id(result.constituents) == near({"A": 0.25, "B": 0.75})
    assert "em_exposure is taken from the column" in said(result)


def test_the_latest_attribute_by_the_cut_off_counts(desk):
    scores = (
        "date,security_id,score | 2026-01-01,A,1 | 2026-05-18,A,2 | 2026-05-19,A,3 | 2026-05-19,B,4"
    )
    assert field(desk, "score", caps(1, 1), attributes=scores) == near([2, NAN])


def test_market_classes_are_those_after_the_effective_day(desk):
    parent = caps(1, 1, 1, country=["US", "IL", "GR"])
    expected = {
        "2001-02": "A",
        "2010-02": "AC",
        "2010-05": "ABC",
        "2013-11": "AB",
        "2027-02": "AB",
        "2027-05": "ABC",
    }
    for review, held in expected.items():
        assert set(desk.weights("world", parent, review=review)) == set(held)


def test_accounts_average_the_last_three_fiscal_years_known(desk):
    accounts = """issuer_id,period_end,available_on,currency,book_value,sales,earnings
        A,2022-12-31,,EUR,1,1,1000
        A,2023-12-31,,EUR,1,1,10
        A,2024-12-31,,EUR,1,1,
        A,2025-12-31,,EUR,2,1,20
        A,2026-01-31,2026-05-18,EUR,8,,
        A,2026-03-31,,EUR,99,99,99"""
    tables = {
        "fundamentals": accounts,
        "fx": "date,currency,per_usd | 2026-05-18,EUR,0.5 | 2026-05-19,EUR,9",
    }
    assert field(desk, "{accounts: {item: earnings, fiscal_years: 3}}", caps(1), **tables) == [30]
    assert field(desk, "book_value", caps(1), **tables) == [16]


def test_an_issuers_accounts_are_split_by_full_market_cap(desk):
    parent = caps(10, 10, issuer_id="X", fif=[1, 0.25])
    assert field(
        desk, "sales", parent, fundamentals="issuer_id,period_end,sales | X,2025-12-31,100"
    ) == near([20, 80])


def test_growth_is_the_trend_over_the_mean(desk):
    accounts = (
        "issuer_id,period_end,sales | A,2023-12-31,90 | A,2024-12-31,100 | A,2025-12-31,110 | "
        "B,2025-12-31,5"
    )
    assert field(
        desk, "{accounts_growth: {item: sales}}", caps(1, 1), fundamentals=accounts
    ) == near([0.1, NAN], 1e-4)


# A splits 2 for 1, then pays out a tenth of its value. B lists late. The cut-off is 18 May.
PRICED = {
    "prices": """date,security_id,price,volume
        2026-02-18,A,100,10
        2026-03-02,A,55,40
        2026-04-01,A,49.5,
        2026-05-18,A,59.4,100
        2026-05-19,A,999,999
        2026-05-18,B,7,1""",
    "events": "date,type,security_id,ratio,amount | 2026-03-02,split,A,2, "
    "| 2026-04-01,special_dividend,A,,5.5",
    "dividends": "ex_date,security_id,amount | 2026-02-20,A,1.188 | 2026-05-19,A,50",
}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("trailing_return: {months: 3}", [1.1 * 1.2 - 1, NAN]),
        ("trailing_return: {months: 3, skip_months: 1}", [0.1, NAN]),
        ("trailing_return: {months: 3, dividends: true}", [100 / 98.812 * 1.1 * 1.2 - 1, NAN]),
        # Of 10%, 0% and 20%, which come every 27.5 weekdays.
        ("volatility: {months: 3, min_days: 3}", [0.1 * math.sqrt(365.25 * 5 / 7 / 27.5), NAN]),
        ("dividend_yield: {months: 3}", [0.04, 0]),
        ("traded_value: {months: 3}", [(2200 + 5940) / 2, 7]),
    ],
)
def test_price_fields_are_adjusted_and_point_in_time(desk, rule, expected):
    assert field(desk, f"{{{rule}}}", caps(1, 1), **PRICED) == near(expected, 1e-9)


def test_caps_in_millions_beside_accounts_in_dollars_are_a_warning(desk):
    spec, accounts = (
        desk.spec(YEARLY, "filter: market_cap / sales < 15"),
        "issuer_id,period_end,sales | A,2025-12-31,2e9",
    )
    assert "whole US dollars" in said(desk.review(spec, caps(4000), fundamentals=accounts))
    assert "whole US dollars" not in said(desk.review(spec, caps(4e9), fundamentals=accounts))


def test_text_has_no_order_but_dates_have(desk):
    parent = caps(1, 1, rating=["AAA", "CCC"], listed_on=["2019-12-31", "2020-01-02"])
    assert field(desk, "listed_on < '2020-01-01'", parent) == [1, 0]
    for expression in ("rating >= 'BBB'", "listed_on < '1/1/2020'"):
        with refusal("has no order"):
            desk.review(desk.spec(YEARLY, f"filter: {expression}"), parent)


def test_a_misspelt_value_is_a_warning_inside_a_fill_too(desk):
    spec = desk.spec(YEARLY, "filter: fill_missing(sector, 'Other') != 'Enrgy'")
    assert "Did you mean 'Energy'?" in said(desk.review(spec, caps(1, sector="Energy")))


def test_a_yield_survives_a_spin_off_a_rights_issue_and_a_new_id(desk):
    tables = {
        "prices": "date,A,B,C,D,E | 2025-05-01,100,100,100,, | 2026-03-02,60,75,100,40,10 "
        "| 2026-05-29,60,75,,40,10",
        "dividends": "ex_date,security_id,amount | 2025-09-01,A,4 | 2025-09-01,B,4 "
        "| 2025-09-01,C,4",
        "events": "date,type,security_id,new_id,ratio,amount | 2026-03-02,spin_off,A,D,1, "
        "| 2026-03-02,rights,B,,1,50 | 2026-03-02,exchange_change,C,E,,",
    }
    yields = field(desk, "{dividend_yield: {months: 12}}", caps(1, 1, 1, 1, 1), **tables)
    assert yields == near([0.04, 0.04, 0.04, 0, 0.04])


def test_nested_comparisons_work_out_each_part_once(desk, monkeypatch):
    calls = []
    monkeypatch.setitem(functions.BY_ROW, "abs", lambda x: calls.append(x) or np.abs(x))
    test = "abs(x) > 2"
    for _ in range(4):
        test = f"('Q' if {test} else 'P') in ['Q', 'Q']"
    assert field(desk, f'"{test}"') == near([0, 1, 1, NAN])
    assert len(calls) == 1


HALVES = "fields: {half: \"'big' if market_cap > median(market_cap) else 'small'\"}"


def test_a_field_that_only_a_cap_reads_sees_all_that_passed_the_filter(desk):
    spec = desk.spec(
        YEARLY,
        HALVES,
        "filter: market_cap < 90",
        "selection: {rank_by: market_cap, count: 6}",
        "constraints: [{cap: 50%, per: half, only: [big]}]",
    )
    weights = desk.weights(spec, caps(80, 70, 60, 50, 40, 30, 20, 10, 99, 99))
    assert [weights[name] for name in "ADE"] == near([80 / 520, 50 / 520, 40 / 140])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (HALVES, {"A": 0.2, "B": 0.3, "C": 0.5}),  # the filtered-out D is in neither half
        (
            "fields: {half: \"'big' if market_cap > 40 else 'small'\"}",
            {"A": 0.1, "B": 0.15, "C": 0.75},
        ),
    ],
)
def test_the_parent_weight_of_a_group_that_is_a_field(desk, fields, expected):
    weighting = "weighting: {strategy: group_targets, group: half, targets: parent}"
    spec = desk.spec(YEARLY, fields, "filter: market_cap < 90", weighting)
    assert desk.weights(spec, caps(20, 30, 50, 100)) == near(expected)


def test_securities_with_no_group_can_be_filtered_out(desk):
    spec = desk.spec(
        YEARLY,
        "filter: not is_missing(theme)",
        "weighting: {strategy: group_targets, group: theme, targets: parent}",
        "constraints: [{cap: 3x, per: theme}]",
    )
    assert desk.weights(spec, caps(30, 10, 60, theme=["x", "y", ""])) == near(
        {"A": 0.75, "B": 0.25}
    )


@pytest.mark.parametrize("idle", ["2026-05-14,A,110,0 | ", "2026-05-14,A,77,0 | ", ""])
def test_a_day_without_trades_has_no_return_and_no_traded_value(desk, idle):
    others = " | ".join(f"2026-05-{day},B,1,1" for day in (12, 13, 14, 15))
    prices = (
        "date,security_id,price,volume | 2026-05-12,A,100,4 | 2026-05-13,A,110,0.5 "
        f"| {idle}2026-05-15,A,99,5 | {others}"
    )
    volatility = field(desk, "{volatility: {months: 1, min_days: 2}}", caps(1, 1), prices=prices)
    assert volatility == near([math.sqrt(0.02 * 252), 0])  # of 10% and -10%
    assert field(desk, "{traded_value: {months: 1}}", caps(1, 1), prices=prices) == near(
        [950 / 4, 1]
    )


def test_a_countrys_holiday_is_no_day_without_trades(desk):
    prices = "date,security_id,price,volume | " + " | ".join(
        f"2026-05-{day},{name},1,8"
        for day in (12, 13, 14, 15)
        for name in "ABCD"
        if day != 13 or name == "A"
    )
    parent = caps(1, 1, 1, 1, country=["US", "JP", "JP", "NZ"])  # D alone proves no holiday
    assert field(desk, "{traded_value: {months: 1}}", parent, prices=prices) == [8, 8, 8, 6]


def test_monthly_closes_are_annualised_as_monthly(desk):
    """Twelve returns each of +5% and -4.762% deviate by 4.986%, and there are 12 a year."""
    days = pd.date_range("2024-04-30", "2026-04-30", freq="BME")
    prices = pd.DataFrame({"date": days, "A": [100, 105] * 12 + [100]})
    spec = desk.spec(YEARLY, "fields: {risk: {volatility: {months: 25}}}")
    result = desk.review(spec, caps(1), prices=prices)
    assert result.constituents["risk"].tolist() == near([0.04986 * 12**0.5], 2e-4)


@pytest.mark.parametrize(("months", "is_warned"), [((12,), True), ((3, 6, 9, 12), False)])
def test_gdp_at_rates_from_part_of_its_year_is_warned_of(desk, months, is_warned):
    result = desk.review(
        "gdp_weighted",
        caps(1, 1, country=["US", "BR"]),
        gdp="country,year,gdp,currency | US,2025,600,USD | BR,2025,2400,BRL",
        fx="date,currency,per_usd | " + " | ".join(f"2025-{month:02}-30,BRL,6" for month in months),
    )
    assert by_id(result.constituents)["B"] == near(0.4)
    assert ("only part of the year (BRL in 2025)" in said(result)) is is_warned


def members(desk, *lines, parent=None, current=None):
    parent = caps(40, 30, 12, 10, 8) if parent is None else parent
    return "".join(sorted(desk.weights(desk.spec(YEARLY, *lines), parent, current)))


def test_a_users_own_column_wins_over_a_new_name(desk):
    assert (
        members(desk, "filter: is_member", parent=caps(1, 1, is_member=[0, 1]), current=["A"])
        == "B"
    )


def test_weekly_volatility_and_average_cap(desk):
    days = pd.bdate_range("2026-04-17", "2026-05-18")
    closes = pd.Series([100, 110, 99, 108.9, 98.01], days[:21:5]).reindex(days).ffill()
    tables = {
        "prices": pd.DataFrame({"A": closes.where(days.day_of_week != 2, 150.0)}),
        "shares": desk.table("s", "date,security_id,shares | 2026-04-17,A,1"),
    }
    fields = "fields: {v: {volatility: {months: 1, every: week, min_days: 2}}}"
    spec = desk.spec(YEARLY, fields)
    found = factory.proforma(spec, "2026-05", tables=tables, start="2026-05-18").constituents
    assert found["v"][0] == near(np.sqrt(0.04 / 3 * 52))  # +10%, -10%, +10%, -10%
    tables = {
        "prices": desk.table("p", "date,A | 2026-05-14,10 | 2026-05-15,20 | 2026-05-18,30"),
        "shares": desk.table(
            "s", "date,security_id,shares,fif | 2026-05-14,A,1,0.5 | 2026-05-18,A,2,0.5"
        ),
    }
    fields = "fields: {a: {average_cap: {}}, f: {average_cap: {float_adjusted: true}}}"
    found = factory.proforma(desk.spec(YEARLY, fields), "2026-05", tables=tables).constituents
    assert by_id(found, "a") | {"float": found["f"][0]} == near({"A": 30, "float": 15})


def test_a_window_can_run_between_month_ends(desk):
    spec = desk.spec(
        "fields: {gain: {trailing_return: {months: 3, skip_months: 1, month_ends: true}}}",
        "calendar: {months: [May], data_cutoff: end of previous month}",
    )
    prices = "date,A | 2026-01-02,1 | 2026-01-30,10 | 2026-03-30,11 | 2026-03-31,12 | 2026-05-29,20"
    assert by_id(desk.review(spec, caps(1), prices=prices).constituents, "gain") == near({"A": 0.2})
