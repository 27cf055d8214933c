"""A pro forma as positions, and as the trades that take a fund there."""

import numpy as np

from factory.basics.arrays import Columns, Floats, Ints, divide, dot, rows_of
from factory.engine.proforma.pro_forma import ProForma
from factory.reports.trading.positions import Basket, identifiers, of_snapshot
from factory.rules.cross_section import AsOf, CrossSection
from factory.rules.fields.price_windows import Window

_LIQUIDITY_MONTHS = 3
_NOISE = 1e-15


def positions(result: ProForma) -> Columns:
    market, dates = result.market, result.dates
    holdings = result.states[result.index].holdings
    if market.valuation.daily:
        basket = Basket(holdings, result.prices, dates.announced, dates.effective)
        return basket.table(market, result.securities, result.currency, result.level)
    value = dot(holdings, result.prices) if "market_cap" in market.securities.table else np.nan
    return of_snapshot(market, result.weights.own, value, dates.announced)


def trades(result: ProForma, weights: Columns, notional: float | None) -> Columns:
    """`weights` has every security of the index, before or after. The largest sale comes first."""
    market, dates = result.market, result.dates
    before = weights["current_weight"] if result.current else np.zeros(len(weights["weight"]))
    change = weights["weight"] - before
    is_touched = (weights["weight"] > 0) | weights["was_held"]
    order = np.argsort(change, kind="stable")
    order = order[(is_touched & ~(np.abs(change) <= _NOISE))[order]]
    moved, change = rows_of(weights, order), change[order]
    rows = moved["position"].astype(np.int64)
    # A line of the current index that the market no longer has keeps only its id and name.
    table = {n: np.where(rows >= 0, v, "") for n, v in identifiers(result.securities, rows).items()}
    table |= {name: moved[name] for name in ("security_id", "name")}
    rate = market.rates.rate(result.currency, dates.announced, "the trades") if notional else 1.0
    dollars = change * (notional or np.nan) / rate
    return table | {
        "current_weight": before[order],
        "weight": moved["weight"],
        "weight_change": change,
        "value": dollars * rate,
        "shares": divide(dollars, np.where(rows >= 0, _dollar_prices(result)[rows], 0.0), np.nan),
        "share_of_daily_traded_value": divide(
            np.abs(dollars), _traded(result, rows, notional), np.nan
        ),
    }


def _dollar_prices(result: ProForma) -> Floats:
    """Of a share as it trades on the effective day."""
    market = result.market
    everyone = np.arange(len(result.prices))
    if (factors := market.valuation.split_factors(everyone, result.dates.effective)) is not None:
        return result.prices / factors
    lines = of_snapshot(market, np.ones(len(everyone)), np.nan, result.dates.announced)
    return np.asarray(lines["price"] / lines["per_usd"])


def _traded(result: ProForma, rows: Ints, notional: float | None) -> Floats:
    market, dates = result.market, result.dates
    if not (notional and market.valuation.daily and "volume" in market.history().panels):
        return np.zeros(len(rows))
    ones = np.ones(len(result.prices))
    as_of = AsOf(dates.announced, dates.announced, dates.effective)
    shares = result.index.share_table, result.states[result.index].shares
    everyone = CrossSection.of(market, result.definition.reference, as_of, *shares, ones, ones)
    values = Window.of(everyone, _LIQUIDITY_MONTHS).traded_values()
    mean = divide(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0))
    return np.where(rows >= 0, mean[rows], 0.0)
