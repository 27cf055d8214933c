"""The last day whose data counts, in a review that is announced on 18 May for the 29th."""

import pytest

import factory
from tests.support import by_id, near, said

# B's score is always 1, so A's weight over B's is the score that the review saw.
SCORES = {
    "04-01": 1,
    "04-30": 2,
    "05-01": 3,
    "05-08": 4,
    "05-11": 5,
    "05-18": 6,
    "05-19": 7,
    "05-26": 8,
    "05-27": 9,
    "05-29": 10,
    "06-01": 11,
}


@pytest.mark.parametrize(
    ("cutoff", "fixed", "last_day"),
    [
        ("review day", "members_fixed: effective", "05-29"),
        ("review day", "weights_fixed: effective", "05-18"),
        ("review day", "weights_fixed: announcement", "05-18"),
        ("announcement", "members_fixed: effective", "05-18"),
        ("end of previous month", "weights_fixed: effective", "04-30"),
        ("15 business days before", "weights_fixed: announcement", "05-08"),
        ("3 business days before", "members_fixed: effective", "05-26"),
        # Never after the review is decided.
        ("3 business days before", "weights_fixed: effective", "05-18"),
        ("3 business days before", "weights_fixed: announcement", "05-18"),
    ],
)
def test_a_review_sees_the_data_of_its_cut_off_day_and_none_later(desk, cutoff, fixed, last_day):
    spec = desk.spec(
        "weighting: {strategy: tilt, by: score}",
        f"calendar: {{months: [May], data_cutoff: {cutoff}, {fixed}}}",
    )
    data = desk.data(
        securities="security_id | A | B",
        members="index_id,security_id,start | all_country,A,2026-05-04 | all_country,B,2026-05-04",
        shares="date,security_id,shares | 2026-05-04,A,1 | 2026-05-04,B,1",
        prices="date,A,B | 2026-05-04,1,1 | 2026-06-01,1,1",
        attributes="date,security_id,score | 2026-04-01,B,1 | "
        + " | ".join(f"2026-{day},A,{score}" for day, score in SCORES.items()),
    )
    result = factory.calculate(spec, data=data)
    is_cut_short = cutoff.startswith("3") and "members" not in fixed
    assert ("cut-off is after its announcement" in said(result)) is is_cut_short
    held = by_id(result.holdings)
    assert held["A"] / held["B"] == near(SCORES[last_day])
