"""A starts at 60 and B at 40, with one share each, unless a test says otherwise."""

import signal
import sqlite3
import subprocess
import time
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import factory
from factory.api import as_frame
from factory.sample.market import invented_market
from tests.support import PROGRAM, by_id, contents, near, read_csv, refusal

DAYS = pd.bdate_range("2026-05-11", "2026-06-02")
MAY = "calendar: {months: [May], weights_fixed: %s}"
SMALL = {
    "members": "security_id,start,end | A,2026-05-11, | B,2026-05-11, | C,2026-05-11,",
    "shares": "date,security_id,shares | 2026-05-11,A,1 | 2026-05-11,B,1 | 2026-05-11,C,1",
    "attributes": "date,security_id,score | 2026-01-01,A,3 | 2026-01-01,B,2 | 2026-01-01,C,1",
}


def market(desk, **changes):
    """Prices are given as `A_14=66`: from the 14th of May on."""
    prices = pd.DataFrame({"A": 60.0, "B": 40.0, "C": 20.0}, DAYS)
    for key in [key for key in changes if key[0].isupper()]:
        prices.loc[f"2026-05-{key[2:]}" :, key[0]] = changes.pop(key)
    desk.data(**SMALL | changes)
    prices.rename_axis("date").to_csv("data/prices.csv")


def publish(spec, end, **more):
    return factory.publish(spec, record="record", data="data", end=f"2026-{end}", **more)


def record():
    return factory.read_record("record")


def top_two(desk, fixed, *lines):
    return desk.spec("selection: {rank_by: score, count: 2}", MAY % fixed, *lines)


def value(table, prices=None):
    prices = table["price"] / table["per_usd"] if prices is None else prices
    return (table["index_shares"] * prices).sum() / table["divisor"][0]


def test_pieces_equal_one_calculation_for_every_kind_of_index(desk):
    first, last = pd.Timestamp("2025-04-01").date(), pd.Timestamp("2025-06-13").date()
    columns = invented_market(120, first, last, seed=3, countries=4)
    tables = {name: as_frame(table) for name, table in columns.items()}
    capping = "capping: {steps: [{each_above: 9%, to: 8.9%}], check: daily}"
    specs = [
        "all_country",
        "gdp_weighted",
        "world_value",
        "world_70_emerging_30",
        desk.spec(
            "currency: JPY",
            "base: {date: 2025-04-03, level: 1000}",
            "selection: {rank_by: market_cap, count: 20}",
            "buffer: [is_member and previous(rank) < 25]",
            "events: {deletion: replace}",
            "calendar: {months: [May], exchange: XNYS}",
            "amendments: [{from: 2025-05, with: {selection: {count: 18}}}]",
            capping,
        ),
    ]
    for end in ("05-13", "05-22", "05-30", "06-04"):
        factory.publish(*specs, record="record", tables=tables, end=f"2025-{end}")
    for spec, index_id in zip(specs, [*specs[:-1], "mine"], strict=True):
        whole = factory.calculate(spec, tables=tables, end="2025-06-04").levels
        levels = record().levels(index_id)
        assert levels.iloc[:, 1:4].to_numpy() == pytest.approx(
            whole.iloc[:, 1:].to_numpy(), rel=1e-12
        )
    levels = record().levels("gdp_weighted").query("status == 'live'")
    for day, price in zip(levels["date"], levels["price"], strict=True):
        for name in ("close", "open"):
            assert value(record().day("gdp_weighted", day, name)) == pytest.approx(price, rel=1e-9)
    announced = record().review("gdp_weighted", "2025-05")
    assert by_id(announced) == near(
        by_id(factory.proforma("gdp_weighted", "2025-05", tables=tables).constituents)
    )
    desk.cli("verify record")


def test_the_opening_file_and_the_next_closes_give_the_next_level(desk):
    events = """date,type,security_id,new_id,ratio,amount | 2026-05-13,split,A,,2,
        2026-05-14,spin_off,B,C,0.5, | 2026-05-15,rights,A,,1,10"""
    members = SMALL["members"].replace("C,2026-05-11", "C,2026-05-14")
    market(desk, A_13=33, B_14=31, A_15=21.5, events=events, members=members)
    for end in ("05-11", "05-18"):
        publish("all_country", end)
    assert record().levels("all_country")["price"].tolist() == near(
        [100, 100, 106, 107, 107, 107], 1e-9
    )
    closes = pd.read_csv("data/prices.csv", index_col=0)
    for day, following, level in (("12", "13", 106), ("13", "14", 107), ("14", "15", 107)):
        opening = record().day("all_country", f"2026-05-{day}", "open")
        assert value(
            opening, closes.loc[f"2026-05-{following}", opening["security_id"]].to_numpy()
        ) == near(level, 1e-9)
    assert record().day("all_country", "2026-05-12", "actions")["type"].tolist() == [
        "split",
        "spin_off",
        "rights",
    ]


@pytest.mark.parametrize("fixed", ["announcement", "effective"])
def test_an_announcement_binds(desk, fixed):
    spec = top_two(desk, fixed)
    market(desk)
    publish(spec, "05-19")
    assert list(record().day("mine", "2026-05-19", "proforma")["security_id"]) == ["A", "B"]
    market(desk, attributes=SMALL["attributes"].replace("C,1", "C,9"))
    assert "attributes table has changed in the published past, first on 2026-01-01" in str(
        publish(spec, "06-01")
    )
    assert list(record().day("mine", "2026-06-01")["security_id"]) == ["A", "B"]


def test_an_announced_day_binds_if_the_exchange_later_closes_on_it(desk, monkeypatch):
    spec = desk.spec(
        "weighting: {strategy: equal}",
        "calendar: {months: [May], weights_fixed: announcement, announce: first Monday}",
        "base: {date: 2026-05-01, level: 100}",
    )
    desk.data(
        prices="date,A,B | 2026-05-01,1,1 | 2026-05-04,3,1 | 2026-06-01,3,1",
        shares="date,A,B | 2026-05-01,1,1",
    )
    publish(spec, "05-05", max_missing=1)
    monkeypatch.setattr(
        "factory.engine.calendar.schedule.Schedule.is_business_day",
        lambda _, day: day.weekday() < 5 and str(day) != "2026-05-29",
    )
    publish(spec, "06-01", max_missing=1)
    assert by_id(record().day("mine", "2026-06-01")) == near({"A": 0.5, "B": 0.5})


def test_a_late_event_edits_the_announced_review_and_a_backtest_agrees(desk):
    spec = top_two(desk, "announcement", "events: {conversion: inherit_factor}")
    market(desk)
    publish(spec, "05-19")
    events = """date,type,security_id,new_id,announced_on
        2026-05-22,delisting,B,,2026-05-21 | 2026-05-25,conversion,A,AA,2026-05-21"""
    members = """security_id,start,end | A,2026-05-11,2026-05-25 | B,2026-05-11,2026-05-22
        C,2026-05-11, | AA,2026-05-25,"""
    market(desk, events=events, members=members, shares=SMALL["shares"] + " | 2026-05-25,AA,1")
    publish(spec, "06-01", max_missing=1)
    assert list(record().day("mine", "2026-06-01")["security_id"]) == ["AA"]
    assert by_id(factory.proforma(spec, "2026-05", data="data").constituents) == near(
        by_id(record().review("mine", "2026-05"))
    )
    assert list(factory.calculate(spec, data="data").holdings["security_id"]) == ["AA"]


def test_the_past_stands_until_it_is_restated(desk):
    market(desk, A_14=72)
    for end in ("05-12", "05-14"):
        publish("all_country", end)
    before = contents("record")
    publish("all_country", "05-14")
    assert contents("record") == before
    market(desk, A_14=66)
    assert "prices table has changed in the published past, first on 2026-05-14" in str(
        publish("all_country", "05-15")
    )
    assert record().levels("all_country")["price"].tolist() == near([100, 100, 100, 110, 105], 1e-9)
    for _ in range(2):
        publish("all_country", "05-15", restate_from="2026-05-14", reason="A <wrong> close.")
    levels = record().levels("all_country", all_versions=True)
    assert levels["price"].tolist() == near([100, 100, 100, 110, 105, 105, 105], 1e-9)
    assert levels["status"].tolist()[:2] == ["backtest", "live"]
    assert len(record().corrections("all_country")) == 1
    assert (
        "A &lt;wrong&gt; close."
        in (desk.folder / "record/all_country/corrections/1/correction.html").read_text()
    )
    desk.cli("verify record --data data")
    desk.write("record/all_country/days/2026-05-14/open.csv", "edited")
    assert "open.csv is missing or was changed" in desk.cli("verify record", status=1).stdout
    publish("all_country", "05-15")
    desk.cli("verify record")


def test_a_record_whose_line_ends_git_has_changed_is_sound_and_carries_on(desk):
    market(desk, A_13=72)
    publish("all_country", "05-12")
    for path in desk.folder.rglob("*.csv"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    desk.cli("verify record --data data")
    publish("all_country", "05-13")
    desk.cli("verify record --data data")
    levels = read_csv(desk.folder / "record/all_country/levels.csv")
    assert levels["price"].tolist() == near([100, 100, 110], 1e-9)


def test_an_edited_file_of_levels_is_not_carried_on(desk):
    market(desk, A_13=72)
    publish("all_country", "05-12")
    path = desk.folder / "record/all_country/levels.csv"
    path.write_text(path.read_text().replace(",100,", ",999,"))
    for end in ("05-13", "05-14"):
        publish("all_country", end)
    assert read_csv(path)["price"].tolist() == near([100, 100, 110, 110], 1e-9)


def test_an_edit_is_refused_and_offered_as_an_amendment(desk):
    market(desk)
    publish(top_two(desk, "effective"), "05-12")
    desk.write("old.yaml", (desk.folder / "mine.yaml").read_text())
    edited = desk.spec("selection: {rank_by: score, count: 1}", MAY % "effective")
    with refusal(r"(?s)from: 2026-05.*with: {selection: {count: 1}}"):
        publish(edited, "05-13")
    assert "restates history" in desk.cli("diff old.yaml mine.yaml --forward-only", status=1).stdout
    amended = top_two(
        desk,
        "effective",
        "amendments: [{from: 2026-05, why: Fewer., with: {selection: {count: 1}}}]",
    )
    assert (
        '"restates_history": false'
        in desk.cli("diff old.yaml mine.yaml --forward-only --format json").stdout
    )
    publish(amended, "06-01")
    assert [len(record().day("mine", f"2026-{day}")) for day in ("05-29", "06-01")] == [2, 1]
    assert "Fewer." in factory.describe(amended)


@pytest.mark.parametrize(
    ("change", "says"),
    [({"A_13": np.nan}, "60.0% of it has no close"), ({"A_13": 6000}, "A \\+9900%")],
)
def test_a_doubtful_day_stops_one_index(desk, change, says):
    market(desk, **change)
    specs = top_two(desk, "effective"), desk.spec("filter: score < 3", id="other")
    factory.publish(*specs, record="record", data="data", end="2026-05-11")
    with refusal(f"mine stops: .*{says}"):
        factory.publish(*specs, record="record", data="data", end="2026-05-14")
    assert [len(record().levels(name)) for name in ("mine", "other")] == [2, 4]


@pytest.mark.parametrize("how", ["newer", "damaged"])
def test_a_newer_or_damaged_record_is_refused_untouched(desk, how):
    market(desk)
    publish("all_country", "05-12")
    path = desk.folder / "record/record.sqlite"
    if how == "newer":
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 99")
    else:
        path.write_bytes(path.read_bytes()[:9000])
    before = contents("record")
    with refusal(how):
        publish("all_country", "05-13")
    assert contents("record") == before


def test_kills_a_full_disk_and_two_runs_at_once(desk):
    market(desk, A_14=66)
    publish("all_country", "05-11")
    command = [*PROGRAM, "publish", "all_country", "--data", "data", "--record", "record"]
    size = (desk.folder / "record/record.sqlite").stat().st_size
    full = subprocess.run(
        ["bash", "-c", f'trap "" XFSZ; ulimit -f {size // 1024}; exec "$@"', "-", *command],
        capture_output=True,
        text=True,
    )
    assert (full.returncode, "intact" in full.stderr) == (1, True)
    for sign in ("record/record.sqlite-journal", "record/all_country/days/2026-05-12"):
        process = subprocess.Popen([*command, "--to", "2026-05-28"], stderr=subprocess.DEVNULL)
        while process.poll() is None and not Path(sign).exists():
            time.sleep(0.0005)
        process.send_signal(signal.SIGKILL)
        process.wait()
    assert [each.wait() for each in [subprocess.Popen(command) for _ in range(2)]] == [0, 0]
    assert record().levels("all_country", all_versions=True)["price"].tolist() == near(
        [100] * 3 + [105] * 14, 1e-9
    )
    desk.cli("verify record")


def test_positions_and_trades_of_a_pro_forma(desk):
    market(desk, A_12=120)
    spec = desk.spec(
        "weighting: {strategy: equal}", MAY % "effective", "base: {date: 2026-05-11, level: 300}"
    )
    desk.cli(f"proforma {spec} --review 2026-05 --data data --notional 1200 --out out")
    assert value(read_csv("out/mine/2026-05/positions.csv")) == near(400, 1e-9)
    trades = read_csv("out/mine/2026-05/trades.csv")
    assert by_id(trades, "value") == near({"A": -200, "B": 100, "C": 100}, 1e-9)
    assert by_id(trades, "shares") == near({"A": -200 / 120, "B": 2.5, "C": 5}, 1e-9)


def test_a_replacement_is_ranked_on_the_same_day_live_and_in_a_backtest(desk):
    spec = desk.spec(
        "selection: {rank_by: market_cap, count: 1}",
        "calendar: {months: [April], replacements_ranked_at: last review}",
        "events: {deletion: replace}",
    )
    market(
        desk, C_13=50, members=SMALL["members"].replace("A,2026-05-11,", "A,2026-05-11,2026-05-20")
    )
    for end in ("05-14", "05-21"):
        publish(spec, end)
    assert list(record().day("mine", "2026-05-21")["security_id"]) == ["B"]
    assert list(factory.calculate(spec, data="data").holdings["security_id"]) == ["B"]


@pytest.mark.parametrize("later", ["2026-05-01,0", "2026-05-01,2 | 2026-05-26,0"])
def test_no_later_signal_calls_an_announced_review_off(desk, later):
    spec = desk.spec(
        "selection: {rank_by: market_cap, count: 1}",
        "calendar: {months: [May], review_if: stress > 1}",
    )
    market(desk, C_13=70, indicators="date,stress | 2026-05-01,2")
    publish(spec, "05-19")
    market(desk, C_13=70, indicators=f"date,stress | {later}")
    publish(spec, "06-01")
    assert list(record().day("mine", "2026-06-01")["security_id"]) == ["C"]


@pytest.mark.parametrize(
    ("close", "stops"), [(11.9, True), (12.1, False), (301, True), (299, False)]
)
def test_the_gate_stops_a_fall_as_it_does_a_rise(desk, close, stops):
    market(desk, A_13=close)
    publish("all_country", "05-12")
    with refusal("doubtful") if stops else nullcontext():
        publish("all_country", "05-13")
    assert len(record().levels("all_country")) == 3 - stops


def test_a_split_that_is_added_to_the_published_past_changes_no_holding(desk):
    spec = desk.spec(MAY % "effective", "weighting: {strategy: equal}")
    market(desk)
    publish(spec, "05-13")
    # It turns out that A split before its first published close, so it always had two shares.
    market(
        desk,
        A_14=90,
        events="date,type,security_id,ratio | 2026-05-12,split,A,2",
        shares=SMALL["shares"],
    )
    publish(spec, "05-14")
    assert record().levels("mine")["price"].iloc[-1] == near(100 * (1 + 0.5 / 3), 1e-9)


def test_the_indexes_of_a_record_may_be_read_or_called(desk):
    market(desk)
    publish("all_country", "05-12")
    assert record().indexes == record().indexes() == ["all_country"]


def test_the_gate_lets_an_exit_through_with_no_close_and_at_any_price(desk):
    market(
        desk,
        A_13=np.nan,
        events="date,type,security_id,amount | 2026-05-13,delisting,A,1",
        members=SMALL["members"].replace("A,2026-05-11,", "A,2026-05-11,2026-05-13"),
    )
    publish("all_country", "05-12")
    publish("all_country", "05-13", max_missing=0.1)
    assert record().levels("all_country")["price"].iloc[-1] == near(100 * 61 / 120)


def test_a_day_with_no_closes_is_a_holiday_only_where_no_exchange_says_otherwise(desk):
    market(desk, A_13=np.nan, B_13=np.nan, C_13=np.nan, A_14=60, B_14=40, C_14=20)
    spec = desk.spec("calendar: {months: [May], exchange: XNYS}")
    publish("all_country", "05-13")
    with refusal("has no close on 2026-05-13"):
        publish(spec, "05-13")


def test_a_correction_gives_the_new_level_over_the_old(desk):
    market(desk, A_13=90)
    publish("all_country", "05-13")
    market(desk)
    publish("all_country", "05-13", restate_from="2026-05-13", reason="A wrong close")
    changes = read_csv("record/all_country/corrections/1/levels.csv")
    assert changes["price_change"].tolist() == near([-0.2])


def test_verify_finds_a_level_that_its_closing_file_does_not_give(desk):
    market(desk)
    publish("all_country", "05-13")
    with closing(sqlite3.connect("record/record.sqlite")) as database, database:
        database.execute("DROP TRIGGER no_update_of_levels")
        database.execute("UPDATE levels SET price = 101 WHERE status = 'live'")
    assert "and the level is 101" in desk.cli("verify record", status=1).output
