import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import factory
from factory.basics.arrays import Labels
from factory.rules.bounds import AverageBounds, Bounds, Trading
from factory.rules.optimiser import one_direction, programme, search, working_set
from factory.rules.optimiser.programme import Objective
from factory.rules.optimiser.risk_model import RiskModel
from factory.rules.optimiser.search import best_weights
from tests.support import YEARLY, by_id, caps, near, refusal, said

LEAST_RISK = "weighting: {strategy: optimised, minimise: risk%s}"
# A moves by 10% and B by 20%, with no correlation. C has one return.
PRICES = """date,A,B,C | 2026-05-04,100,100, | 2026-05-05,110,120, | 2026-05-06,99,144,
    2026-05-07,108.9,115.2,10 | 2026-05-08,98.01,92.16,11"""
HALVES = pd.DataFrame({"security_id": ["A", "B"], "weight": [0.5, 0.5]})


def reviewed(desk, constraints="[]", more="", current=None):
    spec = desk.spec(YEARLY, LEAST_RISK % more, f"constraints: {constraints}")
    return desk.review(spec, caps(10, 80, 10), current, prices=PRICES)


def test_half_the_volatility_gets_four_times_the_weight(desk):
    result = reviewed(desk)
    assert by_id(result.constituents) == near({"A": 0.8, "B": 0.2}, 1e-9)
    assert "too few returns" in said(result)
    # The daily variance is (0.8^2 x 0.01 + 0.2^2 x 0.04) x 4/3, for 252 days.
    assert "expected risk is 163.95% a year" in said(result)


def test_a_cap_binds_and_says_so(desk):
    result = reviewed(desk, "[{cap: 60%}]")
    assert by_id(result.constituents) == near({"A": 0.6, "B": 0.4}, 1e-9)
    assert "Binds: the cap of 60% per security (at A)" in said(result)
    why = factory.explain(
        "mine.yaml", "A", "2026-05", parent=caps(10, 80, 10), tables={"prices": "prices.csv"}
    )
    assert "It is held down at 60" in why


def test_the_announcement_shows_risk_before_and_after(desk):
    folder = reviewed(desk, "[{cap: 60%}]", current=HALVES).write("out")
    page = (folder / "announcement.md").read_text()
    # Each is the root of (a^2 x 0.01 + b^2 x 0.04) x 4/3 x 252, for weights of a and b.
    assert "| | Parent | Current | Pro forma |" in page
    assert "| Risk | 326.51% | 204.94% | 183.30% |" in page
    assert "Binds: the cap of 60%" in (folder / "announcement.html").read_text().split("Method")[0]


def test_turnover_counts_from_the_current_index_and_not_at_first(desk):
    limited = reviewed(desk, "[{turnover: 10%}]", current=HALVES)
    assert by_id(limited.constituents) == near({"A": 0.6, "B": 0.4}, 1e-9)
    assert by_id(reviewed(desk, "[{turnover: 10%}]").constituents)["A"] == near(0.8, 1e-9)


def test_a_conflict_names_its_limits_and_relax_resolves_it(desk):
    limits = "[{turnover: 10%}, {cap: 25%, only: B}, {cap: 99%}]"
    with refusal("the cap of 25% on B and the turnover limit of 10% cannot be met together"):
        reviewed(desk, limits, current=HALVES)
    steps = ", relax: [{turnover: 20%}, {turnover: 27%}, {turnover: 90%}]"
    result = reviewed(desk, limits, steps, HALVES)
    assert by_id(result.constituents) == near({"A": 0.77, "B": 0.23}, 1e-9)
    assert said(result).count("is relaxed") == 2


def test_small_weights_are_dropped_unless_a_limit_needs_them(desk):
    assert by_id(reviewed(desk, more=", min_weight: 25%").constituents) == near({"A": 1})
    kept = reviewed(desk, "[{cap: 90%}]", ", min_weight: 25%")
    assert by_id(kept.constituents)["B"] == near(0.2, 1e-9)
    assert "those are kept" in said(kept)


def test_a_solver_that_stops_short_is_an_error(desk, monkeypatch):
    settings = programme._settings()
    settings.max_iter = 1
    monkeypatch.setattr(programme, "_settings", lambda: settings)
    with refusal("stopped short"):
        reviewed(desk)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["constraints: [{turnover: 5%}]"], "only the optimiser"),
        ([LEAST_RISK % "", "constraints: [{concentration: 10/40}]"], "linear limits"),
        ([LEAST_RISK % ", relax: [{cap: 5%}]"], "exactly one"),
    ],
)
def test_what_cannot_be_optimised_is_refused(desk, lines, message):
    with refusal(message):
        factory.validate(desk.spec(YEARLY, *lines))


def test_other_commands_do_not_load_the_solver(desk):
    desk.table("parent", "security_id,market_cap | A,1")
    code = (
        "import sys, factory; factory.describe('minimum_volatility');"
        "factory.proforma('equal_weighted', '2026-05', parent='parent.csv');"
        "sys.exit('clarabel' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("seed", range(200))
def test_an_independent_solver_agrees(seed, monkeypatch):
    if seed >= 60:  # the way that large problems take
        monkeypatch.setattr(search, "_SOLVED_WHOLE", 0)
    if seed >= 130:  # and their way if the first finds nothing
        monkeypatch.setattr(one_direction, "_MOST_STEPS", 0)
        monkeypatch.setattr(working_set, "_ROUGH_FACTORS", 1)
    random = np.random.default_rng(seed)
    size, periods = random.integers(5, 16), random.integers(8, 40)
    returns = random.normal(0, 0.01, (periods, 1)) + random.normal(0, 0.015, (periods, size))
    shrinkage = random.uniform(0.05, 0.6)
    sample = np.cov(returns, rowvar=False) * 252
    covariance = (1 - shrinkage) * sample + shrinkage * np.diag(np.diag(sample))
    current, parent = random.dirichlet(np.full(size, 3), 2)
    aim = parent * (seed % 2)
    sectors, scores = np.arange(size) % 3, random.random(size)
    held = np.bincount(sectors, current)
    cap, most, average = current.max() + 0.01, random.uniform(0.02, 0.2), current @ scores + 0.01
    floors = np.maximum(held - 0.03, 0)
    limits = [
        Bounds(
            "cap", Labels.of([f"{n:02}" for n in range(size)]), np.zeros(size), np.full(size, cap)
        ),
        Bounds("band", Labels.of(list(map(str, sectors))), floors, held + 0.03),
        AverageBounds.of("average", scores, -np.inf, average),
        Trading("turnover", current, most),
    ]
    model = RiskModel.of(returns, 252, shrinkage, 0.5)
    ours, _ = best_weights(Objective(model.common, model.common @ aim, model.own, aim), limits, 0)

    def slack(x):
        weights, bought = x[:size], x[size:]
        totals = np.bincount(sectors, weights)
        others = [average - weights @ scores, most - bought.sum()]
        return np.concatenate(
            [totals - floors, held + 0.03 - totals, bought - weights + current, others]
        )

    def slopes_of_slack(_):
        groups, one = np.eye(3)[sectors].T, np.eye(size)
        of_weights = np.vstack([groups, -groups, -one, -scores, 0 * scores])
        return np.hstack(
            [of_weights, np.vstack([0 * groups, 0 * groups, one, 0 * scores, -np.ones(size)])]
        )

    def variance(x):
        return (x[:size] - aim) @ covariance @ (x[:size] - aim)

    theirs = minimize(
        variance,
        np.append(current, np.zeros(size)),
        jac=lambda x: np.append(2 * covariance @ (x[:size] - aim), np.zeros(size)),
        bounds=[(0, cap)] * size + [(0, 1)] * size,
        constraints=[
            {
                "type": "eq",
                "fun": lambda x: x[:size].sum() - 1,
                "jac": lambda _: np.repeat([1, 0], size),
            },
            {"type": "ineq", "fun": slack, "jac": slopes_of_slack},
        ],
        method="SLSQP",
        options={"ftol": 1e-15, "maxiter": 500},
    )
    assert variance(ours) == pytest.approx(theirs.fun, rel=1e-6, abs=1e-12)
    assert slack(np.append(ours, np.maximum(ours - current, 0))).min() > -1e-9
    assert ours.max() < cap + 1e-9


def test_row_order_changes_no_weight(desk):
    spec = desk.spec(YEARLY, LEAST_RISK % "")
    forward, backward = (
        desk.weights(spec, caps(1, 2, 3)[::step], prices=PRICES) for step in (1, -1)
    )
    assert forward == backward


def test_a_short_history_does_not_look_diversifying(desk):
    """Four stocks have the same returns, and one has them for just over half the window."""
    days = pd.bdate_range("2026-02-02", "2026-05-18")
    closes = pd.Series([100.0, 102.0] * len(days))[: len(days)]
    prices = pd.DataFrame({"date": days, **dict.fromkeys("ABC", closes), "D": closes[-38:]})
    spec = desk.spec(YEARLY, "weighting: {strategy: optimised, minimise: risk, risk: {months: 3}}")
    assert desk.weights(spec, caps(1, 1, 1, 1), prices=prices)["D"] == near(0.25, 0.02)


def test_tracking_error_is_against_the_whole_parent(desk):
    """C is filtered out and moves as A does, so A stands in for it: 20% + 30%."""
    prices = pd.read_csv(desk.table("prices", PRICES)).assign(C=lambda table: table["A"])
    weighting = "weighting: {strategy: optimised, minimise: tracking_error, risk: {shrinkage: 0}}"
    spec = desk.spec(YEARLY, "filter: security_id != 'C'", weighting)
    assert desk.weights(spec, caps(20, 50, 30), prices=prices) == near({"A": 0.5, "B": 0.5}, 1e-6)


def test_a_missing_return_leaves_the_variance_as_it_is():
    returns = np.array([[0.1, 0.1], [-0.1, np.nan], [0.1, -0.1], [-0.1, 0.0]])
    model = RiskModel.of(returns, np.array([3.0, 2.0]), 0.5, 0.5)
    assert (model.volatilities() ** 2).tolist() == near([0.04, 0.02])
    # Their products add up to 0, so the two have no covariance.
    assert model.volatility(np.ones(2)) ** 2 == near(0.06)


def two_related():
    """Variances of 2 and 5 and a covariance of 1 give the first (5 - 1) / (2 + 5 - 2) = 80%."""
    common = np.linalg.cholesky(np.array([[1.0, 1.0], [1.0, 4.0]])).T
    return Objective(common, np.zeros(2), np.ones(2), np.zeros(2))


def test_one_row_of_returns_is_enough_to_find_the_least_risk():
    both = np.ones(2, dtype=bool)
    assert one_direction.along_one_direction(two_related(), [], both) == near([0.8, 0.2], 1e-9)
    # From halves, a turnover of 10% gets only as far as 60%.
    slow = [Trading("turnover", np.full(2, 0.5), 0.1)]
    assert one_direction.along_one_direction(two_related(), slow, both) == near([0.6, 0.4], 1e-9)


def test_a_wrong_estimate_of_the_returns_gives_no_weights(monkeypatch):
    monkeypatch.setattr(one_direction._Dual, "best_returns", lambda _: np.array([1.0, 0.0]))
    assert one_direction.along_one_direction(two_related(), [], np.ones(2, dtype=bool)) is None
