"""From limits to weights that can be traded, or to the limits that are in conflict."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.basics.words import listed, percent
from factory.errors import FactoryError, Notice, note
from factory.rules.bounds import Trading
from factory.rules.constraints.solver import Impossible, check_alone
from factory.rules.optimiser.one_direction import along_one_direction
from factory.rules.optimiser.programme import Limit, Objective, StoppedShort, solve
from factory.rules.optimiser.working_set import by_working_set

_SOLVED_WHOLE = 300  # up to so many securities
_NOISE = 1e-9  # the solver gives no exact zeros, and meets a limit to within this


def best_weights(
    objective: Objective, limits: Sequence[Limit], smallest: float
) -> tuple[Floats, list[Notice]]:
    """Small weights are dropped and the others solved again, so that the limits still hold."""
    size, objective = len(objective.own), objective.normalised()
    weights = optimum(objective, limits, np.ones(size, dtype=bool))
    if weights is None:
        raise _conflict(limits, size)
    notices = []
    for least in (max(smallest, _NOISE), _NOISE):
        while (is_small := (weights > 0) & (weights < least)).any():
            allowed = (weights > 0) & ~is_small
            again = optimum(objective, limits, allowed, weights) if allowed.any() else None
            if again is None:
                message = f"The limits need weights under {percent(smallest)}, so those are kept."
                notices = [note(message)]
                break
            weights = again
    for limit in limits:
        found = limit.measured(weights)
        if np.abs(found - np.clip(found, limit.low, limit.high)).max() > _NOISE:
            raise FactoryError(f"the solver stopped short of {limit.title}. Loosen it a little.")
    return weights, notices


def optimum(
    objective: Objective, limits: Sequence[Limit], allowed: Mask, guess: Floats | None = None
) -> Floats | None:
    """None if the `allowed` securities cannot meet the limits."""
    nothing = np.zeros(len(allowed))
    # Whatever goes wrong on a short way, the whole problem has the last word.
    with suppress(StoppedShort):
        if allowed.sum() > _SOLVED_WHOLE:
            if (weights := along_one_direction(objective, limits, allowed)) is not None:
                return weights
            if not solve(Objective.any_weights(len(allowed)), limits, allowed, nothing):
                return None
            if (weights := by_working_set(objective, limits, allowed, guess)) is not None:
                return weights
    whole = solve(objective, limits, allowed, nothing)
    return whole.weights if whole else None


def _conflict(limits: Sequence[Limit], size: int) -> Impossible:
    """Leaves out every limit without which the others still cannot be met."""
    needed = list(limits)
    for limit in limits:
        others = [each for each in needed if each is not limit]
        if not solve(
            Objective.any_weights(size), others, np.ones(size, dtype=bool), np.zeros(size)
        ):
            needed = others
    if len(needed) == 1 and not isinstance(needed[0], Trading):
        check_alone(needed[0])
    together = " together" * (len(needed) > 1)
    return Impossible(
        f"{listed(each.title for each in needed)} cannot be met{together}. Loosen one, or list "
        "looser limits under `relax`."
    )
