import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import YEARLY, caps, near, refusal, said

PARENT = caps(50, 25, 15, 10, sector=list("PPQQ"), country=["US", "JP", "US", "JP"])


def constrained(desk, constraints, parent=PARENT, *lines):
    weights = desk.weights(desk.spec(YEARLY, f"constraints: [{constraints}]", *lines), parent)
    return np.array([weights[name] for name in parent["security_id"]])


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ("{cap: 40%}", [0.4, 0.3, 0.18, 0.12]),
        ("{cap: 30%}", [0.3, 0.3, 0.24, 0.16]),
        ("{cap: 25%}", [0.25] * 4),
        ("{floor: 19%}", [0.62 * 2 / 3, 0.62 / 3, 0.19, 0.19]),
        ("{cap: 60%, per: sector}", [0.4, 0.2, 0.24, 0.16]),
        ("{cap: 35%}, {cap: 60%, per: sector}", [0.35, 0.25, 0.24, 0.16]),
        # The sector's cut brings A under its own cap, which must then let go.
        ("{cap: 45%}, {cap: 60%, per: sector}", [0.4, 0.2, 0.24, 0.16]),
        ("{cap: 14%, per: country, only: [Japan]}", [0.86 * 50 / 65, 0.1, 0.86 * 15 / 65, 0.04]),
    ],
)
def test_by_hand(desk, constraints, expected):
    assert constrained(desk, constraints) == near(expected)


def test_a_cap_as_a_multiple_of_parent_weight(desk):
    assert constrained(desk, "{cap: 1.5x}", PARENT, "weighting: {strategy: equal}") == near(
        [0.3125, 0.3125, 0.225, 0.15]
    )


def test_crossing_groups_keep_the_odds_ratio(desk):
    # All four margins are 50%, so A = D and B = C; and (A x D) / (B x C) stays 4.
    parent = PARENT.assign(market_cap=[60, 15, 10, 10])
    assert constrained(desk, "{cap: 50%, per: sector}, {cap: 50%, per: country}", parent) == near(
        [1 / 3, 1 / 6, 1 / 6, 1 / 3]
    )


def test_20_35_lets_one_issuer_be_large(desk):
    assert constrained(desk, "{concentration: 20/35}", caps(45, 35, 5, 5, 5, 5)) == near(
        [0.315, 0.18, *[0.12625] * 4]
    )


def test_25_50(desk):
    weights = constrained(desk, "{concentration: 25/50}", caps(400, 400, *[10] * 20))
    assert weights == near([0.225, 0.225, *[0.0275] * 20])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ("{cap: 20%}", "4 of them can hold only 80.00%"),
        ("{floor: 30%}", "add up to 120.00%"),
        ("{concentration: 10/40}", "the 10/40 rule cannot be met"),
        (
            "{cap: 26%}, {cap: 47%, per: sector, only: [P]}",
            "cap of 26% per security .* cap of 47% on P .* cannot be met together",
        ),
    ],
)
def test_an_impossible_set_says_why(desk, constraints, message):
    with refusal(message):
        constrained(desk, constraints)


def random_parent(seed, size=60):
    random, rows = np.random.default_rng(seed), np.arange(size)
    issuers = rows * 5 // 6
    return pd.DataFrame(
        {
            "security_id": rows.astype(str),
            "market_cap": random.lognormal(0, 1.6, size),
            "issuer_id": issuers,
            "sector": issuers % 5,
            "region": random.permutation(rows) % 4,
        }
    )


@given(st.integers(0, 10**6), st.integers(4, 9), st.integers(23, 35), st.integers(5, 20))
def test_constraints_hold_together_in_any_order_and_only_once(desk, seed, issuer, sector, floor):
    parent = random_parent(seed)
    rules = [
        f"{{cap: {issuer}%, per: issuer}}",
        f"{{cap: {sector}%, per: sector}}",
        f"{{floor: {floor}%, per: region}}",
    ]
    weights = constrained(desk, ", ".join(rules), parent)
    frame = parent.assign(weight=weights, factor=weights / parent["market_cap"])
    totals = {
        key: frame.groupby(key)["weight"].transform("sum")
        for key in ("issuer_id", "sector", "region")
    }
    assert weights.sum() == near(1)
    assert totals["issuer_id"].max() <= issuer / 100 + 1e-12
    assert totals["sector"].max() <= sector / 100 + 1e-12
    assert totals["region"].min() >= floor / 100 - 1e-12
    free = frame[totals["issuer_id"] < issuer / 100 - 1e-9].groupby(["sector", "region"])["factor"]
    assert (free.max() / free.min()).max() == near(1, 1e-9)
    assert (constrained(desk, ", ".join(rules[::-1]), parent) == weights).all()
    assert constrained(desk, ", ".join(rules), parent.assign(market_cap=weights)) == near(
        weights, 1e-11
    )


@pytest.mark.parametrize(("seed", "size"), [(1, 30), (2, 30), (3, 60), (4, 60), (5, 60)])
def test_10_40_holds_beside_a_sector_cap_and_only_once(desk, seed, size):
    parent, rules = random_parent(seed, size), "{concentration: 10/40}, {cap: 28%, per: sector}"
    frame = parent.assign(market_cap=constrained(desk, rules, parent))
    issuers = frame.groupby("issuer_id")["market_cap"].sum()
    assert issuers.max() <= 0.09 + 1e-12
    assert issuers[issuers > 0.045 + 1e-10].sum() <= 0.36 + 1e-10
    assert frame.groupby("sector")["market_cap"].sum().max() <= 0.28 + 1e-12
    assert constrained(desk, rules, frame) == near(frame["market_cap"].to_numpy(), 1e-10)


def test_a_cap_that_moves_group_targets_warns_unless_they_are_kept(desk):
    parent = caps(90, 10, 10, 10, 10, sector=list("PPQQR"))
    weighting = (
        "weighting: {strategy: group_targets, group: sector, targets: {P: 50%, Q: 30%, R: 20%}"
    )
    loose = desk.review(desk.spec(YEARLY, "constraints: [{cap: 30%}]", weighting + "}"), parent)
    assert "warning: Constraints moved sector weights off their targets" in said(loose)
    assert "P: 36.36%, from 50.00%" in said(loose)
    kept = weighting + ", keep_targets: true}"
    assert constrained(desk, "{cap: 30%}", parent, kept) == near([0.3, 0.2, 0.15, 0.15, 0.2])
    with refusal("the target of each sector .* cannot be met together"):
        constrained(desk, "{cap: 24%}", parent, kept)


def test_very_tight_caps_converge(desk):
    # Each cap takes A and one other, so A has 2 x 50.001% - 100%.
    parent = caps(50, 30, 20, country=["US", "US", "JP"], sector=list("PQP"))
    weights = constrained(desk, "{cap: 50.001%, per: country}, {cap: 50.001%, per: sector}", parent)
    assert weights == near([0.00002, 0.49999, 0.49999], 1e-10)


@pytest.mark.parametrize(
    "other", ["{floor: 0.5x}", "{cap: 1.3x}", "{cap: 26%, per: sector}, {cap: 34%, per: region}"]
)
def test_10_40_is_met_among_issuers_of_one_size(desk, other):
    parent = caps(*range(100, 120), sector=list("PQRS" * 5), region=list("XYZ" * 7)[:20])
    weights = constrained(desk, f"{{concentration: 10/40}}, {other}", parent)
    assert (weights.sum(), weights.max() <= 0.09) == (near(1), True)
    assert weights[weights > 0.045 + 1e-10].sum() <= 0.36 + 1e-10


def test_limits_as_expressions(desk):
    parent = caps(50, 30, 15, 5, sector=list("XXYZ"))
    equal = "weighting: {strategy: equal}"
    spec = desk.spec(YEARLY, equal, "constraints: [{cap: 2 * market_cap / sum(market_cap)}]")
    assert desk.weights(spec, parent) == near({"A": 0.3, "B": 0.3, "C": 0.3, "D": 0.1})
    band = "constraints: [{floor: parent_weight - 0.05, cap: parent_weight + 0.05, per: sector}]"
    spec = desk.spec(YEARLY, equal, "filter: security_id != 'B'", band)
    assert desk.weights(spec, parent) == near({"A": 0.75, "C": 0.15, "D": 0.1})


@pytest.mark.parametrize("cap", ["0.8x", "136", "{from: 2022-05-29, value: 2176, yearly: -50%}"])
def test_a_limit_on_an_average(desk, cap):
    spec = desk.spec(YEARLY, f"constraints: [{{average: carbon, cap: {cap}}}]")
    found = desk.weights(spec, caps(50, 30, 20, carbon=[100, 200, 300]))
    assert found == near({"A": 0.7123, "B": 0.2153, "C": 0.0723}, 1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_every_kind_of_limit_holds_together(desk, seed):
    random = np.random.default_rng(seed)
    parent = caps(
        *random.lognormal(0, 0.7, 26), carbon=random.lognormal(4, 1, 26), sector=list("XY" * 13)
    )
    limits = (
        "constraints: [{average: carbon, cap: 0.85x}, {cap: 4 * market_cap / sum(market_cap)}, "
        "{floor: parent_weight - 0.02, per: sector}, {concentration: 25/50}, {floor: 0.1%}]"
    )
    found = desk.review(desk.spec(YEARLY, limits), parent).constituents.sort_values("security_id")
    weights, given = found["weight"].to_numpy(), found["parent_weight"].to_numpy()
    assert weights @ parent["carbon"] <= 0.85 * given @ parent["carbon"] + 1e-9
    assert (weights <= 4 * given + 1e-12).all()
    assert weights.min() >= 0.001 - 1e-12
    assert abs((weights - given)[::2].sum()) <= 0.02 + 1e-12
    assert weights[weights > 0.045 + 1e-9].sum() <= 0.45 + 1e-9


def test_an_average_out_of_reach(desk):
    spec = desk.spec(YEARLY, "constraints: [{average: carbon, cap: 120}, {cap: 50%}]")
    with refusal("average carbon.*cannot be met together"):
        desk.weights(spec, caps(50, 30, 20, carbon=[100, 200, 300]))


@pytest.mark.parametrize(
    "rule",
    [
        "constraints: [{concentration: 25/50}]",
        "capping: {steps: [{sum_largest: 2, over: 11%, to: 11%}], others: {below: 9%, cap: 9%}}",
        "capping: {steps: [{sum_above: 5%, over: 95%, smallest_to: 5%}], "
        "others: {below: 9%, cap: 9%}}",
    ],
)
def test_last_bits_do_not_choose_among_issuers_of_one_size(desk, rule):
    spec, steps = desk.spec(rule, YEARLY), np.arange(18) * 1e-15
    rising, falling = (desk.weights(spec, caps(*1 + each)) for each in (steps, -steps))
    assert rising == near(falling, 1e-9)
