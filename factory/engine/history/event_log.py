"""What each event did to an index, and under which row of its event table."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from factory.basics.arrays import Columns, Floats, Values, pick, rows_of, stacked, texts
from factory.basics.weekdays import as_dates
from factory.engine.close import Close
from factory.engine.indexes.base import Index, States
from factory.engine.indexes.parent_changes import cases_at
from factory.engine.journal import Treatment
from factory.engine.weights import weights_at
from factory.market.market import Market
from factory.market.securities.dated_ids import Rename
from factory.rules.treatments import Case

_PAID = {
    "split": "shares and price restated",
    "rights": "value of the rights added to the payoff",
    "special_dividend": "added to the payoff",
    "share_change": "holding kept as it was",
    "capping": "cut by the capping check of the close before; the others take it up",
}


class Renamed(NamedTuple):
    rename: Rename
    is_in_parent: bool  # of an index with an event table, before the close and after it
    factor_before: float
    factor_after: float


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
    old, new = (_factors(index, close, each) for each in (before, after))
    for case in cases:
        yield Treatment(close.day, case._replace(row=""), "", old[case.subject], new[case.subject])


def renamed(index: Index, close: Close, before: States, after: States) -> Iterator[Renamed]:
    """A rename does nothing to an index. It is logged so that a reader can follow the ids."""
    for rename in close.market.ids.renames_on(close.day):
        security = rename.security
        old, new = (_factors(index, close, each)[security] for each in (before, after))
        in_parent = index.keeps_factors and all(
            each[index.parent].held[security] for each in (before, after)
        )
        yield Renamed(rename, in_parent, old, new)


def _factors(index: Index, close: Close, states: States) -> Floats:
    if index.benchmark is index:
        return states[index].held.astype(np.float64)
    own = index.factors(states)
    return np.nan_to_num(weights_at(index, close, states).factors) if own is None else own


def event_columns(
    treatments: Sequence[Treatment], renames: Sequence[Renamed], market: Market
) -> Columns:
    """In order of date, with each day's renames first."""
    table = _treatment_columns(treatments, market)
    if not renames:
        return table
    table = stacked([_rename_columns(renames, market), table])
    return rows_of(table, np.argsort(table["date"], kind="stable"))


def _rename_columns(renames: Sequence[Renamed], market: Market) -> Columns:
    ids = market.ids.listed.ids

    def effect(each: Renamed) -> str:
        stays = each.factor_before > 0 and each.factor_after > 0
        said = _effect("", "", each.factor_before > 0, each.factor_after > 0)
        return f"{said} under its new id" if stays else said

    new_ids = texts(ids[each.rename.new] for each in renames)
    return {
        "date": np.array([each.rename.day for each in renames], dtype="datetime64[D]"),
        "type": np.full(len(renames), "rename", dtype=object),
        "security_id": texts(ids[each.rename.old] for each in renames),
        "other_id": np.full(len(renames), "", dtype=object),
        "new_id": new_ids,
        "table_row": texts("rename" * each.is_in_parent for each in renames),
        "action": texts("inherit_factor" * each.is_in_parent for each in renames),
        "applied_to": new_ids,
        "factor_before": np.array([each.factor_before for each in renames], dtype=np.float64),
        "factor_after": np.array([each.factor_after for each in renames], dtype=np.float64),
        "effect": texts(map(effect, renames)),
    }


def _treatment_columns(treatments: Sequence[Treatment], market: Market) -> Columns:
    def ids(positions: Sequence[int], *, after_close: bool = False) -> Values:
        securities = np.array(positions, dtype=np.int64)
        rows = market.ids.ids_in_force(securities, dated + after_close)
        return pick(market.ids.listed.ids, np.where(securities >= 0, rows, -1))

    days, cases, actions, before, after = _by_field(treatments, Treatment)
    types, subjects, rows, _, events = _by_field(cases, Case)
    dated = np.array(list(map(date.toordinal, days)), dtype=np.int64)
    old, new = np.array(before, dtype=np.float64), np.array(after, dtype=np.float64)
    return {
        "date": as_dates(dated),
        "type": texts(types),
        "security_id": ids([e.security if e else s for e, s in zip(events, subjects, strict=True)]),
        "other_id": ids([event.other if event else -1 for event in events]),
        "new_id": ids([event.new if event else -1 for event in events]),
        "table_row": texts(rows),
        "action": texts(actions),
        "applied_to": ids(subjects, after_close=True),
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
    if action == "sell":
        return "took the value of its spin-off" if is_held else "was sold"
    if not is_held:
        waits = action not in ("", "filtered_out")
        return "waits for the next review" if waits else "not in the index"
    return _PAID.get(kind, "stayed in the index")
