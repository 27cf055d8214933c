import numpy as np
import pytest

from factory.basics.arrays import Labels, divide


def test_a_division_by_zero_gives_what_is_asked_for():
    assert divide(np.array([6.0, 1, 0]), np.array([4.0, 0, 0]), 9).tolist() == [1.5, 9, 9]


@pytest.mark.parametrize("unused", [0, 255, 70_000])
def test_members_of_labels(unused):
    names = np.array([*map(str, range(unused)), "b", "a"], dtype=object)
    labels = Labels(np.array([1, 0, 1]) + unused, names)
    assert [(name, rows.tolist()) for name, rows in labels.members()] == [("b", [1]), ("a", [0, 2])]
    assert labels.compacted().names.tolist() == ["b", "a"]
