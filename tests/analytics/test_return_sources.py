"""Why an index did what it did: contributions, attribution, statistics, the funnel and variants."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import factory
from tests.support import YEARLY, by_id, caps, near, read_csv, refusal

EQUAL = ("weighting: {strategy: equal}", YEARLY)


@pytest.fixture
def three(desk):
    """Half of the parent is A, whose sector gains 10%. B and C lose 2% together."""
    return desk.data(
        securities="security_id,sector,country | A,Up,US | B,Down,US | C,Down,US",
        members="security_id,start | A,2025-12-30 | B,2025-12-30 | C,2025-12-30",
        shares="date,security_id,shares | 2025-12-30,A,2 | 2025-12-30,B,1 | 2025-12-30,C,1",
        prices="date,A,B,C | 2025-12-30,100,100,100 | 2025-12-31,110,100,96 | "
        "2026-01-02,121,100,96",
    )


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


def test_variants_are_every_combination_and_verify(desk, three):
    desk.spec("selection: {rank_by: market_cap, count: 1}", YEARLY)
    vary = "--vary selection.count=1,3 --vary weighting.strategy=equal,parent_weight"
    desk.cli(f"calculate mine.yaml --data data {vary} --out out")
    table = read_csv("out/comparison.csv")
    assert list(table["selection.count"]) == [1, 1, 3, 3]
    assert list(table["return"]) == near([0.21, 0.21, 0.17 / 3, 0.095])
    assert {p.name for p in Path("out/mine_3").iterdir()} == {
        "levels.csv",
        "statistics.csv",
        "notices.csv",
        "manifest.json",
    }
    assert Path("out/comparison.html").read_text().count('<tr class="aside">') == 1
    desk.cli("verify out --data data")
    same = factory.compare(
        "mine.yaml", data=factory.load(three), vary={"selection.count": np.array([1, 3])}
    )
    assert list(same["return"]) == near([0.21, 0.095])


def test_a_setting_is_checked_as_a_spec_is(desk, three):
    desk.spec(YEARLY)
    command = "calculate mine.yaml --data data --out out --set "
    desk.cli(command + "constraints.0.cap=40%")
    assert read_csv("out/mine/levels.csv")["price"][1] == near(100 + 4 - 1.2, 1e-9)
    assert "Did you mean 'cap'" in desk.cli(command + "constraints.0.capp=40%", status=1).stderr
    assert "no item of that list" in desk.cli(command + "calendar.months.4=June", status=1).stderr


def test_results_are_at_home_in_a_notebook(desk, three):
    spec = {"spec_version": 1, "id": "mine", "extends": "equal_weighted", "name": "<b>"}
    market = factory.load(data=three)
    history = pickle.loads(pickle.dumps(factory.calculate(spec, data=market)))
    assert dict(history.weights("2025-12-31")) == near(
        {"A": 110 / 306, "B": 100 / 306, "C": 96 / 306}
    )
    assert len(repr(history)) < 100
    assert "<svg" in history._repr_html_()
    review = pickle.loads(pickle.dumps(factory.proforma(spec, "2026-02", data=market)))
    assert (review.write("out") / "funnel.csv").is_file()


@pytest.mark.parametrize(
    "call",
    [
        lambda: factory.calculate(3),
        lambda: factory.calculate({"id": object()}),
        lambda: factory.calculate("equal_weighted", tables={"prices": 3}),
        lambda: factory.calculate("equal_weighted", base_level="100"),
        lambda: factory.proforma("equal_weighted", 202605),
        lambda: factory.compare("equal_weighted", vary={"selection.count": 30}),
    ],
)
def test_a_wrong_type_is_refused(call):
    with refusal("cannot be of the type|holds only text"):
        call()


@pytest.mark.parametrize(
    "wrong",
    [
        "cap: 5%",
        "exclude: [Banks]",
        "rebalance: quarterly",
        "calendar: {months: quarterly}",
        "weighting: equal",
    ],
)
def test_a_first_attempt_is_told_a_line_that_works(desk, wrong):
    [line] = re.findall("Write `(.*?)`", desk.cli("validate", desk.spec(wrong), status=1).stderr)[
        :1
    ]
    line = f"calendar: {{{line}}}" if line.startswith("months") else line
    desk.cli("validate", desk.spec(line, *[YEARLY] * (not line.startswith("calendar"))))


def test_the_rulebook_is_in_words(desk):
    rules = "filter: sector != 'Financials' and country in ['US', 'JP']", "constraints: [{cap: 8%}]"
    desk.spec(*rules, "selection: {rank_by: market_cap, count: 50}", YEARLY)
    desk.cli("describe mine.yaml --out rulebook.html")
    desk.cli("describe mine.yaml --out rulebook.html")
    page = Path("rulebook.html").read_text()
    assert "sector is not Financials and country is United States or Japan" in page
    assert not re.search("!=|keep_factor|market_cap|entropy", page)
