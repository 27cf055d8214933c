"""How a close changes a parent, as the indexes below it see it."""

import numpy as np

from factory.arrays import Floats, Mask, divide, sums
from factory.data.current import CurrentIndex
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.rules.treatments import Case, classify


def cases_at(close: Close, member: Mask, was: State, parent: State) -> list[Case]:
    if parent.held is was.held:
        return classify(close.events, member, parent.held, {}, []) if close.events else []
    moved = np.flatnonzero(parent.held != was.held).tolist()
    ipos = parent.listing.ipos
    joins = {s: "ipo" if ipos.get(s) == close.day else "addition" for s in moved if parent.held[s]}
    exits = [security for security in moved if member[security]]
    return classify(close.events, member, parent.held, joins, exits)


def on_market(current: CurrentIndex, values: Floats, size: int) -> Floats:
    """A column of the file, for the whole market."""
    known = current.securities >= 0
    return sums(current.securities[known], values[known], size)


def current_factors(current: CurrentIndex, parent: State, close: Close) -> Floats:
    """Its factors; else those that give its weights today; else 1 for each id."""
    size, caps = len(close.prices), parent.holdings * close.prices
    if current.factors is None and current.weights is not None:
        return divide(on_market(current, current.weights, size) * caps.sum(), caps)
    given = np.ones(len(current.securities)) if current.factors is None else current.factors
    return on_market(current, given, size) * parent.held
