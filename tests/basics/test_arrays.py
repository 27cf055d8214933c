import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factory.basics.arrays import Labels, divide, in_order

SMALL, HUGE = st.integers(-2, 2), st.sampled_from([-(2**61), 0, 2**61])


@given(st.lists(st.tuples(SMALL, st.booleans(), HUGE, st.sampled_from([0.5, -1.5]), SMALL)))
@pytest.mark.parametrize("keys", [(0,), (0, 1, 4), (0, 2, 4), (1, 3, 0), (3, 0)])
def test_rows_are_ordered_as_python_orders_them(keys, rows):
    columns = [np.array([row[key] for row in rows]) for key in keys]
    expected = sorted(range(len(rows)), key=lambda n: [rows[n][key] for key in keys])
    assert in_order(*columns).tolist() == expected


def test_a_division_by_zero_gives_what_is_asked_for():
    assert divide(np.array([6.0, 1, 0]), np.array([4.0, 0, 0]), 9).tolist() == [1.5, 9, 9]


@pytest.mark.parametrize("unused", [0, 255, 70_000])
def test_members_of_labels(unused):
    names = np.array([*map(str, range(unused)), "b", "a"], dtype=object)
    labels = Labels(np.array([1, 0, 1]) + unused, names)
    assert [(name, rows.tolist()) for name, rows in labels.members()] == [("b", [1]), ("a", [0, 2])]
    assert labels.compacted().names.tolist() == ["b", "a"]
