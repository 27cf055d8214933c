import re

import factory
from tests.support import near, read_csv

# A doubles in January. B's shares triple in February, in the parent alone.
MARKET = {
    "securities": "security_id,country | A,US | B,GB",
    "members": "index_id,security_id,start | all_country,A,2026-01-05 | all_country,B,2026-01-05",
    "shares": "date,security_id,shares | 2026-01-05,A,1 | 2026-01-05,B,1 | 2026-02-02,B,3",
    "prices": "date,A,B | 2026-01-05,100,100 | 2026-01-06,200,100 | 2026-02-27,200,100",
    "gdp": "country,year,gdp | US,2025,3 | GB,2025,1",
}
RUN = "calculate equal_weighted gdp_weighted --data data --out out"


def test_each_index_stands_beside_its_parent(desk):
    desk.data(**MARKET)
    desk.cli(RUN)
    table = read_csv("out/comparison.csv").set_index("index_id")
    assert table["return"].tolist() == near([0.5, 0.75])
    assert table["parent_return"].tolist() == near([0.5, 0.5])
    years = 53 / 365.25
    assert table["turnover"].tolist() == near([0.1 / years, 0])  # from 40% back to 50%
    assert table["parent_turnover"].tolist() == near([(2 / 3 - 0.4) / years] * 2)
    assert "75.00%" in (desk.folder / "out/comparison.html").read_text()
    desk.cli(RUN + " --tables-only")
    assert not (desk.folder / "out/comparison.html").exists()


def test_a_users_own_file_of_that_name_stays(desk):
    desk.data(**MARKET)
    mine = desk.write("out/comparison.csv", "mine")
    assert "is in the way" in desk.cli(RUN + " --tables-only", status=1).stderr
    assert mine.read_text() == "mine"


def test_an_index_with_group_targets_has_each_days_weights_and_factors(desk):
    desk.data(**MARKET)
    desk.cli(RUN + " --tables-only")
    groups = read_csv("out/gdp_weighted/groups.csv")
    assert list(groups) == ["date", "group", "weight", "factor"]
    us = groups[groups["group"] == "US"].set_index("date")
    assert len(us) == 40
    days = ["2026-01-05", "2026-01-06", "2026-02-02"]
    assert us.loc[days, "weight"].tolist() == near([0.75, 6 / 7, 6 / 7])
    assert us.loc[days, "factor"].tolist() == near([1.5, 6 / 7 / (2 / 3), 6 / 7 / 0.4])
    assert not (desk.folder / "out/equal_weighted/groups.csv").exists()


def test_the_factsheet_has_the_parents_largest_with_totals(desk):
    desk.data(**MARKET)
    desk.spec("filter: country == 'US'", "calendar: {months: [May]}")
    desk.cli("calculate mine.yaml --data data --out out")
    page = (desk.folder / "out/mine/factsheet.html").read_text()
    table = page.partition("s ten largest")[2].partition("</table>")[0]
    assert re.findall(r"[\d.]+%", table) == [
        *("60.00%", "0.00%", "40.00%", "100.00%"),
        *("100.00%", "100.00%"),
    ]


def test_a_parent_that_is_one_of_the_indexes_is_shown_once(desk):
    desk.cli("init .")
    desk.cli("calculate world top_30 world_em_exposure --data data --levels-only --out out")
    page = (desk.folder / "out/comparison.html").read_text()
    assert ">World</a>" in page and "Parent: World" not in page


def test_a_factsheet_has_one_turnover(desk):
    desk.data(**MARKET)
    desk.cli("calculate all_country --data data --out out")
    page = (desk.folder / "out/all_country/factsheet.html").read_text()
    assert "183.8%" in page and "183.77%" in page  # (2/3 - 0.4) over 53 days


def test_a_review_of_the_index_above_is_turnover_too(desk):
    desk.data(**MARKET)
    desk.spec("parent: equal_weighted", "calendar: {months: [December]}")
    table = factory.compare("mine.yaml", data="data")
    assert table["turnover"].tolist() == near([0.1 / (53 / 365.25)])


def test_two_parents_of_one_name_are_both_shown(desk):
    desk.data(**MARKET)
    desk.spec("parent: equal_weighted", "filter: country == 'US'")
    vary = "filter=country == 'US',country == 'GB'"
    desk.cli("calculate", "mine.yaml", "--data", "data", "--vary", vary, "--out", "out")
    page = (desk.folder / "out/comparison.html").read_text()
    parents = re.findall(r'(?s)<tr class="aside">.*?</tr>', page)
    assert [re.search(r">([\d.]+%)<", row)[1] for row in parents] == ["100.00%", "0.00%"]


def test_variants_are_ranked_over_the_days_that_they_share(desk):
    prices = "2026-01-05,100,100 | 2026-01-06,200,100 | 2026-01-20,200,100 | 2026-02-27,200,100"
    desk.data(**MARKET | {"prices": f"date,A,B | {prices}"})
    desk.spec("extends: equal_weighted", "base: {date: 2026-01-05}")
    desk.cli("calculate mine.yaml --data data --vary base.date=2026-01-05,2026-01-20 --out out")
    page = (desk.folder / "out/comparison.html").read_text()
    # Nothing moves after the second one starts.
    assert re.findall(r">(\d)</td>\s*<td[^>]*>(\d)</td>\s*</tr>", page) == [("1", "1")] * 2
