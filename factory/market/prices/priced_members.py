"""Membership as far as prices go: every priced security, or only the members that have prices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.weekdays import FOREVER, from_weekday_number
from factory.basics.words import counted
from factory.errors import FactoryError, Notice, Problem, some, warning
from factory.market.prices.closes import Prices
from factory.market.securities.events import Event
from factory.market.securities.master import Securities
from factory.market.securities.members import Membership

_ALL_LISTED = 400


def priced_spans(prices: Prices, events: Sequence[Event]) -> tuple[Ints, Ints]:
    """Each security's first and last close. One that still trades at the end has no last."""
    grid = prices.grid
    is_priced = np.asarray(prices.quoted.any(axis=0))
    first, last = prices.quoted.argmax(axis=0), grid.length - 1 - prices.quoted[::-1].argmax(axis=0)
    starts = np.where(is_priced, from_weekday_number(grid.origin + first), FOREVER)
    is_live = last >= grid.length - 1 - prices.patience + prices.spacing * (prices.spacing > 5)
    ends = np.where(is_live & is_priced, FOREVER, from_weekday_number(grid.origin + last))
    for event in reversed(events):
        if event.day <= prices.last_day:
            ends[list(event.ends)] = event.day.toordinal()
            if event.newcomer >= 0 and event.day >= prices.first_day:
                is_unpriced = not is_priced[event.newcomer]
                starts[event.newcomer] = event.day.toordinal()
                ends[event.newcomer] = FOREVER if is_unpriced else ends[event.newcomer]
    return starts, ends


def every_priced(prices: Prices, securities: Securities, events: Sequence[Event]) -> Membership:
    starts, ends = priced_spans(prices, events)
    members = np.flatnonzero(starts < ends)
    table = replace(securities.table, files=prices.file, rows=np.zeros(len(securities), np.int64))
    return Membership(table.take(members), members, starts[members], ends[members], len(securities))


def while_priced(
    by_index: Mapping[str, Membership],
    prices: Prices,
    securities: Securities,
    events: Sequence[Event],
) -> tuple[dict[str, Membership], list[Notice]]:
    """Each spell cut down to the days from the security's first close to its last."""
    firsts, lasts = priced_spans(prices, events)
    found, details = {}, []
    for name, members in by_index.items():
        starts = np.maximum(members.starts, firsts[members.securities])
        ends = np.minimum(members.ends, lasts[members.securities])
        kept = np.flatnonzero(starts < ends)
        if not len(kept):
            raise FactoryError(f"no member of {name} has a price. Check that the ids agree.")
        table = members.table.take(kept)
        taken = {"securities": members.securities[kept], "starts": starts[kept], "ends": ends[kept]}
        found[name] = replace(members, table=table, in_full=members, **taken)  # type: ignore[arg-type]
        span = prices.first_day.toordinal(), prices.last_day.toordinal()
        lost = _days(members.starts, members.ends, *span) - _days(starts, ends, *span)
        details += securities.ids[
            members.securities[(lost > prices.patience * (starts < ends))]
        ].tolist()
    message = (
        f"{counted(len(set(details)), 'member')} left out for as long as they have no price. Such "
        "securities have often failed or been bought, so the history has a survivorship bias."
    )
    return found, [warning(message, sorted(set(details)))] if details else []


def _days(starts: Ints, ends: Ints, first: int, last: int) -> Ints:
    days: Ints = np.minimum(ends, last + 1) - np.maximum(starts, first)
    return days.clip(0)


def priced_share(members: Membership, first: int, last: int) -> float | None:
    """Of all the days that its members were in, where some were left out."""
    if members.in_full is None:
        return None
    kept, whole = (
        _days(each.starts, each.ends, first, last).sum() for each in (members, members.in_full)
    )
    return float(kept / whole) if kept < whole else None


def unpriced(
    members: Membership, prices: Prices, securities: Securities, first: int, last: int
) -> list[Problem]:
    """One problem that names every member of those days that has no close at all."""
    is_in = (members.starts <= last) & (members.ends > first) & (members.starts < members.ends)
    is_unpriced = prices.first_rows(prices.last_day) == prices.grid.length
    rows = np.flatnonzero(is_in & is_unpriced[members.securities])
    lacking: dict[str, int] = {}
    for row in rows[np.argsort(members.starts[rows], kind="stable")].tolist():
        security = int(members.securities[row])
        day = prices.grid.day(max(prices.grid.rows(int(members.starts[row])), 0))
        has_none = prices.first_row(security, day) == prices.grid.length
        if has_none and not (prices.local(day)[security] or prices.is_derived(security, day)):
            lacking.setdefault(securities.ids[security], row)
    if not lacking:
        return []
    return [Problem(no_price(list(lacking)), members.table.place(next(iter(lacking.values()))))]


def no_price(ids: Sequence[str]) -> str:
    who = f"'{ids[0]}' is a constituent"
    if len(ids) > 1:
        who = f"{len(ids):,} securities ({some(ids, _ALL_LISTED)}) are constituents"
    return (
        f"{who} with no price. Add {'its' if len(ids) == 1 else 'their'} closes to the prices "
        "table, or give --skip-unpriced to leave out members with none."
    )
