"""What must hold for any spec on any market. `make laws` tries many more seeds than these."""

import os

import numpy as np
import pytest

import factory
from tests.laws.cases import Case, levels, weights
from tests.laws.markets import DAYS, LAST, known_on, renamed

FIRST_SEED, SEEDS = (int(os.environ.get(name, n)) for name, n in (("FIRST_SEED", 0), ("SEEDS", 5)))
SEED_GROUPS = [
    pytest.param(seed, marks=pytest.mark.xdist_group(f"laws {seed}"))
    for seed in range(FIRST_SEED, FIRST_SEED + SEEDS)
]


@pytest.fixture(scope="module", params=SEED_GROUPS)
def case(request, tmp_path_factory):
    found = Case(request.param, tmp_path_factory.mktemp("laws"))
    try:
        found.backtest, found.main  # noqa: B018
    except factory.FactoryError as error:
        if "cannot be met" not in str(error) and "cannot hold" not in str(error):
            raise
        pytest.skip(f"no weights meet this seed's limits: {error}")
    return found


def test_later_data_changes_no_earlier_result(case):
    [day] = case.days(case.dice("cut"), 1)
    case.same_history(case.backtest, case.run(known_on(case.rows, day)), day)


def test_a_pro_forma_knows_only_what_its_announcement_did(case):
    review, (announced, _) = case.dice("review").choice(list(case.reviews["main"].items()))
    whole, cut = (case.proforma(review, known_on(case.rows, day)) for day in (LAST, announced))
    case.agree(weights(whole.constituents), weights(cut.constituents))


def test_the_announced_members_take_effect(case):
    """Late news may end a member or bring in a newcomer. It adds none that was there before."""
    main = case.specs["main"]
    if (
        main["calendar"].get("members_fixed")
        or "upper" in case.specs
        or "select_in" in main["calendar"]
    ):
        pytest.skip("nothing binds, the parent's own review is still open, or the members are kept")
    for review, (announced, effective) in list(case.reviews["main"].items())[:2]:
        said = set(case.proforma(review).constituents["security_id"])
        held = set(weights(case.main.reviews, "effective_date")[DAYS[effective]].index)
        news = [each for each in case.news if announced < each.day <= effective]
        assert held == said or news
        if "built" not in case.specs:
            assert not {name for name in held - said if name.startswith("S")} or any(
                each.kind in ("acquisition", "absorption") for each in news
            )


def test_with_still_prices_the_level_stands_still(case):
    if "risk" in repr(case.specs):
        pytest.skip("there is no risk to weight by")
    flat = case.run(known_on(case.market(is_flat=True).tables()), "main")
    assert levels(flat.levels)["gross"].to_numpy() == pytest.approx(100, rel=1e-9)


def test_limits_hold_where_weights_are_set(case):
    main, about = case.specs["main"], case.tables["securities"].set_index("security_id")
    review = next(iter(case.reviews["main"]))
    is_amended = any(each["from"] <= review for each in main.get("amendments", ()))
    if "capping" in main or "weight_in" in main["calendar"] or is_amended or "keep'" in repr(main):
        pytest.skip("the law says nothing of this seed")
    held = weights(case.proforma(review).constituents)
    assert held.sum() == pytest.approx(1)
    for limit in main.get("constraints", ()):
        by = {"issuer": "issuer_id", "sector": "sector"}.get(limit.get("per"), "issuer_id")
        units = np.sort(held.groupby(about[by]).sum().to_numpy())[::-1] - 1e-7
        assert units[0] <= limit.get("cap", 1) and held.min() >= limit.get("floor", 0) - 1e-7
        if limit.get("concentration") == "20/35":
            assert units[0] <= 0.35 and units[1] <= 0.2
        if limit.get("concentration") == "25/50":
            assert units[0] <= 0.25 and units[units > 0.05].sum() <= 0.5


def with_renames(case, dice):
    rows = case.rows
    for number, day in enumerate(case.days(dice, 6, first=30, last=LAST - 1)):
        trading = rows["prices"].query("date == @DAYS[@day + 1]")["security_id"]
        old = dice.choice(
            sorted(name for name in trading if name.startswith("S") and "_" not in name)
        )
        style = dice.choice(["id of the day", "id of the day", "old id", "new id"])
        # What is known under the new id cannot be known before that id is.
        later = [
            t["known"][(t[c] > DAYS[day]) & t.isin([old]).any(axis=1)]
            for t in rows.values()
            for c in t.filter(["date", "ex_date"])
        ]
        known = int(
            min([day - dice.choice([0, 3, 20]), *(each.min() for each in later if len(each))])
        )
        if not (rows["securities"]["security_id"].str.endswith(f"_{old}")).any():
            rows = renamed(rows, old, f"{'AZ'[number % 2]}_{old}", day, known, style)
    return rows


def test_contributions_and_attribution_add_up(case):
    result = case.main
    closes = result.series[["gross", "parent"]]
    ends = closes.groupby(closes.index.year.astype(str)).last()
    returns = ends / ends.shift().fillna(closes.iloc[0]) - 1
    returns.loc["all"] = closes.iloc[-1] / closes.iloc[0] - 1
    sums = result.contributions.groupby("period")[["contribution", "parent_contribution"]].sum()
    assert sums.to_numpy() == pytest.approx(returns.loc[sums.index].to_numpy(), abs=1e-9)
    effects = result.attribution.groupby(["period", "by"])[["allocation", "selection"]].sum()
    assert len(effects) == 2 * len(sums)
    for (period, _), total in effects.sum(axis=1).items():
        assert total == pytest.approx(-returns.loc[period].diff().iloc[-1], abs=1e-9)


def test_a_rename_changes_nothing(case):
    other = case.run(known_on(with_renames(case, case.dice("renames"))))
    other.reviews["security_id"] = other.reviews["security_id"].astype(str).str.split("_").str[-1]
    case.same_history(case.backtest, other)


def test_nor_does_it_live(case):
    rows, folder = with_renames(case, case.dice("live renames")), case.scratch()
    for day in case.stops:
        record = case.publish(folder, day, known_on(rows, day))
    case.agree(levels(case.backtest.levels, day), levels(record.levels(case.id_of())))


def test_the_order_of_rows_changes_nothing(case):
    shuffled = {n: table.sample(frac=1, random_state=case.seed) for n, table in case.tables.items()}
    case.same_history(case.backtest, case.run(shuffled))


def test_a_live_index_equals_its_backtest_and_announces_its_pro_forma(case):
    published = levels(case.record.levels(case.id_of()))
    case.agree(levels(case.backtest.levels, case.stops[-1]), published)
    for review, (announced, _) in case.reviews.get(case.top, {}).items():
        if case.stops[0] < announced <= case.stops[-1]:
            stop = min(day for day in case.stops if day >= announced)
            alone = case.proforma(review, known_on(case.rows, stop), case.top)
            case.agree(
                weights(alone.constituents), weights(case.record.review(case.id_of(), review))
            )
            said = set(case.record.review(case.id_of(), review, "notices")["message"])
            assert {each.message for each in alone.notices if each.level == "warning"} <= said


def test_a_child_that_is_launched_later_follows_its_parent(case):
    if case.is_family:
        pytest.skip("the law says nothing of this seed")
    launch, last = case.stops[len(case.stops) // 2], case.stops[-1]
    child = {"parent": "main", "base": {"date": DAYS[launch]}}
    child |= {key: value for key, value in case.specs["main"].items() if key == "currency"}
    path = case.path("child", case.specs | {"child": child})
    whole = levels(case.main.levels, last).loc[DAYS[launch] :]
    for found in (
        factory.calculate(path, tables=case.tables).levels,
        case.publish(case.scratch(), last, paths=[path]).levels("child"),
    ):
        case.agree(whole / whole.iloc[0] * 100, levels(found, last))


def test_an_amendment_may_be_added_live(case):
    main = case.specs["main"]
    if "amendments" not in main:
        pytest.skip("the law says nothing of this seed")
    announced, effective = case.reviews["main"][main["amendments"][0]["from"]]
    plain = {key: value for key, value in main.items() if key != "amendments"}
    # No index above or below may have looked ahead to the review yet.
    windows = (days for each in case.reviews.values() for days in each.values())
    before, folder = min(a for a, e in windows if e >= announced) - 1, case.scratch()
    case.publish(folder, before, paths=[case.path(specs=case.specs | {"main": plain})])
    last = min(effective + 3, LAST)
    found = levels(case.publish(folder, last).levels(case.top))
    case.agree(levels(case.backtest.levels, last), found)


def test_a_correction_equals_a_fresh_run(case):
    launch, day, last = case.stops[0], case.stops[1], case.stops[-1]
    wrong, folder = known_on(case.rows, last), case.scratch()
    prices = wrong["prices"]
    errors = np.random.default_rng(case.seed).uniform(0.9, 1.1, len(prices))
    wrong["prices"] = prices.assign(price=prices["price"] * errors ** (prices["date"] >= DAYS[day]))
    case.publish(folder, launch)
    case.publish(folder, last, wrong)
    record = case.publish(folder, last, restate_from=DAYS[day], reason="Wrong closes.")
    case.agree(levels(case.backtest.levels, last), levels(record.levels(case.id_of())))


def test_the_halves_of_a_style_add_up_to_their_parent(case):
    main = case.specs["main"]
    if "style" not in main:
        pytest.skip("the law says nothing of this seed")
    growth = main | {"style": main["style"] | {"side": "growth"}}
    halves = case.main, case.run(name="main", specs=case.specs | {"main": growth})
    factors = [each.holdings.set_index("security_id")["constraint_factor"] for each in halves]
    whole = (factors[0] / factors[0].max()).add(factors[1] / factors[1].max(), fill_value=0)
    assert whole.to_numpy() == pytest.approx(1)


def test_a_member_of_a_family_is_the_same_rules_on_its_part_of_the_parent(case):
    if not case.is_family:
        pytest.skip("the law says nothing of this seed")
    main = case.specs["main"]
    part = {"parent": main["parent"], "filter": "sector == 'Utilities'"}
    alone = {key: value for key, value in main.items() if key != "for_each"} | {"parent": "part"}
    path = case.path("alone", case.specs | {"part": part, "alone": alone})
    case.same_history(case.main, factory.calculate(path, tables=case.tables))
