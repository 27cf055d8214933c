"""Why an index did what it did: contributions, attribution, statistics and the funnel."""

import numpy as np
import pandas as pd
from scipy import stats

import factory
from tests.support import YEARLY, by_id, caps, near, refusal

EQUAL = ("weighting: {strategy: equal}", YEARLY)


def test_allocation_is_the_active_weight_times_the_groups_lead(desk, three):
    result = factory.calculate(desk.spec(*EQUAL), data=three)
    rows = result.attribution.query("period == '2025' and by == 'sector'").set_index("group")
    assert dict(rows["allocation"]) == near({"Up": -0.01, "Down": -0.01})
    assert dict(rows["selection"]) == near({"Up": 0, "Down": 0})
    whole = result.contributions.query("period == 'all'")
    assert by_id(whole, "contribution") == near({"A": 0.07, "B": 0, "C": -0.04 / 3})
    assert by_id(whole, "parent_contribution") == near({"A": 0.105, "B": 0, "C": -0.01})


def test_a_group_counts_from_its_date_and_one_that_is_not_held_is_allocation(desk, three):
    desk.data(attributes="date,security_id,sector | 2026-01-01,A,New")
    spec = desk.spec("selection: {rank_by: market_cap, count: 1}", YEARLY)
    rows = factory.calculate(spec, data=three).attribution.query("by == 'sector'")
    assert list(rows["group"]) == ["Down", "Up", "Down", "New", "Down", "New", "Up"]
    assert list(rows.iloc[0][["allocation", "selection"]]) == near([-0.5 * (-0.02 - 0.04), 0])


def test_statistics_agree_with_pandas_and_scipy(desk):
    desk.cli("init .")
    desk.data(rates="date,name,rate | 2024-01-01,cash,3.6%")
    result = factory.calculate("top_30", data="data", cash="cash", cost=0.001)
    found = result.statistics.set_index("measure")["index"]
    levels = result.series[["gross", "parent"]]
    cash = (1 + levels.index.to_series().diff().dt.days.fillna(0) / 10_000).cumprod()
    own, parent, cash = (
        levels.assign(cash=cash).resample("ME").last().pct_change().dropna().T.values
    )
    weights = result.holdings["weight"]
    expected = {
        "risk": stats.tstd(own) * 12**0.5,
        "sharpe": 12**0.5 / stats.variation(own - cash, ddof=1),
        "information_ratio": 12**0.5 / stats.variation(own - parent, ddof=1),
        "tracking_error": stats.tstd(own - parent) * 12**0.5,
        "beta": stats.linregress(parent, own).slope,
        "max_drawdown": (levels["gross"] / levels["gross"].cummax() - 1).min(),
        "cost": found["turnover"] * 0.002,
        "effective_number": 1 / weights.pow(2).sum(),
        "top_10": weights.nlargest(10).sum(),
    }
    assert dict(found[list(expected)]) == near(expected, 1e-9)


def test_capacity_is_set_by_the_trade_that_is_hardest_to_do(desk):
    days = [str(day.date()) for day in pd.bdate_range("2026-05-01", "2026-05-29")]
    closes = [
        f"{d},A,{100 if d == days[0] else 150},{3000 if d == days[0] else 2000} | {d},B,100,9000"
        for d in days
    ]
    data = desk.data(prices="date,security_id,price,volume | " + " | ".join(closes))
    found = factory.calculate(desk.spec(*EQUAL), data=data).statistics.set_index("measure")["index"]
    # The review sells a tenth of the index in A, of which 5 x 20% x 300,000 can be traded.
    assert found["capacity"] == near(3_000_000, 1e-3)


def test_the_funnel_counts_each_term_and_is_shown_when_limits_fail(desk):
    rules = (
        "filter: market_cap > 1 and sector != 'Banks'",
        "selection: {rank_by: market_cap, count: 2}",
        YEARLY,
    )
    parent = caps(8, 6, 3, 2, 1, sector=["Banks", "Oil", "Oil", "Oil", "Oil"])
    funnel = desk.review(desk.spec(*rules), parent, review=pd.Period("2026-05")).funnel
    assert list(funnel["securities"]) == [5, 4, 3, 2, 2]
    assert list(funnel["parent_weight"]) == near([1, 0.95, 0.55, 0.45, 0.45])
    with refusal(r"(?s)5  Parent.*3  Filter: sector != 'Banks'"):
        desk.review(desk.spec(*rules, "constraints: [{cap: 10%}]"), parent)


def test_missing_volumes_give_no_capacity_and_not_one_of_zero(desk):
    closes = "2026-05-01,A,100, | 2026-05-01,B,100,9 | 2026-05-29,A,150, | 2026-05-29,B,100,9"
    data = desk.data(prices=f"date,security_id,price,volume | {closes}")
    found = factory.calculate(desk.spec(*EQUAL), data=data).statistics.set_index("measure")
    assert np.isnan(found["index"]["capacity"])


def test_the_funnel_names_what_a_review_really_did(desk):
    spec = desk.spec(
        "filter: share and market_cap > 1",
        "selection: {rank_by: market_cap, count: 3}",
        "weighting: {strategy: proportional, by: sales_share}",
        "calendar: {months: [May, June], select_in: [May]}",
    )
    parent = caps(8, 6, 3, 1, share=[0.5, 0.2, 0, 0.1], sales_share=[1, 0, 1, 1])
    funnel = desk.review(spec, parent).funnel
    assert list(funnel["securities"]) == [4, 3, 2, 1, 1]
    assert funnel["step"][3].endswith("among those that can be weighted")
    funnel = desk.review(spec, parent, parent[["security_id"]][:1], "2026-06").funnel
    assert list(funnel["step"]) == ["Parent", "Members, kept with no selection", "Weighting"]
