import re
from pathlib import Path

from tests.support import YEARLY


def test_the_rulebook_is_in_words(desk):
    rules = "filter: sector != 'Financials' and country in ['US', 'JP']", "constraints: [{cap: 8%}]"
    desk.spec(*rules, "selection: {rank_by: market_cap, count: 50}", YEARLY)
    desk.cli("describe mine.yaml --out rulebook.html")
    desk.cli("describe mine.yaml --out rulebook.html")
    page = Path("rulebook.html").read_text()
    assert "sector is not Financials and country is United States or Japan" in page
    assert not re.search("!=|keep_factor|market_cap|entropy", page)
