"""Trades, positions and coming actions. A costs 60 dollars, and B 20 euros, or 40 dollars."""

import pandas as pd
import pytest

import factory
from tests.support import by_id, near

DAYS = pd.bdate_range("2026-05-11", "2026-05-29").astype(str)
EQUAL = ("weighting: {strategy: equal}", "calendar: {months: [May]}")


def market(desk, events=""):
    closes = (f"{day},{each},100" for day in DAYS for each in ("A,60", "B,20"))
    desk.data(
        securities="security_id,currency | A,USD | B,EUR | S,USD",
        members="security_id,start | A,2026-05-11 | B,2026-05-11",
        shares="date,security_id,shares | 2026-05-11,A,1 | 2026-05-11,B,1",
        fx="date,currency,per_usd | 2026-05-11,EUR,0.5",
        prices=" | ".join(("date,security_id,price,volume", *closes)),
        events=f"date,type,security_id,new_id,ratio,amount,announced_on | {events}",
    )


@pytest.mark.parametrize(("currency", "dollars"), [("USD", 1200), ("EUR", 2400)])
def test_trades_are_in_the_shares_of_the_effective_day(desk, currency, dollars):
    market(desk, "2026-05-26,split,A,,3,,2026-05-11")
    current = pd.DataFrame({"security_id": ["A", "B"], "weight": [0.75, 0.25]})
    spec = desk.spec(*EQUAL, f"currency: {currency}")
    result = factory.proforma(spec, "2026-05", data="data", current=current, notional=1200)
    trade = dollars / 4
    assert by_id(result.trades, "value") == near({"A": -300, "B": 300}, 1e-9)
    assert by_id(result.trades, "shares") == near({"A": -trade / 20, "B": trade / 40}, 1e-9)
    liquidity = by_id(result.trades, "share_of_daily_traded_value")
    assert liquidity == near({"A": trade / 6000, "B": trade / 4000}, 1e-9)
    assert by_id(result.positions, "price") == near({"A": 20, "B": 20})


@pytest.mark.parametrize(
    ("event", "shares", "price", "cash"),
    [
        ("special_dividend,A,,,6", {"A": 1}, 54, 6),
        ("rights,A,,0.5,30", {"A": 1.5}, 50, -15),
        ("rights,A,,0.5,70", {"A": 1}, 60, 0),
        ("spin_off,A,S,2,", {"A": 1, "S": 2}, 60, 0),
    ],
)
def test_the_opening_file_has_gone_ex(desk, event, shares, price, cash):
    market(desk, f"2026-05-13,{event},2026-05-11")
    factory.publish("all_country", record="record", data="data", end="2026-05-12")
    opening = factory.read_record("record").day("all_country", "2026-05-12", "open")
    assert by_id(opening, "index_shares") == near({"B": 1} | shares)
    assert (by_id(opening, "price")["A"], by_id(opening, "cash")["A"]) == near((price, cash))


def test_a_coming_dividend_is_for_a_share_as_it_will_trade(desk):
    market(desk, "2026-05-13,split,A,,3,,2026-05-11")
    desk.data(dividends="ex_date,security_id,amount | 2026-05-14,A,2 | 2026-05-14,S,1")
    factory.publish("all_country", record="record", data="data", end="2026-05-12")
    actions = factory.read_record("record").day("all_country", "2026-05-12", "actions")
    assert actions["type"].tolist() == ["split", "dividend"]
    assert actions["amount"][1] == near(2)


def test_a_funds_price_is_taken_to_its_lines_currency(desk):
    fund = """Ticker,Name,Market Value,Price,FX Rate,Market Currency
        A,Alfa,600,60,1,USD | B,Beta,400,40,0.5,EUR"""
    positions = desk.review(desk.spec(*EQUAL), fund).positions
    assert by_id(positions, "price") == {"A": 60, "B": 20}
