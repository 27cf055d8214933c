import pytest

import factory
from tests.support import YEARLY, caps, near, refusal, said

# Invented. The first six countries are developed.
GDP = "country,year,gdp | " + " | ".join(
    f"{code},2025,{size}"
    for code, size in {
        "US": 40,
        "CA": 5,
        "FR": 6,
        "DE": 9,
        "JP": 10,
        "HK": 1,
        "PL": 5,
        "CN": 19,
        "IN": 10,
        "BR": 5,
        "ZA": 2,
        "SA": 3,
    }.items()
)


def estimate(desk, segments, columns="segment,revenue", target="outside: developed"):
    table = f"issuer_id,period_end,{columns} | " + " | ".join(
        f"A,2025-12-31,{row}" for row in segments.split(" | ")
    )
    spec = desk.spec(YEARLY, f"fields: {{f: {{revenue_exposure: {{{target}}}}}}}")
    result = desk.review(spec, caps(1, country="US"), segments=table, gdp=GDP)
    return result.constituents["f"][0], said(result)


@pytest.mark.parametrize(
    ("segments", "expected"),
    [
        ("Europe,1", 5 / 20),
        ("France,60 | Europe,40", 0.4 * 5 / 14),
        ("France,60 | Rest of Europe,40", 0.4 * 5 / 14),
        ("EMEA (1),1", 10 / 25),
        ("EMEA,1 | Asia,1", (10 / 25 + 29 / 40) / 2),
        ("Europe,1 | Rest of EMEA,1", (5 / 20 + 1) / 2),
        ("China,1 | China and Hong Kong,1", 1 / 2),
        ("Asia Pacific excluding Japan,3 | Asia Pacific,1", 0.75 * 29 / 30),
        ("Greater China,1", 19 / 20),
        ("Chinaand Hong Kong,1", 19 / 20),
        ("Asia Pacific excluding Japan,1", 29 / 30),
        ("US and Canada,3 | Brazil,1", 1 / 4),
        ("IN,1 | NA,1 | NO,2", 1 / 2),
        ("Asia - Japan,1", 0),
        ("Europe (Poland),1", 1),
        ("EMEA: France and Germany,1", 0),
        ('"Hong Kong, China",1', 0),
        ("China - Hong Kong,1", 0),
        ('"China, Hong Kong",1', 19 / 20),
        ("Asia Pacific (including Japan),1", 29 / 40),
        ("Asia Pacific (excluding Japan),1", 29 / 30),
        ("Emerging markets,1 | Developed markets,3", 1 / 4),
        ("Vietnam,1", 1),
        ("Domestic,1 | International,1", 44 / 75 / 2),
        ("Net sales in the U.S.,1 | Non-U.S. operations,1", 44 / 75 / 2),
        ("Americas,1 | Europe,1 | Other,2", (5 / 50 + 5 / 20 + 2 * 34 / 45) / 4),
        ('U.S.,2 | "Europe and other",2', 44 / 75 / 2),
        ("Total,100 | US,70 | China,30", 0.3),
        ("US,50 | Other,10 | Total Americas,60 | China,40", 0.4 + 0.1 * 25 / 56),
        ("Asia,50 | China,30 | Japan,20 | US,50", 0.3),
        ("Total,100 | Americas,80 | US,70 | Japan,20", 0.1 * 5 / 10),
        ("US,60 | China,50 | Eliminations,-10 | Total,100", 5 / 11),
        ("Predominantly Brazil,1", 1),
        ("Substantially all from Japan,", 0),
        ("More than 80% Japan,1", 0.2 * 44 / 105),
        ("More than 90% Japan,1", 0),
        ("More than 80% coming from Japan,1", 0.2 * 44 / 105),
        ("Approximately 80% of revenue is generated in Japan,1", 0.2 * 44 / 105),
        ("predominantly/substantially from China,1", 1),
    ],
)
def test_labels(desk, segments, expected):
    value, notices = estimate(desk, segments)
    assert value == near(expected)
    assert "warning" not in notices


def test_a_label_that_cannot_be_placed_is_reported_until_the_user_places_it(desk):
    value, notices = estimate(desk, "China,30 | Andes,70")
    assert value == near(0.3)
    assert "70.00% of revenue" in notices
    assert "A: 'Andes', 70" in notices
    desk.write("reference/regions.yaml", "labels: {Andes: Peru and Chile}")
    assert estimate(desk, "China,30 | Andes,70")[0] == 1


def test_na_among_regions_is_not_taken_for_namibia(desk):
    assert "'NA', 3" in estimate(desk, "NA,3 | EMEA,1")[1]


def test_a_line_with_no_geography_takes_the_average_of_the_others(desk):
    lines = "Cars,China,10 | Cars,Japan,10 | Loans,Brazil,60 | Other,,500"
    assert estimate(desk, lines, "business_line,segment,revenue")[0] == near(70 / 80)


def test_the_best_basis_is_used(desk):
    bases = "origin,US,100 | sales_volume,China,1 | sales_volume,US,3 | other,Brazil,9"
    assert estimate(desk, bases, "basis,segment,revenue")[0] == 0.25


def test_a_financial_companys_parts_replace_revenue(desk):
    columns = "segment,revenue,net_interest_income,premiums,impairments"
    assert estimate(desk, "China,999,30,5,10 | US,75,,,", columns)[0] == 0.25


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("inside: home", 0.8),
        ("outside: home", 0.2),
        ("inside: [Canada, Latin America]", 0.2),
        ("inside: emerging", 0.1),
    ],
)
def test_any_target(desk, target, expected):
    assert estimate(desk, "Americas,1", target=target)[0] == near(expected)


def test_a_line_with_an_unknown_label_is_not_one_without_geography(desk):
    value, notices = estimate(
        desk, "a,US,60 | a,China,40 | b,Atlantis,100", "business_line,segment,revenue"
    )
    assert (value, "'Atlantis', 100" in notices) == (0.2, True)


def test_a_report_in_two_currencies_is_refused(desk):
    with refusal("row 3: its currency is not that of row 2"):
        estimate(desk, "US,50,USD | Japan,7500,JPY", "segment,revenue,currency")


def test_markets_with_no_gdp_are_named(desk):
    assert "Mexico" in estimate(desk, "Americas,1")[1].partition("no GDP figure")[2]


@pytest.mark.parametrize(
    ("china", "revenue", "unused"),
    [
        (",50,,100,10,20,", 40, "investment_income"),  # a bank
        (",,40,10,5,30,", 50, "realised_gains; row 2: impairments"),  # an insurer
        ("50,,,,,,5", 50, "fees_and_commissions"),  # neither
    ],
)
def test_banks_and_insurers_have_their_own_formulas(desk, china, revenue, unused):
    columns = (
        "segment,revenue,net_interest_income,premiums,investment_income,realised_gains,"
        "impairments,fees_and_commissions"
    )
    value, notices = estimate(desk, f"China,{china} | Japan,60,,,,,,", columns)
    assert value == near(revenue / (revenue + 60))
    assert f"premiums. row 2: {unused}" in notices


BY_LINE = "business_line,basis,segment,revenue"
TONNES = "Mining,sales_volume,China,9000 | Mining,sales_volume,Japan,1000"


@pytest.mark.parametrize(
    "money", ["Mining,origin,US,100", "Mining,,,100", "Mining,destination,,100"]
)
def test_lines_are_weighted_by_money_and_placed_by_tonnes(desk, money):
    lines = f"{money} | {TONNES} | Retail,destination,Japan,900"
    assert estimate(desk, lines, BY_LINE)[0] == near(0.09)


def test_a_line_that_has_only_tonnes_is_left_out_with_a_warning(desk):
    value, notices = estimate(desk, f"{TONNES} | Shops,,Japan,3 | Shops,,India,1", BY_LINE)
    assert value == 0.25
    assert "warning: Business lines with no revenue in money" in notices


def test_the_most_recent_gdp_serves_however_old(desk):
    spec = desk.spec(YEARLY, "fields: {f: {revenue_exposure: {outside: developed}}}")
    result = desk.review(
        spec,
        caps(1, country="JP"),
        segments="issuer_id,period_end,segment,revenue | A,2025-12-31,Asia,1",
        gdp="country,year,gdp | JP,2025,100 | CN,2011,300",
    )
    assert result.constituents["f"][0] == 0.75
    assert "an earlier year stands in. China: 2011" in said(result)


def test_a_statement_takes_the_revenue_of_its_line(desk):
    lines = "Mining,,Predominantly China, | Mining,,,900 | Retail,,US,100"
    assert estimate(desk, lines, BY_LINE)[0] == near(0.9)


def exposures(desk, segments, **tables):
    result = desk.review("world_em_exposure", caps(1, country="US"), segments=segments, **tables)
    return result.constituents["em_exposure"].tolist()


def test_plain_revenue_comes_before_assets(desk):
    segments = """issuer_id,period_end,segment,revenue,basis | A,2025-12-31,China,30,
        A,2025-12-31,Japan,70, | A,2025-12-31,China,900,other | A,2025-12-31,Japan,100,other"""
    assert exposures(desk, segments) == near([0.3])


@pytest.mark.parametrize("total", ["", " | A,2025-12-31,Total,995", " | A,2025-12-31,Total,1000"])
def test_an_exact_subtotal_stays_one_beside_a_total_that_is_a_little_off(desk, total):
    figures = {"Asia": 200, "Europe": 100, "Middle East": 100, "Non-US": 400, "United States": 600}
    rows = " | ".join(f"A,2025-12-31,{name},{revenue}" for name, revenue in figures.items())
    gdp = "country,year,gdp | US,2025,500 | JP,2025,100 | CN,2025,100 | SA,2025,50 | FR,2025,100"
    found = exposures(desk, f"issuer_id,period_end,segment,revenue | {rows}{total}", gdp=gdp)
    assert found == near([0.2])


def test_a_target_that_is_laid_over_an_inherited_one_is_warned_of(desk):
    field = "fields: {em_exposure: {revenue_exposure: {inside: [China, Japan]}}}"
    spec = desk.spec("extends: world_em_exposure", field)
    segments = "issuer_id,period_end,segment,revenue | A,2025-12-31,China,1 | A,2025-12-31,Japan,3"
    result = desk.review(spec, caps(1, country="US"), segments=segments)
    assert result.constituents["em_exposure"].tolist() == [0.25]
    assert "`inside` is laid over the inherited `outside`" in said(result)
    assert "laid over" in str(factory.validate(spec))
    result.write("out")
    desk.cli("verify out")
    desk.spec(
        "extends: world_em_exposure",
        field,
        "without: [fields.em_exposure.revenue_exposure.outside]",
    )
    assert not factory.validate(spec)
