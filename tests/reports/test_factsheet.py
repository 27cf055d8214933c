import re

import pytest

from tests.support import YEARLY


def factsheet(desk, *options):
    desk.cli("calculate", "mine.yaml", "--data", "data", "--out", "out", *options)
    return (desk.folder / "out/mine/factsheet.html").read_text()


@pytest.mark.parametrize(("last", "gain"), [("2026-02-27", "10.00%"), ("2026-03-02", "0.00%")])
def test_a_month_that_ends_at_a_months_end_starts_at_one(desk, last, gain):
    closes = "2026-01-27,50 | 2026-01-30,100 | 2026-02-02,110 | 2026-02-27,110 | 2026-03-02,110"
    desk.data(prices=f"date,A | {closes}")
    desk.spec("extends: equal_weighted")
    assert re.search(r"(?s)1 month.*?>([\d.]+%)<", factsheet(desk, "--to", last))[1] == gain


def test_the_opening_says_that_it_selects_and_has_limits(desk, three):
    desk.spec("selection: {rank_by: market_cap, count: 3}", "constraints: [{cap: 40%}]", YEARLY)
    page = factsheet(desk)
    assert "chosen by free-float market cap." in page
    assert "in proportion to their parent weights, within limits." in page


@pytest.mark.filterwarnings("error")
def test_an_overlay_that_loses_everything_has_its_figures(desk):
    closes = "2026-01-27,100 | 2026-01-28,40 | 2026-01-29,50 | 2026-03-31,50"
    desk.data(prices=f"date,A | {closes}")
    desk.spec("overlay: [{exposure: 200%}]")
    assert re.search(r"(?s)Whole history.*?>(\S[\d.]+%)<", factsheet(desk))[1][1:] == "100.00%"
