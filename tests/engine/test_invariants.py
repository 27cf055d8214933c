"""What must hold on any market, tried on seeded invented ones."""

from copy import deepcopy
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

import factory
from factory.api import as_frame
from factory.sample.market import invented_market
from tests.support import by_id, near, read_csv

SEEDS = range(3)
LAST = "2025-12-31"


def market(seed, companies=120, first=date(2025, 1, 2), with_members=True):
    """A copy, which a test may change."""
    return deepcopy(invented(seed, companies, first, with_members))


@cache
def invented(seed, companies, first, with_members):
    tables = invented_market(
        companies, first, date.fromisoformat(LAST), seed, countries=6, with_members=with_members
    )
    return {name: as_frame(table) for name, table in tables.items()}


@pytest.fixture(
    params=[
        "equal_weighted",
        "gdp_weighted",
        "gdp_weighted_legacy",
        "value_weighted",
        "world_value_weighted",
        "top",
        "child",
        "blend",
        "world_value",
    ]
)
def spec(request, desk):
    desk.spec(
        "extends: world_em_exposure", "selection: {count: 30}", id="top", folder="index_specs"
    )
    desk.spec(
        "extends: equal_weighted",
        "parent: top",
        "calendar: {months: [4, 6, 12], effective: first business day, weights_fixed: "
        "announcement}",
        id="child",
        folder="index_specs",
    )
    desk.spec(
        "blend: {top: 40%, gdp_weighted: 60%}",
        "calendar: {months: [3, 9]}",
        id="blend",
        folder="index_specs",
    )
    return request.param


def flattened(tables):
    """Every price stays at 100, but for what its events pay out."""
    prices, events = tables["prices"].assign(price=100.0), tables["events"].copy()
    events["amount"] = events["type"].map({"rights": 50.0, "special_dividend": 10.0})
    for event in events.itertuples():
        after = {"split": 50, "special_dividend": 90, "rights": 90, "spin_off": 50}.get(
            event.type, 100
        )
        prices.loc[
            (prices["security_id"] == event.security_id) & (prices["date"] >= event.date), "price"
        ] = after
    fx = tables["fx"].assign(per_usd=tables["fx"].groupby("currency")["per_usd"].transform("first"))
    return tables | {"prices": prices, "events": events, "fx": fx}


@pytest.mark.parametrize("seed", SEEDS)
def test_with_flat_prices_no_event_or_review_moves_the_level(spec, seed):
    result = factory.calculate(spec, tables=flattened(market(seed, with_members=seed > 0)))
    assert result.reviews["effective_date"].nunique() > 1
    assert result.levels["price"].to_numpy() == near(100, 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_data_after_the_announcement_never_changes_a_pro_forma(spec, seed):
    review = {"child": "2025-06", "blend": "2025-09"}.get(spec, "2025-05")
    tables, random = market(seed), np.random.default_rng(seed)
    before = factory.proforma(spec, review, tables=tables)
    day = pd.Timestamp(before.announced)
    known = {
        "prices": ("date", "price"),
        "fx": ("date", "per_usd"),
        "dividends": ("ex_date", "amount"),
        "fundamentals": ("period_end", "earnings"),
        "segments": ("period_end", "revenue"),
    }
    for name, (dated, value) in known.items():
        table = tables[name]
        late = table[dated] + pd.Timedelta(days=90 * (dated == "period_end")) > day
        if name == "prices":  # a newcomer's first price is part of the pro forma parent
            late &= table.duplicated("security_id")
        table.loc[late, value] *= random.uniform(0.5, 2, late.sum())
    after = factory.proforma(spec, review, tables=tables)
    pd.testing.assert_frame_equal(before.constituents, after.constituents, check_exact=True)


@pytest.mark.parametrize("day", ["2025-03-14", "2025-05-21", "2025-05-30"])
def test_a_resumed_run_equals_the_unbroken_one(spec, day):
    tables = market(int(day[-1]))
    whole = factory.calculate(spec, tables=tables)
    first = factory.calculate(spec, tables=tables, end=day).write("out", tables_only=True)
    rest = factory.calculate(spec, tables=tables, start=day, current=first / "holdings.csv")
    expected = whole.levels.set_index("date")[day:]
    assert rest.levels.set_index("date").to_numpy() == near(
        (100 * expected / expected.iloc[0]).to_numpy(), 1e-9
    )
    assert by_id(rest.holdings) == near(by_id(whole.holdings))


@pytest.mark.parametrize("seed", SEEDS)
def test_gdp_country_weights_never_jump_on_a_parent_change(seed):
    tables = flattened(market(seed))
    countries = by_id(tables["securities"], "country")

    def by_country(frame):
        return frame.groupby(frame["security_id"].map(countries))["weight"].sum().to_dict()

    start = by_country(factory.calculate("gdp_weighted", tables=tables, end="2025-01-02").holdings)
    for day in tables["events"]["date"]:
        assert by_country(
            factory.calculate("gdp_weighted", tables=tables, end=day).holdings
        ) == near(start)
    assert by_country(factory.calculate("gdp_weighted_legacy", tables=tables).holdings) != near(
        start
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_size_segments_and_style_halves_add_up(desk, seed):
    for name, table in market(seed, 200, with_members=False).items():
        desk.write(f"data/{name}.parquet", table.to_parquet())
    sizes = [f"all_country{size}" for size in ("", "_large", "_mid", "_small", "_imi")]
    names = [*sizes, "world", "world_value", "world_growth"]
    for day in ("2025-07-15", LAST):
        desk.cli(f"calculate {' '.join(names)} --data data --to {day} --tables-only --out out")
        held = {name: by_id(read_csv(f"out/{name}/holdings.csv")) for name in names}
        assert sorted([*held["all_country_large"], *held["all_country_mid"]]) == sorted(
            held["all_country"]
        )
        assert sorted([*held["all_country"], *held["all_country_small"]]) == sorted(
            held["all_country_imi"]
        )
        styles = pd.DataFrame(held).loc[:, "world":].fillna(0).to_numpy()
        shares = np.linalg.lstsq(styles[:, 1:], styles[:, 0])[0]
        assert styles[:, 1:] @ shares == near(styles[:, 0])
        assert shares == near([0.5, 0.5], 0.1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "name", ["all_country_large", "all_country", "all_country_imi", "world_value"]
)
def test_a_review_on_unchanged_data_changes_nothing(seed, name):
    tables = market(seed, 200, with_members=False)
    prices, first = tables["prices"].drop(columns="volume"), tables["prices"]["date"].min()
    still = {
        "securities": tables["securities"],
        "prices": pd.concat(
            [
                prices[prices["date"] == first].assign(date=day)
                for day in pd.bdate_range(first, LAST)
            ]
        ),
        "shares": tables["shares"][tables["shares"]["date"] == first],
        "fx": tables["fx"][tables["fx"]["date"] == first],
        "fundamentals": tables["fundamentals"][tables["fundamentals"]["period_end"] < "2024"],
    }
    reviews = [
        by_id(rows)
        for _, rows in factory.calculate(name, tables=still).reviews.groupby("effective_date")
    ]
    assert reviews[1:] == [near(reviews[0])] * 4


def test_buffers_lower_the_parents_turnover_over_several_years(desk):
    tables = market(0, 250, date(2022, 1, 3), with_members=False)
    plain = desk.spec(
        "extends: all_country",
        "construction: {full_reviews: {stay: 1, enter: 1}, interim_reviews: {stay: 1, enter: 1}}",
    )

    def changes(spec):
        held = [
            set(rows["security_id"])
            for _, rows in factory.calculate(spec, tables=tables).reviews.groupby("effective_date")
        ]
        return sum(len(held[n] ^ held[n + 1]) for n in range(len(held) - 1))

    assert changes("all_country") < 0.8 * changes(plain)
