"""Every cell of the shipped event tables, on one close with flat prices.

Before it, each index has the factors A 2, B 0.5, C 1, and D waits outside. A, B, C and D have caps
of 100, 200, 100 and 100, so each index holds 200 of A, 100 of B and 100 of C. A, B and D are in the
US, and C in Japan.
"""

import pandas as pd
import pytest

import factory
from tests.support import YEARLY, by_id, near, refusal

BEFORE = {"A": 100, "B": 200, "C": 100, "D": 100}
FACTORS = pd.DataFrame({"security_id": ["A", "B", "C"], "constraint_factor": [2, 0.5, 1]})
FIRST, SECOND = "2026-01-05", "2026-01-06"


def run(desk, spec, event, changes, new_country="US", current=FACTORS, before=BEFORE, prices=None):
    after = {name: cap for name, cap in (before | changes).items() if cap}
    ids, prices = list(before | changes), prices or {}
    countries = {"C": "JP", "N": new_country}
    tables = {
        "securities": [(s, countries.get(s, "US"), 0.5) for s in ids],
        "members": [
            ("all_country", s, FIRST if s in before else SECOND, None if s in after else SECOND)
            for s in ids
        ],
        "prices": [*((FIRST, s, 1) for s in before), *((SECOND, s, prices.get(s, 1)) for s in ids)],
        "shares": [
            *((FIRST, s, c) for s, c in before.items()),
            *((SECOND, s, c / prices.get(s, 1)) for s, c in after.items()),
        ],
        "events": [(SECOND, *(line + ",,,").split(",")[:5]) for line in event.split()],
    }
    headers = (
        "security_id country em_exposure",
        "index_id security_id start end",
        "date security_id price",
        "date security_id shares",
        "date type security_id other_id new_id ratio",
    )
    frames = {
        name: pd.DataFrame(rows, columns=names.split())
        for (name, rows), names in zip(tables.items(), headers, strict=True)
    }
    result = factory.calculate(spec, tables=frames, current=current, start=FIRST)
    assert result.levels["price"].tolist() == near([100, 100], 1e-10)
    return result


def shares(**values):
    return near({name: value / sum(values.values()) for name, value in values.items()})


SAME = {"A": 200, "B": 100, "C": 100}
WITHOUT_A = {"B": 100, "C": 100}
# GDP: the US's factor is 300 / 300 = 1, and its total stays at 300 against Japan's 100.
# At the spin-off's prices that factor is 200 / 250.
CELLS = {
    "addition": ("", {"N": 100}, {
        "equal": {"A": 8, "B": 4, "C": 4, "N": 4},  # one of five issuers
        "value": SAME, "exposure": SAME, "gdp": {"A": 150, "B": 75, "N": 75, "C": 100}}),
    "ipo": ("ipo,N", {"N": 100}, {
        "equal": {"A": 8, "B": 4, "C": 4, "N": 4},
        "value": SAME, "exposure": SAME, "gdp": {"A": 150, "B": 75, "N": 75, "C": 100}}),
    "spin_off": ("spin_off,A,,N,0.5", {"A": 50, "N": 50}, {
        "equal": {"A": 100, "N": 100, "B": 100, "C": 100},
        "value": {"A": 100, "B": 100, "C": 100}, "exposure": {"A": 100, "B": 100, "C": 100},
        "gdp": {"A": 125, "B": 125, "N": 50, "C": 100}}),
    "acquisition.member_buys_member": ("acquisition,A,B", {"A": 0, "B": 300}, {
        "equal": {"B": 300, "C": 100},  # (2 x 100 + 0.5 x 200) / 300 = 1
        "value": {"B": 150, "C": 100}, "exposure": {"B": 150, "C": 100},
        "gdp": {"B": 300, "C": 100}}),
    "acquisition.member_buys_outsider": ("acquisition,D,A", {"D": 0, "A": 250}, {
        "equal": {"A": 500, "B": 100, "C": 100}, "value": {"A": 500, "B": 100, "C": 100},
        "exposure": {"A": 500, "B": 100, "C": 100}, "gdp": {"A": 250, "B": 50, "C": 100}}),
    "acquisition.outsider_buys_member": ("acquisition,A,D", {"A": 0, "D": 200}, {
        "equal": {"B": 1, "C": 1, "D": 1},
        "value": WITHOUT_A, "exposure": WITHOUT_A, "gdp": {"B": 100, "D": 200, "C": 100}}),
    "merger.member_with_member": ("merger,A,B,N", {"A": 0, "B": 0, "N": 300}, {
        "equal": {"N": 300, "C": 100}, "value": {"N": 300, "C": 100},
        "exposure": {"N": 600, "C": 100}, "gdp": {"N": 300, "C": 100}}),
    "merger.member_with_outsider": ("merger,A,D,N", {"A": 0, "D": 0, "N": 200}, {
        "equal": {"B": 1, "C": 1, "N": 1}, "value": {"N": 400, **WITHOUT_A},
        "exposure": {"N": 400, **WITHOUT_A}, "gdp": {"B": 100, "N": 200, "C": 100}}),
    "merger.member_with_outsider, the "
    "outsider linked": ("merger,D,A,N", {"A": 0, "D": 0, "N": 200}, {
        "equal": {"B": 1, "C": 1, "N": 1},
        "value": WITHOUT_A, "exposure": WITHOUT_A, "gdp": {"B": 100, "N": 200, "C": 100}}),
    **{kind: (f"{kind},A,,N", {"A": 0, "N": 100}, {
        "equal": {"N": 200, **WITHOUT_A}, "value": {"N": 200, **WITHOUT_A},
        "exposure": WITHOUT_A, "gdp": {"N": 150, "B": 150, "C": 100}})
       for kind in ("conversion", "country_change", "exchange_change")},
}  # fmt: skip
SPECS = {
    "equal": "equal_weighted",
    "value": "value_weighted",
    "exposure": "world_em_exposure",
    "gdp": "gdp_weighted",
}


@pytest.mark.parametrize("family", SPECS)
@pytest.mark.parametrize("row", CELLS)
def test_cell(desk, row, family):
    event, changes, expected = CELLS[row]
    result = run(
        desk, SPECS[family], event, changes, prices={"A": 0.5} if row == "spin_off" else {}
    )
    assert by_id(result.holdings) == shares(**expected[family])
    assert result.event_log["table_row"].tolist() == [row.partition(",")[0]]


def test_19_issuers_and_an_ipo_at_5_percent(desk):
    before = {f"S{n}": 10 * n for n in range(1, 20)}
    result = run(desk, "equal_weighted", "ipo,N", {"N": 7777}, current=None, before=before)
    assert result.holdings["weight"].tolist() == near([0.05] * 20)


def test_newcomers_of_one_close_enter_together(desk):
    result = run(desk, "equal_weighted", "ipo,N", {"N": 5, "M": 900})
    assert by_id(result.holdings) == shares(A=2, B=1, C=1, N=1, M=1)


def test_a_buyer_of_two_members_averages_all_three(desk):
    result = run(
        desk, "equal_weighted", "acquisition,A,C acquisition,B,C", {"A": 0, "B": 0, "C": 400}
    )
    assert by_id(result.holdings, "constraint_factor") == near({"C": 1})


def test_an_event_that_touches_no_member_is_a_plain_addition(desk):
    result = run(desk, "equal_weighted", "conversion,D,,N", {"D": 0, "N": 100})
    assert result.event_log[["table_row", "action"]].values.tolist() == [
        ["addition", "review_weight"]
    ]
    assert by_id(result.holdings)["N"] == near(1 / 4)


def test_the_log_has_the_factors_before_and_after(desk):
    [line] = run(desk, "equal_weighted", "acquisition,A,B", {"A": 0, "B": 300}).event_log.to_dict(
        "records"
    )
    assert (line["action"], line["applied_to"], line["factor_before"], line["factor_after"]) == (
        "average_factor",
        "B",
        0.5,
        1,
    )


def test_gdp_a_new_country_waits_and_one_that_leaves_gives_up_its_weight(desk):
    result = run(desk, "gdp_weighted", "country_change,C,,N", {"C": 0, "N": 100}, new_country="BR")
    assert by_id(result.holdings) == shares(A=200, B=100)


def test_the_legacy_method_keeps_country_factors(desk):
    result = run(desk, "gdp_weighted_legacy", "", {"N": 100}, new_country="JP")
    assert by_id(result.holdings) == shares(A=200, B=100, C=100, N=100)


def test_a_newcomer_must_pass_the_filter(desk):
    spec = desk.spec(YEARLY, "filter: country != 'BR'", "events: {conversion: inherit_factor}")
    result = run(desk, spec, "conversion,A,,N", {"A": 0, "N": 100}, new_country="BR")
    assert by_id(result.holdings) == shares(B=1, C=1)
    assert result.event_log["action"].tolist() == ["filtered_out"]


def test_an_index_that_loses_everything_says_so(desk):
    with refusal("no constituent left on 2026-01-06"):
        run(desk, "value_weighted", "", {"A": 0, "B": 0, "C": 0})
