import re
from pathlib import Path

import pytest

from tests.support import YEARLY


def test_the_rulebook_is_in_words(desk):
    rules = "filter: sector != 'Financials' and country in ['US', 'JP']", "constraints: [{cap: 8%}]"
    desk.spec(*rules, "selection: {rank_by: market_cap, count: 50}", YEARLY)
    desk.cli("describe mine.yaml --out rulebook.html")
    desk.cli("describe mine.yaml --out rulebook.html")
    page = Path("rulebook.html").read_text()
    assert "sector is not Financials and country is United States or Japan" in page
    assert not re.search("!=|keep_factor|market_cap|entropy", page)


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("not is_missing(score)", "score is known"),
        ("not is_member", "the security is not a member"),
        ("not member_of('equal_weighted')", "the security is not in the index"),
        ("not tobacco", "tobacco is false"),
        ("not (score > 1 or tobacco)", "(score is over 1 or tobacco) is false"),
    ],
)
def test_a_denial_is_in_words(desk, condition, words):
    desk.spec(f"filter: {condition}", YEARLY)
    desk.cli("describe mine.yaml --out rulebook.html")
    assert words in Path("rulebook.html").read_text()


def test_an_amendment_is_in_words_too(desk):
    rules = "{filter: sector != 'Banks', weighting: {strategy: equal}}"
    desk.spec(YEARLY, f"amendments: [{{from: 2020-05, why: Asked for., with: {rules}}}]")
    desk.cli("describe mine.yaml --out rulebook.html")
    change = Path("rulebook.html").read_text().partition("From the review of")[2]
    assert "eligible if sector is not Banks. Each issuer gets the same weight" in change
    assert (
        "no longer say: “Securities are weighted in proportion to their parent weights." in change
    )
    assert not re.search("!=|strategy", change)


def test_brackets_show_how_far_a_function_reaches(desk):
    score = "fill_missing(zscore(winsorise(roe, 0.1, 0.9), within=sector), 0)"
    desk.spec(f"fields: {{score: '{score}'}}", "filter: market_class == 'developed'", YEARLY)
    desk.cli("describe mine.yaml --out rulebook.html")
    page = Path("rulebook.html").read_text()
    assert "0.1 and 0.9) within each sector), or where that is missing 0" in page
    assert "The developed markets are Australia, Austria, " in page


def test_an_amendment_to_one_of_two_like_steps_shows_its_new_terms(desk):
    steps = "overlay: [{{decrement: 5%}}, {{decrement: {}}}]".format
    desk.spec(steps("3%"), f"amendments: [{{from: 2020-05-04, with: {{{steps('5%')}}}}}]")
    desk.cli("describe mine.yaml --out rulebook.html")
    change = Path("rulebook.html").read_text().partition("2020-05-04")[2]
    assert re.search("5%.*no longer say.*3%", change)
