"""A long table scattered into one weekdays-by-columns array."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from factory.basics import limits
from factory.basics.arrays import Floats, Ints, Mask
from factory.basics.weekdays import Days, from_weekday_number, iso, weekday_number
from factory.errors import FactoryError, refuse
from factory.files.table import Table

STALE_DAYS = 10
_SOON = 8  # rows
_CHUNK = 1 << 15  # rows at a time, so that the temporaries stay in the processor's cache


@cache
def _last_weekday_number(day: date) -> int:
    return weekday_number(day.toordinal() + 1) - 1


@dataclass(frozen=True)
class Grid:
    """Which row of a panel a date is on."""

    origin: int
    length: int

    @classmethod
    def spanning(cls, table: Table, width: int) -> "Grid":
        days = table.days("date")
        first, last = weekday_number(int(days.min())), weekday_number(int(days.max()))
        if (last - first + 1) * width > limits.PRICE_CELLS:
            far = (
                days.argmax()
                if days.max() - np.median(days) > np.median(days) - days.min()
                else days.argmin()
            )
            message = (
                f"{iso(days.min())} to {iso(days.max())} for {width:,} securities is over "
                f"{limits.PRICE_CELLS:,} closes. Mend the year if it is mistyped, or use less data."
            )
            raise FactoryError(message, table.place(far))
        return cls(first, last - first + 1)

    def day(self, row: int) -> date:
        return date.fromordinal(from_weekday_number(self.origin + int(row)))

    def row(self, day: date) -> int:
        """The last row on or before the day: -1 before the first, and the last one ever after."""
        return max(min(_last_weekday_number(day) - self.origin, self.length - 1), -1)

    def last_rows(self, weekdays: Ints) -> Ints:
        """`row` for many days."""
        return np.clip(self.rows(weekdays), -1, self.length - 1)

    def rows(self, days: Days) -> Days:
        """A weekend's row is Monday's. It may lie outside the grid."""
        return weekday_number(days) - self.origin


def spacing_of(days: Ints) -> tuple[int, int]:
    """The usual number of weekdays between rows, and after how many a row is stale."""
    gaps = np.diff(weekday_number(days))
    spacing = max(int(np.median(gaps)), 1) if len(gaps) > 1 else 1
    return spacing, max(STALE_DAYS, spacing * 4 // 3)


def scatter(table: Table, column_of: Ints, key: str, value: str, grid: Grid, width: int) -> Floats:
    """`column_of` maps the key's codes to columns, negative for none. NaN where there is no row."""
    days = table.days("date")
    codes = table.labels(key).codes
    values = table.numbers(value)
    first = from_weekday_number(grid.origin) - 2
    calendar = np.arange(first, from_weekday_number(grid.origin + grid.length - 1) + 1)
    is_weekend = (calendar - 1) % 7 >= 5
    # What has no cell of its own goes to a spare row at the end.
    spare = grid.length * width
    offsets = np.where(is_weekend, spare, grid.rows(calendar) * width)
    columns = np.where(column_of >= 0, column_of, spare).astype(np.int64)
    flat = np.empty(spare + 1, np.float64)
    flat.fill(np.nan)
    placed = 0
    aside = []
    for start in range(0, len(days), _CHUNK):
        part = slice(start, start + _CHUNK)
        # Nothing is out of range, and to clip is quicker than to check.
        cells = offsets.take(days[part] - first, mode="clip")
        cells += columns.take(codes[part], mode="clip")
        if cells.max() >= spare:
            aside.append(start + np.flatnonzero(cells >= spare))
            placed -= len(aside[-1])
            np.minimum(cells, spare, out=cells)
        flat[cells] = values[part]
        placed += len(cells)
    panel = flat[:spare].reshape(grid.length, width)
    if placed != spare - np.count_nonzero(np.isnan(panel)):
        refuse(list(table.where(~np.isnan(values)).duplicates()))
    if aside:
        _add_weekends(panel, table.take(np.concatenate(aside)), column_of, key, value, grid)
    return panel


def _add_weekends(
    panel: Floats, table: Table, column_of: Ints, key: str, value: str, grid: Grid
) -> None:
    """A weekend row counts from Monday, unless Monday has its own."""
    table = table.where(column_of[table.labels(key).codes] >= 0)
    refuse(list(table.duplicates()))
    table = table.take(np.argsort(table.days("date"), kind="stable"))
    rows = grid.rows(table.days("date"))
    columns = column_of[table.labels(key).codes]
    free = np.isnan(panel[rows, columns])
    panel[rows[free], columns[free]] = table.numbers(value)[free]


def next_quoted(quoted: Mask, column: int, row: int) -> int:
    """The first row, from the given one on, in which a column is true; past the last if none."""
    for end in (row + _SOON, len(quoted)):  # a look down a whole column is slow
        if len(later := quoted[row:end, column]) and later[found := int(later.argmax())]:
            return row + found
    return len(quoted)


def carry_forward(panel: Floats, gaps: Mask) -> None:
    for row in np.flatnonzero(gaps[1:].any(axis=1)) + 1:
        np.copyto(panel[row], panel[row - 1], where=gaps[row])
