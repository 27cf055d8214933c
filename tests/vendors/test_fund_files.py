"""Holdings files in each publisher's layout. Every name and figure is invented."""

from pathlib import Path

import pytest

import factory
from factory.vendors.funds.issuers import company_name
from tests.support import YEARLY, by_id, near, refusal, said

FUNDS = Path(__file__).with_name("invented_funds")
ISHARES = (FUNDS / "ishares.csv").read_text(encoding="utf-8")
# Each holds Alfa and Beta, three to one.
LAYOUTS = {p.stem[4:]: p.read_text(encoding="utf-8") for p in sorted(FUNDS.glob("two_*.csv"))}


@pytest.fixture
def holdings(desk):
    return desk.write("fund.csv", ISHARES)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_equity_lines(desk, layout):
    result = desk.review(desk.spec(YEARLY), desk.write("fund.csv", LAYOUTS[layout]))
    assert result.constituents[["name", "weight"]].values.tolist() == [
        ["ALFA", near(0.75)],
        ["BETA", near(0.25)],
    ]
    assert "warning" not in said(result)
    page = (result.write("out") / "announcement.html").read_text()
    assert ("gives no date" if layout == "xtrackers" else "15 May 2026") in page


def test_ids_issuers_and_what_is_left_out(desk, holdings):
    result = desk.review("equal_weighted", holdings)
    assert by_id(result.constituents) == near(
        {
            "ALFA@XNAS": 3 / 16,
            "ALFC@XNAS": 1 / 16,
            "NA@XTSE": 1 / 4,
            "NA@XETR": 1 / 4,
            "42@XHKG": 1 / 4,
        }
    )
    for part in (
        "1 line as not equity",
        "1 line as written off",
        "WRITTEN OFF PAO",
        "(ALFA@XNAS) + ALFA",
    ):
        assert part in said(result)


def test_the_written_off_limit_is_an_option(desk, holdings):
    result = factory.proforma(
        "equal_weighted", "2026-05", parent=holdings, options=factory.ReadOptions(written_off=0)
    )
    assert by_id(result.constituents)["GONE@MISX"] == near(1 / 5)


def test_a_securities_table_overrules_the_grouping(desk, holdings):
    weights = desk.weights(
        "equal_weighted", holdings, securities="security_id,issuer_id | ALFC,other"
    )
    assert list(weights.values()) == near([1 / 5] * 5)


def test_plain_tickers_join_only_where_they_are_unambiguous(desk, holdings):
    spec = desk.spec(YEARLY, "weighting: {strategy: proportional, by: score}")
    scores = (
        "date,security_id,score | 2026-01-01,ALFA,1 | 2026-01-01,0042,2 | 2026-01-01,NA,9 | "
        "2026-01-01,NA@XETR,1"
    )
    result = desk.review(spec, holdings, attributes=scores)
    assert by_id(result.constituents) == near({"ALFA@XNAS": 0.25, "42@XHKG": 0.5, "NA@XETR": 0.25})
    assert "NA: NA@XETR, NA@XTSE" in said(result)


def test_accounts_under_one_ticker_are_the_issuers(desk, holdings):
    spec = desk.spec(YEARLY, "filter: country == 'US'", "fields: {own: sales}")
    result = desk.review(
        spec, holdings, fundamentals="issuer_id,period_end,sales | ALFC,2025-12-31,80"
    )
    assert by_id(result.constituents, "own") == near({"ALFA@XNAS": 60, "ALFC@XNAS": 20})


def test_an_earlier_download_serves_as_the_current_index(desk, holdings):
    earlier = ISHARES.replace('"0042"', '"42"').replace(
        '"ALFC","ALFA WORKS INC CLASS C"', '"OLD","OLD MILL"'
    )
    result = desk.review(desk.spec(YEARLY), holdings, desk.write("earlier.csv", earlier))
    assert by_id(result.changes, "change") == {"ALFC@XNAS": "addition", "OLD@XNAS": "deletion"}
    assert result.turnover == near(0.1)


def test_an_unknown_country_is_named(desk):
    with refusal("row 7: Location: unknown country 'Kanadia'. Did you mean 'Canada'"):
        desk.review(
            "equal_weighted", desk.write("fund.csv", ISHARES.replace('"Canada"', '"Kanadia"'))
        )


def test_a_file_with_no_countries_says_how_to_give_them(desk):
    fund = desk.write("fund.csv", LAYOUTS["spdr"])
    with refusal("--country"):
        desk.review("usa", fund)
    result = factory.proforma(
        "usa", "2026-05", parent=fund, options=factory.ReadOptions(country="US")
    )
    assert by_id(result.constituents) == near({"A": 0.75, "B": 0.25})


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("ALFA WORKS NON-VOTING PREF AG", "Alfa Works A.G.", True),
        ("ALFA-WORKS CORP CL B", "THE ALFA WORKS CLASS A INC", True),
        ("A VERY LONG INVENTED NAME CORP CLA", "A VERY LONG INVENTED NAME A", True),
        ("ALFA HOLDING NV", "ALFA NV", False),
        ("QT&B CORP", "QT CORP", False),
    ],
)
def test_company_names(one, other, same):
    assert (company_name(one) == company_name(other)) is same


def test_the_remnant_of_a_written_off_country_is_a_warning(desk):
    gone = next(line for line in ISHARES.splitlines(keepends=True) if "GONE" in line)
    more = (
        gone
        + gone.replace("GONE", "LOST")
        + gone.replace("GONE", "LEFT").replace('"0.50"', '"5.00"')
    )
    result = desk.review(desk.spec(YEARLY), desk.write("fund.csv", ISHARES.replace(gone, more)))
    assert "Russian Federation has 2 lines written off, and 1 more" in said(result)
    assert "--written-off 0.0001%" in said(result)


def test_a_header_repeated_on_every_page_does_not_end_the_table(desk):
    header = next(line for line in ISHARES.splitlines() if line.startswith("Ticker"))
    paged = desk.write("fund.csv", ISHARES.replace('"0042"', f'\n{header}\n"0042"'))
    assert len(desk.weights("equal_weighted", paged)) == 5


def test_a_funds_own_words(desk):
    parent = """ISIN;Name;Country;Weight;Sector
        GB00AAAAAAA1;Alder;Regno Unito;60;Finanza | TH00AAAAAAA1;Birch;Tailandiya;30;Sanità
        KY00AAAAAAA1;Cedar;Cina;5;Sanità | CN00AAAAAAA1;Cedar;Cina;5;Sanità"""
    spec = desk.spec(
        "filter: sector != 'Financials'", "weighting: {strategy: equal, per: issuer}", YEARLY
    )
    result = desk.review(spec, parent)
    assert result.constituents["weight"].tolist() == near([1 / 3] * 3)
    assert set(result.constituents["country"]) == {"TH", "CN"}


def test_placeholders_and_cash_funds_are_no_shares(desk):
    parent = """Name,Ticker,Identifier,SEDOL,Weight,Sector,Shares Held
        Alder,A,001,2000011,99,Energy,1 | ALDER RES ST,9AA,9AA,Unassigned,1,Unassigned,1
        SPARE,SPARE,-,-,-,-,-"""
    assert desk.weights("equal_weighted", parent) == {"A": 1}


def test_a_listing_market_is_warned_of_where_countries_count(desk):
    parent = "Ticker,Holding name,Region,Market value | A,Alder,US,5 | 9,Birch,HK,5"
    gdp = "country,year,gdp | US,2025,3 | HK,2025,1"
    assert "where a line is listed" in said(desk.review("gdp_weighted", parent, gdp=gdp))
    assert "where a line is listed" not in said(desk.review("equal_weighted", parent))
