"""Solve a problem in which many securities are held, without giving the solver their returns.

The solver is slow on a dense table of returns. But if the best portfolio's returns were known, the
table could shrink to one row: each security's covariance with that portfolio. Newton's method
estimates those returns. The solver then sees the one row, which can only understate a risk. So if
its answer has no more risk than the row shows, it is the answer to the whole problem.

A poor estimate costs time, and never gives a wrong weight.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from factory.basics.arrays import Floats, Mask
from factory.rules.bounds import Trading
from factory.rules.optimiser.programme import Limit, Objective, inequalities, solve

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_SETTLED = 1e-11
_DAMPING = 1e-10  # limits may say the same twice, as sectors' weights add up to the whole
_NO_MORE_RISK = 1e-11  # as a share of the objective; the solver itself is hardly more exact


def along_one_direction(
    objective: Objective, limits: Sequence[Limit], allowed: Mask
) -> Floats | None:
    """None if this way finds no answer. It needs each security to have some risk of its own."""
    if not (objective.own > 0).all():
        return None
    returns = _Dual(objective, limits, allowed).best_returns()
    if returns is None:
        return None
    row = returns[None] / (np.linalg.norm(returns) or 1.0)
    shrunk = replace(objective, common=row @ objective.common, target=row @ objective.target)
    if not (found := solve(shrunk, limits, allowed, np.zeros(len(allowed)))):
        return None
    gaps = objective.common @ found.weights - objective.target
    unseen = gaps - row.T @ (row @ gaps)
    value = gaps @ gaps + objective.own @ (found.weights - objective.centre) ** 2
    return found.weights if unseen @ unseen <= _NO_MORE_RISK * value else None


class _Point(NamedTuple):
    prices: Floats
    weights: Floats
    value: float
    slopes: Floats  # of the value: by how much the weights miss each row
    is_moving: Mask  # the securities whose weights would follow a small change of prices


class _Dual:
    """Puts a price on each period's return, on the whole, on each limit and on buying.

    At given prices each security has a best weight of its own. The right prices are those of the
    highest value, and there a period's price is the best portfolio's return.
    """

    def __init__(self, objective: Objective, limits: Sequence[Limit], allowed: Mask) -> None:
        self._objective = objective
        size, self._periods = len(allowed), len(objective.target)
        matrix, room = inequalities(limits, size)
        # A limit on one security needs no price.
        is_own = matrix.getnnz(axis=1) == 1
        own = matrix[is_own]
        edges, is_cap = room[is_own] / own.data, own.data > 0
        self._low, self._high = np.zeros(size), allowed.astype(np.float64)
        np.minimum.at(self._high, own.indices[is_cap], edges[is_cap])
        np.maximum.at(self._low, own.indices[~is_cap], edges[~is_cap])
        self._shared = sparse.vstack([np.ones((1, size)), matrix[~is_own]], format="csr")
        trading = [limit for limit in limits if isinstance(limit, Trading)]
        self._current = trading[0].current if trading else np.ones(size)
        most = min((each.most for each in trading), default=1.0)
        self._sides = np.concatenate([objective.target, [1.0], room[~is_own], [most]])

    def best_returns(self) -> Floats | None:
        """None if the prices do not settle, as when the limits cannot be met."""
        places = np.arange(len(self._sides))
        least = np.where(places > self._periods, 0.0, -np.inf)  # a limit's price is never below 0
        point = self._at(np.zeros(len(places)))
        for _ in range(_MOST_STEPS):
            is_live = (point.prices > least) | (point.slopes > 0)
            if np.abs(point.slopes[is_live]).max() < _SETTLED:
                return point.prices[: self._periods]
            step = self._step(point, is_live)
            trials = (
                self._at(np.maximum(point.prices + step / 2**n, least))
                for n in range(_MOST_HALVINGS)
            )
            enough = point.value - 1e-13 * abs(point.value)  # rounding must not stop a last step
            if (better := next((each for each in trials if each.value >= enough), None)) is None:
                return None
            point = better
        return None

    def _at(self, prices: Floats) -> _Point:
        objective, current = self._objective, self._current
        returns, of_limits, of_buying = np.split(prices, [self._periods, -1])
        costs = returns @ objective.common + self._shared.T @ of_limits
        wanted = objective.centre - costs / objective.own
        is_bought = wanted > current
        wanted = np.where(
            is_bought, np.maximum(wanted - of_buying / objective.own, current), wanted
        )
        weights = np.clip(wanted, self._low, self._high)
        bought = np.maximum(weights - current, 0.0).sum()
        measured = [objective.common @ weights - returns, self._shared @ weights, [bought]]
        slopes = np.concatenate(measured) - self._sides
        squares = objective.own @ (weights - objective.centre) ** 2 + returns @ returns
        is_moving = (weights == wanted) & (weights != current) & (self._low < self._high)
        return _Point(prices, weights, squares / 2 + slopes @ prices, slopes, is_moving)

    def _step(self, point: _Point, is_live: Mask) -> Floats:
        moving, periods = point.is_moving, self._periods
        rows = np.vstack(
            [
                self._objective.common[:, moving],
                self._shared[is_live[periods:-1]][:, moving].toarray(),
                (point.weights > self._current)[None, moving][is_live[-1:]],
            ]
        ) / np.sqrt(self._objective.own[moving])
        # Far from the answer few securities move, and an undamped step would be far too long.
        distance = min(float(np.abs(point.slopes[is_live]).max()), 1.0)
        damping = _DAMPING + distance / self._objective.own.mean()
        curvature = rows @ rows.T + np.diag(np.where(np.arange(len(rows)) < periods, 1.0, damping))
        step = np.zeros(len(is_live))
        step[is_live] = np.linalg.solve(curvature, point.slopes[is_live])
        return step
