"""The weights closest to given ones, in relative entropy, that keep every group within its bounds.

The answer is each weight times one multiplier for each of its groups. Taking the constraints in
turn, and undoing one's own last multipliers before meeting it again (Dykstra's method), converges
to it whatever their order, and lets go of a group that no longer needs holding.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, dot
from factory.basics.words import figure, listed
from factory.errors import FactoryError, some
from factory.rules.bounds import TOLERANCE, AverageBounds, Bounds, Linear, worth

_MOST_ROUNDS = 5_000
_CHECK_EVERY = 10
_PATIENCE = 300  # rounds
_MOST_NEWTON_STEPS = 100
_QUICK_STEPS = 3
_SURE = 1e-10  # far beyond what rounding does to a distance


class Impossible(FactoryError):
    pass


@dataclass(frozen=True)
class Solution:
    weights: Floats
    bounds: Sequence[Linear]
    pulls: Sequence[Floats]  # each group's log multiplier: below 0 where a cap binds
    distance: float
    is_proved: bool = True  # to be the closest


def solve(start: Floats, limits: Sequence[Linear], rival: float = np.inf) -> Solution:
    """It gives up as soon as the answer is sure to be further away than a `rival` distance."""
    for bounds in limits:
        check_alone(bounds)
    logs = np.log(start)
    pulls = [np.zeros(len(bounds.low)) for bounds in limits]
    earlier = list(pulls)
    for round_number in range(1, _MOST_ROUNDS + 1):
        unmet = 0.0
        weights = _from_logs(logs)
        for n, bounds in enumerate(limits):
            logs = logs - bounds.spread(pulls[n])
            if isinstance(bounds, Bounds):
                pulls[n], allowed = _onto_groups(logs, bounds)
            else:
                pulls[n], allowed = _onto_average(logs, bounds, float(pulls[n][0]))
            unmet = max(unmet, float(np.abs(allowed - bounds.measured(weights)).max()))
            logs = logs + bounds.spread(pulls[n])
        if unmet < TOLERANCE:
            return Solution(weights, limits, pulls, dot(weights, np.log(weights / start)))
        if round_number % _CHECK_EVERY == 0:
            drifts = [now - then for now, then in zip(pulls, earlier, strict=True)]
            _check_progress(limits, drifts)
            if round_number > _PATIENCE:
                # Where single drifts zigzag, the whole way proves it, but blames more groups.
                _check_progress(limits, pulls)
            pulls = _leap(np.log(start), limits, pulls, drifts)
            logs = np.log(start) + _combined(limits, pulls)
            earlier = list(pulls)
            if _least_distance(logs, limits, pulls) > rival + _SURE:
                raise Impossible("no weights meet the limits and are closer than the best so far.")
    titles = listed(bounds.title for bounds in limits)
    raise Impossible(f"{titles} leave no room for some securities to have any weight. Loosen one.")


def _least_distance(logs: Floats, limits: Sequence[Linear], pulls: Sequence[Floats]) -> float:
    """The dual objective, which no weights that meet the limits can be under."""
    return worth(limits, pulls, pulls) - float(np.logaddexp.reduce(logs))


def _onto_groups(logs: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
    """The pulls that meet the bounds, and what the groups then weigh."""
    totals = np.maximum(bounds.groups.totals(_from_logs(logs)), 1e-300)
    scaled = totals * _scale(totals, bounds)
    allowed = bounds.clipped(scaled)
    return np.log(allowed / scaled), allowed


def _onto_average(logs: Floats, bounds: AverageBounds, pull: float) -> tuple[Floats, Floats]:
    """Newton's method from the last pull, inside a bracket. The average rises with the pull."""
    free = bounds.measured(_from_logs(logs))
    allowed = np.clip(free, bounds.low, bounds.high)
    if abs(allowed[0] - free[0]) < TOLERANCE / 100:
        return np.zeros(1), allowed
    low, high = (0.0, np.inf) if allowed[0] > free[0] else (-np.inf, 0.0)
    pull = min(max(pull, low), high)
    for _ in range(_MOST_NEWTON_STEPS):
        weights = _from_logs(logs + pull * bounds.values)
        mean = dot(weights, bounds.values)
        if abs(gap := float(allowed[0]) - mean) < TOLERANCE / 100:
            break
        low, high = (pull, high) if gap > 0 else (low, pull)
        reach = 2 * abs(pull) + 5
        step = gap / max(dot(weights, (bounds.values - mean) ** 2), 1e-300)
        tried = pull + min(max(step, -reach), reach)
        if tried == pull:
            break
        pull = tried if low < tried < high else (low + high) / 2
    return np.array([pull]), allowed


def _combined(limits: Sequence[Linear], pulls: Sequence[Floats]) -> Floats:
    """For each security, the sum of its groups' pulls."""
    pairs = zip(limits, pulls, strict=True)
    return np.asarray(np.sum([bounds.spread(pull) for bounds, pull in pairs], axis=0))


def _leap(
    logs: Floats, limits: Sequence[Linear], pulls: list[Floats], drifts: list[Floats]
) -> list[Floats]:
    """Under tight limits the pulls creep. Go on in their direction for as long as that gains."""

    along = _combined(limits, drifts)
    best = pulls
    for doubling in range(20):
        tried = [pull + drift * 2**doubling for pull, drift in zip(pulls, drifts, strict=True)]
        # The slope of the dual objective: what the bounds ask for, less what the groups hold.
        asked = worth(limits, drifts, tried)
        if asked <= dot(_from_logs(logs + _combined(limits, tried)), along):
            break
        best = tried
    return best


def _from_logs(logs: Floats) -> Floats:
    weights = np.exp(np.maximum(logs - logs.max(), -600))
    return np.asarray(weights / weights.sum())


def _scale(totals: Floats, bounds: Bounds) -> float:
    """The one factor for all groups at which their clipped totals sum to 1."""

    def total(scale: float) -> float:
        return float(bounds.clipped(totals * scale).sum())

    # Mostly the groups that are free at one scale are those that are free at the answer.
    scale = 1.0
    for _ in range(_QUICK_STEPS):
        allowed = bounds.clipped(scaled := totals * scale)
        if abs(gap := 1 - float(allowed.sum())) < 1e-15:
            return scale
        if (free := dot(scaled, (allowed == scaled) * 1.0)) <= abs(gap):
            break
        scale *= 1 + gap / free
    # Between two of these no group meets a bound, so the sum is a straight line.
    kinks = np.unique(np.concatenate([[0.0], bounds.low / totals, bounds.high / totals]))
    after = min(max(bisect_left(kinks, 1 - 1e-15, key=total), 1), len(kinks) - 1)
    left = float(kinks[after - 1])
    right = float(kinks[after])
    rise = total(right) - total(left)
    found = left + (right - left) * (1 - total(left)) / rise if rise > 0 else right
    return min(max(found, right * 1e-30), right)


def _check_average(bounds: AverageBounds) -> None:
    low, high, most = float(bounds.low[0]), float(bounds.high[0]), float(bounds.values.max())
    # Every security keeps some weight, so the average cannot reach either end.
    margin = TOLERANCE if most else -TOLERANCE
    if low > high + TOLERANCE:
        raise Impossible(f"{bounds.title} puts the floor above the cap. Loosen it.")
    if high < margin or low > most - margin:
        raise Impossible(
            f"{bounds.title} cannot be met: the values of the selected securities run from "
            f"{figure(bounds.unscaled(0))} to {figure(bounds.unscaled(most))}. Loosen it."
        )


def check_alone(bounds: Linear) -> None:
    if isinstance(bounds, AverageBounds):
        _check_average(bounds)
        return
    count = len(bounds.low)
    if (crossed := bounds.low > bounds.high + TOLERANCE).any():
        raise Impossible(
            f"{bounds.title} puts the floor above the cap for "
            f"{some(bounds.groups.names[crossed], 4)}. Loosen it."
        )
    if bounds.high.sum() < 1 - TOLERANCE:
        raise Impossible(
            f"{bounds.title} cannot be met: {count:,} of them can hold only "
            f"{bounds.high.sum():.2%} together. Raise the cap, or hold more."
        )
    if bounds.low.sum() > 1 + TOLERANCE:
        raise Impossible(
            f"{bounds.title} cannot be met: the floors of {count:,} add up to "
            f"{bounds.low.sum():.2%}. Lower the floor, or hold fewer."
        )


def _check_progress(limits: Sequence[Linear], drifts: Sequence[Floats]) -> None:
    """Where no weights fit, the multipliers drift in a direction that proves it (Farkas)."""
    needed = worth(limits, drifts, drifts)
    possible = _combined(limits, drifts).max()
    largest = max(float(np.abs(drift).max()) for drift in drifts)
    if needed - possible > 1e-9 * largest + 1e-12:
        clashing = [
            bounds.at(pressed)
            for bounds, drift in zip(limits, drifts, strict=True)
            if (pressed := np.abs(drift) > 0.1 * largest).any()
        ]
        raise Impossible(
            f"{listed(clashing)} cannot be met together. Loosen one, or hold more securities."
        )
