"""What release 0.2.0 wrote still opens. Its record stops inside the window of May's review.

`late` and `early` hold the two largest, weighted by score, and have announced A (score 1) and
C (score 3), which becomes C2 on the 27th. D passes C on the 26th. B became B2 before the launch.
"""

import shutil

import pytest

import factory
from tests.support import ROOT, by_id, near

STORED = ROOT / "tests/live/written_by_0_2_0"


@pytest.fixture
def stored(desk):
    shutil.copytree(STORED, desk.folder, dirs_exist_ok=True)
    return desk


def test_its_results_verify_against_their_inputs(desk):
    printed = desk.cli("verify", STORED / "out", "--data", STORED / "data").stdout
    assert printed.count("computed again with the same result") == 3


def test_its_record_opens_whole(stored):
    stored.cli("publish specs --data data --record record --to 2026-05-19")
    stored.cli("verify record --data data")
    record = factory.read_record("record")
    assert record.levels("fee")["level"].tolist() == near([100] * 7)
    assert by_id(record.review("late", "2026-05")) == near({"C2": 0.75, "A": 0.25})


@pytest.mark.parametrize("score", ["3", "9"], ids=["as it was", "revised since"])
def test_its_pending_reviews_take_effect_as_announced(stored, score):
    attributes = stored.folder / "data/attributes.csv"
    attributes.write_text(attributes.read_text().replace("C,3", f"C,{score}"))
    for end in ("2026-05-21", "2026-06-01"):
        notices = factory.publish("specs", record="record", data="data", end=end)
        assert "prices table has changed" not in str(notices)
    record = factory.read_record("record")
    # A rises from 40 to 60 before the review, so its announced 25% drifts to a third in `early`.
    assert by_id(record.day("late", "2026-05-29", "open")) == near({"A": 1 / 4, "C2": 3 / 4})
    assert by_id(record.day("early", "2026-05-29", "open")) == near({"A": 1 / 3, "C2": 2 / 3})
    # The third in A gained half, and C2 then doubles.
    assert record.levels("fee")["level"].iloc[-1] == near(100 * 7 / 6 * 1.75, 1e-9)
    stored.cli("verify record")
