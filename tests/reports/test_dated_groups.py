"""Results put a security in the sector that the rules have read."""

import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import by_id, near

MARCH = "calendar: {months: [March], effective: third Friday, announce: 5 business days before}"


@pytest.mark.parametrize(("day", "sector"), [(DAYS[2], "Banks"), (DAYS[10], "Oil")])
def test_a_pro_forma_has_the_sector_of_its_cut_off(desk, day, sector):
    data = market(
        desk,
        flat(A=30, B=10),
        securities="security_id,sector | A,Oil | B,Rail",
        attributes=f"date,security_id,sector | {day},A,Banks",
    )
    spec = desk.spec(MARCH)
    found = factory.proforma(spec, "2026-03", data=data).constituents
    assert by_id(found, "sector") == {"A": sector, "B": "Rail"}
    assert f"A ({sector}, " in factory.explain(spec, "A", "2026-03", data=data)
    desk.cli("calculate mine.yaml --data data --out out")
    page = (desk.folder / "out/mine/factsheet.html").read_text()
    assert "Oil" not in page.partition("Sector weights")[2]
    assert "Banks" in page.partition("Sector weights")[2]


def test_long_sector_codes_stay_apart(desk):
    codes = "security_id,sector | A,45103010 | B,45103020"
    data = market(
        desk, flat(A=30, B=10), attributes=codes, securities="security_id,sector | A,X | B,"
    )
    found = factory.calculate(desk.spec(MARCH), data=data).attribution
    assert set(found.query("by == 'sector'")["group"]) == {"45103010", "45103020"}


def test_a_dated_country_is_one_however_it_is_spelled(desk):
    data = market(
        desk,
        flat(A=40, B=30, C=30),
        securities="security_id,country | A,US | B,DE | C,US",
        attributes="security_id,country | A,Germany",
    )
    spec = desk.spec("constraints: [{cap: 55%, per: country}]", MARCH)
    found = factory.proforma(spec, "2026-03", data=data).constituents
    assert dict(found.groupby("country")["weight"].sum()) == near({"DE": 0.55, "US": 0.45}, 1e-9)


def test_a_sector_that_no_rule_reads_refuses_no_run(desk):
    files = [
        desk.table(n, f"security_id,sector,{n} | A,{s},1") for n, s in {"x": "Oil", "y": ""}.items()
    ]
    data = market(desk, flat(A=30, B=10))
    found = factory.proforma(desk.spec(MARCH), "2026-03", data=data, tables={"attributes": files})
    assert by_id(found.constituents, "sector")["A"] == "Oil"
