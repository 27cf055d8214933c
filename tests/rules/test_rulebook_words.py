"""Groups of several columns, issuers, capping procedures, conditions, extra reviews and costs."""

import math

import pandas as pd
import pytest

import factory
from tests.stepped_markets import DAYS, flat, market
from tests.support import YEARLY, by_id, caps, near, read_csv, refusal, rows, said


def test_groups_of_several_columns(desk):
    parent = caps(4, 3, 2, 1, sector=["X", "X", "X", "Y"], country=["US", "US", "JP", "US"])
    spec = desk.spec("constraints: [{cap: 49%, per: [sector, country]}]", YEARLY)
    assert desk.weights(spec, parent) == near({"A": 0.28, "B": 0.21, "C": 0.34, "D": 0.17}, 1e-9)
    folder = desk.review(spec, parent).write("out")
    assert '"per": [' in (folder / "manifest.json").read_text()
    spec = desk.spec("filter: market_cap == lowest(market_cap, within=[sector, country])")
    assert set(desk.weights(spec, parent)) == {"B", "C", "D"}
    spec = desk.spec("filter: rank(market_cap, within=sector + country) == 1")
    assert "list them" in desk.cli("validate", spec, status=1).stderr


def test_functions_compare_issuers(desk):
    parent = caps(4, 3, 2, 1, issuer_id=["a", "b", "b", "d"], score=[1, 5, 0, 4])
    fields = "fields: {size: 'cumulative(market_cap, per=issuer)', best: 'rank(score, per=issuer)'}"
    held = desk.review(desk.spec(fields, YEARLY), parent).constituents
    assert by_id(held, "size") == near({"A": 0.9, "B": 0.5, "C": 0.5, "D": 1})
    assert by_id(held, "best") == {"A": 3, "B": 2, "C": 2, "D": 1}  # b's mean by weight is 3


def test_a_refused_field_brings_no_false_unknown_parent(desk):
    spec = desk.spec("parent: house", "from_data: [house]", "fields: {x: a.b}")
    assert "unknown parent" not in desk.cli("validate", spec, status=1).stderr


def test_the_smallest_is_cut_until_the_sum_fits_and_steps_repeat(desk):
    step = "{sum_above: 10%, over: 40%, smallest_to: 10%}"
    spec = desk.spec(f"capping: {{steps: [{step}], others: {{below: 10%, cap: 10%}}}}", YEARLY)
    weights = desk.weights(spec, caps(30, 20, 15, *[3.5] * 10))
    assert [weights[name] for name in "ABCD"] == near([0.3, 0.1, 0.1, 0.05])
    steps = "steps: [{each_above: 40%, to: 30%}], others: {below: 40%, cap: 60%}"
    assert desk.weights(desk.spec(f"capping: {{{steps}}}", YEARLY), caps(50, 30, 10, 10))[
        "B"
    ] == near(0.42)
    again = desk.weights(
        desk.spec(f"capping: {{{steps}, repeat: true}}", YEARLY), caps(50, 30, 10, 10)
    )
    assert again == near({"A": 0.3 * 70 / 58, "B": 0.3, "C": 0.14 * 70 / 58, "D": 0.14 * 70 / 58})


def test_cutting_the_smallest_leaves_the_largest_as_they_are(desk):
    spec = desk.spec("capping: {steps: [{sum_above: 10%, over: 60%, smallest_to: 10%}]}", YEARLY)
    weights = desk.weights(spec, caps(30, 20, 15, *[3.5] * 10))
    assert [weights[name] for name in "ABCD"] == near([0.3, 0.2, 0.1, 0.04])


@pytest.mark.parametrize(("close", "weight"), [(50, 50 / 110), (70, 0.4)])
def test_a_check_applies_the_constraints_only_past_its_trigger(desk, close, weight):
    data = market(desk, flat(B=30, C=30) | {"A": {DAYS[0]: 40, DAYS[3]: close}})
    check = "capping: {check: {day: daily, when: {each_above: 50%}, run: constraints}}"
    spec = desk.spec("constraints: [{cap: 40%}]", check, YEARLY)
    assert by_id(factory.calculate(spec, data=data).holdings)["A"] == near(weight, 1e-9)


def test_a_newcomer_joins_at_its_float_weight_if_it_meets_the_condition(desk):
    data = market(desk, flat(A=60, B=20, BIG=20, SMALL=5), {"BIG": DAYS[3], "SMALL": DAYS[3]})
    events = "events: {addition: {action: float_weight, if: market_cap > 10}}"
    spec = desk.spec("weighting: {strategy: equal}", events, YEARLY)
    assert by_id(factory.calculate(spec, data=data).holdings) == near(
        {"A": 0.4, "B": 0.4, "BIG": 0.2}
    )
    assert "if market_cap &gt; 10" in factory.describe(spec).replace(">", "&gt;")


def test_a_float_weight_is_among_the_members_that_stay(desk):
    data = market(desk, flat(A=900, B=90, C=10, D=100))
    spells = f"A,{DAYS[0]}, | B,{DAYS[0]}, | C,{DAYS[0]},{DAYS[3]} | D,{DAYS[3]},"
    desk.write("data/members.csv", rows(f"security_id,start,end | {spells}"))
    spec = desk.spec("weighting: {strategy: equal}", "events: {addition: float_weight}", YEARLY)
    assert by_id(factory.calculate(spec, data=data).holdings)["D"] == near(100 / 1090)


def test_an_extra_review_removes_a_member_keeps_the_others_factors_and_is_announced(desk):
    data = market(
        desk, flat(B=30) | {"A": {DAYS[0]: 40, DAYS[3]: 80}, "C": {DAYS[0]: 20, DAYS[3]: 5}}
    )
    extra = """extra_reviews:
  removal:
    calendar: {months: [March, May], announce: 2 business days before}
    with: {filter: is_member and market_cap > 10, weighting: keep}"""
    spec = desk.spec("weighting: {strategy: equal}", YEARLY, extra)
    assert list(factory.calendar(spec, 2026)["review"]) == ["2026-03-removal", "2026-05"]
    assert by_id(factory.calculate(spec, data=data).holdings) == near({"A": 2 / 3, "B": 1 / 3})
    for day in (DAYS[5], "2026-03-30", DAYS[-1]):
        desk.cli(f"publish mine.yaml --data data --record record --to {day}")
    assert list(read_csv("record/mine/reviews/2026-03-removal/changes.csv")["security_id"]) == ["C"]
    assert by_id(read_csv(f"record/mine/days/{DAYS[-1]}/close.csv")) == near(
        {"A": 2 / 3, "B": 1 / 3}
    )
    assert "Fails the filter" in factory.explain(spec, "C", "2026-03-removal", data=data)
    assert "Members that stay keep their factors" in factory.describe(spec)
    with refusal("It has 2026-03-removal"):
        factory.proforma(spec, "2026-03", data=data)
    desk.write("new/mine.yaml", spec.read_text().replace("> 10", "> 1"))
    shown = desk.cli("diff mine.yaml new/mine.yaml --data data --review 2026-03-removal").stdout
    assert "market_cap > 1" in shown
    # C would stay, with 0.25 of the 3.25 that the three are worth at the announcement.
    failed = desk.cli("diff mine.yaml new/mine.yaml --data data --max-turnover 1%", status=1)
    assert "turnover of 7.69%" in failed.stdout + failed.stderr


def test_reviews_whose_windows_overlap_are_refused(desk):
    extra = "extra_reviews: {early: {calendar: {months: [May], effective: fourth Thursday}}}"
    assert (
        "would be announced before"
        in desk.cli("validate", desk.spec(YEARLY, extra), status=1).stderr
    )


def test_a_factor_model_and_a_matrix_that_cannot_be(desk):
    spec = desk.spec(
        "weighting: {strategy: optimised, minimise: risk, risk: {from: covariances}}", YEARLY
    )
    head = "date,first,second,covariance | "
    result = desk.review(
        spec,
        caps(1, 1, 1),
        covariances=head + "2026-04-30,mkt,mkt,0.01 | 2026-06-30,mkt,mkt,9",
        exposures="date,security_id,mkt,specific_risk | 2026-04-30,A,1,0.1 | 2026-04-30,B,0.5,0.2",
    )
    # Variances of 0.02 and 0.0425, and a covariance of 0.005.
    assert by_id(result.constituents)["A"] == near(0.0375 / 0.0525, 1e-6)
    assert "no risk in the tables" in said(result)
    with refusal("not positive semi-definite"):
        desk.review(
            spec,
            caps(1, 1),
            covariances=head + "2026-04-30,A,A,1 | 2026-04-30,B,B,1 | 2026-04-30,A,B,2",
        )


def overlaid(desk, step, *closes):
    prices = pd.DataFrame({"date": DAYS[: len(closes)], "level": closes})
    rates = pd.DataFrame({"date": DAYS[0], "name": ["cash"], "rate": 0.036})
    return factory.calculate(
        desk.spec(f"overlay: [{step}]"), tables={"prices": prices, "rates": rates}
    ).levels["level"]


@pytest.mark.parametrize(
    ("step", "level"),
    [
        ("{exposure: 200%, cash: cash, spread: 7.2%}", 102 - 0.01 - 0.02),
        ("{exposure: -100%, cash: cash, short_cost: cash}", 99 + 0.02 - 0.01),
        ("{exposure: -200%, short_cost: 3.6%}", 98 - 0.02),
        ("{exposure: 50%, cash: cash, excess: true}", 100.5 - 0.005),
    ],
)
def test_the_costs_of_an_exposure_on_a_published_level(desk, step, level):
    assert overlaid(desk, step, 1000, 1010).iloc[-1] == near(level, 1e-9)


@pytest.mark.parametrize(
    ("band", "variance"), [("1%", 0.75 * 0.01**2 + 0.25 * 0.02**2), ("20%", 0.01**2)]
)
def test_a_weighted_variance_moves_the_exposure_only_past_its_band(desk, band, variance):
    step = f"{{exposure: {{target_volatility: 10%, decay: [0.75], lag: 1, band: {band}}}}}"
    levels = overlaid(desk, step, 1, math.exp(0.01), math.exp(0.03), 1.1 * math.exp(0.03))
    assert levels.iloc[-1] / levels.iloc[-2] == near(1 + 0.1 * 0.1 / math.sqrt(252 * variance))


def test_a_change_to_an_overlay_on_a_published_level_is_measured(desk):
    desk.data(prices=f"date,level | {DAYS[0]},100 | {DAYS[1]},110")
    desk.write("new/mine.yaml", desk.spec("overlay: [{exposure: 300%}]").read_text())
    desk.spec("overlay: [{exposure: 200%}]")
    assert "20.00%   30.00%" in desk.cli("diff mine.yaml new/mine.yaml --data data").stdout


def test_an_overlay_that_moves_to_another_parent_shows_its_new_holdings(desk):
    days = "2026-02-13,10,10 | 2026-02-27,10,10 | 2026-03-02,11,10"
    desk.data(prices=f"date,A,B | {days}")
    only_a = desk.spec("parent: equal_weighted", "filter: security_id == 'A'", id="only_a")
    desk.write("new/only_a.yaml", only_a.read_text())
    overlay = "overlay: [{exposure: 200%}]"
    desk.write("new/mine.yaml", desk.spec("parent: only_a", overlay).read_text())
    desk.spec("parent: equal_weighted", overlay)
    printed = desk.cli("diff mine.yaml new/mine.yaml --data data").stdout
    assert "2 to 1 security, 0 additions, 1 deletion, turnover 50.00%" in printed
    assert "10.00%   20.00%" in printed


def test_a_newcomers_condition_compares_those_that_pass_the_filter(desk):
    data = market(desk, flat(A=50, B=30, C=20) | {"N": {DAYS[2]: 25}}, {"N": DAYS[2]})
    events = "events: {addition: {action: float_weight, if: rank(market_cap) <= 2}}"
    spec = desk.spec("filter: security_id != 'A'", events, YEARLY)
    assert by_id(factory.calculate(spec, data=data).holdings)["N"] == near(25 / 75)


def test_an_extra_review_warns_when_it_lacks_the_index_that_it_starts_from(desk):
    spec = desk.spec("extra_reviews: {x: {calendar: {months: [March]}, weighting: keep}}", YEARLY)
    assert "no index to start from" in said(desk.review(spec, caps(5, 3), review="2026-03-x"))
    ids = pd.DataFrame({"security_id": ["A", "B"]})
    assert "Each is taken as 1" in said(desk.review(spec, caps(5, 3), ids, "2026-03-x"))
    weights = ids.assign(weight=0.5)
    assert "taken as 1" not in said(desk.review(spec, caps(5, 3), weights, "2026-03-x"))


@pytest.mark.parametrize("size", ["shares * price", "current_weight", "market_cap"])
def test_an_issuers_size_is_the_sum_of_its_securities(desk, size):
    securities = "security_id,issuer_id | A1,A | A2,A | B,B"
    data = market(desk, flat(A1=30, A2=15, B=40), securities=securities)
    calendar = "calendar: {months: [March], effective: third Friday}"
    spec = desk.spec(f"fields: {{place: 'rank({size}, per=issuer)'}}", calendar)
    found = factory.proforma(spec, "2026-03", data=data).constituents
    assert by_id(found, "place") == {"A1": 1, "A2": 1, "B": 2}


def test_a_published_levels_holiday_is_in_no_window(desk):
    closes = [1, math.exp(0.01), math.exp(0.02), 1.1 * math.exp(0.02)]
    prices = pd.DataFrame({"date": [*DAYS[:3], DAYS[4]], "level": closes})
    spec = desk.spec("overlay: [{exposure: {target_volatility: 10%, days: [2], lag: 1}}]")
    expected = [100, 100, 100 + 10 * 0.1 / (0.01 * math.sqrt(252))]
    assert list(factory.calculate(spec, tables={"prices": prices}).levels["level"]) == near(
        expected, 1e-9
    )
    for day in (DAYS[2], DAYS[3], DAYS[4]):
        factory.publish(spec, record="record", tables={"prices": prices}, end=day)
    assert list(factory.read_record("record").levels("mine")["level"]) == near(expected, 1e-9)


def test_a_volatility_has_days_or_a_decay(desk):
    with refusal("`days` or `decay`"):
        overlaid(desk, "{exposure: {target_volatility: 10%, days: [2], decay: [0.9]}}", 1, 2)


def test_faults_in_a_risk_model_are_named(desk):
    rules = "weighting: {strategy: optimised, minimise: risk, risk: {from: covariances}}"
    spec, day = desk.spec(rules, YEARLY), DAYS[0]
    covariances = f"date,first,second,covariance | {day},mkt,mkt,0.01"

    def run(risk_of_b):
        exposures = f"date,security_id,mkt,specific_risk | {day},A,1,20 | {day},B,1,{risk_of_b}"
        data = market(desk, flat(A=1, B=1), covariances=covariances, exposures=exposures)
        return factory.calculate(spec, data=data)

    assert "Write 0.2 for 20%" in said(run(30))
    with refusal("exposures.csv, row 3.*cannot be negative"):
        run(-1)


def test_a_bonus_for_the_current_weight_leaves_a_score_averaged(desk):
    parent = caps(1, 1, 1, 1, issuer_id=list("AACD"), score=[6, 6, 10, 9])
    spec = desk.spec("selection: {rank_by: score + current_weight, count: 2}", YEARLY)
    assert set(desk.weights(spec, parent)) == {"C", "D"}


def test_an_overlay_may_start_on_its_series_holiday(desk):
    prices = pd.DataFrame({"date": [*DAYS[:3], DAYS[4]], "level": [90, 95, 100, 110]})
    spec = desk.spec(f"base: {{date: {DAYS[3]}}}", "overlay: [{exposure: 200%}]")
    assert list(factory.calculate(spec, tables={"prices": prices}).levels["level"]) == near(
        [100, 120]
    )


def test_a_weekly_level_is_not_taken_for_a_daily_one(desk):
    closes = [math.exp(0.02 * week) for week in range(4)]
    prices = pd.DataFrame({"date": DAYS[4:20:5], "level": closes})
    spec = desk.spec("overlay: [{exposure: {target_volatility: 10%, days: [5], lag: 1}}]")
    levels = factory.calculate(spec, tables={"prices": prices}).levels["level"]
    exposure = 0.1 / (0.02 * math.sqrt(252 / 5))
    assert levels.iloc[-1] / levels.iloc[-2] == near(1 + exposure * math.expm1(0.02))
