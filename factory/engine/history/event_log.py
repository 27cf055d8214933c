"""What each event did to an index, and under which row of its event table."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from factory.arrays import Values, pick, texts
from factory.engine.close import Close
from factory.engine.indexes.base import Index, States
from factory.engine.indexes.parent_changes import cases_at
from factory.engine.journal import Treatment
from factory.engine.weights import weights_at
from factory.market.market import Market
from factory.rules.treatments import Case

_PAID = {
    "split": "shares and price restated",
    "rights": "value of the rights added to the payoff",
    "special_dividend": "added to the payoff",
    "rename": "stayed in the index under its new id",
    "share_change": "holding kept as it was",
    "capping": "cut by the capping check of the close before; the others take it up",
}


def passed_through(
    index: Index, close: Close, before: States, after: States
) -> Iterator[Treatment]:
    """For an index with no event table, whose holdings change as those it follows do."""
    if index not in after.changed and not close.events:
        return
    was, now = before[index], after[index]
    cases = cases_at(close, was.held, was, now)
    if not cases:
        return
    old, new = was.held.astype(np.float64), now.held.astype(np.float64)
    if index.benchmark is not index:
        old, new = (np.nan_to_num(weights_at(index, close, b).factors) for b in (before, after))
    for case in cases:
        yield Treatment(close.day, case._replace(row=""), "", old[case.held_as], new[case.subject])


def event_columns(treatments: Sequence[Treatment], market: Market) -> dict[str, Values]:
    def ids(positions: Sequence[int]) -> Values:
        return pick(market.securities.ids, np.array(positions, dtype=np.int64))

    days, cases, actions, before, after = _by_field(treatments, Treatment)
    types, subjects, rows, _, events = _by_field(cases, Case)
    old, new = np.array(before, dtype=np.float64), np.array(after, dtype=np.float64)
    return {
        "date": np.array(list(map(date.toordinal, days)), dtype=np.int64),
        "type": texts(types),
        "security_id": ids([e.security if e else s for e, s in zip(events, subjects, strict=True)]),
        "other_id": ids([event.other if event else -1 for event in events]),
        "new_id": ids([event.new if event else -1 for event in events]),
        "table_row": texts(rows),
        "action": texts(actions),
        "applied_to": ids(subjects),
        "factor_before": old,
        "factor_after": new,
        "effect": texts(map(_effect, types, actions, (old > 0).tolist(), (new > 0).tolist())),
    }


def _by_field(rows: Sequence[tuple[Any, ...]], kind: type[Treatment | Case]) -> list[Sequence[Any]]:
    return list(zip(*rows, strict=True)) or [()] * len(kind._fields)


@cache
def _effect(kind: str, action: str, was_held: bool, is_held: bool) -> str:
    if was_held != is_held:
        return "joined the index" if is_held else "left the index"
    if not is_held:
        waits = action not in ("", "filtered_out") and kind != "rename"
        return "waits for the next review" if waits else "not in the index"
    return _PAID.get(kind, "stayed in the index")
