"""Which rate of which day a field uses. The review is announced on 18 May."""

import math

import pytest

from tests.support import YEARLY, caps, near

# In dollars the closes are 125, 156.25, 125 and 137.5: returns of 25%, -20% and 10%.
# In euros the returns are 0%, 10% and 10%.
IN_EUROS = {
    "prices": """date,security_id,price,volume
        2026-02-18,A,100,10
        2026-03-02,A,100,2
        2026-04-01,A,110,4
        2026-05-18,A,121,8""",
    "fx": """date,currency,per_usd
        2026-02-18,EUR,0.8
        2026-03-02,EUR,0.64
        2026-04-01,EUR,0.88
        2026-05-19,EUR,0.5""",
    "dividends": "ex_date,security_id,amount | 2026-04-01,A,11",
}
A_YEAR = 365.25 * 5 / 7 / 27.5  # the three returns are 55 weekdays from first to last
APRIL_CUT_OFF = "calendar: {months: [May], data_cutoff: end of previous month}"


def field(desk, definition, currency, calendar=YEARLY, **tables):
    spec = desk.spec(calendar, f"fields: {{f: {definition}}}")
    securities = f"security_id,currency | A,{currency}"
    return desk.review(spec, caps(1000), securities=securities, **tables).constituents["f"][0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("trailing_return: {months: 3}", 0.21),
        ("trailing_return: {months: 3, currency: USD}", 0.1),
        ("trailing_return: {months: 3, currency: USD, skip_months: 2}", 0.25),
        # With the dividend, 1 April pays 121 / 0.88 = 137.5 on 156.25.
        ("trailing_return: {months: 3, currency: USD, dividends: true}", 1.25 * 0.88 * 1.1 - 1),
        # From the mean the returns are -2/30, 1/30 and 1/30 in euros; 20%, -25% and 5% in dollars.
        ("volatility: {months: 3, min_days: 3}", math.sqrt(6 / 900 / 2 * A_YEAR)),
        ("volatility: {months: 3, min_days: 3, currency: USD}", math.sqrt(0.105 / 2 * A_YEAR)),
        ("traded_value: {months: 3}", (2 * 156.25 + 4 * 125 + 8 * 137.5) / 3),
        ("dividend_yield: {months: 3}", 4 * 11 / 121),
    ],
)
def test_price_fields_take_each_days_own_rate(desk, rule, expected):
    assert field(desk, f"{{{rule}}}", "EUR", **IN_EUROS) == near(expected, 1e-9)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("trailing_return: {months: 2}", 0.1), ("dividend_yield: {months: 2}", 6 * 11 / 110)],
)
def test_a_price_window_ends_at_an_earlier_cut_off(desk, rule, expected):
    assert field(desk, f"{{{rule}}}", "EUR", APRIL_CUT_OFF, **IN_EUROS) == near(expected, 1e-9)


POUNDS = """date,currency,per_usd
    2025-12-31,GBP,0.75
    2026-04-30,GBP,0.625
    2026-05-18,GBP,0.5
    2026-05-29,GBP,0.4
    2026-05-18,EUR,0.8"""


def test_accounts_take_the_announcements_rate_whatever_the_cut_off(desk):
    accounts = "issuer_id,period_end,currency,sales | A,2025-12-31,GBP,300"
    assert field(desk, "sales", "USD", APRIL_CUT_OFF, fundamentals=accounts, fx=POUNDS) == near(600)


@pytest.mark.parametrize(
    ("quoted_in", "stated", "expected"), [("GBP", "", 600), ("GBp", "", 600), ("GBP", "EUR", 375)]
)
def test_accounts_with_no_currency_are_in_whole_units_of_the_quotes(
    desk, quoted_in, stated, expected
):
    accounts = f"issuer_id,period_end,currency,sales | A,2025-12-31,{stated},300"
    assert field(desk, "sales", quoted_in, fundamentals=accounts, fx=POUNDS) == near(expected)


def test_each_fiscal_year_is_converted_from_its_own_currency(desk):
    accounts = "issuer_id,period_end,currency,sales | A,2024-12-31,EUR,400 | A,2025-12-31,GBP,300"
    mean = "{accounts: {item: sales, fiscal_years: 2}}"
    assert field(desk, mean, "USD", fundamentals=accounts, fx=POUNDS) == near((500 + 600) / 2)
