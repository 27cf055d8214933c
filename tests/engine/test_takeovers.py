"""Mergers, shared spin-offs and acquisitions, in an equal-weighted index and in a built parent."""

import pandas as pd
import pytest

import factory
from tests.support import by_id, near, said

THREE = "security_id,start,end | A,2026-01-05, | B,2026-01-05, | C,2026-01-05,"
EVENTS = "date,type,security_id,other_id,new_id,ratio | "


def test_a_member_that_keeps_its_id_in_a_merger_with_an_outsider_keeps_its_factor(desk):
    data = desk.data(
        members="security_id,start | A,2026-01-05 | B,2026-01-05",
        shares="date,A,B | 2026-01-05,100,100 | 2026-01-07,101,",
        prices="date,A,B,X | 2026-01-05,10,10,1 | 2026-01-06,13,10,1 | 2026-01-07,13,10,1",
        events=EVENTS + "2026-01-07,merger,A,X,A,",
    )
    assert by_id(factory.calculate("equal_weighted", data=data).holdings)["A"] == near(
        65.65 / 115.65
    )


@pytest.mark.parametrize("joins", ["2026-01-06", "2026-01-07"])
def test_two_owners_of_one_spin_off_add_up_their_holdings(desk, joins):
    data = desk.data(
        members=f"{THREE} | N,{joins},",
        shares="date,A,B,C,N | 2026-01-05,100,900,500, | 2026-01-06,,,,200",
        prices="""date,A,B,C,N | 2026-01-05,100,100,100, | 2026-01-06,80,80,100,100
            2026-01-07,80,80,100,100""",
        events=EVENTS + "2026-01-06,spin_off,A,,N,0.2 | 2026-01-06,spin_off,B,,N,0.2",
    )
    held = by_id(factory.calculate("equal_weighted", data=data).holdings)
    assert held == near({"A": 4 / 15, "B": 4 / 15, "C": 5 / 15, "N": 2 / 15})


def test_a_newcomer_that_cannot_be_weighed_within_the_limits_waits(desk):
    spec = desk.spec(
        "constraints: [{floor: 30%}]",
        "calendar: {months: [May]}",
        "events: {addition: review_weight}",
    )
    data = desk.data(
        members=f"{THREE} | N,2026-01-06,",
        shares="date,A,B,C,N | 2026-01-05,1,1,1,1",
        prices="date,A,B,C,N | 2026-01-05,1,1,1,1 | 2026-01-06,1,1,1,1",
    )
    result = factory.calculate(spec, data=data)
    assert set(result.holdings["security_id"]) == set("ABC")
    assert "warning: Newcomers that cannot be weighed within the rules wait" in said(result)


# Standard is A to F, 880 of 1,000.
SIZES = dict(zip("ABCDEFGHI", (300, 200, 150, 100, 70, 60, 50, 40, 30), strict=True))


@pytest.mark.parametrize(
    ("target", "buyer", "counted_on", "expected"),
    [
        ("B", "A", "06-05", 500 / 880),
        ("B", "A", "06-11", 500 / 880),
        ("B", "A", "06-12", 300 / 680),  # too late to be of the event
        ("A", "G", "06-04", 350 / 930),
        ("A", "G", "06-06", 350 / 930),
    ],
)
def test_a_built_parent_takes_a_buyers_new_size_at_once(target, buyer, counted_on, expected):
    days = pd.bdate_range("2025-06-02", "2025-06-13")
    shares = [("2025-06-02", *each) for each in SIZES.items()]
    shares.append((f"2025-{counted_on}", buyer, SIZES[buyer] + SIZES[target]))
    event = {
        "date": ["2025-06-04"],
        "type": "acquisition",
        "security_id": target,
        "other_id": buyer,
    }
    tables = {
        "securities": pd.DataFrame({"security_id": list(SIZES), "country": "US"}),
        "shares": pd.DataFrame(shares, columns=["date", "security_id", "shares"]),
        "prices": pd.DataFrame({"date": days, **dict.fromkeys(SIZES, 100.0)}),
        "events": pd.DataFrame(event),
    }
    assert by_id(factory.calculate("all_country", tables=tables).holdings)[buyer] == near(expected)


def test_a_market_with_too_few_investable_securities_is_named():
    sizes = [300, 250, 200, 150, 100, 10, 10, 10, 1, 1]
    countries = ["US"] * 5 + ["NZ"] * 5
    universe = pd.DataFrame(
        {"security_id": list("ABCDEFGHIJ"), "country": countries, "full_market_cap": sizes}
    )
    result = factory.proforma("all_country", "2026-05", universe=universe)
    assert len(result.constituents) == 8
    assert "full Standard index. New Zealand: 3 of 5" in said(result)
