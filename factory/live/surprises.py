"""Moves that are far outside what a constituent usually does beside its country."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Mask, divide, sums
from factory.engine.close import Close
from factory.market.market import Market

_DEVIATIONS = 8
_USUAL_DAYS, _FEWEST_DAYS = 60, 20
_FEWEST_PEERS = 3  # in a country, or else the whole market stands in for it


class Surprise(NamedTuple):
    security: int
    move: float
    effect: float  # on the level


class Moves:
    """Each security's move over one day, in US dollars. The indexes of a run share it."""

    def __init__(self, close: Close, before: Floats) -> None:
        """`before` are the last closes."""
        self.close = close
        self.before = before
        self.price: Floats = divide(close.payoffs, before, 1.0) - 1
        market = close.market
        prices = market.history()
        self.row = prices.grid.row(close.day)
        self._total = self.price.copy()
        if paid := prices.dividends.get(close.day.toordinal()):
            income = sums(paid.securities, paid.amounts, len(before)) / prices.per_usd(close.day)
            self._total += divide(np.nan_to_num(income), before, 0.0)
        self.is_explained: Mask = np.zeros(len(before), dtype=bool)
        for event in close.events:
            self.is_explained[event.security] |= event.has_exit_price
        is_own = prices.quoted[self.row] & (before > 0) & ~self.is_explained
        # A spun-off security's price before its first close was only an estimate.
        is_own &= prices.first_rows(close.day) < self.row
        [self._residuals] = _less_medians(market, np.where(is_own, self._total, np.nan)[None])

    def surprises(self, weights: Floats, least: float) -> list[Surprise]:
        """Those that move the level by more than `least`, largest first."""
        effects = np.nan_to_num(weights * self._residuals)
        large = np.flatnonzero(np.abs(effects) > least)
        return [
            Surprise(n, float(self._total[n]), float(effects[n]))
            for n in large[np.argsort(-np.abs(effects[large]))].tolist()
            if abs(self._residuals[n]) > _DEVIATIONS * self._deviation(n, weights > 0)
        ]

    def _deviation(self, security: int, held: Mask) -> float:
        usual = self._earlier[:, security]
        if np.isfinite(usual).sum() < _FEWEST_DAYS:
            others = held & (np.arange(len(held)) != security)
            usual = np.append(self._earlier[:, others], self._residuals[others])
        usual = usual[np.isfinite(usual)]
        return float(usual.std(ddof=1)) if len(usual) > 1 else np.inf

    @cached_property
    def _earlier(self) -> Floats:
        """The same residuals on the days before, but for those with a payout."""
        market = self.close.market
        prices = market.history()
        first = max(self.row - _USUAL_DAYS - 1, 0)
        closes = np.where(prices.quoted[first : self.row], prices.closes[first : self.row], np.nan)
        moves = divide(closes[1:], closes[:-1], np.nan) - 1
        for n in range(len(moves)):
            for event, _ in prices.distributions.get(
                prices.grid.day(first + n + 1).toordinal(), ()
            ):
                moves[n, event.security] = np.nan
        return _less_medians(market, moves)


def _less_medians(market: Market, moves: Floats) -> Floats:
    """`moves` has a row for each day, and NaN where there was none."""
    whole = _medians(moves, np.zeros(len(moves)))
    residuals = np.empty_like(moves)
    for _, members in market.securities.countries.members():
        residuals[:, members] = moves[:, members] - _medians(moves[:, members], whole)[:, None]
    return residuals


def _medians(moves: Floats, otherwise: Floats) -> Floats:
    medians = otherwise.copy()
    if len(rows := np.flatnonzero(np.isfinite(moves).sum(axis=1) >= _FEWEST_PEERS)):
        medians[rows] = np.nanmedian(moves[rows], axis=1)
    return medians
