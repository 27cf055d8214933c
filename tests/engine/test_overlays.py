import math

import numpy as np
import pandas as pd
import pytest

import factory
from tests.support import near, read_csv, refusal, said

DAYS = pd.bdate_range("2026-01-14", "2026-04-15")


def tables(prices, days=None, currency="USD", **more):
    days = pd.to_datetime(days) if days else DAYS[: len(prices)]
    return {
        "securities": pd.DataFrame({"security_id": ["A"], "currency": currency}),
        "prices": pd.DataFrame({"date": days, "security_id": "A", "price": prices}),
        "shares": pd.DataFrame({"date": days[:1], "security_id": "A", "shares": 1}),
        "members": pd.DataFrame({"security_id": ["A"], "start": days[:1]}),
        **more,
    }


def run(desk, overlay, given, *lines):
    spec = desk.spec(f"overlay: [{overlay}]", *lines)
    given = {name: desk.table(name, table) for name, table in given.items()}
    return factory.calculate(spec, tables=given, base_level=1000)


def levels(*arguments):
    return run(*arguments).levels["level"].tolist()


def wandering(seed, start=100.0):
    return start * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.01, len(DAYS))))


def rates_of(**series):
    return pd.DataFrame({"date": DAYS, **series})


def test_half_in_cash(desk):
    given = tables([100, 102], rates="date,name,rate | 2026-01-14,estr,3.6% | 2026-01-15,estr,9%")
    assert levels(desk, "{exposure: 50%, cash: estr}", given) == near([1000, 1010.05], 1e-9)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("{decrement: 5%}", 1009.574),
        ("{decrement: 73 points}", 1009.4),
        ("{decrement: 6%, compounding: arithmetic, day_count: 360}", 1009.5),
        ("{decrement: 999999 points}", 0),
        ("{exposure: 200%}", 1020),
        ("{exposure: -100%}", 990),
    ],
)
def test_one_percent_over_a_weekend(desk, step, expected):
    given = tables([100, 101], ["2026-01-16", "2026-01-19"])
    assert levels(desk, step, given) == near([1000, expected], 5e-4)


def test_a_target_reads_the_highest_volatility_some_closes_earlier(desk):
    prices = 100 * np.exp(np.cumsum([0, 0.01, 0.02, 0.5]))
    given = tables([*prices, prices[-1] * 1.1])
    found = run(desk, "{exposure: {target_volatility: 10%, days: [1, 2], lag: 2}}", given)
    exposure = 0.1 / (0.02 * math.sqrt(252))
    assert found.levels["level"].tolist() == near([1000, 1000 + 100 * exposure], 1e-9)
    assert "starts on 2026-01-19" in said(found)


def test_a_month_of_hedging(desk):
    given = tables(
        [100, 100, 102],
        ["2026-05-29", "2026-06-15", "2026-06-30"],
        fx="date,EUR | 2026-05-29,0.90 | 2026-06-30,0.88",
        forwards="date,EUR | 2026-05-29,0.898",
    )
    result = run(desk, "{hedge: 100%}", given, "currency: EUR")
    found = result.levels.set_index("date")["level"]
    assert found["2026-06-15"] == near(1000 * (1 + (0.898 - 0.899) / 0.9), 1e-9)
    assert found["2026-06-30"] == near(1017.3333, 1e-4)
    assert "forward rate of EUR is over 7 days old" in said(result)


@pytest.mark.parametrize("seed", range(3))
def test_steps_of_no_size_change_nothing(desk, seed):
    prices, spot = wandering(seed), wandering(seed + 9, 0.9)
    given = tables(prices, fx=rates_of(EUR=spot))
    found = levels(desk, "{decrement: 0%}, {hedge: 0%}, {exposure: 100%}", given, "currency: EUR")
    assert found == near(list(1000 * prices * spot / (prices[0] * spot[0])), 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_full_hedge_of_flat_prices_is_flat(desk, seed):
    spot = rates_of(EUR=wandering(seed, 0.9), GBP=wandering(seed + 9, 0.8))
    given = tables([50] * len(DAYS), currency="GBX", fx=spot, forwards=spot)
    assert levels(desk, "{hedge: 100%}", given, "currency: EUR") == near([1000] * len(DAYS), 1e-9)


def test_a_missing_rate_or_forward_is_an_error(desk):
    with refusal("rates.csv.*no rate 'estr' on or before 2026-01-14"):
        run(
            desk,
            "{exposure: 50%, cash: estr}",
            tables([1, 2], rates="date,name,rate | 2026-01-15,estr,1%"),
        )
    with refusal("no forward rate for EUR"):
        run(desk, "{hedge: 100%}", tables([1, 2], fx="date,EUR | 2026-01-14,1"), "currency: EUR")


@pytest.mark.parametrize(
    ("name", "download"),
    [
        ("dff", "observation_date,DFF | 2026-01-13,0.36 | 2026-01-14,"),
        ("dff", "DATE,DFF | 2026-01-12,3.6 | 2026-01-13,0.36 | 2026-01-14,."),
        (
            "EST.B.X.WT",
            "DATE,TIME PERIOD,Short-term rate (EST.B.X.WT) | 2026-01-14,14 Jan 2026,0.36",
        ),
        ("EST.B", "KEY,FREQ,TIME_PERIOD,OBS_VALUE | EST.B,B,2026-01-14,0.36"),
        (
            "sofr",
            "Effective Date,Rate Type,Rate (%),Volume ($Billions) | 01/14/2026,SOFR,0.36,2100",
        ),
        ("own", "date,own | 2026-01-14,0.36%"),
    ],
)
def test_rates_in_the_layouts_of_central_banks(desk, name, download):
    found = levels(desk, f"{{exposure: 0%, cash: {name}}}", tables([1, 2], rates=download))
    assert found == near([1000, 1000.01], 1e-9)


def test_rates_that_do_not_show_their_unit_are_refused(desk):
    with refusal("percent or in fractions"):
        run(desk, "{exposure: 0%, cash: x}", tables([1, 2], rates="date,x | 2026-01-14,0.05"))


def test_a_file_of_other_rates_in_a_data_folder_stops_nothing(desk):
    data = desk.data(prices="date,A | 2026-01-05,1", rates="fee,client | 1,B")
    assert "rates table of --data was not read" in said(
        factory.calculate("equal_weighted", data=data)
    )


def test_an_overlay_is_no_parent_and_has_no_review(desk):
    with refusal("has levels and no reviews"):
        factory.proforma("decrement_5", "2026-05", tables=tables([1, 2]))
    with refusal("is an overlay"):
        factory.calculate(desk.spec("parent: decrement_5"), tables=tables([1, 2]))


def test_it_is_published_in_pieces_written_described_and_compared(desk):
    spot = wandering(1, 0.9)
    given = tables(
        wandering(2),
        fx=rates_of(EUR=spot),
        forwards=rates_of(EUR=spot * 0.998),
        rates=rates_of(estr="2%"),
    )
    for name, table in given.items():
        desk.write(f"data/{name}.csv", table.to_csv(index=False))
    steps = """{hedge: 80%}, {exposure: {target_volatility: 10%, days: [5]}, cash: estr},
        {decrement: 50 points}"""
    lines = "currency: EUR", "base: {date: 2026-01-27, level: 1000}"
    spec = desk.spec(f"overlay: [{steps}]", *lines)
    desk.cli("calculate mine.yaml --data data --out out")
    whole = read_csv("out/mine/levels.csv")
    assert list(whole) == ["date", "level"]
    assert whole.iloc[0].tolist() == ["2026-01-27", 1000]
    for end in ("2026-01-29", "2026-01-30", "2026-02-02", "2026-03-10", "2026-04-15"):
        factory.publish(spec, record="record", data="data", end=end)
    published = read_csv("record/mine/levels.csv")
    assert published["level"].tolist() == pytest.approx(whole["level"].tolist(), rel=1e-12)
    desk.cli("verify record")
    desk.cli("verify out --data data")
    assert "A decrement of 50 points" in factory.describe(spec)
    desk.spec(f"overlay: [{steps.replace('80%', '90%')}]", *lines, folder="new")
    assert "to {hedge: 90%}" in desk.cli("diff mine.yaml new/mine.yaml --data data").stdout


def test_a_missing_forward_keeps_its_premium_and_not_its_rate(desk):
    given = tables(
        [100, 100, 100],
        ["2026-05-29", "2026-06-15", "2026-07-15"],
        fx="date,EUR | 2026-05-29,0.90 | 2026-06-15,0.99",
        forwards="date,EUR | 2026-05-29,0.90",
    )
    found = levels(desk, "{hedge: 100%}", given, "currency: EUR")
    assert found == near([1000] * len(found), 1e-9)


def test_a_points_decrement_matches_a_published_example(desk):
    """The figures of MerQube's "TR + Decrement Index Demo"."""
    days = ["2000-01-04", "2000-01-05", "2000-01-06", "2000-01-07", "2000-01-10"]
    given = tables([1000, 966.169154, 955.223881, 955.223881, 995.522388], days)
    published = [1000, 966.030265, 954.947676, 954.808787, 994.673116]
    assert levels(desk, "{decrement: 50 points, day_count: 360}", given) == near(published, 2e-6)


def test_a_rate_with_no_sign_among_signed_ones_is_refused(desk):
    given = tables([100, 102], rates="date,estr | 2026-01-13,3.6% | 2026-01-14,0.036")
    spec = desk.spec("overlay: [{exposure: 50%, cash: estr}]")
    with pytest.raises(factory.FactoryError, match=r"row 3.*has no % sign"):
        factory.calculate(spec, tables={n: desk.table(n, table) for n, table in given.items()})


def test_a_banks_rate_is_in_percent_with_or_without_its_sign(desk):
    rates = "observation_date,estr | 2026-01-13,9% | 2026-01-14,3.6"
    found = levels(desk, "{exposure: 50%, cash: estr}", tables([100, 102], rates=rates))
    assert found == near([1000, 1010.05], 1e-9)


def test_points_are_deducted_on_the_specs_own_scale_when_it_starts_later(desk):
    spec = desk.spec("base: {date: 2024-05-01, level: 1000}", "overlay: [{decrement: 50 points}]")
    data = desk.data(shares="date,A | 2024-05-01,1", prices="date,A | 2024-05-01,9 | 2024-05-31,9")
    result = factory.calculate(spec, data=data, start="2024-05-02")
    assert result.levels["level"].iloc[-1] == near(1000 - 50 * 29 / 365, 1e-9)
    assert "and not at its base" in said(result)
