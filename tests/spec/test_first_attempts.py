import re

import pytest

from tests.support import YEARLY, caps, refusal


@pytest.mark.parametrize(
    "wrong",
    [
        "cap: 5%",
        "exclude: [Banks]",
        "rebalance: quarterly",
        "calendar: {months: quarterly}",
        "weighting: equal",
        "constraints: {cap: 5%}",
        "sector_cap: 20%",
        "base_value: 1000",
        "filter: {sector: Energy}",
    ],
)
def test_a_first_attempt_is_told_a_line_that_works(desk, wrong):
    [line] = re.findall("Write `(.*?)`", desk.cli("validate", desk.spec(wrong), status=1).stderr)[
        :1
    ]
    line = f"calendar: {{{line}}}" if line.startswith("months") else line
    desk.cli("validate", desk.spec(line, *[YEARLY] * (not line.startswith("calendar"))))


def test_a_cap_per_company_is_led_to_the_issuer(desk):
    spec = desk.spec("constraints: [{cap: 60%, per: company}]", YEARLY)
    assert "`per: issuer`" in desk.cli("validate", spec).stderr
    with refusal("`per: issuer`"):
        desk.review(spec, caps(1, 1))
