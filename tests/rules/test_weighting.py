import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import factory
from tests.support import YEARLY, by_id, caps, near, refusal, said

PARENT = caps(10, 30, 20, 40, sector=list("PPQQ"), x=[4, 2, 1, 1])
GROUPS = "strategy: group_targets, group: sector, targets: "


@pytest.mark.parametrize(
    ("weighting", "expected"),
    [
        ("strategy: tilt, by: x", [4 / 16, 6 / 16, 2 / 16, 4 / 16]),
        ("strategy: proportional, by: x", [4 / 8, 2 / 8, 1 / 8, 1 / 8]),
        ("strategy: equal, per: sector", [1 / 8, 3 / 8, 1 / 6, 1 / 3]),
        (GROUPS + "equal", [1 / 8, 3 / 8, 1 / 6, 1 / 3]),
        (GROUPS + "parent, within: {strategy: equal}", [0.2, 0.2, 0.3, 0.3]),
        (GROUPS + "{P: 70%, Q: 30%}, within: {strategy: tilt, by: x}", [0.28, 0.42, 0.1, 0.2]),
        (GROUPS + "'sum(x, within=sector)'", [3 / 16, 9 / 16, 1 / 12, 2 / 12]),
        ("strategy: composite, variables: [x, market_cap]", [0.3, 0.275, 0.1625, 0.2625]),
    ],
)
def test_strategies(desk, weighting, expected):
    weights = desk.weights(desk.spec(YEARLY, f"weighting: {{{weighting}}}"), PARENT)
    assert weights == near(dict(zip("ABCD", expected, strict=True)))


def test_the_parents_group_weights_are_those_before_the_filter(desk):
    spec = desk.spec(YEARLY, "filter: security_id != 'B'", f"weighting: {{{GROUPS}parent}}")
    assert desk.weights(spec, PARENT) == near({"A": 0.4, "C": 0.2, "D": 0.4})


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ("{P: 50%, q: 50%}", "no target for the sector Q. Is it 'q'"),
        ("x", "differs inside a sector"),
    ],
)
def test_faulty_targets(desk, targets, message):
    with refusal(message):
        desk.review(desk.spec(YEARLY, f"weighting: {{{GROUPS}{targets}}}"), PARENT)


def test_the_whole_fallback_chain_of_value_weighting(desk):
    #        book  earnings  sales  cash   mean
    # A      0.2   0.2       0.2    0.2    0.2      (no accounts)
    # B      0.2   0.2*      0.8    0.4*   0.4
    # C      0.6   0.6       0      0.4    0.4
    # D      0     0         0      0      0        then a quarter of 0.4; the others scale by 0.9
    parent = caps(
        20, 20, 20, 40, fif=[1, 0.5, 1, 1],
        book_value=[None, 2, 3, -1], earnings=[None, None, 5, -1],
        sales=[None, 8, 0, 0], cash_earnings=[None, None, 2, -3],
    )  # fmt: skip
    assert desk.weights("value_weighted", parent) == near(
        {"A": 0.18, "B": 0.36, "C": 0.36, "D": 0.1}
    )


def test_a_variable_that_is_positive_for_none_is_missing_for_all(desk):
    parent = caps(1, 1, book_value=[1, 3], earnings=[-1, 0], sales=[1, 3], cash_earnings=[1, 3])
    result = desk.review("value_weighted", parent)
    assert by_id(result.constituents) == near({"A": 0.25, "B": 0.75})
    for warning in (
        "No security has a positive earnings",
        "has no inclusion factors",
        "covers 1 country",
    ):
        assert warning in said(result)


def test_value_data_is_cut_off_at_the_end_of_the_month_before(desk):
    accounts = (
        "issuer_id,period_end,available_on,book_value | A,2025-12-31,2026-04-30,1 | "
        "B,2025-12-31,2026-04-30,3 | A,2026-03-31,2026-05-01,99"
    )
    assert desk.weights("value_weighted", caps(1, 1), fundamentals=accounts) == near(
        {"A": 0.25, "B": 0.75}
    )


@given(
    st.sampled_from(["gdp_weighted", "equal_weighted", "value_weighted", "world_em_exposure"]),
    st.integers(0, 10**6),
    st.floats(1e-4, 1e6),
)
def test_weights_sum_to_1_whatever_the_row_order_and_the_currency(desk, spec, seed, scale):
    random = np.random.default_rng(seed)
    accounts = {
        name: np.where(random.random(20) < 0.2, np.nan, random.normal(1, 1, 20))
        for name in ("book_value", "earnings", "sales", "cash_earnings")
    }
    parent = caps(
        *random.lognormal(0, 2, 20),
        issuer_id=random.integers(0, 15, 20),
        country=random.choice(["US", "JP", "FR"], 20),
        em_exposure=random.random(20),
        **accounts,
    )
    gdp = pd.DataFrame(
        {"country": ["US", "JP", "FR"], "year": 2025, "gdp": random.lognormal(0, 1, 3)}
    )
    weights = desk.weights(spec, parent, gdp=gdp)
    assert sum(weights.values()) == near(1)
    assert desk.weights(spec, parent.sample(frac=1, random_state=seed), gdp=gdp[::-1]) == weights
    scaled = parent.assign(market_cap=parent["market_cap"] * scale)
    assert desk.weights(spec, scaled, gdp=gdp.assign(gdp=gdp["gdp"] * scale)) == near(weights)


def test_the_groups_of_a_condition_are_true_and_false(desk):
    spec = desk.spec(
        YEARLY,
        "fields: {large: market_cap > 1}",
        "weighting: {strategy: group_targets, group: large, targets: {true: 70%, false: 30%}}",
    )
    assert desk.weights(spec, caps(1, 3, 4)) == near({"A": 0.3, "B": 0.3, "C": 0.4})


def test_a_family_tells_signed_ratings_apart(desk):
    spec, parent = desk.spec(YEARLY, "for_each: rating"), caps(1, 1, 1, rating=["A+", "A", "A-"])
    result = factory.proforma(spec, "2026-05", parent=parent, member="mine_a_minus")
    assert by_id(result.constituents) == {"C": 1}
