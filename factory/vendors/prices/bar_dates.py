"""The day whose close a row holds, where its stamp is a time, a week or a month."""

from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.weekdays import (
    UNIX_EPOCH,
    distinct_days,
    next_weekday,
    ordinals,
    weekday_before,
)
from factory.errors import FactoryError, note
from factory.files.cells.columns import labels_of
from factory.files.formats.sheets import Block
from factory.files.table import Table

_EVENING_IN_UTC = r"[ T](1[1-9]|2[0-3]):[03]0:00(\+00:?00|Z)$"
_MONTH = 26  # days between two month ends, at the least
_FEWEST_PERIODS = 3


def with_local_dates(block: Block, column: int) -> Block:
    """Midnight east of Greenwich, written in UTC, is the evening before."""
    cells = block.columns[column]
    if getattr(cells.type, "tz", None) == "UTC":
        # Not strftime, which needs a database of time zones.
        stamps = cells.cast(pa.timestamp("s"), safe=False).cast(pa.string())
        cells = pc.binary_join_element_wise(stamps, "+0000", "")
    if not pa.types.is_string(cells.type):
        return block
    is_early = np.asarray(pc.match_substring_regex(cells, _EVENING_IN_UTC).fill_null(False))
    if not is_early.any() or _has_times(labels_of(cells).names):
        return block
    try:
        days = pc.utf8_slice_codeunits(cells, 0, 10).cast(pa.date32()).cast(pa.int32())
    except pa.ArrowInvalid:
        return block
    # The same hours are New York's open and close. Only a midnight's stamp falls on a Sunday.
    weekdays = (np.asarray(days.fill_null(0))[is_early] + UNIX_EPOCH - 1) % 7
    if not (weekdays >= 5).any():
        return block
    columns = list(block.columns)
    columns[column] = pc.add(days, pa.array(is_early.astype(np.int32))).cast(pa.date32())
    return replace(block, columns=columns)


def _has_times(stamps: np.ndarray) -> bool:
    """Whether there are more times of day than a few time zones would give."""
    days = {stamp[:10] for stamp in stamps}
    return len(stamps) > 3 * len(days)


def need_daily(table: Table, block: Block, column: int) -> None:
    """Rows of one security and day under different stamps are hours or minutes."""
    if len(table) != len(block.rows) or table.has_distinct(("security_id", "date")):
        return
    stamps = labels_of(block.columns[column]).codes
    first = table.first_alike(("security_id", "date"))
    if len(other := np.flatnonzero(stamps != stamps[first])) > len(table) / 4:
        message = "has several closes a day, so it is intraday data. Download daily closes."
        raise FactoryError(message, table.place(other[0]))


def at_period_ends(table: Table, *, is_dated_by_start: bool) -> Table:
    """Weekly and monthly closes, each on the last weekday of its period."""
    days = table.days("date")
    distinct = distinct_days(days)
    if len(distinct) < _FEWEST_PERIODS or (step := np.median(np.diff(distinct))) < 7:
        return table
    months = (distinct - UNIX_EPOCH).astype("datetime64[D]").astype("datetime64[M]")
    starts, ends = (ordinals(months), ordinals(months + 1) - 1)
    if is_dated_by_start and _MONTH <= step <= 31:
        moved = np.where(distinct == starts, ends, distinct)
    elif is_dated_by_start and 89 <= step <= 92:
        moved = np.where(distinct == starts, ordinals(months + 3) - 1, distinct)
    elif is_dated_by_start and step == 7:
        moved = np.where((distinct - 1) % 7 == 0, distinct + 4, distinct)
    elif step >= _MONTH and (distinct == ends).all():
        moved = distinct
    else:
        return table
    moved = np.where(next_weekday(moved) == moved, moved, next_weekday(moved) - 3)
    if is_dated_by_start and moved[-2] >= distinct[-1]:
        # The last row is for the day of the download, and the one before runs up to its eve.
        moved[-2] = max(distinct[-2], weekday_before(date.fromordinal(distinct[-1])).toordinal())
    if (moved == distinct).all():
        return table
    message = f"{table.name}: each close was dated on the last weekday of its week or month."
    table = table.with_columns(date=moved[distinct.searchsorted(days)].astype(np.int32))
    return replace(table, notices=[*table.notices, note(message)])
