"""GDP in its publishers' layouts, with invented figures."""

import zipfile

import pytest

import factory
from tests.support import by_id, caps, near, refusal, rows, said

PARENT = caps(1, 1, country=["KR", "US"])
WORLD_BANK = """\
"Data Source","World Development Indicators",

"Country Name","Country Code","Indicator Name","Indicator Code","2024","2025",
"Korea, Rep.","KOR","GDP (current US$)","NY.GDP.MKTP.CD","","1000000000000",
"United States","USA","GDP (current US$)","NY.GDP.MKTP.CD","5","3000000000000",
"World","WLD","GDP (current US$)","NY.GDP.MKTP.CD","9","9000000000000",
"""
DATAMAPPER = """\
"GDP, current prices (Billions of U.S. dollars)",2024,2025
,,
"Korea, Republic of",no data,1000
United States,2000.125,3000
Advanced economies,9000,9000
,,
"©IMF, 2026",,
"""
OUTLOOK = """\
Country\tSubject Descriptor\tUnits\tScale\t2024\t2025
Korea\tGross domestic product, current prices\tNational currency\tBillions\t1\t999,999.000
Korea\tGross domestic product, current prices\tU.S. dollars\tBillions\tn/a\t1,000.000
United States\tGross domestic product, current prices\tU.S. dollars\tBillions\t2\t3,000.000

International Monetary Fund, World Economic Outlook Database
""".encode("utf-16-le")


def gdp_of(*files):
    result = factory.proforma("gdp_weighted", "2026-05", parent=PARENT, tables={"gdp": list(files)})
    return by_id(result.constituents, "gdp")


@pytest.mark.parametrize("content", [WORLD_BANK, DATAMAPPER, OUTLOOK])
def test_published_layouts(desk, content):
    assert gdp_of(desk.write("gdp.xls", content)) == {"A": 1e12, "B": 3e12}


def test_the_world_banks_zip(desk):
    with zipfile.ZipFile("gdp.zip", "w") as archive:
        archive.writestr("Metadata_Country_API.csv", '"Country Code","Region"\n"KOR","East Asia"\n')
        archive.writestr("API_NY.GDP.MKTP.CD_DS2.csv", WORLD_BANK)
    assert gdp_of("gdp.zip") == {"A": 1e12, "B": 3e12}


@pytest.mark.parametrize(
    "series",
    [
        "GDP per capita (current US$)",
        "GDP (constant 2015 US$)",
        "GDP, PPP (current international $)",
    ],
)
def test_another_measure_is_refused(desk, series):
    with refusal("not nominal GDP in US dollars"):
        gdp_of(desk.write("gdp.csv", WORLD_BANK.replace("GDP (current US$)", series)))


def test_later_files_fill_gaps_only_and_must_share_the_unit(desk):
    first = desk.write("first.csv", rows("country,year,gdp | US,2025,4e12 | KR,2025,"))
    assert gdp_of(first, desk.write("imf.csv", DATAMAPPER)) == {"A": 1e12, "B": 4e12}
    with refusal("billions.csv: its figures are not in the unit"):
        gdp_of(first, desk.write("billions.csv", rows("country,year,gdp | KR,2025,1000")))


def test_local_currency_is_converted_at_the_years_average_rate(desk):
    gdp = "country,year,gdp,currency | KR,2025,1200,KRW | US,2025,3,"
    fx = "date,currency,per_usd | 2025-01-02,KRW,1000 | 2025-12-30,KRW,1400 | 2026-01-02,KRW,5"
    assert desk.weights("gdp_weighted", PARENT, gdp=gdp, fx=fx) == near({"A": 0.25, "B": 0.75})


def test_a_figure_counts_from_the_day_it_is_published(desk):
    gdp = "country,year,gdp,available_on | KR,2025,1,2026-05-22 | KR,2025,7,2026-05-23 | US,2025,3,"
    assert desk.weights("gdp_weighted", PARENT, gdp=gdp) == near({"A": 0.25, "B": 0.75})


@pytest.mark.parametrize(
    "table",
    [
        "Country,Units,2025 | KR,National currency,9 | US,National currency,3",
        "Country,Series Code,2025 | KR,NY.GDP.MKTP.KD.ZG,1 | US,NY.GDP.MKTP.KD.ZG,3",
        '"GDP, PPP (current international $)" | Country,2025 | KR,1 | US,3',
        "country,year,gdp,unit | KR,2025,1,percent | US,2025,3,percent",
    ],
)
def test_another_measure_is_refused_wherever_the_file_says_so(desk, table):
    with refusal("not nominal GDP in US dollars"):
        gdp_of(desk.table("gdp", table))


@pytest.mark.parametrize(
    "table",
    [
        "country,year,gdp,unit | KR,2025,1000,billions | US,2025,3,trillions",
        "GDP in trillions of dollars | Country,2025 | KR,1 | US,3",
        "Country Code,Time,GDP (current US$) [NY.GDP.MKTP.CD] | KOR,2025,1e12 | USA,2025,3e12",
    ],
)
def test_units_count_wherever_the_file_gives_them(desk, table):
    assert gdp_of(desk.table("gdp", table)) == {"A": 1e12, "B": 3e12}


def test_a_currency_column_beside_year_columns_needs_rates(desk):
    with refusal("no FX rate for KRW in 2025"):
        gdp_of(desk.table("gdp", "Country,Currency,2025 | KR,KRW,1400 | US,USD,3"))


@pytest.mark.parametrize("korea", [2.4e15, 1800])
def test_a_gdp_out_of_scale_with_that_of_the_united_states(desk, korea):
    table = f"country,year,gdp | KR,2025,{korea} | US,2025,3e13"
    result = desk.review("gdp_weighted", PARENT, gdp=table)
    assert "Check its unit and currency. South Korea" in said(result)


SERIES = '"Gross domestic product (GDP), Current prices, US dollar"'


@pytest.mark.parametrize(
    "gdp",
    [
        f"COUNTRY.ID,INDICATOR,TIME_PERIOD,OBS_VALUE,SCALE | USA,{SERIES},2025,3e12,Billions | "
        f"HKG,{SERIES},2025,1e12,Billions | G001,{SERIES},2025,9e12,Billions",
        f"SERIES_CODE,COUNTRY,INDICATOR,SCALE,2025 | USA.NGDPD.A,x,{SERIES},Billions,3000 | "
        f"HKG.NGDPD.A,y,{SERIES},Billions,1000",
        "Time,Country Name,Country Code,GDP (current US$) [NY.GDP.MKTP.CD] | 2025,x,USA,3e12 | "
        "2025,y,HKG,1e12 | 2025,World,WLD,9e12 | 2025,Channel Islands,CHI,..",
    ],
)
def test_gdp_from_the_portals(desk, gdp):
    result = desk.review("gdp_weighted", caps(1, 1, country=["US", "HK"]), gdp=gdp)
    assert by_id(result.constituents) == near({"A": 0.75, "B": 0.25})
    assert desk.weights(
        desk.spec("filter: gdp == 1e12"), caps(1, 1, country=["US", "HK"]), gdp=gdp
    ) == {"B": 1}
