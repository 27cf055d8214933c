"""Accounts and revenue by geography, from invented files in the SEC's layouts."""

import gzip
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import factory
from factory.vendors.sec.company_facts import read_company_facts
from factory.vendors.sec.geography import read_annual_report
from factory.vendors.sec.tags import Tags
from tests.support import YEARLY, by_id, caps, near, refusal, said
from tests.vendors.sec_files import annual_report, company_facts, fact, ticker_list, year

CONTRACTS = "RevenueFromContractWithCustomerExcludingAssessedTax"
WITH_EXCISE = "RevenueFromContractWithCustomerIncludingAssessedTax"
FUND = """Ticker,Name,Market Value,Location,Exchange,Market Currency
    ALD,ALDER WORKS,30,United States,NASDAQ,USD
    BIR.A,BIRCH A,30,United States,New York Stock Exchange Inc.,USD
    BIR.B,BIRCHB,10,United States,New York Stock Exchange Inc.,USD
    CED,CEDRO AG,30,Switzerland,SIX Swiss Exchange,CHF"""


def by_sales(desk, more=""):
    fields = f"fields: {{sales: {{accounts: {{item: sales{more}}}}}}}"
    return desk.spec(YEARLY, fields, "weighting: {strategy: proportional, by: sales}")


def figures(**tags):
    return read_company_facts(company_facts(1, "Alder", **tags).encode(), Tags.read())


@pytest.mark.parametrize(
    ("tags", "sales"),
    [
        ({"Revenues": 2900, CONTRACTS: 7}, 2900),
        ({"Revenues": 200, CONTRACTS: 1900}, 1900),
        (
            {"Revenues": 300, CONTRACTS: 680, "OperatingIncomeLoss": -140, "CostsAndExpenses": 440},
            300,
        ),
        ({"InterestIncomeExpenseNet": 170, "NoninterestIncome": 10}, 180),
        ({"Revenues": 105, WITH_EXCISE: 105, CONTRACTS: 100}, 100),
        ({"Revenues": 5, "GrossProfit": 400, "NetIncomeLoss": 1}, None),
        ({"taxonomy": "ifrs-full", "Revenue": 44}, 44),
    ],
)
def test_the_filing_itself_says_which_tag_is_the_revenue(tags, sales):
    company = figures(**tags)
    assert (company.rows[0].get("sales"), company.doubts) == (sales, [])


def test_doubt_between_two_tags_is_said():
    assert "is 1,500" in figures(Revenues=1000, **{CONTRACTS: 1500}).doubts[0]


def test_minorities_are_taken_off_and_depreciation_is_added_up():
    [row] = figures(
        ProfitLoss=50,
        NetIncomeLossAttributableToNoncontrollingInterest=20,
        Depreciation=4,
        AmortizationOfIntangibleAssets=1,
        StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest=[
            fact(600, "2024-12-31")
        ],
        MinorityInterest=[fact(360, "2024-12-31")],
    ).rows
    assert (row["earnings"], row["cash_earnings"], row["book_value"]) == (30, 35, 240)


def test_periods_go_by_their_dates():
    rows = figures(
        Revenues=[
            fact(53, "2023-01-07", "2022-01-02"),  # 371 days
            fact(9, "2023-01-07", "2022-10-09"),
            fact(60, "2023-04-08", "2022-04-10", form="10-Q"),
            year(1, form="DEF 14A"),
        ]
    ).rows
    assert [(row["sales"], row["months"]) for row in rows] == [(53, 12)]


@pytest.fixture
def downloads(desk):
    restated = [year(100, filed="2025-02-20"), year(300, filed="2026-02-20")]
    desk.write("facts/CIK0000000001.json", company_facts(1, "Alder", Revenues=restated))
    desk.write(
        "facts/birch.json.gz", gzip.compress(company_facts(2, "Birch", Revenues=100).encode())
    )
    desk.write("facts/CIK0000000003.json", company_facts(3, "Cedar", Revenues=100))
    desk.write("facts/CIK0000000004.json", "never opened")
    listed = (1, "ALD", "Alder"), (2, "BIR-A", "Birch"), (2, "BIR-B", "Birch"), (3, "CED", "Cedar")
    tickers = desk.write("tickers.json", ticker_list(*listed))
    return {"fundamentals": desk.folder / "facts", "tickers": tickers}


@pytest.mark.parametrize(("review", "alder"), [("2025-05", 0.5), ("2026-05", 0.75)])
def test_each_version_counts_from_its_day_and_only_us_listings_join(desk, downloads, review, alder):
    result = desk.review(by_sales(desk), FUND, review=review, **downloads)
    birch = 1 - alder
    expected = {"ALD@XNAS": alder, "BIR.A@XNYS": birch * 0.75, "BIR.B@XNYS": birch / 4}
    assert by_id(result.constituents) == near(expected)
    assert result.constituents["issuer_id"].nunique() == 2
    assert "warning: There are figures of sales for 70.0% of the parent's weight" in said(result)
    assert "could not be read" not in said(result)


def test_a_zip_a_damaged_file_and_an_import(desk, downloads):
    with zipfile.ZipFile("companyfacts.zip", "w") as archive:
        for path in downloads["fundamentals"].iterdir():
            archive.write(path, path.name)
        archive.writestr("cut.json", company_facts(9, "Cut", Revenues=1)[:90])
    desk.table("fund", FUND)
    given = "--table fundamentals=companyfacts.zip --table tickers=tickers.json"
    assert "cut.json is damaged" in desk.cli(f"import --parent fund.csv {given} --out data").output
    why = factory.explain(by_sales(desk), "ALD", "2026-05", parent="data/parent.csv", data="data")
    assert "300 USD (Revenues, in the 10-K 0-2026-02-20, known from 2026-02-20)" in why


def test_a_cik_comes_before_a_ticker_and_a_company_may_have_two(desk, downloads):
    old = company_facts(7, "Old Birch", Revenues=[year(500, 2023, filed="2024-02-20")])
    desk.write("facts/CIK0000000007.json", old)
    parent = caps(1, 1, cik=["3", "7 2"])
    weights = desk.weights(by_sales(desk, ", fiscal_years: 2"), parent, **downloads)
    assert weights == near({"A": 0.25, "B": 0.75})


def test_a_name_that_shares_no_word_is_a_warning(desk, downloads):
    result = desk.review(by_sales(desk), FUND.replace("ALDER WORKS", "OAK INC"), **downloads)
    assert "ALD OAK INC: Alder" in said(result)


def test_a_tickers_table_that_cannot_be_read_is_none(desk, downloads):
    data, fund = desk.data(tickers="colour | red"), desk.table("fund", FUND)
    tables = {"fundamentals": downloads["fundamentals"]}
    with refusal("Give --table tickers"):
        factory.proforma(by_sales(desk), "2026-05", parent=fund, data=data, tables=tables)


def test_facts_need_tickers_and_a_user_can_add_tags(desk, downloads):
    with refusal("Give --table tickers"):
        desk.review(by_sales(desk), FUND, fundamentals=downloads["fundamentals"])
    desk.write("facts/CIK0000000001.json", company_facts(1, "Alder", Rents=800, Fees=100))
    desk.write("sec_tags.yaml", "sales: [Rents + Fees]")
    assert desk.weights(by_sales(desk), FUND, **downloads)["ALD@XNAS"] == near(0.9)


@pytest.mark.parametrize(
    "rows",
    [
        "2024-12-31,12,100 | 2024-06-30,6,40 | 2025-06-30,6,70",
        "2024-12-31,12,100 | 2024-03-31,3,15 | 2024-06-30,3,25 | 2025-03-31,3,30 | 2025-06-30,3,40",
        "2024-09-30,3,25 | 2024-12-31,3,35 | 2025-03-31,3,30 | 2025-06-30,3,40",
        "2024-12-31,12,130 | 2025-06-30,6,70",
    ],
)
def test_the_latest_twelve_months(desk, rows):
    own = " | ".join(f"A,{row}" for row in rows.split(" | "))
    accounts = f"security_id,period_end,months,sales | {own} | B,2024-12-31,12,70"
    weights = desk.weights(by_sales(desk, ", trailing: true"), caps(1, 1), fundamentals=accounts)
    assert weights == near({"A": 0.65, "B": 0.35})


def exposure(desk, report):
    spec = desk.spec(
        YEARLY, "fields: {em: {revenue_exposure: {outside: developed}}}", "filter: em >= 0"
    )
    gdp = "country,year,gdp | US,2025,2e13 | MX,2025,1e12 | JP,2025,3e12"
    parent = pd.DataFrame({"security_id": ["ALD"], "market_cap": [1], "country": ["US"]})
    result = desk.review(spec, parent, segments=desk.write("report.htm", report), gdp=gdp)
    return result.constituents["em"][0]


@pytest.mark.parametrize("inline", [True, False])
@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"country:MX": 100}, 0.1),  # the rest is at home
        ({"country:US": 600}, 0.1),  # the rest is abroad, where a quarter of GDP is Mexico's
        ({"country:US": 600, "country:MX": 300, "country:JP": 100, "g:NonUsMember": 400}, 0.3),
        ({"country:US": 600, "country:MX": 300, "g:NonUsMember": 100}, 0.3),
        ({"x:UnitedStatesAndMexicoMember": 900, "country:MX": 200, "country:JP": 100}, 0.2),
        ({("country:US", "x:Tea"): 800, ("country:MX", "x:Tea"): 200}, 0.2),
        ({("country:US", "x:Tea"): 400, ("country:MX", "x:Tea"): 100,
          ("country:US", "x:Rice"): 200, ("country:MX", "x:Rice"): 300}, 0.4),
    ],
)  # fmt: skip
def test_revenue_by_geography(desk, members, expected, inline):
    assert exposure(desk, annual_report(1000, members, inline=inline)) == near(expected)


def test_a_whole_submission_counts_from_its_filing_day():
    document = annual_report(1000, {"country:MX": 100})
    text = f"<SEC-DOCUMENT>\nFILED AS OF DATE:\t20250207\n<TEXT>\n<XBRL>\n{document}\n</XBRL>"
    rows = read_annual_report(text.encode(), Tags.read()).rows
    assert [(str(row["available_on"]), row["revenue"]) for row in rows] == [
        ("2025-02-07", 100_000),
        ("2025-02-07", 1_000_000),
    ]


def test_no_entity_is_resolved(desk):
    doctype = f'<!DOCTYPE html [<!ENTITY x SYSTEM "{desk.write("own.txt", "PRIVATE").as_uri()}">]>'
    report = annual_report(1000, {"country:MX": 100}, doctype=doctype).replace("Works", "&x;")
    assert read_annual_report(report.encode(), Tags.read()).name == "Alder &x;"


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.booleans(), st.floats(0, 1), st.integers(0, 9), st.text('0123456789"-<>{}[],:eN', max_size=5)
)
def test_a_damaged_file_is_read_or_refused(is_report, where, length, piece):
    text = annual_report(9, {"country:MX": 1}) if is_report else company_facts(1, "A", Revenues=9)
    at = int(where * len(text))
    read = read_annual_report if is_report else read_company_facts
    with suppress(factory.FactoryError):
        company = read(f"{text[:at]}{piece}{text[at + length :]}".encode(), Tags.read())
        assert all(row["period_end"] <= row["available_on"] for row in company.rows)


def test_freds_rates_are_read_the_right_way_up(desk):
    desk.table("fx/DEXUSEU", "DATE,DEXUSEU | 2024-03-04,1.25 | 2024-03-05,.")
    desk.table("fx/DEXJPUS", "observation_date,DEXJPUS | 2024-03-04,150 | 2024-03-05,")
    desk.cli("import --table fx=fx --out data")
    rates = pd.read_csv("data/fx.csv")
    assert rates[["currency", "per_usd"]].to_numpy().tolist() == [["EUR", 0.8], ["JPY", 150]]
