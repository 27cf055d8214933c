"""How a close changes a parent, as the indexes below it see it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, divide, sums
from factory.basics.weekdays import weekdays
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.market.current_index import CurrentIndex
from factory.market.securities.events import Event
from factory.rules.treatments import Case, classify


def cases_at(
    close: Close, member: Mask, was: State, parent: State, reviewed: date | None = None
) -> Sequence[Case]:
    """`reviewed` is the index's last review, which settled every spin-off before it."""
    change = _change_at(close, was, parent)
    if not len(change.involved):
        return ()
    late = [event for event in change.spin_offs if reviewed and reviewed < event.day]

    def cases() -> list[Case]:
        exits = [security for security in change.moved if member[security]]
        return classify(close.events, member, was.held, parent.held, change.joins, exits, late)

    # They are the same for all indexes that hold the same of those involved.
    key = "cases", change, member[change.involved].tobytes(), *(event.new for event in late)
    return close.once(key, cases)


def arrivals_since(day: date, newcomers: Iterable[int], close: Close, parent: State) -> list[Case]:
    """Securities that have joined the parent after a day, each as an IPO or a plain addition."""
    events = (
        e for each in weekdays(day, close.day) for e in close.market.events_by_day.get(each, ())
    )
    ipos = {event.security for event in events if event.type == "ipo"}
    ipos |= {security for security, joined in parent.shares.early_ipos.items() if joined > day}
    rows = {security: "ipo" if security in ipos else "addition" for security in newcomers}
    return [Case(row, security, row) for security, row in rows.items()]


def moves_at(close: Close, was: State, parent: State) -> Sequence[int]:
    """The securities that join the parent, or leave it."""
    return _change_at(close, was, parent).moved


def _change_at(close: Close, was: State, parent: State) -> "_Change":
    return close.once(("change", was, parent), lambda: _Change.of(close, was, parent))


@dataclass(frozen=True, eq=False)
class _Change:
    moved: list[int]
    joins: dict[int, str]  # each newcomer's row, if no event explains it
    spin_offs: list[Event]  # of earlier days, whose new security joins only now
    involved: Ints

    @classmethod
    def of(cls, close: Close, was: State, parent: State) -> "_Change":
        moved = [] if was.held is parent.held else (parent.held != was.held).nonzero()[0].tolist()
        ipos = parent.shares.early_ipos
        joins = {
            s: "ipo" if ipos.get(s) == close.day else "addition" for s in moved if parent.held[s]
        }
        spin_offs = _late_spin_offs(close, joins) if joins else []
        named = (s for event in (*close.events, *spin_offs) for s in event.securities)
        return cls(moved, joins, spin_offs, np.array([*moved, *named], dtype=np.intp))


def _late_spin_offs(close: Close, joining: Iterable[int]) -> list[Event]:
    spun_off = close.market.lineage.spin_offs
    arriving = {event.new for event in close.events}
    events = (e for each in joining if each not in arriving for e in spun_off.get(each, ()))
    return [event for event in events if event.day < close.day]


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
