"""Rows with no close. What they pay is not lost: it counts at the next close, or as the exit."""

from dataclasses import replace

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.weekdays import iso
from factory.basics.words import counted
from factory.errors import Notice, note, warning
from factory.files.table import Table
from factory.vendors.prices.reading import figure

_DIVIDEND, _GAIN, _SPLIT, _EXIT = map(
    figure, ("dividend", "capital_gain", "split", "delisting_return")
)


def counted_blanks(table: Table) -> list[Notice]:
    blank = int(np.isnan(table.numbers("price")).sum()) if len(table) else 0
    message = f"{table.name}: {counted(blank, 'row')} with no close gave no price."
    return [note(message)] if blank else []


def with_exits(table: Table) -> Table:
    """A return with no close after it is what the holder got on delisting. Rows are in order."""
    returns = table.numbers(figure("total_return"))
    returns = np.where(np.isnan(returns), table.numbers(figure("price_return")), returns)
    if np.isnan(returns).all():
        return table
    codes, closes = table.labels("security_id").codes, table.numbers("price")
    is_last = np.append(np.diff(codes) != 0, True)
    is_flagged = (table.numbers(figure("delisting_flag")) > 0) & np.append(False, ~is_last[:-1])
    is_exit = ~np.isnan(returns) & is_last & (is_flagged | ~(closes > 0))
    # Where the return is not flagged as having the delisting return, that comes on top.
    stated = np.nan_to_num(np.where(is_flagged, 0.0, table.numbers(_EXIT)))
    exits = np.where(is_exit, (1 + returns) * (1 + stated) - 1, table.numbers(_EXIT))
    return table.with_columns(price=np.where(is_exit, np.nan, closes), **{_EXIT: exits})


def with_payouts_carried(table: Table, is_raw: np.ndarray) -> Table:
    """Rows are in order. `is_raw` tells for each whether its close falls at a split."""
    amounts = {name: table.numbers(name).copy() for name in (_DIVIDEND, _GAIN) if name in table}
    splits = np.where(table.numbers(_SPLIT) > 0, table.numbers(_SPLIT), 1.0)
    pays = np.logical_or.reduce([splits != 1, *(each > 0 for each in amounts.values())])
    rows = np.flatnonzero(pays & ~(table.numbers("price") > 0))
    if not len(rows):
        return table
    targets = _next_closes(table, rows)
    # Latest first, so that an amount is restated for the splits between its day and the close.
    for row, target in zip(rows[::-1].tolist(), targets[::-1].tolist(), strict=True):
        if target >= 0:
            is_earlier = table.days("date")[row] < table.days("date")[target]
            for each in amounts.values():
                each[target] += each[row] / (splits[target] if is_raw[row] and is_earlier else 1)
            splits[target] *= splits[row]
    moved = amounts | ({_SPLIT: splits} if _SPLIT in table else {})
    notices = list(table.notices)
    for level, chosen, fate in (
        (note, targets >= 0, "count at the next close"),
        (warning, targets < 0, "have none after them, and were not used"),
    ):
        if chosen.any():
            message = f"{table.name}: dividends or splits on rows with no close {fate}."
            notices.append(level(message, _described(table.take(rows[chosen]))))
    return replace(table.with_columns(**moved), notices=notices)


def _next_closes(table: Table, rows: Ints) -> Ints:
    """On or after each row's day; -1 where its security has none."""
    codes = table.labels("security_id").codes
    keys = (codes.astype(np.int64) << 32) + table.days("date")
    priced = np.flatnonzero(table.numbers("price") > 0)
    found = np.append(priced, -1)[np.searchsorted(keys[priced], keys[rows])]
    return np.where(codes[found] == codes[rows], found, -1)


def _described(table: Table) -> list[str]:
    pairs = zip(table.text("security_id"), table.days("date"), strict=True)
    return [f"{security} on {iso(day)}" for security, day in pairs]
