"""Arrow's own conversions, which import pandas, are the reference."""

import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factory.basics.arrow_arrays import number_cells, text_cells, values_of


@given(st.lists(st.text(st.characters(codec="utf-8"))))
def test_text_keeps_its_letters(items):
    assert text_cells(items).equals(pa.array(items, pa.string()))


@given(st.lists(st.floats(allow_infinity=False)))
def test_numbers_keep_their_values_and_their_gaps(numbers):
    every_other = np.array(numbers, dtype=float)[::2]
    is_missing = np.isnan(every_other)
    assert number_cells(every_other, is_missing).equals(pa.array(every_other, mask=is_missing))


@pytest.mark.parametrize("kind", [pa.int8(), pa.int32(), pa.float64(), pa.bool_()])
@given(chunks=st.lists(st.lists(st.sampled_from([0, 1, None]))), start=st.integers(0, 9))
def test_values_come_back_from_slices_and_chunks(kind, chunks, start):
    cells = pa.chunked_array(chunks, pa.int8()).cast(kind)[start:]
    expected = [1 if cell is None else cell for chunk in chunks for cell in chunk][start:]
    assert values_of(cells, missing=1).tolist() == expected


def test_commands_do_not_wait_for_pandas(desk):
    desk.table("parent", "security_id,market_cap | A,1 | B,2 | Total,3")
    desk.data(prices="date,security_id,price | 2026-01-05,A,1 | 2026-01-06,A, | 2026-01-07,A,2")
    code = (
        "import sys; from factory.cli import main\n"
        "for line in sys.argv[1:]: assert not main(line.split(), standalone_mode=False)\n"
        "sys.exit('pandas' in sys.modules)"
    )
    commands = (
        "proforma equal_weighted --review 2026-05 --parent parent.csv --out out",
        "calculate equal_weighted --data data --tables-only --out out",
    )
    assert subprocess.run([sys.executable, "-c", code, *commands]).returncode == 0
