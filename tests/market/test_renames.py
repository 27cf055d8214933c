"""A rename is only a new id. C becomes D around a review that is announced on 22 March."""

import pytest

import factory
from tests.support import by_id, near, read_csv, said

MARCH = "calendar: {months: [March], announce: 5 business days before, %s}"
EQUAL = "weighting: {strategy: equal}"
THIRDS = {"A": 1 / 3, "B": 1 / 3, "D": 1 / 3}
EVENTS = "date,type,security_id,new_id,announced_on | "
MARKET = {
    "securities": "security_id | A | B | C | D",
    "members": "security_id,start,end | A,2024-03-18, | B,2024-03-18, | C,2024-03-18,",
    "shares": "date,A,B,C | 2024-03-18,100,200,300",
    "prices": "date,A,B,C | 2024-03-18,10,10,10 | 2024-03-29,10,10,10",
    "events": EVENTS + "2024-03-26,rename,C,D,2024-03-26",
}


def run(desk, *lines, **tables):
    return factory.calculate(desk.spec(*lines), data=desk.data(**MARKET | tables))


def test_one_that_comes_late_does_not_share_the_accounts(desk):
    result = run(
        desk,
        *("weighting: {strategy: proportional, by: sales}", MARCH % "weights_fixed: announcement"),
        fundamentals="security_id,period_end,sales | "
        + " | ".join(f"{name},2023-06-30,1000" for name in "ABC"),
    )
    assert by_id(result.holdings) == near(THIRDS)


def test_one_on_the_cut_off_day_is_ranked(desk):
    result = run(
        desk,
        "selection: {rank_by: market_cap, count: 2}",
        MARCH % "data_cutoff: announcement, ranked_at: data_cutoff",
        events=EVENTS + "2024-03-22,rename,C,D,",
    )
    assert by_id(result.holdings) == near({"B": 0.4, "D": 0.6})


def test_one_at_a_parents_review_is_no_share_change(desk):
    desk.spec(EQUAL, MARCH % "", id="upper")
    result = run(
        desk,
        *("parent: upper", "calendar: {months: [June]}", "events: {share_change: keep_weight}"),
        prices="date,A,B,C | 2024-03-18,10,10,10 | 2024-03-19,10,10,30 | 2024-03-29,10,10,30",
        events=EVENTS + "2024-03-29,rename,C,D,",
    )
    assert by_id(result.holdings) == near(THIRDS)


def test_a_later_exit_under_the_new_id_does_not_touch_the_review(desk):
    result = run(
        desk,
        *(EQUAL, MARCH % "weights_fixed: announcement"),
        members=MARKET["members"].replace("C,2024-03-18,", "D,2024-03-18,2024-06-05"),
        events=EVENTS + "2024-03-26,rename,C,D,2024-01-02 | 2024-06-05,delisting,D,,2024-06-03",
    )
    assert by_id(result.holdings) == near(THIRDS)


def test_outputs_show_the_id_of_their_day(desk):
    result = run(desk, EQUAL, MARCH % "", events=EVENTS + "2024-03-26,rename,C,D,2024-03-25")
    assert "".join(result.reviews["security_id"]) == "ABC" + "ABD"
    assert (
        "".join(factory.proforma("mine.yaml", "2024-03", data="data").constituents["security_id"])
        == "ABC"
    )
    for end in ("19", "27"):
        factory.publish(
            "mine.yaml", record="record", data="data", end=f"2024-03-{end}", max_missing=1
        )

    def ids(day, name):
        return "".join(read_csv(f"record/mine/days/2024-03-{day}/{name}.csv")["security_id"])

    assert [ids("26", "close"), ids("26", "open"), ids("27", "close")] == ["ABC", "ABD", "ABD"]
    assert [ids("22", "proforma"), ids("25", "proforma")] == ["ABC", "ABD"]
    assert read_csv("record/mine/days/2024-03-25/actions.csv")["new_id"].tolist() == ["D"]


@pytest.mark.parametrize("name", ["C", "D"])
def test_a_spec_and_explain_may_use_either_id(desk, name):
    result = run(desk, f"filter: security_id != '{name}'", MARCH % "")
    assert set(result.reviews["security_id"]) == {"A", "B"}
    assert "not in the index" in factory.explain("mine.yaml", name, "2024-03", data="data")


def test_the_old_id_may_go_to_another_company(desk):
    result = run(
        desk,
        *(EQUAL, MARCH % ""),
        members=MARKET["members"] + " | C,2024-03-28,",
        shares=MARKET["shares"] + " | 2024-03-28,,,5",
        prices="""date,A,B,C,D | 2024-03-18,10,10,10, | 2024-03-27,10,10,,13
            2024-03-28,10,10,99,13 | 2024-03-29,10,10,99,13""",
        events=EVENTS + "2024-03-26,rename,C,D, | 2024-03-28,ipo,C,,",
    )
    assert result.levels["price"].iloc[-1] == near(110)
    assert by_id(result.holdings) == near(dict.fromkeys("ABCD", 0.25))


def test_a_ratio_restates_the_shares(desk):
    result = run(
        desk,
        prices="date,A,B,C,D | 2024-03-18,10,10,10, | 2024-03-27,10,10,,5",
        events="date,type,security_id,new_id,ratio | 2024-03-26,rename,C,D,2",
    )
    assert (result.levels["price"].iloc[-1], by_id(result.holdings)["D"]) == near((100, 0.5))


def test_a_column_that_differs_counts_from_the_rename(desk):
    securities = "security_id,sector | A,Oil | B,Gas | C,Oil | D,Gas"
    result = run(desk, "filter: sector == 'Gas'", securities=securities)
    assert "".join(result.reviews["security_id"]) + "".join(result.holdings["security_id"]) == "BBD"


@pytest.mark.parametrize(
    ("tables", "held", "why"),
    [
        (
            {"securities": "security_id,country | A,US | B,US | C,US | D,CA"},
            THIRDS,
            "country changes",
        ),
        (
            {
                "events": EVENTS + "2024-03-26,rename,C,D, | 2024-03-26,rename,B,D,",
                "shares": "date,A,B,C,D | 2024-03-18,100,200,300, | 2024-03-26,,,,500",
            },
            {"A": 1 / 3, "D": 2 / 3},
            "two securities become one",
        ),
    ],
)
def test_one_that_is_more_than_an_id_keeps_its_holding(desk, tables, held, why):
    result = run(desk, EQUAL, "calendar: {months: [June]}", **tables)
    assert by_id(result.holdings) == near(held)
    assert why in said(result)
