"""One quadratic programme, as Clarabel takes it. Nothing else imports the solver.

The variables are the weights, the amounts bought, and the portfolio's return in each period. With
those returns as variables the objective is diagonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from factory.basics.arrays import Floats, Mask
from factory.errors import FactoryError
from factory.rules.bounds import Bounds, Linear, Trading

Limit = Linear | Trading
_AIM = 1e-12
_ENOUGH = 1e-9


class StoppedShort(FactoryError):
    pass


@dataclass(frozen=True, eq=False)
class Objective:
    """The sum of squares of `common @ w - target`, and of `w - centre` weighted by `own`."""

    common: Floats
    target: Floats
    own: Floats
    centre: Floats

    @classmethod
    def any_weights(cls, size: int) -> "Objective":
        return cls(np.zeros((0, size)), np.zeros(0), np.ones(size), np.zeros(size))

    def normalised(self) -> "Objective":
        """So that an objective as small as a tracking error still counts against the tolerances."""
        scale = len(self.own) ** 2 / float((self.common**2).sum() + self.own.sum())
        root = np.sqrt(scale)
        return Objective(self.common * root, self.target * root, self.own * scale, self.centre)

    def slopes(self, weights: Floats) -> Floats:
        gaps = self.common @ weights - self.target
        return np.asarray(self.common.T @ gaps + self.own * (weights - self.centre))


@dataclass(frozen=True, eq=False)
class Optimum:
    weights: Floats
    gains: Floats  # from moving each security, net of the limits; 0 where it is best left alone


def solve(
    objective: Objective, limits: Sequence[Limit], is_free: Mask, pinned: Floats
) -> Optimum | None:
    """Securities that are not free keep their `pinned` weights: 0, or their current ones.

    None if the limits cannot be met.
    """
    size, free = len(is_free), np.flatnonzero(is_free)
    count, pinned = len(free), pinned * ~is_free
    trading = [limit for limit in limits if isinstance(limit, Trading)]
    bought = count if trading else 0
    common, target = objective.common[:, free], objective.target - objective.common @ pinned
    if len(common) > count:  # a triangle with the same squares has fewer rows
        rotation, common = np.linalg.qr(common)
        target = rotation.T @ target
    periods = len(target)

    def rows(of_weights: Any, of_bought: Any = None, of_returns: Any = None) -> Any:
        first = sparse.csr_matrix(of_weights)
        others = ((of_bought, bought), (of_returns, periods))
        blocks = (sparse.csr_matrix((first.shape[0], n) if m is None else m) for m, n in others)
        return sparse.hstack([first, *blocks])

    # Weights are solved for in units of an equal weight, which keeps all numbers near 1.
    one = sparse.identity(count)
    equal = [(rows(np.ones((1, count))), np.array([1 - pinned.sum()]) * size)]
    if periods:
        equal.append((rows(common / size, None, -sparse.identity(periods)), target))
    matrix, room = inequalities(limits, size)
    room = room - matrix @ pinned
    has_free = matrix[:, free].getnnz(axis=1) > 0
    if (room[~has_free] < -_ENOUGH).any():
        return None
    matrix, room = matrix[has_free], room[has_free]
    at_most = [(rows(matrix[:, free]), room * size), (rows(-one), np.zeros(count))]
    if trading:
        at_most.append((rows(one, -one), trading[0].current[free] * size))
        at_most.append((rows((count, count), -one), np.zeros(count)))
        most = min(each.most for each in trading)
        at_most.append((rows((1, count), np.ones((1, count))), np.array([most * size])))

    own, centre = objective.own[free], objective.centre[free]
    squares = np.concatenate([own / size**2, np.zeros(bought), np.ones(periods)])
    found = clarabel.DefaultSolver(
        sparse.diags(squares, format="csc"),
        np.concatenate([-own * centre / size, np.zeros(bought + periods)]),
        sparse.vstack([block for block, _ in (*equal, *at_most)], format="csc"),
        np.concatenate([side for _, side in (*equal, *at_most)]),
        [
            clarabel.ZeroConeT(1 + periods),
            clarabel.NonnegativeConeT(sum(len(side) for _, side in at_most)),
        ],
        _settings(),
    ).solve()
    status = str(found.status)
    if status.endswith("PrimalInfeasible"):
        return None
    if not status.endswith("Solved"):
        raise StoppedShort(
            f"the solver stopped short of a solution ({status}). The limits may leave almost no "
            "room. Loosen one, or raise the shrinkage."
        )
    weights = pinned.copy()
    weights[free] = np.maximum(found.x[:count], 0.0) / size
    prices = np.array(found.z)
    costs = objective.slopes(weights) / size + prices[0]
    costs += matrix.T @ prices[1 + periods :][: len(room)]
    of_buying = prices[-1] * (weights >= trading[0].current) if trading else 0.0
    gains = np.maximum(-costs - of_buying, costs * (weights > 0))
    return Optimum(weights / weights.sum(), np.maximum(gains, 0.0) * ~is_free)


def inequalities(limits: Sequence[Limit], size: int) -> tuple[Any, Floats]:
    """`matrix @ weights` may be at most the second."""
    blocks, sides = [sparse.csr_matrix((0, size))], [np.zeros(0)]
    for limit in (each for each in limits if not isinstance(each, Trading)):
        if isinstance(limit, Bounds):
            cells = np.ones(size), (limit.groups.codes, np.arange(size))
            matrix = sparse.csr_matrix(cells, shape=(len(limit.low), size))
        else:
            matrix = sparse.csr_matrix(limit.values[None])
        capped, floored = np.flatnonzero(limit.high < 1), np.flatnonzero(limit.low > 0)
        blocks += [matrix[capped], -matrix[floored]]
        sides += [limit.high[capped], -limit.low[floored]]
    return sparse.vstack(blocks, format="csr"), np.concatenate(sides)


def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # the quickest here, and the same bits on every run
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _AIM
    # These make "almost solved" stricter than the solver's usual "solved".
    settings.reduced_tol_feas = settings.reduced_tol_gap_abs = _ENOUGH
    settings.reduced_tol_gap_rel = _ENOUGH
    return settings
