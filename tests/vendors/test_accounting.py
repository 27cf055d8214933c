"""Every row and column of a price file is used, or a notice says why not."""

import random
import zipfile

import pandas as pd
import pytest

import factory
from factory.vendors.prices.layouts import shipped_layouts
from tests.support import YEARLY, by_id, near, refusal, rows, said

DAYS = [str(day.date()) for day in pd.bdate_range("2024-03-04", periods=6)]
YAHOO = "Date,Open,High,Low,Close,Adj Close,Volume"


def run(desk, text, name="prices/A.csv", *lines, **tables):
    desk.write(name, rows(text))
    spec = desk.spec(YEARLY, "weighting: {strategy: equal}", *lines)
    tables = {name: desk.table(name, text) for name, text in tables.items()}
    return factory.calculate(spec, tables={"prices": name.partition("/")[0], **tables})


def last(result, kind="price"):
    return result.levels[kind].iloc[-1]


def warnings(result):
    return "\n".join(line for line in said(result).splitlines() if line.startswith("warning"))


def in_layout(layout, closes):
    """A file with every column that the layout needs, for a security that pays nothing."""
    nothing = {"dividend": 0, "split": 1, "dividends": 0, "stock splits": 0, "security_id": "A"}
    table = pd.DataFrame(index=range(len(DAYS)))
    for role, spellings in layout.needed.items():
        table[spellings[0]] = DAYS if role == "date" else nothing.get(role, closes)
    name = "a_us_d.csv" if layout.needs_file_name else "A.csv"
    return table, name


@pytest.mark.parametrize(
    "layout",
    [each for each in shipped_layouts() if not each.header_rows],
    ids=lambda each: each.name,
)
def test_no_layout_drops_a_row_or_a_column_in_silence(desk, layout):
    draw = random.Random(layout.name)
    closes = [draw.randint(95, 105) for _ in DAYS]
    table, name = in_layout(layout, closes)
    blank = draw.randint(1, 4)
    table = table.astype(object)
    table.loc[blank, layout.columns["close"][0]] = ""
    table["Mood"] = [draw.choice("xyz") for _ in DAYS]
    table["Bonus Shares"] = [0, 0, 0.5, 0, 0, 0]
    desk.write(f"prices/{name}", table.to_csv(index=False))
    spec = desk.spec(YEARLY, "weighting: {strategy: equal}")
    desk.cli(f"calculate {spec} --table prices=prices --out out --closes {layout.closes or 'raw'}")
    notices = pd.read_csv("out/mine/notices.csv", keep_default_na=False)
    levels = dict(zip(notices["detail"], notices["level"], strict=True))
    assert levels["Mood"] == "note"
    assert levels["Bonus Shares"] == ("note" if layout.closes == "total-return" else "warning")
    assert notices["message"].str.contains("1 row with no close").any()
    gross = pd.read_csv("out/mine/levels.csv")["gross"]
    assert gross.iloc[-1] == near(100 * closes[-1] / closes[0], 1e-9)


def test_a_plain_file_keeps_its_columns_and_warns_of_a_payout(desk):
    text = "date,security_id,price,special_div,score | 2024-03-04,A,10,0,1 | 2024-03-05,A,9,1.5,2"
    assert warnings(run(desk, text)).endswith("special_div")


def test_a_dividend_on_a_row_with_no_close_counts(desk):
    text = f"""{YAHOO},Dividends,Stock Splits
        2024-03-04,1,1,1,100,98,5,0,0 | 2024-03-05,,,,,,,2,0 | 2024-03-06,1,1,1,98,98,5,0,0
        2024-03-07,,,,,,,3,0"""
    result = run(desk, text)
    assert last(result, "gross") == near(100)
    assert warnings(result).endswith("were not used. A on 2024-03-07")


def test_a_dividend_with_no_close_is_restated_for_a_split_after_it(desk):
    text = """date,security_id,price,dividend,split
        2024-03-04,A,100,, | 2024-03-05,A,,2, | 2024-03-06,A,49,,2/1"""
    assert last(run(desk, text), "gross") == near(100)


def test_other_words_for_a_split_and_an_adjusted_close(desk):
    text = """symbol,date,close,close_adjusted,split_coefficient
        A,2024-03-04,100,49,1 | A,2024-03-05,50,49,2 | A,2024-03-06,49,49,1"""
    result = run(desk, text)
    assert (last(result), last(result, "gross")) == near((98, 100), 1e-9)


OTHER = " | ".join(f"2,2024-03-0{day},100,0,N," for day in (4, 5, 6, 7))


@pytest.mark.parametrize(
    ("row", "level"),
    [("0,-0.6,Y,", 70), ("50,-0.5,P,-0.5", 75), ("50,-0.6,A,-0.2", 70), ("50,-0.5,N,-0.5", 62.5)],
)
def test_a_delisting_return_counts_once(desk, row, level):
    text = f"""PERMNO,DlyCalDt,DlyPrc,DlyRet,DlyDelFlg,DelRet
        1,2024-03-04,100,0,N, | 1,2024-03-05,{row} | {OTHER}"""
    assert last(run(desk, text)) == near(level, 1e-9)


def test_an_unknown_delisting_return_is_named(desk):
    text = """PERMNO,date,DLRET,PRC,RET | 77,2024-03-04,,100,0 | 77,2024-03-05,S,,
        2,2024-03-04,,100,0 | 2,2024-03-05,A,100,0"""
    assert warnings(run(desk, text)).endswith("events table. 77")


def test_the_files_own_total_return_checks_ours(desk):
    text = """date,close,adjClose,divCash,splitFactor
        2024-03-04,100,88.2,0,1 | 2024-03-05,98,88.2,2,1 | 2024-03-06,88.2,88.2,0,1"""
    assert warnings(run(desk, text)).endswith("A on 2024-03-06: +11.11%")
    explained = "date,type,security_id,amount | 2024-03-06,special_dividend,A,9.8"
    assert not warnings(run(desk, text, events=explained))


def test_a_negative_adjusted_close_is_named(desk):
    text = f"{YAHOO} | 2024-03-04,1,1,1,100,-9.8,5 | 2024-03-05,1,1,1,98,-9.8,5"
    assert warnings(run(desk, text)).endswith("events tables. A")


def test_a_stock_dividend_that_the_file_states_is_no_cash(desk):
    text = """ticker,date,close,closeadj,closeunadj
        A,2024-03-04,100,100,105 | A,2024-03-05,100,100,100"""
    result = run(desk, text)
    assert (last(result), last(result, "gross")) == near((100, 100), 1e-9)


@pytest.mark.parametrize(("later", "is_warned"), [(1, False), (3, True)])
def test_volumes_are_taken_back_through_splits(desk, later, is_warned):
    adjusted, volume = 24 / later, 4000 * later
    desk.table(
        "prices/A.US",
        f"""Date,Open,High,Low,Close,Adjusted_close,Volume
        2024-03-04,1,1,1,96,{adjusted},{volume} | 2024-03-05,1,1,1,24,{adjusted},{volume}""",
    )
    result = desk.cli("import --table prices=prices --out data")
    assert pd.read_csv("data/prices.csv")["volume"].tolist() == [1000, 4000]
    assert ("A: 3 for 1" in result.output) == is_warned


@pytest.mark.parametrize(
    "text",
    [
        ",A US Equity,B US Equity | Dates,PX_LAST,PX_LAST | 2024-03-04,10,#N/A Invalid Security"
        " | 2024-03-05,12,",
        "Security,A US Equity, | Period,D, | ,, | Date,PX_LAST,PX_VOLUME | 2024-03-04,10,10"
        " | 2024-03-05,12,13",
        "security,date,PX_LAST | A US Equity,2024-03-04,10 | A US Equity,2024-03-05,12",
        "date,ticker,field,value | 2024-03-04,A US Equity,PX_LAST,10"
        " | 2024-03-04,A US Equity,PX_VOLUME,5 | 2024-03-05,A US Equity,PX_LAST,12",
    ],
)
def test_bloombergs_forms(desk, text):
    result = run(desk, text)
    assert last(result) == near(120)
    assert by_id(result.holdings) == {"A US Equity": 1}


def test_dates_in_nanoseconds(desk):
    text = "ticker,close,window_start | A,10,1709528400000000000 | A,11,1709614800000000000"
    assert run(desk, text).levels["date"].astype(str).tolist() == DAYS[:2]


def test_an_unfinished_week_is_not_known_on_its_monday(desk):
    closes = {"03-04": 100, "03-11": 110, "03-18": 120, "03-25": 130, "04-01": 140, "04-04": 150}
    text = " | ".join(f"2024-{day},1,1,1,{close},{close},5" for day, close in closes.items())
    assert run(desk, f"{YAHOO} | {text}").levels["price"].tolist()[-4:] == near(
        [130, 130, 140, 150]
    )


def test_an_empty_file_is_skipped(desk):
    desk.write("prices/B.csv", "")
    result = run(desk, "date,price | 2024-03-04,10 | 2024-03-05,11")
    assert last(result) == near(110)
    assert warnings(result).endswith("skipped. B.csv")


def test_a_zip_of_price_files(desk):
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, close in (("A", 11), ("B", 13)):
            archive.writestr(f"{name}.csv", f"date,price\n2024-03-04,10\n2024-03-05,{close}\n")
        archive.writestr("terms.txt", "For your own use only.\n")
    spec = desk.spec(YEARLY, "weighting: {strategy: equal}")
    result = factory.calculate(spec, tables={"prices": "all.zip"})
    assert last(result) == near(120)
    assert warnings(result).endswith("skipped. terms.txt")


def test_a_ratio_may_be_a_fraction(desk):
    events = "date,type,security_id,ratio | 2024-03-05,split,A,15/19 | 2024-03-06,split,A,2"
    text = "date,price | 2024-03-04,150 | 2024-03-05,190 | 2024-03-06,95"
    assert last(run(desk, text, events=events)) == near(100, 1e-9)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('{"chart": {"a": "b,c"}}', "JSON"),
        ('[{"date": 1}]', "JSON"),
        ("<rows><row/></rows>", "XML"),
    ],
)
def test_json_and_xml_are_called_that(desk, text, kind):
    with refusal(kind):
        run(desk, text)


def test_a_weekend_session_is_named(desk):
    text = "date,price | 2024-03-08,10 | 2024-03-09,9 | 2024-03-11,10"
    assert "Monday has none. 2024-03-09" in said(run(desk, text))


def test_the_dividends_of_a_split_adjusted_file_are_taken_back_to_raw(desk):
    desk.table(
        "prices/A",
        f"""{YAHOO},Dividends,Stock Splits | 2024-03-04,1,1,1,50,49,8,0,0
        2024-03-05,1,1,1,49,49,8,1,0 | 2024-03-06,1,1,1,49,49,8,0,2""",
    )
    desk.cli("import --table prices=prices --out data")
    assert pd.read_csv("data/dividends.csv")["amount"].tolist() == [2]
    prices = pd.read_csv("data/prices.csv")
    assert prices[["price", "volume"]].to_numpy().tolist() == [[100, 4], [98, 4], [49, 8]]


SPLIT = "date,type,security_id,ratio | 2024-03-06,split,A,2"


def imported(desk, text, name, **tables):
    desk.table("prices/A", text)
    given = (f"--table {each}={desk.table(each, rows)}" for each, rows in tables.items())
    desk.cli(f"import --table prices=prices {' '.join(given)} --out data")
    return pd.read_csv(f"data/{name}.csv")


def test_a_large_payout_in_a_split_adjusted_file_is_taken_back_to_raw(desk):
    text = f"""{YAHOO} | 2024-02-26,1,1,1,50,35.5,8 | 2024-02-27,1,1,1,35.5,35.5,8
        2024-03-06,1,1,1,35.5,35.5,8"""
    assert imported(desk, text, "events", events=SPLIT)["amount"].max() == near(29, 1e-9)


def test_a_split_adjusted_dividend_of_the_users_is_taken_back_too(desk):
    text = f"{YAHOO} | " + " | ".join(f"2024-03-0{n},1,1,1,50,50,8" for n in (4, 5, 6))
    paid = "ex_date,security_id,amount,price_basis | 2024-03-05,A,1,split-adjusted"
    assert imported(desk, text, "dividends", events=SPLIT, dividends=paid)["amount"][0] == 2


def test_a_split_in_both_the_file_and_the_events_counts_once(desk):
    text = "date,price,split | 2024-03-04,100,1 | 2024-03-05,100,1 | 2024-03-06,50,2"
    assert last(run(desk, text, events=SPLIT)) == near(100)


def test_a_capital_gain_is_paid_out(desk):
    text = f"""{YAHOO},Dividends,Stock Splits,Capital Gains
        2024-03-04,1,1,1,100,97,8,0,0,0 | 2024-03-05,1,1,1,97,97,8,1,0,2"""
    assert last(run(desk, text), "gross") == near(100)


def test_no_dividend_is_worked_out_between_two_downloads(desk):
    desk.table("prices/old/A", f"{YAHOO} | 2024-03-04,1,1,1,100,98,8")
    assert last(run(desk, f"{YAHOO} | 2024-03-05,1,1,1,100,100,8"), "gross") == near(100)


def test_shares_in_thousands(desk):
    text = "PERMNO,date,PRC,SHROUT | 7,2024-03-04,100,25"
    assert imported(desk, text, "shares")["shares"].tolist() == [25_000]


def test_closes_that_fall_at_the_files_own_split_are_raw(desk):
    text = f"{YAHOO} | 2024-03-04,1,1,1,100,50,8 | 2024-03-05,1,1,1,50,50,8"
    assert "price_basis" not in imported(desk, text, "prices")


def test_a_week_that_is_dated_on_monday_closes_on_friday(desk):
    text = f"{YAHOO} | " + " | ".join(f"2024-03-{n:02},1,1,1,50,50,8" for n in (4, 11, 18))
    assert imported(desk, text, "prices")["date"][0] == "2024-03-08"
