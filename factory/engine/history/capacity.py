"""How much money could follow an index."""

import numpy as np

from factory.basics.arrays import divide
from factory.engine.history.stretch import Reviewed
from factory.market.market import Market

_DAYS_TO_TRADE, _SHARE_OF_VOLUME = 5, 0.2
_MAY_BE_LEFT = 0.05  # of the trades, by value
_USUAL_DAYS = 63  # three months of weekdays
_NO_TRADE = 1e-12


def capacity(market: Market, review: Reviewed | None) -> float | None:
    """The largest fund, in US dollars, that could do nearly all of a review's trades in time.

    NaN if too many of the trades are in securities with no volumes.
    """
    prices = market.history()
    if "volume" not in prices.panels:
        return None
    trades = np.abs(review.weights[1] - review.weights[0]) if review else np.zeros(0)
    if not (review and len(traded := np.flatnonzero(trades > _NO_TRADE))):
        return np.nan
    last = prices.grid.row(review.close.day)
    rows = range(max(last - _USUAL_DAYS + 1, 0), last + 1)
    cells = slice(rows.start, rows.stop), traded
    values = (
        prices.panels["volume"][cells] * prices.closes[cells] / prices.window_per_usd(rows, traded)
    )
    daily = divide(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0), 0.0)
    funds = _DAYS_TO_TRADE * _SHARE_OF_VOLUME * daily / trades[traded]
    order = np.argsort(funds)
    left = np.cumsum(trades[traded][order]) / trades[traded].sum()
    decisive = order[np.searchsorted(left, _MAY_BE_LEFT + _NO_TRADE)]
    return float(funds[decisive]) if np.isfinite(values[:, decisive]).any() else np.nan
