"""Ways in which a live index could part from its backtest, or keep quiet where it should not."""

import pytest

import factory
from tests.support import by_id, near, read_csv

MARCH = "calendar: {months: [March], announce: 2 business days before}"
BASE = "base: {date: 2024-03-22}"
TWO = {
    "securities": "security_id,country | A,US | B,CA",
    "members": "security_id,start | A,2024-03-22 | B,2024-03-22",
    "shares": "date,A,B | 2024-03-22,1,1",
}


def publish(*specs, end, **more):
    notices = factory.publish(
        *specs, record="record", data="data", end=f"2024-{end}", max_missing=1, **more
    )
    return " ".join(map(str, notices))


def last_level(index_id="mine"):
    return factory.read_record("record").levels(index_id).iloc[-1, 1]


def test_a_security_that_is_new_since_the_last_run_has_its_group(desk):
    rule = "{strategy: group_targets, group: country, targets: equal, hold_between_reviews: true}"
    spec = desk.spec(
        f"weighting: {rule}", "calendar: {months: [May]}", "events: {addition: group_factor}"
    )
    desk.data(**TWO, prices="date,A,B | 2024-03-22,10,10")
    publish(spec, end="03-22")
    desk.data(
        securities=TWO["securities"] + " | C,US",
        members=TWO["members"] + " | C,2024-03-25",
        shares="date,A,B,C | 2024-03-22,1,1, | 2024-03-25,,,1",
        prices="date,A,B,C | 2024-03-22,10,10, | 2024-03-25,10,10,10 | 2024-03-26,10,10,20",
    )
    publish(spec, end="03-26")
    assert last_level() == near(125)


def test_an_amendment_that_is_added_live_has_the_last_reviews_ranks(desk):
    desk.data(**TWO, prices="date,A,B | 2024-03-22,12,10 | 2024-03-26,12,13 | 2024-04-01,15,13")
    rules = BASE, MARCH, "selection: {rank_by: market_cap, count: 1}"
    publish(desk.spec(*rules), end="03-25")
    keeping = "amendments: [{from: 2024-03, with: {buffer: [is_member and previous(rank) <= 1]}}]"
    publish(desk.spec(*rules, keeping), end="04-01")
    assert last_level() == near(125)


def test_an_amendment_to_group_targets_gives_the_groups_from_then_on(desk):
    targets = "{strategy: group_targets, group: country, targets: equal}"
    spec = desk.spec(MARCH, f"amendments: [{{from: 2024-03, with: {{weighting: {targets}}}}}]")
    data = desk.data(**TWO, prices="date,A,B | 2024-03-22,30,10 | 2024-03-29,30,10")
    groups = factory.calculate(spec, data=data).groups
    assert (set(groups["date"].astype(str)), groups["weight"].tolist()) == (
        {"2024-03-29"},
        near([0.5] * 2),
    )


@pytest.mark.parametrize("first_close", ["10", "10.01"])
def test_the_announced_member_takes_effect_whatever_old_close_is_corrected(desk, first_close):
    def prices(first):
        return f"""date,A,B | 2024-01-02,{first},10 | 2024-01-03,10,10 | 2024-03-15,11,10
            2024-03-28,11,12 | 2024-04-01,11,18"""

    momentum = "fields: {momentum: {trailing_return: {months: 1}}}"
    spec = desk.spec(BASE, MARCH, momentum, "selection: {rank_by: momentum, count: 1}")
    desk.data(**TWO, prices=prices(10))
    publish(spec, end="03-27")
    desk.data(prices=prices(first_close))
    publish(spec, end="04-01")
    assert (last_level(), by_id(factory.read_record("record").day("mine", "2024-04-01"))) == (
        100,
        {"A": 1},
    )


def test_an_announcement_warns_of_a_newcomers_doubtful_close(desk):
    spec = desk.spec(BASE, MARCH, "selection: {rank_by: market_cap, count: 1}")
    desk.data(**TWO, prices="date,A,B | 2024-03-22,12,10 | 2024-03-27,12,1000")
    publish(spec, end="03-26")
    assert (
        "B on 2024-03-27"
        in desk.cli("publish mine.yaml --data data --record record --strict", status=1).stderr
    )
    publish(spec, end="03-27")
    assert "B on 2024-03-27" in read_csv("record/mine/reviews/2024-03/notices.csv")["detail"][0]


def test_a_child_follows_what_its_parent_published(desk):
    """The parent was published at 50% each. Today's data would start it at another close of A."""
    even = desk.spec("weighting: {strategy: equal}", "calendar: {months: [May]}", id="even")
    prices = "date,A,B | 2024-03-22,%s,10 | 2024-03-25,30,10 | 2024-03-27,60,10"
    desk.data(**TWO, prices=prices % 10)
    for end in ("03-22", "03-26"):
        publish(even, end=end)
    desk.data(prices=prices % 30)
    publish(even, desk.spec("parent: even", "base: {date: 2024-03-26}"), end="03-27")
    assert (last_level("even"), last_level()) == near((350, 175))


def test_an_index_is_warned_of_a_correction_until_it_is_restated_too(desk):
    parent = desk.spec(BASE, id="plain")
    fee = desk.spec("parent: plain", "overlay: [{level: gross}]")
    desk.data(**TWO, prices="date,A,B | 2024-03-22,50,50 | 2024-03-26,50,50 | 2024-04-02,50,50")
    for end in ("03-22", "03-27"):
        publish(parent, fee, end=end)
    desk.data(dividends="ex_date,security_id,amount | 2024-03-26,A,4")
    restating = {"restate_from": "2024-03-26", "reason": "A dividend was missed."}
    assert "were not restated. Name them too. (mine)" in publish(parent, end="03-27", **restating)
    assert "dividends table has changed" in publish(fee, end="03-28")
    assert "plain was corrected from 2024-03-26, and mine was not" in publish(fee, end="03-29")
    publish(fee, end="03-29", **restating)
    assert (publish(parent, fee, end="04-01").count("corrected"), last_level()) == (0, near(104))


def test_the_starters_announced_members_take_effect(desk):
    desk.cli("init .")
    command = "publish top_30 --data data --record record --to "
    for end in ("2026-05-15", "2026-05-19"):
        desk.cli(command + end)
    announced = set(read_csv("record/top_30/reviews/2026-05/constituents.csv")["security_id"])
    prices = read_csv("data/prices.csv")
    held = set(read_csv("record/top_30/days/2026-05-19/open.csv")["security_id"])
    parent = factory.proforma("all_country", "2026-05", data="data").constituents
    outsider = next(name for name in parent["security_id"] if name not in announced | held)
    prices.loc[(prices["security_id"] == outsider) & (prices["date"] > "2026-05-19"), "price"] *= 4
    prices.to_csv("data/prices.csv", index=False)
    desk.cli(command + "2026-06-01")
    assert set(read_csv("record/top_30/days/2026-06-01/close.csv")["security_id"]) == announced
    late = desk.spec("extends: top_30", "calendar: {members_fixed: effective}")
    assert outsider in by_id(factory.calculate(late, data="data", end="2026-06-01").holdings)
