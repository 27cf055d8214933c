"""An index's weights beside its benchmark's, at one close."""

from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, divide, normalised
from factory.engine.close import Close
from factory.engine.indexes.base import Index, States


@dataclass(frozen=True)
class Weights:
    """An index's weights, its benchmark's and its factors, each for the whole market."""

    own: Floats
    parent: Floats
    factors: Floats


def weights_at(index: Index, close: Close, states: States) -> Weights:
    own, parent = (normalised(close.values(states[each])) for each in (index, index.benchmark))
    if not close.market.coverage.has_sizes:
        return Weights(own, np.full(len(own), np.nan), np.full(len(own), np.nan))
    factors = index.factors(states)
    return Weights(own, parent, divide(own, parent, np.nan) if factors is None else factors)


def weights_around(index: Index, close: Close, before: States, after: States) -> list[Floats]:
    """Before a close's changes and after them, both at its prices."""
    return [normalised(close.values(states[index])) for states in (before, after)]


def turnover(before: Floats, after: Floats) -> float:
    """One-way: half the sum of absolute weight differences."""
    return float(np.abs(after - before).sum() / 2)
