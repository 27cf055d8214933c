"""How a close changes a parent, as the indexes below it see it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from factory.arrays import Floats, Mask, divide, sums
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.market.current_index import CurrentIndex
from factory.market.securities.events import Event
from factory.rules.treatments import Case, classify
from factory.weekdays import weekday_before


def cases_at(
    close: Close, member: Mask, was: State, parent: State, reviewed: date | None = None
) -> list[Case]:
    """`reviewed` is the index's last review, which settled every spin-off before it."""
    moved = (parent.held != was.held).nonzero()[0].tolist()
    if not (moved or close.events):
        return []
    ipos = parent.shares.early_ipos
    joins = {s: "ipo" if ipos.get(s) == close.day else "addition" for s in moved if parent.held[s]}
    exits = [security for security in moved if member[security]]
    late = _late_spin_offs(close, joins, reviewed) if reviewed and joins else []
    return classify(close.events, member, was.held, parent.held, joins, exits, late)


def _late_spin_offs(close: Close, joining: Iterable[int], reviewed: date) -> list[Event]:
    """With the ids that their two securities have as the close begins."""
    lineage = close.market.lineage
    late = []
    yesterday = weekday_before(close.day)
    for security in joining:
        ids = (
            security,
            *(e.security for e in lineage.predecessors(security, close.day) if e.type == "rename"),
        )
        event = next((lineage.spin_offs[each] for each in ids if each in lineage.spin_offs), None)
        is_new = not any(e.new == security for e in close.events if e.type != "rename")
        if event and is_new and reviewed < event.day < close.day:
            owner = lineage.renamed(event.security, weekday_before(event.day), yesterday)
            late.append(replace(event, security=owner, new=security))
    return late


def on_market(current: CurrentIndex, values: Floats, size: int) -> Floats:
    """A column of the file, for the whole market."""
    known = current.securities >= 0
    return sums(current.securities[known], values[known], size)


def current_factors(current: CurrentIndex, parent: State, close: Close) -> Floats:
    """Its factors; else those that give its weights today; else 1 for each id."""
    size = len(close.prices)
    caps = close.values(parent)
    if current.factors is None and current.weights is not None:
        return divide(on_market(current, current.weights, size) * caps.sum(), caps)
    given = np.ones(len(current.securities)) if current.factors is None else current.factors
    return on_market(current, given, size) * parent.held
