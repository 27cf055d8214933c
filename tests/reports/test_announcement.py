import pandas as pd
import pytest

from tests.support import YEARLY, by_id, caps


@pytest.mark.parametrize("page", ["announcement.html", "announcement.md"])
def test_a_warning_is_flagged_before_the_first_table(desk, page):
    def opening(smallest):
        parent = pd.DataFrame({"security_id": ["A", "B"], "market_cap": [10_000, smallest]})
        folder = desk.review("equal_weighted", parent).write(f"out{smallest}")
        return (folder / page).read_text().partition("Additions and deletions")[0]

    assert "Read the" not in opening(5_000)
    assert "1 warning" in opening(1)  # B's factor is about 5,000


def test_reasons_are_in_a_clients_words_with_units(desk):
    spec = desk.spec(YEARLY, "filter: esg_score > 1", "selection: {rank_by: market_cap, count: 1}")
    parent = caps(8.39e9, 2e9, 9e9, esg_score=[5, 5, 0])
    assert by_id(desk.review(spec, parent, ["B", "C"]).changes, "reason") == {
        "A": "Ranks 1st by free-float market cap (USD 8.39 bn)",
        "B": "Ranks 2nd by free-float market cap (USD 2.00 bn), which is too low",
        "C": "Does not meet the eligibility rule on esg score",
    }


def test_an_exposure_is_named_and_shown_in_per_cent(desk):
    segments = """security_id,period_end,segment,revenue
        A,2025-12-31,Brazil,1 | A,2025-12-31,Japan,3 | B,2025-12-31,Brazil,1"""
    result = desk.review("world_em_exposure", caps(1, 1, country="US"), ["B"], segments=segments)
    assert by_id(result.changes, "reason") == {
        "A": "Ranks 2nd by share of revenue outside developed markets (25.0%)"
    }


def test_a_share_of_the_total_is_not_shown_as_dollars(desk):
    fields = "fields: {size: market_cap / sum(market_cap)}"
    spec = desk.spec(YEARLY, fields, "selection: {rank_by: size, count: 1}")
    changes = desk.review(spec, caps(8e9, 2e9), ["B"]).changes
    assert by_id(changes, "reason")["A"] == "Ranks 1st by size"
