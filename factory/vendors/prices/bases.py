"""Put a source's closes, and the dividends, events and share counts beside them, on one basis."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels
from factory.basics.weekdays import iso
from factory.errors import Place, Problem, note, some, warning
from factory.files.merging import stacked_tables
from factory.files.source import RAW, SPLIT_ADJUSTED, TOTAL_RETURN
from factory.files.table import Stored, Table, constant_labels
from factory.tables import BASIS
from factory.vendors.prices.sources import PriceSource, Quoted, derived, falls_at_splits
from factory.vendors.ratios import round_ratio

_SAME_EVENT = 5  # days
_SAME_AMOUNT = 0.05
_LARGE_DIVIDEND = 0.15  # of the close, which a file's adjusted close shows like a split
_COUNT_JUMP = 1.4
_IN_TOTAL_RETURNS = ("split", "special_dividend")
_WARNINGS = {
    "counted twice": "total-return closes have dividends and splits in them, so the rows of the "
    "dividends and events tables for those were not used.",
    "dividends differ": "the dividends table is not on the basis of these split-adjusted closes, "
    "so the file's own dividends were used in its place.",
    "dividends lacking": "it has dividends that the dividends table lacks. The table was used.",
    "returns differ": "its adjusted closes or returns do not agree with its closes, dividends and "
    "splits, which were used. If an event is missing, add it to an events table.",
    "volumes": "volumes are adjusted for splits after the last row, and were taken back by the "
    "ratio that the adjusted close suggests. List those splits in an events table.",
    "splits unknown": "closes are split-adjusted, and share counts and amounts are taken to be so "
    "too. List every split up to the day of the download in an events table.",
}
_REFUSALS = {
    "total return": "has total-return closes, which share counts and the terms of events do not "
    "fit: {}. Use raw closes, or leave those rows out.",
    "splits needed": "has split-adjusted closes, and share counts or amounts as traded do not fit "
    "them without the splits: {}. List every split up to the day of the download in an events "
    "table (one with only a header says that there was none), or use raw closes.",
    "later split": "has split-adjusted closes that end before a split of the events table, and "
    "does not show whether they allow for it: {}. Download them up to today, or use raw closes.",
}


class Beside(NamedTuple):
    """The user's tables."""

    dividends: Table
    events: Table
    shares: Table


class Settled(NamedTuple):
    prices: Table
    dividends: Table  # from here on, what the source adds to the user's tables
    events: Table
    shares: Table
    beside: Beside  # what is left of those
    lack_dividends: list[str]


@dataclass
class _Conversion:
    """What takes each row of the prices to its basis, filled in security by security."""

    factors: Floats
    volume_factors: Floats
    dividends: Floats
    splits: Floats
    specials: Floats
    paid_factors: Floats  # for each row of the user's dividends; NaN to leave it out
    unused_events: list[int] = field(default_factory=list)
    bases: dict[str, str] = field(default_factory=dict)
    misses: dict[str, float] = field(default_factory=dict)
    findings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


class _Rows(NamedTuple):
    """One security's rows of the user's tables."""

    dividends: Ints
    events: Ints
    shares: Ints


def settle(source: PriceSource, beside: Beside) -> Settled:
    table = source.table
    size = len(table)
    found = _Conversion(
        factors=np.ones(size),
        volume_factors=np.ones(size),
        dividends=np.zeros(size),
        splits=np.ones(size),
        specials=np.zeros(size),
        paid_factors=np.ones(len(beside.dividends)),
    )
    by_id = [dict(each.labels("security_id").members()) for each in beside]
    nothing = np.zeros(0, dtype=np.int64)
    for quoted in source.quoted:
        rows = _Rows(*(each.get(quoted.security, nothing) for each in by_id))
        if quoted.basis == TOTAL_RETURN:
            _as_total_return(quoted, beside, rows, found)
        else:
            _as_traded(quoted, table, beside, rows, found)
    paid = beside.dividends
    if len(paid):
        paid = paid.with_columns(amount=paid.numbers("amount") * found.paid_factors)
    is_used = ~np.isin(np.arange(len(beside.events)), found.unused_events)
    return Settled(
        _prices(table, found),
        _dividends(table, found),
        _events(source, found, beside.events),
        source.shares,
        Beside(
            paid.where(~np.isnan(found.paid_factors)), beside.events.where(is_used), beside.shares
        ),
        [
            each.security
            for each in source.quoted
            if each.basis != TOTAL_RETURN and not each.actions.knows_dividends
        ],
    )


def _as_total_return(quoted: Quoted, beside: Beside, rows: _Rows, found: _Conversion) -> None:
    events = beside.events.take(rows.events)
    is_included = np.isin(events.text("type"), _IN_TOTAL_RETURNS)
    found.bases[quoted.security] = TOTAL_RETURN
    found.paid_factors[rows.dividends] = np.nan
    found.unused_events += rows.events[is_included].tolist()
    if len(rows.dividends) or is_included.any():
        found.findings["counted twice"].append(quoted.security)
    if len(rows.shares) or _has_terms(events.where(~is_included)):
        found.findings["total return"].append(quoted.security)


def _has_terms(events: Table) -> bool:
    return not (np.isnan(events.numbers("amount")) & np.isnan(events.numbers("ratio"))).all()


def _as_traded(
    quoted: Quoted, table: Table, beside: Beside, rows: _Rows, found: _Conversion
) -> None:
    """The user's events and dividends overrule the file's own."""
    days = table.days("date")[quoted.rows]
    events = beside.events.take(rows.events)
    is_split = events.text("type") == "split"
    splits, specials = quoted.actions.splits.copy(), quoted.actions.specials.copy()
    own = quoted.actions.dividends.copy()
    if quoted.actions.is_implied:  # the user may know better what an adjustment was for
        is_explained = _on(days, events.days("date")[~is_split])
        paid = beside.dividends.take(rows.dividends)
        closes = table.numbers("price")[quoted.rows]
        at = np.minimum(np.searchsorted(days, paid.days("ex_date")), len(days) - 1)
        is_large = _on(
            days, paid.days("ex_date")[paid.numbers("amount") > _LARGE_DIVIDEND * closes[at]]
        )
        splits[(is_explained | is_large) & (splits > 1) & (splits < 2)] = 1.0
        own[is_explained | (_on(days, events.days("date")[is_split]) & (splits == 1))] = 0.0
    splits[_near(days, events.days("date")[is_split])] = 1.0
    specials[
        _near(days, events.days("date"))
        | _on(days, beside.dividends.days("ex_date")[rows.dividends])
    ] = 0.0
    found.splits[quoted.rows] = splits
    listed = events.where(is_split & (events.numbers("ratio") > 0))
    at = np.searchsorted(days, listed.days("date"))
    np.multiply.at(splits, at[at < len(days)], listed.numbers("ratio")[at < len(days)])

    _compare_returns(quoted, days, beside, rows, found)

    later = float(np.prod(listed.numbers("ratio")[at == len(days)]))
    to_the_end = np.append(np.cumprod(splits[:0:-1])[::-1], 1.0)
    factors = np.ones(len(days))
    uses_own = not len(rows.dividends)
    if quoted.basis == SPLIT_ADJUSTED and not falls_at_splits(
        table.numbers("price")[quoted.rows], splits
    ):
        factors, uses_own = _unadjusted(quoted, days, to_the_end, later, beside, rows, found)
    found.volume_factors[quoted.rows] = factors
    if quoted.later_splits is not None and "volume" in table:
        found.volume_factors[quoted.rows] = to_the_end * (
            quoted.later_splits if later == 1 else later
        )
        if later == 1 != quoted.later_splits:
            found.findings["volumes"].append(f"{quoted.security}: {quoted.later_splits:g} for 1")
    if uses_own:
        found.dividends[quoted.rows] = own * factors
        found.paid_factors[rows.dividends] = np.nan
    else:
        is_listed = _near(days, beside.dividends.days("ex_date")[rows.dividends])
        if (own[~is_listed & ~_near(days, events.days("date"))] > 0).any():
            found.findings["dividends lacking"].append(quoted.security)
    found.factors[quoted.rows] = factors
    found.specials[quoted.rows] = specials * factors


def _compare_returns(
    quoted: Quoted, days: Ints, beside: Beside, rows: _Rows, found: _Conversion
) -> None:
    """Where the user lists an event or a dividend, that explains the day."""
    listed = (
        beside.events.days("date")[rows.events],
        beside.dividends.days("ex_date")[rows.dividends],
    )
    for row in np.flatnonzero((quoted.misses != 0) & ~_near(days, np.concatenate(listed))).tolist():
        said = f"{quoted.security} on {iso(days[row])}: {quoted.misses[row]:+.2%}"
        found.misses[said] = abs(quoted.misses[row])


def _unadjusted(
    quoted: Quoted,
    days: Ints,
    factors: Floats,
    later: float,
    beside: Beside,
    rows: _Rows,
    found: _Conversion,
) -> tuple[Floats, bool]:
    """What takes split-adjusted closes back to raw ones, and whether the file's dividends count.

    A dividend that is both in the file and in the table shows the factor of its day.
    """
    paid = beside.dividends.take(rows.dividends)
    is_alike = paid.text(BASIS) == SPLIT_ADJUSTED.replace("-", "_")
    at = np.minimum(np.searchsorted(days, paid.days("ex_date")), len(days) - 1)
    own = ((quoted.actions.dividends + quoted.actions.specials) * factors)[at]
    is_pair = (own > 0) & ~is_alike & (paid.days("ex_date") <= days[-1])
    is_pair &= paid.days("ex_date") >= days[0]
    scales = paid.numbers("amount")[is_pair] / own[is_pair]

    def agree(scale: float) -> bool:
        return bool(len(scales)) and np.mean(np.abs(scales / scale - 1) < _SAME_AMOUNT) > 0.9

    if later != 1 and agree(later):
        factors = factors * later
    differ = bool(len(scales)) and not (agree(1) or agree(later))
    found.paid_factors[rows.dividends[is_alike]] = factors[at[is_alike]]
    if differ:
        found.findings["dividends differ"].append(quoted.security)

    events = beside.events.take(rows.events)
    has_amounts = len(rows.shares) or _has_terms(events.where(events.text("type") != "split"))
    has_amounts = has_amounts or (not is_alike.all() and not len(scales))
    has_list = quoted.lists_splits or bool(beside.events.file)
    is_open = later != 1 and not len(scales)
    if has_list and not (differ or is_open):
        return factors, not len(paid)
    found.bases[quoted.security] = SPLIT_ADJUSTED
    if has_amounts:
        is_wrong = differ or _has_split(beside.shares.take(rows.shares)) or not quoted.was_plain
        kind = "later split" if is_open else "splits needed" if is_wrong else "splits unknown"
        found.findings[kind].append(quoted.security)
    return factors, differ or not len(paid)


def _has_split(shares: Table) -> bool:
    counts = shares.numbers("shares")[np.argsort(shares.days("date"), kind="stable")]
    moves = (counts[1:] / counts[:-1]).tolist()
    return any(max(move, 1 / move) > _COUNT_JUMP and round_ratio(move, 0.1) for move in moves)


def _on(days: Ints, others: Ints) -> np.ndarray:
    """The rows that first show each of the other days."""
    return np.isin(np.arange(len(days)), np.searchsorted(days, others))


def _near(days: Ints, others: Ints) -> np.ndarray:
    """The rows whose span since the row before has one of the other days in it, or nearly."""
    others = np.sort(others)
    starts = np.append(days[:1], days[:-1] + 1) - _SAME_EVENT
    return np.searchsorted(others, days + _SAME_EVENT, "right") > np.searchsorted(others, starts)


def _prices(table: Table, found: _Conversion) -> Table:
    table = table.with_columns(price=table.numbers("price") * found.factors)
    if "volume" in table:
        table = table.with_columns(volume=table.numbers("volume") / found.volume_factors)
    if found.bases:
        table = table.with_columns(**{BASIS: _bases(table.labels("security_id"), found.bases)})
    said = found.findings
    if found.misses:
        said["returns differ"] = sorted(found.misses, key=lambda each: -found.misses[each])
    notices = [
        warning(f"{table.name}: {text}", said[k]) for k, text in _WARNINGS.items() if k in said
    ]
    place = Place(table.file)
    problems = [
        Problem(text.format(some(said[k])), place) for k, text in _REFUSALS.items() if k in said
    ]
    if (found.factors != 1).any():
        notices.append(note(f"{table.name}: split-adjusted closes were taken back to raw ones."))
    return replace(table, notices=[*table.notices, *notices], problems=[*table.problems, *problems])


def _bases(ids: Labels, bases: Mapping[str, str]) -> Labels:
    return ids.renamed([bases.get(name, RAW) for name in ids.names])


def _dividends(table: Table, found: _Conversion) -> Table:
    rows = np.flatnonzero(found.dividends > 0)
    paid = derived(table, "dividends", rows, amount=found.dividends[rows])
    if found.bases:
        paid = paid.with_columns(**{BASIS: _bases(paid.labels("security_id"), found.bases)})
    return paid


def _events(source: PriceSource, found: _Conversion, listed: Table) -> Table:
    parts: Sequence[tuple[str, str, Floats, int]] = (
        ("split", "ratio", found.splits, 1),
        ("special_dividend", "amount", found.specials, 0),
    )
    tables = []
    for kind, term, values, none in parts:
        rows = np.flatnonzero(values != none)
        cells: dict[str, Stored] = {"type": constant_labels(kind, len(rows)), term: values[rows]}
        tables.append(derived(source.table, "events", rows, **cells))
    is_exit = np.isin(listed.text("type"), ("delisting", "acquisition", "merger"))
    ended = listed.text("security_id")[is_exit]
    delistings = source.delistings.where(~np.isin(source.delistings.text("security_id"), ended))
    return stacked_tables([*tables, delistings], source.table.label or source.table.file)
