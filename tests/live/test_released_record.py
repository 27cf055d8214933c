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
