"""An invented fund, which holds 1,000 shares of each of eight companies at 100."""

import pandas as pd
import pytest

import factory
from tests.support import by_id, near, read_csv, refusal, said

NAMES = ("Alder", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gum", "Hazel")
DAYS = ("2024-03-05", "2024-03-06", "2024-03-07")


def isin(letter):
    return f"US{letter * 9}1"


def write(desk, day, flow=1, **changes):
    lines = {name[0]: {"Name": name, "Shares": 1000, "Price": 100} for name in NAMES}
    for letter, change in changes.items():
        lines[letter] = change and lines.get(letter, {}) | change
    table = pd.DataFrame(
        {"Ticker": letter, "ISIN": isin(letter), "Location": "United States", "Exchange": "NYSE"}
        | {"Market Currency": "USD", "FX Rate": 1}
        | line
        for letter, line in lines.items()
        if line
    )
    table["Shares"] *= flow
    table["Market Value"] = table["Shares"] * table["Price"]
    desk.write(f"fund/{day}.csv", table.to_csv(index=False))


def history(desk, second, third=None, days=DAYS, spec="all_country", **tables):
    write(desk, days[0])
    write(desk, days[1], 2, **second)
    write(desk, days[2], 3, **second | (third or {}))
    tables = {name: desk.table(name, text) for name, text in tables.items()}
    return factory.calculate(spec, parent="fund", tables=tables)


def level(result):
    return result.levels["price"].iloc[-1]


@pytest.mark.parametrize("days", [DAYS, ("2024-01-31", "2024-02-29", "2024-03-31")])
def test_a_split_is_inferred_and_flows_are_not_returns(desk, days):
    result = history(desk, {"A": {"Shares": 4000, "Price": 27}}, days=days)
    assert level(result) == near(101, 1e-9)
    assert "split, 4 for 1" in said(result)
    assert "carried forward" not in said(result)


@pytest.mark.parametrize(
    ("shares", "price", "worth"),
    [(1300, 85, 85), (2200, 60, 120), (115, 1000, 100), (2000, 72.5, 145)],
)
def test_a_month_mixes_splits_with_other_moves(desk, shares, price, worth):
    days = ("2024-01-31", "2024-02-29", "2024-03-29")
    result = history(desk, {"A": {"Shares": shares, "Price": price}}, days=days)
    assert level(result) == near((700 + worth) / 8, 1e-9)


def test_a_crash_is_no_split(desk):
    result = history(desk, {"A": {"Price": 50}})
    assert level(result) == near(93.75, 1e-9)
    assert "share count stays" in said(result)
    assert "split" not in said(result)


def test_the_events_table_overrules_by_ticker(desk):
    events = "date,type,security_id,ratio | 2024-03-06,split,A,1"
    result = history(desk, {"A": {"Shares": 2000, "Price": 50}}, events=events)
    assert level(result) == near(93.75, 1e-9)
    assert "overruled" in said(result)


def test_a_spin_off_is_no_loss(desk):
    result = history(desk, {"A": {"Price": 80}, "S": {"Name": "Sprig", "Shares": 500, "Price": 40}})
    assert level(result) == near(100, 1e-9)
    assert "spin-off of S, 0.5 for 1" in said(result)


@pytest.mark.parametrize(
    "change",
    [
        {"Ticker": "Z"},
        {"ISIN": isin("Z")},
        {"ISIN": isin("Z"), "Shares": 10_000, "Price": 10.4},
        {"ISIN": isin("Z"), "Ticker": "Z", "Name": "Zelkova"},
    ],
)
def test_a_security_is_followed_to_new_identifiers(desk, change):
    result = history(desk, {"A": {"Price": 104} | change})
    assert level(result) == near(100.5, 1e-9)
    assert by_id(result.holdings)[change.get("ISIN", isin("A"))] == near(104 / 804)


def test_a_replacement_is_no_successor(desk):
    second = {"A": None, "Z": {"Name": "Zelkova", "Shares": 700, "Price": 150}}
    result = history(desk, second, {"Z": second["Z"] | {"Price": 300}})
    assert level(result) == near(100 * 910 / 805, 1e-9)


@pytest.mark.parametrize("price", [0, 1e-6])
def test_a_write_off_is_a_loss(desk, price):
    assert level(history(desk, {"A": {"Price": price}})) == near(87.5, 1e-6)


def test_prices_are_taken_back_to_their_own_currency(desk):
    for day, rate in zip(DAYS, (100, 100, 125), strict=True):
        write(desk, day, A={"Market Currency": "JPY", "FX Rate": rate, "Price": 10_000 / rate})
    assert level(factory.calculate("all_country", parent="fund")) == near(97.5, 1e-9)
    assert level(factory.calculate("all_country", parent="fund", currency="local")) == near(
        100, 1e-9
    )


@pytest.mark.parametrize(("repeat", "first"), [(3, "2024-07-01"), (4, "2024-06-28")])
def test_a_holiday_shows_whether_the_files_are_dated_a_day_late(desk, repeat, first):
    for n in range(5):
        price = {"Price": 100 + n - (n == repeat)}
        write(desk, f"2024-07-0{n + 1}", **{name[0]: price for name in NAMES})
    assert str(factory.calculate("all_country", parent="fund").levels["date"][0])[:10] == first


def test_many_files_are_imported_and_run_the_same(desk):
    for n, day in enumerate(pd.bdate_range("2023-01-02", periods=70)):
        write(desk, day.date(), 1 + n / 10, A={"Price": 100 + n})
    desk.cli("import --parent fund --out kept")
    assert read_csv("kept/shares.csv")["relative_shares"].tolist() == near([1000] * 8, 1e-9)
    result = factory.calculate(desk.spec("filter: market_cap > 10"), data="kept")
    assert level(result) == near(100 * 869 / 800, 1e-9)
    assert "in proportion" in said(result)


def test_files_that_do_not_belong(desk):
    write(desk, DAYS[0])
    write(desk, "latest")
    with refusal("latest.csv: gives no date"):
        factory.calculate("all_country", parent="fund")
    (desk.folder / "fund/latest.csv").unlink()
    others = {letter: {"Name": letter * 4, "Shares": 7, "Price": 3} for letter in "XYZ"}
    write(desk, DAYS[1], **dict.fromkeys("ABCDEFGH"), **others)
    with refusal("little in common"):
        factory.calculate("all_country", parent="fund")


MONTHS = ("2024-01-31", "2024-02-29", "2024-03-28")


def test_a_crash_with_a_share_issue_is_no_split(desk):
    result = history(desk, {"A": {"Shares": 1120, "Price": 46}}, days=MONTHS)
    assert level(result) == near(746 / 8, 1e-9)


def test_a_doubtful_split_gives_the_row_that_settles_it(desk):
    second = {"A": {"Shares": 1230, "Price": 78}}
    result = history(desk, second, days=MONTHS)
    assert level(result) == near(778 / 8, 1e-9)
    # A quarter more shares at 78 are 19.5% of an eighth of the fund.
    row = f"2024-02-29,split,{isin('A')},,1.25"
    assert f"{row} [244 bp]" in said(result)
    result = history(
        desk, second, days=MONTHS, events=f"date,type,security_id,new_id,ratio | {row}"
    )
    assert level(result) == near(797.5 / 8, 1e-9)
    assert "hint" not in said(result)


def test_an_addition_that_matches_a_loss_is_only_put_to_the_user(desk):
    second = {"A": {"Price": 90}, "N": {"Name": "Nutmeg", "Shares": 1000 / 17, "Price": 170}}
    result = history(desk, second)
    assert level(result) == near(790 / 8, 1e-9)
    assert "may have spun off N Nutmeg" in said(result)


def test_a_line_that_is_missing_for_a_day_is_named(desk):
    assert "or remove it. A on 2024-03-06" in said(history(desk, {"A": None}, {"A": {"Price": 99}}))


def test_files_that_change_from_yesterdays_closes_to_todays(desk):
    repeats = ("2024-06-20", "2024-07-04")  # the day after one holiday, and the next itself
    price = 100
    for day in pd.bdate_range("2024-06-17", "2024-07-08").astype(str):
        price += day not in repeats
        write(desk, day, **{name[0]: {"Price": price} for name in NAMES})
    result = factory.calculate("all_country", parent="fund")
    assert result.levels["date"].astype(str).iloc[[0, -1]].tolist() == ["2024-06-14", "2024-07-08"]
    assert "up to 2024-06-20, and its own date's closes from 2024-07-04" in said(result)


def test_imported_tables_join_and_read_as_the_downloads_do(desk):
    dividends = {"dividends": desk.table("paid", "ex_date,ticker,amount | 2024-03-07,A,8")}
    history(desk, {"A": {"Ticker": "Z"}})
    desk.cli("import --parent fund --out data")
    for inputs in ({"parent": "fund"}, {"data": "data"}):
        result = factory.calculate("all_country", **inputs, tables=dividends)
        assert result.levels["gross"].iloc[-1] == near(101, 1e-9)
    pages = []
    for inputs in ("--parent fund", "--data data"):
        desk.cli(f"calculate all_country {inputs} --out out{len(pages)}")
        pages.append((desk.folder / f"out{len(pages)}/all_country/factsheet.html").read_text())
    assert all("Price returns" in page and "Gross" not in page for page in pages)
