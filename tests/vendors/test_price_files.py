"""One invented history in every layout.

A closes at 100, 102, 50 and 55. On the third day it splits 2 for 1, and on the fourth it pays 1.
So its price level ends at 110, and its gross level at 112.
"""

import pandas as pd
import pytest

import factory
from factory import ReadOptions
from tests.support import YEARLY, by_id, near, read_csv, refusal, rows, said

DAYS = ("2024-03-12", "2024-03-13", "2024-03-14", "2024-03-15")
RAW, SPLIT = (100, 102, 50, 55), (50, 51, 50, 55)
BY_RETURN = (*(close * 55 / 56 for close in SPLIT[:3]), 55)
BY_LAST_CLOSE = (49, 49.98, 49, 55)  # times 1 - 1/50
TOTAL = (25, 25.5, 25, 28)
PAID, SPLITS = (0, 0, 0, 1), (1, 1, 2, 1)
BARS = {"Open": RAW, "High": RAW, "Low": RAW}


def csv(dates=DAYS, dated="Date", **columns):
    return pd.DataFrame({dated: dates, **columns}).to_csv(index=False)


YAHOO = csv(Close=SPLIT, **{"Adj Close": BY_LAST_CLOSE}, Ticker="A")
NASDAQ = csv([f"03/{day[-2:]}/2024" for day in DAYS], **{"Close/Last": [f"${c}" for c in SPLIT]})
STOOQ = csv(**BARS, Close=TOTAL, Volume=5)
CRSP = """PERMNO,date,PRC,SHROUT,RET{}
    7,20240312,100,1,C{} | 7,20240313,-102,1,0.020000{}
    7,20240314,50,2,-0.019608{} | 7,20240315,55,2,0.120000{}"""
WHOLE = {
    "A.csv": csv(Close=RAW, **{"Ex-Dividend": PAID, "Split Ratio": SPLITS, "Adj. Close": TOTAL}),
    "daily_adjusted_A.csv": csv(
        dated="timestamp", **BARS, close=RAW, dividend_amount=PAID, split_coefficient=SPLITS
    ),
    "tiingo.csv": csv(symbol="A", close=RAW, adjClose=BY_RETURN, divCash=PAID, splitFactor=SPLITS),
    "A.US.csv": csv(Close=RAW, Adjusted_close=BY_LAST_CLOSE),
    "sharadar.csv": csv(ticker="A", close=SPLIT, closeadj=BY_RETURN, closeunadj=RAW),
    "yahoo.csv": YAHOO,
    "old_yahoo.csv": csv(Close=RAW, **{"Adj Close": BY_LAST_CLOSE}, Ticker="A"),
    "history.csv": csv(
        Close=SPLIT,
        **{"Adj Close": TOTAL, "Stock Splits": (0, 0, 2, 0)},
        Dividends=PAID,
        ticker="A",
    ),
    "plain.csv": csv(security_id="A", price=RAW, dividend=PAID, split=SPLITS),
    "returns.csv": rows(CRSP.format(*[""] * 5)),
    "crsp.csv": rows(CRSP.format(",RETX", ",C", ",0.020000", ",-0.019608", ",0.100000")),
    "download.csv": "Ticker,A,A\nPrice,Close,Adj Close\nDate,,\n"
    + csv(a=SPLIT, b=BY_LAST_CLOSE).partition("\n")[2],
}


def run(desk, name, text, options=None, spec="equal_weighted", **tables):
    given = {table: desk.table(table, cells) for table, cells in tables.items()}
    prices = desk.write(name, text) if text else desk.folder / name
    return factory.calculate(
        spec, tables={"prices": prices, **given}, options=options or ReadOptions()
    )


def last(result):
    return result.levels.iloc[-1, 1:3].tolist()


@pytest.mark.parametrize("name", WHOLE)
def test_dividends_and_splits_come_from_the_file(desk, name):
    assert last(run(desk, name, WHOLE[name])) == near([110, 112], 1e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a_us_d.csv", STOOQ),
        ("A.csv", csv(Close=TOTAL, Dividends=PAID, **{"Stock Splits": (0, 0, 2, 0)})),
        ("d.csv", "Price,Close\nTicker,A\nDate,\n" + csv(a=TOTAL).partition("\n")[2]),
        ("long.csv", csv(ticker="A", adj_close=TOTAL)),
    ],
)
def test_total_return_closes_give_the_gross_level_alone(desk, name, text):
    result = run(desk, name, text, dividends="ex_date,security_id,amount | 2024-03-15,A,1")
    assert result.levels.iloc[-1, 1:].tolist() == near([float("nan"), 112, float("nan")], 1e-9)
    assert "price and net are blank" in said(result)
    assert "were not used" in said(result)
    with refusal("total-return closes, which share counts"):
        run(desk, name, text, shares="date,security_id,shares | 2024-03-12,A,5")


def test_bare_bars_must_be_told_what_they_are(desk):
    with refusal("Give --closes"):
        run(desk, "A.csv", STOOQ)
    assert last(run(desk, "A.csv", STOOQ, ReadOptions(closes="total-return")))[1] == near(112, 1e-9)


def test_dividends_as_paid_beside_closes_that_a_later_split_has_shrunk(desk):
    shrunk = csv(
        Close=[c / 4 for c in SPLIT], **{"Adj Close": [c / 4 for c in BY_LAST_CLOSE]}, Ticker="A"
    )
    paid = "ex_date,security_id,amount | 2024-03-15,A,1"
    result = run(desk, "p.csv", shrunk, dividends=paid)
    assert last(result) == near([110, 112], 1e-9)
    assert "not on the basis" in said(result)
    shares = "date,security_id,shares | 2024-03-12,A,5"
    with refusal("without the splits: A"):
        run(desk, "p.csv", shrunk, dividends=paid, shares=shares)
    splits = "date,type,security_id,ratio | 2024-03-14,split,A,2 | 2025-01-02,split,A,4"
    result = run(desk, "p.csv", shrunk, dividends=paid, shares=shares, events=splits)
    assert last(result) == near([110, 112], 1e-9)
    with refusal("end before a split"):
        run(desk, "p.csv", shrunk, shares=shares, events=splits)


def test_split_adjusted_closes_meet_share_counts_through_the_events(desk):
    desk.write("p/HistoricalData_A.csv", NASDAQ)
    desk.write("p/B.csv", csv(price=[10] * 4))
    shares = "date,security_id,shares | 2024-03-12,A,1 | 2024-03-12,B,10"
    with refusal("without the splits: A"):
        run(desk, "p", "", shares=shares)
    events = "date,type,security_id,ratio | 2024-03-14,split,A,2"
    result = run(desk, "p", "", spec="all_country", shares=shares, events=events)
    assert by_id(result.reviews) == near({"A": 0.5, "B": 0.5})
    assert last(result) == near([105, 105], 1e-9)


def test_a_folder_cannot_mix_total_returns_with_prices(desk):
    desk.write("p/a_us_d.csv", STOOQ)
    desk.write("p/B.csv", csv(price=RAW))
    with refusal(r"mixes total-return closes \(A\) with others \(B\)"):
        run(desk, "p", "")


def test_a_delisting_return_is_the_exit(desk):
    text = rows("""PERMNO,date,PRC,SHROUT,RET,DLRET
        1,2024-01-31,10,3,B, | 1,2024-02-29,10,3,0, | 1,2024-03-28,,3,,-0.4
        2,2024-01-31,10,1,B, | 2,2024-02-29,10,1,0,
        2,2024-03-28,10,1,0, | 2,2024-04-30,10,1,0,""")
    result = run(desk, "crsp.csv", text, spec="all_country")
    assert last(result) == near([70, 70], 1e-9)
    assert "warning" not in said(result)


@pytest.mark.parametrize(
    "text",
    [
        "Start Date,3/12/2024, | ,, | ,A US Equity,B US Equity | ,Last Price,Last Price | "
        "Dates,PX_LAST,PX_LAST | 2024-03-12,10,10 | 2024-03-13,#N/A N/A,10 | 2024-03-14,12,10",
        "A US Equity,,,B US Equity, | Date,PX_LAST,,Date,PX_LAST | 2024-03-12,10,,2024-03-12,10 | "
        "2024-03-14,12,,2024-03-13,10 | ,,,2024-03-14,10",
    ],
)
def test_bloombergs_wide_exports(desk, text):
    result = run(desk, "export.csv", rows(text))
    assert by_id(result.holdings) == near({"A US Equity": 6 / 11, "B US Equity": 5 / 11})
    assert "only its default" in said(result)


def test_parquet_as_pandas_writes_it(desk):
    wide = pd.DataFrame(
        {"A": [10.0, 11, 12], "B": 10.0}, pd.period_range("2024-01", periods=3, freq="M")
    )
    wide.to_parquet("months.parquet")
    long = wide.to_timestamp(how="end").rename_axis(index="date", columns="ticker").stack()
    long.rename("close").reset_index().to_parquet("parts", partition_cols=["ticker"])
    pd.concat({"Close": wide}, axis=1).to_timestamp().to_parquet("download.parquet")
    for name in ("months.parquet", "parts", "download.parquet"):
        levels = run(desk, name, "").levels
        # Equal at 10 and 10, and again at the end of February. March 31 is a Sunday.
        assert levels["date"].iloc[[0, -1]].astype(str).tolist() == ["2024-01-31", "2024-03-29"]
        assert levels["gross"].iloc[-1] == near(105 * (12 / 11 + 1) / 2, 1e-9)


def test_hours_are_refused_and_tokyos_midnight_is_its_own_day(desk):
    columns = {"Close": TOTAL, "Dividends": 0, "Stock Splits": 0}
    with refusal("intraday"):
        run(desk, "A.csv", csv([f"2024-03-12 1{n}:30:00+00:00" for n in range(4)], **columns))
    evenings = [f"2024-03-1{n} 15:00:00+00:00" for n in range(4)]  # from a Sunday
    assert str(run(desk, "A.csv", csv(evenings, **columns)).levels["date"][3])[:10] == "2024-03-14"
    closes = [f"{day} 21:00:00+00:00" for day in DAYS]  # New York's
    assert tuple(run(desk, "A.csv", csv(closes, **columns)).levels["date"].astype(str)) == DAYS


@pytest.mark.parametrize(
    ("closes", "table", "row"),
    [
        (125, "dividends", "ex_date,security_id,amount | 2024-03-14,A,25"),
        (110, "events", "date,type,security_id,amount | 2024-03-14,special_dividend,A,10"),
        (110, "events", "date,type,security_id,ratio | 2024-03-14,split,A,1.1"),
        (90, "taxes", "country,withholding_rate | US,0"),
    ],
)
def test_a_correction_takes_the_place_of_what_was_worked_out(desk, closes, table, row):
    text = csv(Close=(closes, closes, 100, 100), Adjusted_close=100)
    assert last(run(desk, "A.US.csv", text, **{table: row}))[1] == near(100, 1e-9)


def test_a_layout_of_ones_own(desk):
    desk.write("p/A.csv", csv(dated="Tag", Schluss=RAW, Faktor=SPLITS))
    desk.write("p/layouts.yaml", "bank:\n  closes: raw\n  colums: {}\n")
    with refusal(r"layouts.yaml:3:3.*Did you mean 'columns'"):
        run(desk, "p", "")
    desk.write(
        "p/layouts.yaml",
        "bank:\n  closes: raw\n  columns: {date: Tag, close: Schluss, split: Faktor}",
    )
    assert last(run(desk, "p", ""))[0] == near(110, 1e-9)


def test_a_refusal_names_the_closest_layout(desk):
    with refusal("closest to the layout of CRSP, which also needs prc"):
        run(desk, "p.csv", rows("PERMNO,date,RET | 1,2024-03-12,0"))


def test_closes_that_look_adjusted_are_still_raw_with_a_warning(desk):
    days = pd.bdate_range("2024-01-01", periods=30)
    text = csv(days, ticker="A", close=[20.123456 + n / 7 for n in range(30)])
    assert "look adjusted" in said(run(desk, "p.csv", text))
    assert "look adjusted" not in said(run(desk, "p.csv", text, ReadOptions(closes="raw")))


def test_a_yearly_dividend_on_every_row_is_not_paid(desk):
    result = run(desk, "p.csv", csv(security_id="A", price=SPLIT, dividend=2))
    assert last(result) == near([110, 110], 1e-9)
    assert "day after day" in said(result)


def test_only_a_rule_that_needs_caps_asks_for_shares(desk):
    prices = csv(A=SPLIT, B=[None, 10, 10, 10])
    result = run(desk, "p.csv", prices)
    assert result.holdings["constraint_factor"].isna().all()
    assert result.parent_levels["gross"].isna().all()
    for lines in (
        ["calendar: {months: [May]}"],
        ["extends: equal_weighted", "filter: market_cap > 5"],
        [],
    ):
        with refusal("needs market caps.*Add a shares table"):
            run(desk, "p.csv", prices, spec=desk.spec(*lines))
    desk.cli("calculate equal_weighted --table prices=p.csv --out out")
    desk.cli("proforma equal_weighted --review 2024-05 --table prices=p.csv --out out")
    for page in ("factsheet.html", "2024-05/announcement.html", "2024-05/announcement.md"):
        assert "nan" not in (desk.folder / "out/equal_weighted" / page).read_text().replace(
            "finan", ""
        )


@pytest.mark.parametrize(
    ("parent", "child"),
    [
        ("filter: security_id != 'C'", f"weighting: {{strategy: equal}}\n{YEARLY}"),
        ("extends: equal_weighted", "filter: security_id != 'C'"),
    ],
)
def test_a_filter_above_or_below_equal_weights_needs_no_share_counts(desk, parent, child):
    desk.data(prices="date,A,B,C | 2026-05-01,10,10,5 | 2026-05-29,10,20,5")
    desk.spec(parent, id="above")
    desk.spec("parent: above", child)
    printed = desk.cli("explain mine.yaml A --review 2026-05 --data data").stdout
    assert "Every priced security\n  Held, with no weight" in printed
    assert "Result: in the index at 50.0000%" in printed


def test_a_spin_off_with_no_share_counts_keeps_its_value(desk):
    prices = csv(A=[10, 8, 8, 8], B=10, C=[None, 4, 8, 8])
    events = "date,type,security_id,new_id,ratio | 2024-03-13,spin_off,A,C,0.5"
    assert last(run(desk, "p.csv", prices, events=events)) == near([110, 110], 1e-9)


@pytest.mark.parametrize(
    ("name", "text"), [("A.US.csv", WHOLE["A.US.csv"]), ("y.csv", YAHOO), ("a_us_d.csv", STOOQ)]
)
def test_imported_tables_give_the_same_levels(desk, name, text):
    direct = run(desk, name, text)
    for _ in range(2):
        assert "prices.csv: 4 rows" in desk.cli(f"import --table prices={name} --out kept").stdout
    assert last(factory.calculate("equal_weighted", data="kept")) == near(last(direct), 1e-9)
    assert "read in the layout" in " ".join(read_csv("kept/notices.csv")["message"])
    desk.cli("verify kept")


def test_one_message_for_each_cause(desk):
    text = csv([f"day {n}" for n in range(40)], security_id="A", price=1)
    with refusal("Likewise 39 more rows") as raised:
        run(desk, "p.csv", text)
    assert len(raised.value.problems) == 1
