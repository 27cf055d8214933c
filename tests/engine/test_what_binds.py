"""A review is decided at its announcement, on 27 March, and takes effect on the 29th.

A and B are the two largest at the announcement. C passes B on the 28th, and B then rises by half.
"""

import pytest

import factory
from tests.support import by_id, near, refusal, said

MARKET = {
    "members": "security_id,start,end | A,2024-03-25, | B,2024-03-25, | C,2024-03-25,",
    "shares": "date,A,B,C | 2024-03-25,1,1,1",
    "prices": """date,A,B,C | 2024-03-25,30,20,10 | 2024-03-27,30,20,10 | 2024-03-28,30,18,25
        2024-04-01,30,27,25""",
}
TOP_TWO, EQUAL = "selection: {rank_by: market_cap, count: 2}", "weighting: {strategy: equal}"


def march(more=""):
    return f"calendar: {{months: [March], announce: 2 business days before, {more}}}"


def run(desk, *lines, end=None, **tables):
    return factory.calculate(desk.spec(*lines), data=desk.data(**MARKET | tables), end=end)


@pytest.mark.parametrize(
    ("fixed", "level", "held", "words"),
    [
        ("", 95 * 1.25, {"A": 0.4, "B": 0.6}, "Their weights are indicative"),
        ("members_fixed: effective", 95, {"A": 0.5, "C": 0.5}, "are both indicative"),
        # B's factor is that of a price of 20, so it ends at 50 x 27 / 20 beside A's 50.
        ("weights_fixed: announcement", 117.5, {"A": 20 / 47, "B": 27 / 47}, "Weights drift"),
    ],
)
def test_what_takes_effect(desk, fixed, level, held, words):
    result = run(desk, TOP_TWO, EQUAL, march(fixed))
    assert (result.levels["price"].iloc[-1], by_id(result.holdings)) == (near(level), near(held))
    desk.cli("proforma mine.yaml --review 2024-03 --data data --out out")
    assert words in (desk.folder / "out/mine/2024-03/announcement.md").read_text()


def test_weights_cannot_be_fixed_before_members(desk):
    with refusal("weights cannot be fixed before the members"):
        run(desk, march("members_fixed: effective, weights_fixed: announcement"))


def test_data_stays_as_announced_and_caps_are_those_of_the_effective_day(desk):
    scores = "date,security_id,score | 2024-01-01,A,1 | 2024-01-01,B,2 | 2024-03-28,B,9"
    lines = "fields: {size: score * market_cap}", "weighting: {strategy: proportional, by: size}"
    result = run(desk, TOP_TWO, *lines, march(), attributes=scores, end="2024-03-29")
    assert by_id(result.holdings) == near({"A": 30 / 66, "B": 36 / 66})


LATE_DELISTING = {
    "members": MARKET["members"].replace("B,2024-03-25,", "B,2024-03-25,2024-03-28"),
    "events": "date,type,security_id,announced_on | 2024-03-28,delisting,B,2024-03-28",
}


def test_a_late_delisting_deletes_a_name_and_adds_none(desk):
    assert by_id(run(desk, TOP_TWO, EQUAL, march(), **LATE_DELISTING).holdings) == {"A": 1}


def test_limits_that_late_news_has_made_impossible_leave_the_announced_factors(desk):
    result = run(desk, TOP_TWO, "constraints: [{cap: 50%}]", march(), **LATE_DELISTING)
    assert by_id(result.holdings) == {"A": 1}
    assert "warning: 2024-03: The announced members cannot be weighted" in said(result)


def test_a_later_exit_does_not_make_a_late_ipo_known(desk):
    result = run(
        desk,
        *(EQUAL, march()),
        members=MARKET["members"].replace("C,2024-03-25,", "C,2024-03-28,2024-06-05"),
        events="""date,type,security_id,announced_on | 2024-03-28,ipo,C,2024-03-28
            2024-06-05,delisting,C,2024-06-03""",
        end="2024-03-29",
    )
    assert by_id(result.holdings) == near({"A": 0.5, "B": 0.5})


@pytest.mark.parametrize(("announced_on", "held"), [("2024-03-26", "AB"), ("", "ABC")])
def test_a_first_close_is_an_expected_price_unless_the_data_says_what_was_known(
    desk, announced_on, held
):
    result = run(
        desk,
        *(EQUAL, march()),
        members=MARKET["members"].replace("C,2024-03-25,", "C,2024-03-28,"),
        prices=MARKET["prices"].replace(",10", ","),
        events=f"date,type,security_id,announced_on | 2024-03-28,ipo,C,{announced_on}",
    )
    assert "".join(result.holdings["security_id"]) == held


def test_the_optimiser_keeps_every_announced_member(desk):
    """At 10 C is 1/6 of the parent. At 0.01 it would be under the least weight, and be dropped."""
    prices = """date,A,B,C | 2024-01-24,30,20,10 | 2024-03-20,33,21,9 | 2024-03-21,31,23,11
        2024-03-22,29,20,12 | 2024-03-25,30,20,10 | 2024-03-28,30,20,0.01 | 2024-03-29,30,20,0.01"""
    rule = "{strategy: optimised, minimise: tracking_error, risk: {months: 1}, min_weight: 1%}"
    held = by_id(run(desk, f"weighting: {rule}", march(), prices=prices).holdings)
    assert (sorted(held), held["C"]) == (["A", "B", "C"], near(0.01, 1e-6))


def test_a_parent_runs_from_its_own_base(desk):
    """A triples before the children start, so it is 75% of `even` when it doubles."""
    desk.spec(EQUAL, "calendar: {months: [11]}", "base: {date: 2024-03-25}", id="even")
    data = desk.data(
        shares="date,A,B | 2024-03-25,1,1",
        prices="date,A,B | 2024-03-25,10,10 | 2024-03-26,30,10 | 2024-03-28,60,10",
    )
    for lines in ((), ("overlay: [{decrement: 0%}]",)):
        child = desk.spec("parent: even", "base: {date: 2024-03-27}", *lines)
        assert factory.calculate(child, data=data).levels.iloc[:, 1].tolist() == near([100, 175])
    child = desk.spec("parent: even", "base: {date: 2024-03-28}", march())
    assert by_id(factory.proforma(child, "2024-03", data=data).constituents)["A"] == near(0.75)
