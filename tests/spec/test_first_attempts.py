import re

import pytest

from tests.support import YEARLY


@pytest.mark.parametrize(
    "wrong",
    [
        "cap: 5%",
        "exclude: [Banks]",
        "rebalance: quarterly",
        "calendar: {months: quarterly}",
        "weighting: equal",
    ],
)
def test_a_first_attempt_is_told_a_line_that_works(desk, wrong):
    [line] = re.findall("Write `(.*?)`", desk.cli("validate", desk.spec(wrong), status=1).stderr)[
        :1
    ]
    line = f"calendar: {{{line}}}" if line.startswith("months") else line
    desk.cli("validate", desk.spec(line, *[YEARLY] * (not line.startswith("calendar"))))
