from datetime import date

import numpy as np
import pytest

from factory.basics.arrays import Labels, texts
from factory.basics.weekdays import NO_DAY, as_dates
from factory.reports.csv_files import csv_bytes

COLUMNS = {
    "day": (as_dates([date(2026, 5, 29).toordinal(), NO_DAY]), ["2026-05-29", ""]),
    "weight": (np.array([np.nan, 0.1 + 0.2]), ["", "0.30000000000000004"]),
    "name": (texts(['a, "b"', "Ünal"]), ['"a, ""b"""', "Ünal"]),
    "id": (Labels(np.array([2, 0]), texts(["", "unused", "=1"])), ["'=1", ""]),
}


@pytest.mark.parametrize("first", COLUMNS)
@pytest.mark.parametrize("times", [0, 1, 3])
def test_cells_are_the_same_in_any_column_and_however_often_they_repeat(first, times):
    names = [first, *(name for name in COLUMNS if name != first)]
    rows = np.array([0, 1] * times, dtype=int)
    lines = [names, *([COLUMNS[name][1][row] for name in names] for row in rows)]
    written = csv_bytes({name: COLUMNS[name][0][rows] for name in names})
    assert written.decode() == "".join(",".join(line) + "\n" for line in lines)


def test_a_count_is_no_date():
    table = {"count": np.array([30]), "day": np.array(["2026-05-29"], dtype="datetime64[D]")}
    assert csv_bytes(table) == b"count,day\n30,2026-05-29\n"
