"""Checks against files as their publishers serve them, and against published answers."""

import re

import pandas as pd
import pytest

import factory
from factory.basics.shipped_files import SPECS
from tests.support import YEARLY, by_id, caps, near, read_csv, said

CASES = (
    "equal_weighted",
    "gdp_weighted",
    "gdp_weighted_legacy",
    "value_weighted",
    "top_40_exposure",
)


@pytest.mark.parametrize("name", CASES)
def test_the_small_market(shared, name):
    case = shared / "cases/small_market"
    spec, expected = (
        case / f"{name}.yaml" if name.startswith("top") else name,
        case / "expected" / name,
    )
    result = factory.calculate(spec, data=case / "data")
    levels = read_csv(expected / "levels.csv")
    assert result.levels["date"].astype(str).tolist() == levels["date"].tolist()
    assert result.levels.iloc[:, 1:].to_numpy() == pytest.approx(
        levels.iloc[:, 1:].to_numpy(), rel=1e-9
    )
    start = result.reviews[result.reviews["effective_date"] == "2019-01-02"]
    assert by_id(start) == near(by_id(read_csv(expected / "start.csv")), 1e-10)
    assert by_id(result.holdings) == near(by_id(read_csv(expected / "holdings.csv")), 1e-10)
    for path in expected.glob("proforma_*.csv"):
        found = factory.proforma(spec, path.stem[-7:], data=case / "data").constituents
        for column in ("parent_weight", "weight", "constraint_factor"):
            assert by_id(found, column) == near(by_id(read_csv(path), column), 1e-10)


def test_the_dow(desk, real):
    levels = factory.calculate(desk.spec("parent: dow"), data=real / "dow").levels.set_index(
        "date"
    )["price"]
    published = pd.read_csv(
        real / "dow_published_levels.csv", parse_dates=["date"], index_col="date"
    )["level"]
    errors = (levels / (100 * published / published.iloc[0]) - 1).dropna().abs()
    assert len(errors) == len(published)
    assert errors.median() < 0.25e-4


def test_every_holdings_file(desk, real):
    for path in (real / "holdings").iterdir():
        held = desk.review("equal_weighted", path).constituents
        assert held["security_id"].is_unique
        assert len(held) > 500
        assert not held["name"].str.contains(r"\bCASH\b|^US DOLLAR|/USD|\bEMINI").any()


@pytest.mark.parametrize(
    ("files", "ratio"),
    [
        (["imf_weo_2022-10.xls"], 22996.075 / 17744.64),
        (["imf_datamapper_2026.csv"], None),
        (["worldbank_2024.csv", "imf_weo_2022-10.xls"], None),
    ],
)
def test_gdp_weights_of_an_all_country_fund(real, files, ratio):
    tables = {"gdp": [real / "gdp" / name for name in files]}
    held = factory.proforma(
        "gdp_weighted", "2022-05", parent=real / "holdings/ACWI_us_2022-03-10.csv", tables=tables
    ).constituents
    countries = held.groupby("country").agg({"weight": "sum", "gdp": "first"})
    assert (len(held), len(countries)) == (2327 - 26, 47)
    assert countries["weight"].to_numpy() == near(
        (countries["gdp"] / countries["gdp"].sum()).to_numpy()
    )
    assert countries.loc[["US", "TW"], "gdp"].tolist() == pytest.approx(
        [23.3e12, 0.775e12], rel=0.03
    )
    assert ratio is None or countries.loc["US", "weight"] / countries.loc["CN", "weight"] == near(
        ratio
    )


def test_an_equal_weighted_fund_gives_back_its_own_weights(desk, real):
    held = desk.review(
        "equal_weighted", real / "holdings/EUSA_2015-11-30.csv", review="2015-11"
    ).constituents
    classes = held[held.duplicated("issuer_id", keep=False)]
    assert len(classes) == 12
    assert (
        classes["name"]
        .str.match("ALPHABET|TWENTY.FIRST|DISCOVERY|COMCAST|LIBERTY (GLOBAL|MEDIA)")
        .all()
    )
    assert classes["constraint_factor"].to_numpy() == near(1, 0.15)


def test_ids_are_stable_from_one_download_to_the_next(desk, real):
    result = desk.review(
        "equal_weighted",
        real / "holdings/EEM_2022-06.csv",
        real / "holdings/EEM_2022-03.csv",
        "2022-05",
    )
    assert 40 < len(result.changes) < 100


def test_us_large_caps(desk, real):
    parent = real / "us_large_caps/parent_2026-05-15.csv"
    assert (
        len(
            desk.weights(
                "value_weighted", parent, fundamentals=real / "us_large_caps/fundamentals.csv"
            )
        )
        == 488
    )
    held = desk.review(
        desk.spec(YEARLY, "constraints: [{cap: 2%, per: issuer}, {cap: 18%, per: sector}]"), parent
    ).constituents
    assert held.groupby("issuer_id")["weight"].sum().max() == near(0.02, 1e-9)
    assert held.groupby("sector")["weight"].sum().max() == near(0.18, 1e-9)
    issuers = (
        desk.review(SPECS / "examples/capped_10_40.yaml", parent)
        .constituents.groupby("issuer_id")["weight"]
        .sum()
    )
    assert issuers.max() == near(0.09)
    assert issuers[issuers > 0.045 + 1e-9].sum() <= 0.36 + 1e-9


def test_the_published_exposure_example(desk, real):
    segments = {
        "France": 2000,
        "Rest of Europe": 3000,
        "United States": 5000,
        "Japan": 4000,
        "Rest of Asia": 1500,
        "Rest of the World": 1000,
    }
    table = pd.DataFrame(
        {
            "issuer_id": "A",
            "period_end": "2010-12-31",
            "segment": segments.keys(),
            "revenue": segments.values(),
        }
    )
    held = desk.review(
        "world_em_exposure",
        caps(1, country="FR"),
        review="2011-05",
        segments=table,
        gdp=real / "gdp/worldbank_2024.csv",
    ).constituents
    assert held["em_exposure"][0] == near(0.16, 0.01)


@pytest.mark.parametrize("name", ["filings.csv", "annual_reports.csv"])
def test_real_segment_labels_are_placed_or_reported(desk, real, name):
    path = real / "segments" / name
    parent = pd.DataFrame(
        {"security_id": read_csv(path)["issuer_id"].unique(), "country": "US", "market_cap": 1}
    )
    notices = said(
        desk.review(
            "world_em_exposure",
            parent,
            review="2026-11",
            segments=path,
            gdp=real / "gdp/imf_datamapper_2026.csv",
        )
    )
    unplaced = re.search(r"([\d.]+)% of revenue, could not be placed", notices)
    assert unplaced is None or float(unplaced[1]) < 5
    mismatches = re.findall(r"(\w+): 'total'", notices)
    assert mismatches == (["BA"] if name == "annual_reports.csv" else [])  # as it was filed
    assert ("NSP: 'Northeast', 446,000,000" in notices) is (name == "filings.csv")


def test_a_parent_and_gdp_weights_from_a_list_of_companies(real):
    companies = pd.read_csv(real / "global_companies_2015.csv")
    universe = pd.DataFrame(
        {
            "security_id": companies.index,
            "country": companies["Country"],
            "full_market_cap": companies["Market Value"],
        }
    )
    result = factory.proforma(
        "gdp_weighted",
        "2015-05",
        universe=universe,
        tables={"gdp": real / "gdp/imf_datamapper_2026.csv"},
    )
    assert 500 < len(result.constituents) < 1500
    assert "Luxembourg (unclassified)" in said(result)
    assert "LU" not in set(result.constituents["country"])


@pytest.mark.parametrize("source", ["alpha_vantage", "quandl_wiki", "yahoo_long.csv", "stooq"])
def test_every_source_of_prices_agrees(desk, shared, source):
    months = "months: [March, June, September, December]"
    calendar = f"calendar: {{{months}, effective: third Friday, exchange: XNYS}}"
    spec = desk.spec("extends: equal_weighted", calendar)
    levels = factory.calculate(spec, tables={"prices": shared / "real/prices" / source}).levels
    expected = [float("nan") if source == "stooq" else 202.05, 221.37]
    assert levels.iloc[-1, 1:3].tolist() == near(expected, 0.1)


def test_a_funds_year_follows_the_published_index(shared):
    fund = shared / "real/fund_history/IVV_daily_2024.tar.xz"
    levels = factory.calculate("all_country", parent=fund).levels
    assert levels["price"].iloc[-1] == near(123.84, 0.05)


def test_the_dow_published_in_pieces_matches(desk, real):
    spec = desk.spec("parent: dow")
    whole = factory.calculate(spec, data=real / "dow").levels
    days = whole["date"].iloc[[-60, -59, -58, -30, -1]]
    for day in days:
        factory.publish(spec, record="record", data=real / "dow", end=day.date())
    published = factory.read_record("record").levels("mine")
    assert published["price"].to_numpy() == pytest.approx(whole["price"].to_numpy(), rel=1e-12)


@pytest.mark.parametrize("fund", ["XLE", "XLF", "XLK", "XLRE"])
def test_capping_in_steps_gives_a_sector_funds_weights(desk, real, fund):
    file = real / f"sector_funds/{fund}_2025-09-10.csv"
    spec = desk.spec("extends: sector_stepwise_capped", "parent: all_country", "without: [filter]")
    ours, held = desk.weights(spec, file, review="2025-09"), by_id(read_csv(file), "fund_weight")
    assert sum(abs(ours[name] - weight) for name, weight in held.items()) / 2 < 0.001


def test_monthly_holdings_through_a_crisis(real):
    result = factory.calculate(
        "all_country", parent=real / "fund_history/IVV_monthly_2006_2011.tar.xz"
    )
    levels = result.levels.set_index("date")["price"]
    years = levels.groupby(levels.index.year).last().pct_change()
    assert years[[2008, 2009]].tolist() == near([-0.3849, 0.2345], 0.004)
    [inferred] = (each.details for each in result.notices if "inferred" in each.message)
    owners = {each.split()[0] for each in inferred if "spin-off" in each}
    assert owners == {"DUK", "MS", "MO", "CAH", "MRO"}
    split = {each.split()[0] for each in inferred if "split" in each}
    assert {"C", "AIG*", "CSX"} <= split
    assert split.isdisjoint({"BAC", "HIG", "NFLX"})


def test_accounts_as_first_filed(desk, real):
    desk.cli("import", f"--table=fundamentals={real / 'sec/companyfacts'}", "--out", "data")
    ours = pd.read_csv("data/fundamentals.csv").query("months > 9").sort_values("available_on")
    ours = ours.groupby(["cik", "period_end"]).first()
    expected = pd.read_csv(real / "sec/expected_accounts.csv").set_index(["cik", "fiscal_year_end"])
    items = ["sales", "earnings", "book_value", "depreciation"]
    gaps = (ours.reindex(expected.index)[items] / expected[items] - 1).abs()
    assert (gaps <= 1e-3).sum().sum() / expected[items].count().sum() > 0.99


def test_annual_reports_give_the_exposure_of_their_rows(desk, real):
    rows = pd.read_csv(real / "sec/expected_segments.csv").query("fiscal_year_end != '2022-12-31'")
    # By hand: the rows without their subtotals and less what they include, and any remainder.
    names = rows["member"].str.partition(":")[2].str.removesuffix("Member")
    rows["segment"] = names.str.replace(r"(?<=[a-z])(?=[A-Z])|(?<=US)(?=C)", " ", regex=True)
    for inner in rows[rows["role"].str.startswith("inside")].itertuples():
        is_outer = (rows["ticker"] == inner.ticker) & (rows["member"] == inner.role.split()[1])
        rows.loc[is_outer, "revenue"] -= inner.revenue
    rows = rows.query("role != 'subtotal'")[["ticker", "segment", "revenue"]]
    rest = [["NKE", "Rest of the World", 26_584e6], ["UNP", "US", 21_250e6]]
    rows = pd.concat([rows, pd.DataFrame(rest, columns=rows.columns)]).assign(
        period_end="2024-12-31"
    )
    parent = pd.DataFrame(
        {"security_id": rows["ticker"].unique(), "market_cap": 1, "country": "US"}
    )
    gdp = real / "gdp/imf_datamapper_2026.csv"
    by_hand, read = (
        desk.review("usa_em_exposure", parent, review="2025-11", segments=each, gdp=gdp)
        for each in (rows, real / "sec/filings")
    )
    expected = by_id(by_hand.constituents, "em_exposure")
    assert set(expected) == set(parent["security_id"])
    assert by_id(read.constituents, "em_exposure") == near(expected, 1e-9)
