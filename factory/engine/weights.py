"""An index's weights beside its benchmark's, at one close."""

from dataclasses import dataclass

import numpy as np

from factory.arrays import Floats, divide, normalised
from factory.engine.close import Close
from factory.engine.indexes.base import Index, States
from factory.market.securities.lineage import under_new_ids


@dataclass(frozen=True)
class Weights:
    """For the whole market."""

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
    """Before a close's changes and after them, both at its prices and under its ids."""
    held = under_new_ids(before[index].holdings, close.events)
    return [normalised(held * close.prices), normalised(close.values(after[index]))]


def turnover(before: Floats, after: Floats) -> float:
    """One-way: half the sum of absolute weight differences."""
    return float(np.abs(after - before).sum() / 2)
