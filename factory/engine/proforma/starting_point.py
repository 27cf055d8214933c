"""The index that a review starts from: as its history leaves it, or as a file describes it."""

from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Mask, normalised
from factory.engine.close import Close
from factory.engine.graph import reviewer
from factory.engine.indexes.base import Index, States
from factory.engine.indexes.parent_changes import current_factors, on_market
from factory.engine.indexes.style_half import StyleHalf
from factory.errors import Notice, note, warning


@dataclass(frozen=True)
class StartingPoint:
    held: Mask
    weights: Floats | None  # None where only the ids are known
    states: States  # the chain on the announcement day; empty without a history
    notices: list[Notice]


def starting_point(
    index: Index, close: Close, before: States, after: States
) -> StartingPoint | None:
    given = close.market.current
    size = len(close.prices)
    if given is None:
        if not before:
            return None
        state = before[index]
        return StartingPoint(state.held, normalised(state.holdings * close.prices), before, [])

    held = on_market(given, np.ones(len(given.securities)), size) > 0
    notices = []
    if isinstance(reviewer(index), StyleHalf):
        message = (
            f"What {given.name} lacks is taken for the other half's, even if it is new to the "
            "parent. For halves that add up, run them from --data alone."
        )
        notices.append(warning(message))
    if given.factors is None:
        weights = None if given.weights is None else on_market(given, given.weights, size)
        return StartingPoint(held, weights, before, notices)

    parent = (before or after)[index.benchmark]
    values = current_factors(given, parent, close) * parent.holdings * close.prices
    if gone := len(given.securities) - np.count_nonzero(values):
        message = (
            f"The parent no longer holds {gone:,} of the securities in {given.name}. They are "
            "deletions with no current weight, so turnover leaves them out."
        )
        notices.append(note(message))
    return StartingPoint(held, normalised(values) if values.any() else None, before, notices)
