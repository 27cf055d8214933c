"""The three largest, equally weighted, through two reviews.

By the end of January A has tripled, so A, B and C weigh 60%, 20% and 20%. D and E tie for C's
place, and the four get 25% each: 5% + 25% + 25% is bought. In February A doubles to 40%, and 15% is
sold.
"""

import re

from tests.support import near, read_csv

MARKET = {
    "securities": "security_id,country | " + " | ".join(f"{name},US" for name in "ABCDE"),
    "members": "index_id,security_id,start | "
    + " | ".join(f"all_country,{name},2026-01-05" for name in "ABCDE"),
    "shares": "date,security_id,shares | " + " | ".join(f"2026-01-05,{name},1" for name in "ABCDE"),
    "prices": """date,A,B,C,D,E
        2026-01-05,40,30,20,10,10
        2026-01-30,120,30,20,25,25
        2026-02-27,240,30,20,25,25""",
}
YEARS = 53 / 365.25


def calculate(desk, arguments):
    desk.data(**MARKET)
    desk.spec(
        "selection: {rank_by: market_cap, count: 3}",
        "weighting: {strategy: equal}",
        "calendar: {months: [1, 2], members_fixed: effective}",
    )
    desk.cli(f"calculate {arguments} --data data --out out")


def test_the_factsheet_has_each_reviews_one_way_turnover_and_the_yearly_rate(desk):
    calculate(desk, "mine.yaml")
    page = (desk.folder / "out/mine/factsheet.html").read_text()
    table = page.partition("turnover at each review")[2].partition("</table>")[0]
    additions_deletions_turnover = re.findall(r">([\d.]+%?)</td>", table)
    assert additions_deletions_turnover == ["0", "0", "15.00%", "2", "1", "55.00%"]
    assert f"Turnover a year</dt><dd>{0.7 / YEARS:.1%}" in page


def test_a_comparison_adds_up_the_reviews_and_a_follower_trades_with_its_parent(desk):
    desk.spec("parent: mine", id="follower")
    calculate(desk, "mine.yaml follower.yaml --tables-only")
    assert read_csv("out/comparison.csv")["turnover"].tolist() == near([0.7 / YEARS] * 2, 1e-9)
