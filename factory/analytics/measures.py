"""The measures of statistics.csv, for an index and for its parent."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.analytics import statistics
from factory.basics.arrays import Columns, Floats, Ints, texts
from factory.engine.history.results import History, LevelHistory
from factory.market.market import Market

Measures = dict[str, tuple[float, float]]  # the index's and the parent's
_TRADING_DAYS, _CASH_DAY_COUNT = 252, 360
_YEARS_FOR_MONTHLY_RISK = 3
_NO_RISK = 1e-12


@dataclass(frozen=True)
class Assumptions:
    cash: str | None = None  # the rate that a Sharpe ratio is over; without one, zero
    cost: float | None = None  # of a trade, as a share of its value


def is_short(days: Ints) -> bool:
    """Whether a page takes risk from daily returns, since there are too few months."""
    return statistics.years(days) < _YEARS_FOR_MONTHLY_RISK


def measures(
    history: LevelHistory, market: Market, assumed: Assumptions, *, is_daily: bool = False
) -> Measures:
    """Those of risk come from monthly returns, unless it `is_daily`."""
    days = history.own.days
    own = history.own.total_return
    parent = history.parent.total_return if history.parent_name else np.full(len(days), np.nan)
    periods = _TRADING_DAYS if is_daily else 12

    def returns(levels: Floats) -> Floats:
        return (
            statistics.returns_of(levels) if is_daily else statistics.monthly_returns(days, levels)
        )

    def risk(of: Floats) -> float:
        return statistics.annualised_risk(of, periods)

    def reward_for_risk(of: Floats) -> float:
        return float(of.mean()) * periods / risk(of) if risk(of) > _NO_RISK else np.nan

    cash = returns(_cash_levels(days, market, assumed.cash))
    years = statistics.years(days)
    sides = []
    for levels, traded in zip((own, parent), history.traded, strict=True):
        turnover = traded / years if years and np.isfinite(levels[0]) else np.nan
        sides.append({
            "return": float(levels[-1] / levels[0]) - 1,
            "annual_return": statistics.annualised_return(days, levels),
            "risk": risk(returns(levels)),
            "sharpe": reward_for_risk(returns(levels) - cash),
            "max_drawdown": float(statistics.drawdowns(levels).min()),
            "tracking_error": np.nan, "information_ratio": np.nan, "beta": np.nan,
            "turnover": turnover,
            "cost": np.nan if assumed.cost is None else 2 * turnover * assumed.cost,
        })  # fmt: skip
    mine, its = returns(own), returns(parent)
    sides[0] |= {
        "tracking_error": risk(mine - its),
        "information_ratio": reward_for_risk(mine - its),
    }
    if risk(its) > _NO_RISK:
        sides[0]["beta"] = float(((mine - mine.mean()) * (its - its.mean())).mean() / its.var())
    return {name: (sides[0][name], sides[1][name]) for name in sides[0]} | _of_holdings(history)


def _of_holdings(history: LevelHistory) -> Measures:
    names = ("constituents", "effective_number", "top_10", "active_share")
    if not isinstance(history, History):
        return dict.fromkeys(names, (np.nan, np.nan))
    own, parent = history.positions["weight"], history.positions["parent_weight"]

    def spread(weights: Floats) -> tuple[float, ...]:
        return (
            float((weights > 0).sum()),
            1 / float((weights**2).sum()),
            float(np.sort(weights)[-10:].sum()),
        )

    active = float(np.abs(own - parent).sum() / 2) if history.parent_name else np.nan
    of_parent = spread(parent) if history.parent_name else (np.nan,) * 3
    found = dict(
        zip(names, zip((*spread(own), active), (*of_parent, np.nan), strict=True), strict=True)
    )
    return found | ({} if history.capacity is None else {"capacity": (history.capacity, np.nan)})


def _cash_levels(days: Ints, market: Market, name: str | None) -> Floats:
    if name is None:
        return np.ones(len(days))
    rates = [market.interest.latest(name, date.fromordinal(day))[0] for day in days[:-1].tolist()]
    return np.cumprod([1.0, *(1 + np.array(rates) * np.diff(days) / _CASH_DAY_COUNT)])


def as_table(found: Measures) -> Columns:
    own, parent = np.array(list(found.values())).T
    return {"measure": texts(found), "index": own, "parent": parent}
