"""Solve a large problem through small ones, where `one_direction` cannot.

Most securities end at 0 or at their current weight. A rough risk model guesses which. The true
problem is then solved for the others alone, and any that would gain by moving joins them. When none
would, the answer is that of the whole problem.
"""

from collections.abc import Sequence

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.rules.bounds import Trading
from factory.rules.optimiser.programme import Limit, Objective, solve

_WORTH_PINNING = 0.75  # where more than this share moves, one whole solve beats several near it
_ROUGH_FACTORS = 8
_AT_REST = 1e-8
_NO_GAIN = 1e-9


def by_working_set(
    objective: Objective, limits: Sequence[Limit], allowed: Mask, guess: Floats | None
) -> Floats | None:
    """None if this way finds no answer."""
    if guess is None:
        if not (rough := solve(_rough(objective), limits, allowed, np.zeros(len(allowed)))):
            return None
        guess = rough.weights
    current = next((each.current for each in limits if isinstance(each, Trading)), 0 * guess)
    pinned = np.where(allowed & (np.abs(guess - current) < _AT_REST), current, 0.0)
    is_free = allowed & (np.abs(guess - pinned) >= _AT_REST)
    most = _WORTH_PINNING * allowed.sum()
    while 0 < is_free.sum() < most and (found := solve(objective, limits, is_free, pinned)):
        would_gain = allowed & (found.gains > _NO_GAIN)
        if not would_gain.any():
            return found.weights
        is_free = is_free | would_gain
    return None


def _rough(objective: Objective) -> Objective:
    """The few largest principal components, with all other variance on the diagonal."""
    common = objective.common
    largest = np.linalg.eigh(common @ common.T)[1][:, -_ROUGH_FACTORS:].T
    kept = largest @ common
    rest = np.maximum((common**2).sum(axis=0) - (kept**2).sum(axis=0), 0.0)
    return Objective(kept, largest @ objective.target, objective.own + rest, objective.centre)
