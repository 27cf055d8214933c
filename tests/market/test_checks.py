from datetime import date

import pandas as pd
import pytest

import factory
from tests.support import near, refusal, said

MARKET = {
    "securities": "security_id,currency | A,USD | B,USD",
    "members": "index_id,security_id,start,end | all_country,A,2026-01-05, "
    "| all_country,B,2026-01-05,",
    "prices": "date,security_id,price | 2026-01-05,A,10 | 2026-01-05,B,10 | 2026-01-06,A,11 | "
    "2026-01-06,B,10",
    "shares": "date,security_id,shares | 2026-01-05,A,1 | 2026-01-05,B,1",
}
EVENT = "date,type,security_id,new_id,ratio | 2026-01-06,"


def test_every_finding_comes_at_once_with_file_and_row(desk):
    desk.data(
        securities="security_id,currency | A,USD | B,EUR | C,USD",
        members=MARKET["members"]
        + " | all_country,A,2026-01-06, | all_country,X,2026-01-05, | all_country,C,2026-01-05,",
        prices=MARKET["prices"] + " | 2026-01-06,Y,1",
        shares=MARKET["shares"] + " | 2026-01-05,B,2",
        events=EVENT + "splt,A,,2 | 2026-01-06,delisting,B,,",
    )
    shown = desk.cli("validate --data data", status=1).stderr
    for finding in (
        "members.csv, row 4: 'A' joins all_country on 2026-01-06 while still a member by row 2",
        "members.csv, row 5: security_id: 'X' is not in the securities table",
        "members.csv, row 6: 'C' is a constituent with no price",
        "members.csv, row 3: no FX rate for EUR",
        "prices.csv, row 6: security_id: 'Y' is not in",
        "shares.csv, row 4: a second row for security_id 'B', date '2026-01-05' (shares 2 here, "
        "1 on row 3)",
        "events.csv, row 2: unknown event type 'splt'. Did you mean 'split'?",
        "events.csv, row 3: the delisting of 2026-01-06 contradicts data/members.csv, row 3",
    ):
        assert finding in shown


@pytest.mark.parametrize("other", ["07203", "72-03", "\uff17\uff12\uff10\uff13"])
def test_two_spellings_of_an_id_are_pointed_out(desk, other):
    prices = f"date,security_id,price | 2026-01-05,7203,10 | 2026-01-06,{other},11"
    shown = desk.cli(f"validate --data {desk.data(prices=prices).name}").stderr
    assert "read as different securities" in shown
    assert other in shown


def test_a_duplicate_price_hides_no_other_finding(desk):
    desk.data(
        **MARKET
        | {
            "securities": "security_id,currency | A,USD | B,EUR",
            "prices": MARKET["prices"] + " | 2026-01-06,A,12",
        }
    )
    shown = desk.cli("validate --data data", status=1).stderr
    assert (
        "prices.csv, row 6: a second row for security_id 'A', date '2026-01-06' (price 12 here, "
        "11 on row 4)" in shown
    )
    assert "no FX rate for EUR" in shown


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"prices": "date,security_id,price | 2026-01-05,A,10"},
            "members.csv, row 3: 'B' is a constituent with no price",
        ),
        (
            {"shares": "date,security_id,shares | 2026-01-05,A,1"},
            "members.csv, row 3: 'B' has no share count",
        ),
        ({"events": EVENT + "split,A,,0"}, "events.csv, row 2: ratio: 0 must be above 0"),
        ({"events": EVENT + "split,A,,"}, "events.csv, row 2: a split needs ratio"),
        ({"events": EVENT + "takeover,A,,"}, "events.csv, row 2: unknown event type"),
        (
            {"events": EVENT + "spin_off,A,N,1", "securities": "security_id | A | B | N"},
            "events.csv, row 2: 'N' is spun off with no price",
        ),
        ({"securities": "security_id,currency | A,USD | B,EUR"}, "no FX rate for EUR"),
        ({"prices": MARKET["prices"] + " | 2062-01-06,A,1"}, "prices.csv, row 6: no price between"),
        (
            {"taxes": "country,withholding_rate | US,30"},
            "taxes.csv, row 2: withholding_rate: 30 must be a fraction",
        ),
    ],
)
def test_bad_data_gives_a_located_error_and_no_output(desk, tables, message):
    desk.data(**MARKET | tables)
    assert message in desk.cli("calculate equal_weighted --data data --out out", status=1).stderr
    assert not (desk.folder / "out").exists()


@pytest.mark.parametrize(
    ("close", "events", "message"),
    [
        (5, None, "A on 2026-01-06: -50%, like a split that is not in the events"),
        (5, "split,A,,0.5", "as if the split's ratio were inverted"),
        (10, "split,A,,2", "as if prices were already adjusted"),
        (1000, None, "like a switch between pence and pounds"),
    ],
)
def test_jumps_are_warnings_that_strict_refuses(desk, close, events, message):
    desk.data(
        **MARKET
        | {"prices": MARKET["prices"].replace("A,11", f"A,{close}")}
        | ({"events": EVENT + events} if events else {})
    )
    assert (
        message
        in desk.cli("calculate equal_weighted --data data --out out --strict", status=1).stderr
    )
    assert not (desk.folder / "out").exists()


def test_a_long_stale_price_is_a_warning(desk):
    command = "calculate equal_weighted --data data --out out --tables-only"
    desk.data(**MARKET | {"prices": MARKET["prices"] + " | 2026-01-20,A,11"})
    assert "warning" not in desk.cli(command).stderr
    desk.data(prices=MARKET["prices"] + " | 2026-01-16,A,11 | 2026-01-21,A,11")
    assert "(B: last close on 2026-01-06 [47.62% of the index])" in desk.cli(command).stderr


def test_a_misnamed_file_or_column_is_not_passed_over_in_silence(desk):
    desk.data(**MARKET | {"dividend": "x", "securities": "security_id,curency | A,EUR | B,EUR"})
    shown = desk.cli("validate --data data").stderr
    assert "dividend.csv was not read. Did you mean 'dividends'?" in shown
    assert "Did you mean 'currency'?" in shown


IN_POUNDS = MARKET | {
    "securities": "security_id,currency | A,GBP | B,USD",
    "fx": "date,currency,per_usd | 2026-01-05,GBP,0.8",
}
DIVIDEND = "ex_date,security_id,amount,currency | 2026-01-06,A,"


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("dividends", DIVIDEND.replace("currency", "ccy") + "50,GBp"),
        ("prices", "date,security_id,price,CCY | 2026-01-05,A,10,GBX | 2026-01-05,B,10,usd"),
        ("events", "date,type,security_id,amount,ccy | 2026-01-06,special_dividend,A,9,GBX"),
    ],
)
def test_an_amount_in_another_currency_than_its_securitys(desk, name, table):
    with refusal(rf"^.*{name}.csv, row 2: the \w+ is in GBX, and 'A' trades in GBP.*$"):
        factory.calculate("all_country", data=desk.data(**IN_POUNDS | {name: table}))


@pytest.mark.parametrize(
    ("tables", "detail"),
    [
        ({"dividends": DIVIDEND + "0.5,GBP"}, None),
        ({"dividends": DIVIDEND + "50,"}, "A on 2026-01-06: 500% of its last close"),
        ({"fx": IN_POUNDS["fx"] + " | 2026-01-06,GBP,0.9"}, None),
        ({"fx": IN_POUNDS["fx"] + " | 2026-01-06,GBP,1.25"}, "GBP on 2026-01-06: from 0.8 to 1.25"),
    ],
)
def test_dividends_and_rates_that_look_to_be_in_other_units(desk, tables, detail):
    result = factory.calculate("all_country", data=desk.data(**IN_POUNDS | tables))
    assert detail in said(result) if detail else "warning" not in said(result)


@pytest.mark.parametrize("end", ["9999-12-31", "31/12/9999", 99991231, date(9999, 12, 31)])
def test_an_end_in_the_year_9999_is_open(desk, end):
    members = pd.DataFrame(
        {"index_id": "all_country", "security_id": ["A", "B"], "start": "2026-01-05", "end": end}
    )
    result = factory.calculate("all_country", data=desk.data(**MARKET), tables={"members": members})
    assert result.levels["price"].tolist() == near([100, 105], 1e-10)


def test_wide_prices_as_pandas_writes_them(desk):
    data = desk.data(**MARKET | {"prices": ",A,B | 2026-01-05,10,10 | 2026-01-06,11,10"})
    levels = factory.calculate("all_country", data=data).levels
    assert levels["price"].tolist() == near([100, 105], 1e-10)


TERMS = "date,type,security_id,ratio,amount | 2026-01-06,"
HALVED = "date,A,B | 2026-01-05,10,10 | 2026-01-06,5,10 | 2026-01-07,5,10"
ENDED = MARKET["members"].replace("A,2026-01-05,", "A,2026-01-05,2026-01-06")


@pytest.mark.parametrize(
    ("tables", "detail"),
    [
        ({"events": TERMS + "special_dividend,A,,20"}, "+210%, with what its event pays"),
        ({"events": TERMS + "delisting,A,,1000", "members": ENDED}, "exit price were in other"),
        ({"events": TERMS + "split,B,1.25,"}, "+25%, as if prices were already adjusted"),
        (
            {"events": TERMS + "special_dividend,A,,1", "dividends": DIVIDEND + "1,"},
            "counts twice. Keep one. A on 2026-01-06",
        ),
        (
            {"events": TERMS + "split,A,2,", "prices": HALVED}
            | {"shares": MARKET["shares"].replace("A,1", "A,9") + " | 2026-01-07,A,9"},
            "A on 2026-01-07: times 0.5, beside its split of 2026-01-06",
        ),
        ({"shares": MARKET["shares"] + " | 2026-01-06,A,1000"}, "like a change of unit"),
        (
            {"events": TERMS.replace("-06", "-07") + "delisting,A,,0", "members": ENDED},
            "A: out of all_country on 2026-01-06, delisted on 2026-01-07",
        ),
        ({"fx": "date,currency,per_usd | 2026-01-05,JPY,0.0067"}, "for one US dollar. JPY"),
        (
            {"prices": "date,A,B | 2026-01-04,10, | 2026-01-05,10,10 | 2026-01-09,,10"},
            "a day early. Give each close the date of its own exchange. A\n",
        ),
        ({"events": TERMS + "split,B,1.05,"}, "B on 2026-01-06: +5%, as if prices were already"),
        (
            {"events": TERMS + "split,A,1.1,", "prices": MARKET["prices"]},
            "A on 2026-01-06: +21%, as if the split's ratio were inverted",
        ),
        (
            {"events": TERMS + "split,B,1.1,", "prices": HALVED.replace("06,5,10", "06,5,")},
            "B on 2026-01-07: +10%, as if prices were already",
        ),
        (
            {"dividends": DIVIDEND + "0.1, | 2026-01-07,A,0.1,", "prices": HALVED},
            "counts twice. Keep one. A on 2026-01-06 and 2026-01-07",
        ),
        (
            {"members": ENDED + " | all_country,A,2026-01-07,", "prices": HALVED},
            "A: out of all_country on 2026-01-06, in again on 2026-01-07",
        ),
        ({"events": TERMS + "split,A,1,7"}, "were not used. row 2: amount of the split of A"),
        (
            {"events": TERMS + "acquisition,A,2,7", "members": ENDED},
            "row 2: amount and ratio of the acquisition of A",
        ),
        ({"dividends": "ex_date,security_id,amount,kind | 2026-01-06,A,1,x"}, "not used. kind"),
    ],
)
def test_slips_in_market_data_leave_a_notice(desk, tables, detail):
    result = factory.calculate("all_country", data=desk.data(**MARKET | tables))
    assert detail in said(result) + "\n"


def test_a_market_that_trades_on_sundays_is_not_a_day_early(desk):
    tables = {
        "securities": "security_id,country | A,SA | B,US",
        "prices": "date,A,B | 2026-01-04,10, | 2026-01-05,10,10 | 2026-01-09,,10",
    }
    assert "warning" not in said(
        factory.calculate("all_country", data=desk.data(**MARKET | tables))
    )


def test_a_move_on_a_small_splits_day_that_is_usual_for_the_security_is_no_doubt(desk):
    days = pd.bdate_range("2026-01-05", periods=12).date
    closes = " | ".join(f"{day},{10 + n % 2 / 2},10" for n, day in enumerate(days[:-1]))
    tables = {
        "prices": f"date,A,B | {closes} | {days[-1]},10,10",
        "events": f"date,type,security_id,ratio | {days[-1]},split,A,1.05",
    }
    assert "warning" not in said(
        factory.calculate("all_country", data=desk.data(**MARKET | tables))
    )


def test_a_split_with_its_new_count_raises_no_doubt(desk):
    tables = {"events": TERMS + "split,A,2,", "prices": HALVED}
    tables["shares"] = MARKET["shares"] + " | 2026-01-06,A,2"
    assert "warning" not in said(
        factory.calculate("all_country", data=desk.data(**MARKET | tables))
    )
