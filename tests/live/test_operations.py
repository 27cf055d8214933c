"""A day is looked at before it goes out, and every remedy that a message prints works."""

import re
from pathlib import Path

import pandas as pd
import pytest

import factory
from tests.support import contents, near, read_csv

DAYS = pd.bdate_range("2026-03-02", "2026-06-30")
PUBLISH = "publish mine.yaml --data data --record record --to "
CALENDAR = "calendar: {months: [June], effective: third Friday, announce: 5 business days before"


@pytest.fixture
def closes(desk):
    """Five equal companies. All step 0.1% up and down, and A by 0.2%. From April, E is smaller."""
    steps = pd.Series(range(len(DAYS)), DAYS.strftime("%Y-%m-%d").rename("date")) % 2
    table = pd.DataFrame({name: 100 + steps * (0.2 if name == "A" else 0.1) for name in "ABCDE"})
    desk.data(
        securities="security_id,ticker,country | " + " | ".join(f"{s},T{s},US" for s in "ABCDE"),
        members="security_id,start | " + " | ".join(f"{s},2026-03-02" for s in "ABCDE"),
        shares="date,security_id,shares | " + " | ".join(f"2026-03-02,{s},10" for s in "ABCDE"),
    )
    table.to_csv("data/prices.csv")
    desk.spec("weighting: {strategy: equal}", CALENDAR + "}")
    desk.cli(PUBLISH + "2026-05-11")
    return table


def last_day():
    return read_csv("record/mine/levels.csv")["date"].iloc[-1]


def slip(closes, day="2026-05-12"):
    closes.loc[day:, "A"] *= 1.25
    closes.to_csv("data/prices.csv")


def test_a_surprise_is_a_warning_until_it_has_a_limit(desk, closes):
    slip(closes)
    stopped = desk.cli(PUBLISH + "2026-05-13 --max-surprise 4%", status=1)
    # A fifth of the index goes from 100 to 125.25, where its country rises by 0.1%.
    assert "TA (A) +25.2%, which moves the level by +5.03%" in stopped.stderr.replace(
        "25.3", "25.2"
    )
    assert last_day() == "2026-05-11"
    assert "far more than is usual" in desk.cli(PUBLISH + "2026-05-13 --max-surprise 6%").stderr
    assert last_day() == "2026-05-13"


def test_a_fall_of_the_whole_country_and_a_dividend_are_no_surprise(desk, closes):
    closes.loc["2026-05-12":] *= 0.8
    closes.loc["2026-05-13":, "A"] -= 8
    closes.to_csv("data/prices.csv")
    desk.data(dividends="ex_date,security_id,amount | 2026-05-13,A,8")
    assert "usual" not in desk.cli(PUBLISH + "2026-05-14 --max-surprise 0.01%").stderr


def test_an_acceptance_serves_one_day_and_is_kept(desk, closes):
    slip(closes)
    closes.loc["2026-05-14":, "A"] *= 2
    closes.to_csv("data/prices.csv")
    command = PUBLISH + "2026-05-15 --max-surprise 1%"
    advice = re.search(r"--accept \w+", desk.cli(command, status=1).stderr)[0]
    desk.cli(f"{command} --accept B --reason Wrong", status=1)
    assert last_day() == "2026-05-11"
    desk.cli(f"{command} {advice} --reason Takeover<b>", status=1)
    assert last_day() == "2026-05-13"
    assert "accepted: Takeover&lt;b&gt;" in Path("record/mine/index.html").read_text()
    desk.cli(f"{command} --accept TA --reason Again")
    again = desk.cli(f"{command} --restate-from 2026-05-12 --reason Check")
    assert "changes nothing" in again.stderr


@pytest.mark.parametrize("is_blank", [False, True])
def test_an_unscheduled_closure_suggests_a_holiday_that_works(desk, closes, is_blank):
    closes.loc["2026-05-12"] = None if is_blank else closes.loc["2026-05-11"]
    closes.loc["2026-05-13":] *= 1.01
    closes.to_csv("data/prices.csv")
    desk.spec("weighting: {strategy: equal}", CALENDAR + ", exchange: XNYS}")
    command = PUBLISH.replace("record record", "record other")
    desk.cli(command + "2026-05-11")
    said = desk.cli(command + "2026-05-13 --max-surprise 1%", status=1).stderr
    day = re.search(r"add (\S+) to `calendar.holidays`", said)[1]
    desk.spec("weighting: {strategy: equal}", CALENDAR + f", exchange: XNYS, holidays: [{day}]}}")
    desk.cli(command + "2026-05-13 --max-surprise 1%")
    assert list(read_csv("other/mine/levels.csv")["date"][-2:]) == ["2026-05-11", "2026-05-13"]


def test_a_carried_close_is_said_with_its_weight_and_dated(desk, closes):
    closes.loc["2026-05-12", "B"] = None
    closes.to_csv("data/prices.csv")
    desk.cli(PUBLISH + "2026-05-12 --strict", status=1)
    assert "2026-05-12: 20.00% of the index (B)" in desk.cli(PUBLISH + "2026-05-12").stderr
    file = read_csv("record/mine/days/2026-05-12/close.csv")
    assert list(file.iloc[:3, -1]) == ["2026-05-12", "2026-05-11", "2026-05-12"]


def test_a_dry_run_shows_the_day_and_writes_nothing(desk, closes):
    slip(closes)
    before = contents("record")
    shown = desk.cli(PUBLISH + "2026-05-12 --dry-run").stdout
    assert "2026-05-12: 105.13, +5.13%" in shown  # (125.25 + 4 x 100.1) / 5
    assert "+5.050% from TA (A), which moves +25.25%" in shown
    assert contents("record") == before
    desk.cli(PUBLISH.replace("record record", "record new") + "2026-05-12 --dry-run")
    assert not Path("new").exists()


def test_an_announced_review_is_postponed_with_a_notice(desk, closes):
    desk.cli(PUBLISH + "2026-06-16")
    slip(closes, "2026-06-17")
    moved = CALENDAR + ", overrides: {2026-06: {effective: 2026-06-26%s}}}"
    desk.spec("weighting: {strategy: equal}", moved % "")
    advice = re.search("`(announce: .*?)`", desk.cli(PUBLISH + "2026-06-30", status=1).stderr)[1]
    desk.spec("weighting: {strategy: equal}", moved % f", {advice}")
    assert "moves to 2026-06-26" in desk.cli(PUBLISH + "2026-06-16").stdout
    desk.cli(PUBLISH + "2026-06-30")
    weights = [read_csv(f"record/mine/days/2026-06-{d}/open.csv")["weight"][0] for d in (25, 26)]
    assert weights == near([1.25 / 5.25, 0.2], 1e-3)
    assert list(read_csv("record/mine/notices/1/notice.csv").iloc[0])[2:] == [
        "2026-06-19",
        "2026-06-26",
    ]
    backtest = factory.calculate("mine.yaml", data="data").levels["price"]
    assert list(read_csv("record/mine/levels.csv")["price"]) == near(list(backtest), 1e-9)
    desk.cli("verify record")


def test_an_overlay_is_amended_from_a_date_as_advised(desk, closes):
    def publish(end, status=0):
        return desk.cli(PUBLISH.replace("mine.yaml", "half.yaml") + end, status=status)

    desk.spec("overlay: [{exposure: 50%}]", id="half")
    publish("2026-05-11")
    slip(closes)
    desk.spec("overlay: [{exposure: 200%}]", id="half")
    advice = publish("2026-05-12", status=1).stderr.partition("add this:")[2]
    assert "from: 2026-05-12" in advice
    desk.spec("overlay: [{exposure: 50%}]", advice, id="half")
    publish("2026-05-12")
    levels = read_csv("record/half/levels.csv")["level"]
    assert levels.iloc[-1] / levels.iloc[-2] == near(1 + 2 * 0.0513)
    backtest = factory.calculate("half.yaml", data="data", end="2026-05-12").levels["level"]
    assert list(levels) == near(list(backtest), 1e-9)


@pytest.mark.parametrize(
    "edit", ["overlay: [{decrement: 5%}]", "overlay: [{exposure: 50%}]\ncurrency: EUR"]
)
def test_no_amendment_is_offered_that_would_be_refused(desk, closes, edit):
    desk.spec("overlay: [{exposure: 50%}]", id="half")
    command = PUBLISH.replace("mine.yaml", "half.yaml") + "2026-05-11"
    desk.cli(command)
    desk.spec(edit, id="half")
    assert "amendments" not in desk.cli(command, status=1).stderr


def test_a_second_amendment_is_offered_under_the_first(desk, closes):
    first = "amendments:\n  - {from: 2025-06, with: {filter: market_cap > 0}}"
    desk.spec("weighting: {strategy: equal}", CALENDAR + "}", first)
    command = PUBLISH.replace("record record", "record other")
    desk.cli(command + "2026-05-11")
    desk.spec(CALENDAR + "}", first)
    advice = desk.cli(command + "2026-05-12", status=1).stderr.partition("add this:")[2]
    desk.spec("weighting: {strategy: equal}", CALENDAR + "}", first, advice)
    desk.cli(command + "2026-05-12")


def test_old_days_leave_the_site_and_come_back(desk, closes):
    desk.cli(PUBLISH + "2026-05-15")
    whole = contents("record/mine")
    desk.cli(PUBLISH + "2026-05-15 --keep-days 2")
    assert sorted(p.name for p in Path("record/mine/days").iterdir()) == [
        "2026-05-14",
        "2026-05-15",
    ]
    desk.cli("verify record")
    desk.cli(PUBLISH + "2026-05-15")
    assert contents("record/mine") == whole


def test_the_site_sets_an_index_beside_its_parent(desk, closes):
    desk.spec(
        "filter: security_id == 'A'", "weighting: {strategy: equal}", CALENDAR + "}", id="one"
    )
    command = PUBLISH.replace("mine.yaml", "one.yaml")
    desk.cli(command + "2026-05-11")
    slip(closes)
    desk.cli(command + "2026-05-12")
    page = Path("record/one/index.html").read_text()
    assert re.search("Whole history</td>.*?>25.25%<.*?>5.13%<", page)


def test_a_cancelled_dividend_is_taken_back(desk, closes):
    desk.data(dividends="ex_date,security_id,amount | 2026-03-04,A,-5")
    result = factory.calculate("mine.yaml", data="data")
    assert result.levels["gross"][2] == near(99, 1e-9)  # 5 of 500, with the closes back at 100
    assert any("negative" in n.message and n.level == "warning" for n in result.notices)


def test_levels_are_reconciled(desk, closes):
    levels = read_csv("record/mine/levels.csv")[["date", "price"]].rename(
        columns={"price": "level"}
    )
    levels.to_csv("same.csv", index=False)
    desk.cli("reconcile record/mine same.csv --out out")
    levels.loc[levels["date"] == "2026-04-01", "level"] *= 1.01
    levels.to_csv("theirs.csv", index=False)
    assert (
        "reverses the next day"
        in desk.cli("reconcile record/mine theirs.csv --out out", status=1).stdout
    )
    table = read_csv("out/reconciliation.csv").set_index("date")
    assert table.loc["2026-04-01", "difference"] == near(-0.01 * 100 / 100.12, 1e-9)
    levels.assign(level=read_csv("same.csv")["level"].shift()).dropna().to_csv(
        "late.csv", index=False
    )
    assert (
        "seem to be a day" in desk.cli("reconcile record/mine late.csv --out out", status=1).stdout
    )


def test_holdings_are_reconciled_by_any_identifier(desk, closes):
    desk.table(
        "theirs",
        "security_id,weight,price | TA,0.3,150 | TB,0.2,100 | TC,0.2,100 | TD,0.1,100 | Z,0.2,1",
    )
    said = desk.cli("reconcile record/mine theirs.csv --out out", status=1).stdout
    assert "30.000% apart" in said  # half of 0.1 + 0.1 + 0.2 + 0.2
    for line in (
        "price (+50.00% in theirs)",
        "shares (-50.00% in theirs)",
        "only in ours",
        "only in theirs",
    ):
        assert line in said
    assert list(read_csv("out/reconciliation.csv")) == [
        "security_id",
        "name",
        "ours",
        "theirs",
        "difference",
    ]


def test_a_run_goes_ahead_where_files_cannot_be_locked(desk, closes, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def refuse(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)
    desk.cli(PUBLISH + "2026-05-12")
    assert last_day() == "2026-05-12"
    assert not list(Path("record").glob("*lock*"))
