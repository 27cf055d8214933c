import pandas as pd
import pytest


@pytest.mark.parametrize("page", ["announcement.html", "announcement.md"])
def test_a_warning_is_flagged_before_the_first_table(desk, page):
    def opening(smallest):
        parent = pd.DataFrame({"security_id": ["A", "B"], "market_cap": [10_000, smallest]})
        folder = desk.review("equal_weighted", parent).write(f"out{smallest}")
        return (folder / page).read_text().partition("Additions and deletions")[0]

    assert "Read the" not in opening(5_000)
    assert "1 warning" in opening(1)  # B's factor is about 5,000
