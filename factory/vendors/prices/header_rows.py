"""Wide files whose header has a row of fields and a row of securities, turned into long ones."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Mask, group_numbers
from factory.errors import FactoryError, Place
from factory.files.cells import dates
from factory.files.cells.columns import labels_of
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Cells, Row, Sheet, TypedSheet
from factory.files.headers import find_header
from factory.files.table_reader import first_of
from factory.vocabulary import squashed

_DATES = ("date", "dates", "datetime")
_PAIR = re.compile(r"""\(['"](.*)['"], ['"](.*)['"]\)""")  # a MultiIndex, as pandas names it
_LONGEST_DATE = 100  # characters
_NEARBY = (1, -1, -2)
_LONG_FORM = {
    "date": _DATES,
    "security_id": ("security id", "security", "ticker", "id", "symbol"),
    "field": ("field", "variable"),
    "value": ("value",),
}


class _Header(NamedTuple):
    fields: Row
    securities: Row
    last_row: int


def unstacked(sheets: Sequence[Sheet], closes: Collection[str]) -> Block | None:
    """`closes` are the squashed headers that a column of closes may have."""
    for sheet in sheets:
        typed = isinstance(sheet, TypedSheet)
        if header := (_of_pairs if typed else _of_rows)(sheet.head, closes):
            return _long(sheet, header)
    return None


def _of_pairs(head: list[Row], closes: Collection[str]) -> _Header | None:
    pairs = [found.groups() if (found := _PAIR.fullmatch(name)) else None for name in head[0]]
    for side in (0, 1):
        if any(pair and squashed(pair[side]) in closes for pair in pairs):
            cells = [
                (pair[side], pair[1 - side]) if pair and all(pair) else (name, "")
                for name, pair in zip(head[0], pairs, strict=True)
            ]
            fields = [field if owner else "date" for field, owner in cells]
            return _Header(fields, [owner for _, owner in cells], 0)
    return None


def _of_rows(head: list[Row], closes: Collection[str]) -> _Header | None:
    first_data = next((n for n, row in enumerate(head) if _is_data(row)), 0)
    above = head[:first_data]
    named = [n for n, row in enumerate(above) if any(squashed(c) in closes for c in row[1:])]
    if not named:
        return None
    fields = above[named[-1]]
    for number in (named[-1] + step for step in _NEARBY):
        if (
            0 <= number < first_data
            and number not in named
            and _names_securities(above[number], fields)
        ):
            return _Header(fields, above[number], first_data - 1)
    return None


def _is_data(row: Row) -> bool:
    """Under the wrong delimiter, the first cell is a whole row of thousands of prices."""
    first = row[0].rstrip() if row else ""
    return first[:1].isdigit() and len(first) < _LONGEST_DATE and bool(dates.readings(first))


def _names_securities(row: Row, fields: Row) -> bool:
    """A title stands alone in the first cell, and above a long file's header at that."""
    if squashed(fields[0]) in _DATES and not any(cell.strip() for cell in row[1:]):
        return bool(row) and row[0].strip().endswith(" Equity")
    is_label = not row or squashed(row[0]) in ("", "ticker", "symbols", "security", "securities")
    return any(cell.strip() for cell in row[1:]) and (
        is_label or row[0].strip().endswith(" Equity")
    )


def _long(sheet: Sheet, header: _Header) -> Block:
    width = len(header.fields)
    if isinstance(sheet, TypedSheet):
        block = sheet.block(0)
    else:
        block = sheet.block_of(header.last_row, list(sheet.rows())[header.last_row + 1 :], width)
    is_date = [squashed(field) in _DATES for field in header.fields]
    dated = is_date.index(True) if any(is_date) else 0
    has_own_dates = sum(is_date) > 1 or header.securities[0].strip().endswith(" Equity")
    columns: dict[str, dict[str, int]] = {}
    security = ""
    for n, field in enumerate(header.fields):
        cell = header.securities[n].strip() if n < len(header.securities) else ""
        security = cell if cell and (n != dated or has_own_dates) else security
        if is_date[n] or n == dated:
            dated = n  # Bloomberg gives each security a column of dates of its own
        elif field.strip() and security:
            if field in columns.setdefault(security, {"date": dated}):
                message = f"has two columns of {field} for {security}. Keep one."
                raise FactoryError(message, Place(block.file, row=header.last_row + 1))
            columns[security][field] = n
    return _stacked(block, columns)


def is_filled(cells: Cells) -> Mask:
    is_text = pa.types.is_string(cells.type)
    has = pc.not_equal(cells, "") if is_text else pc.is_valid(cells)
    return np.asarray(has.fill_null(False))


def _stacked(block: Block, columns: dict[str, dict[str, int]]) -> Block:
    size = len(block.rows)
    # A ticker that failed leaves blank columns, of fields that the others may not have.
    filled = (
        f for own in columns.values() for f, n in own.items() if is_filled(block.columns[n]).any()
    )
    headers = list(dict.fromkeys(filled))
    stacked = []
    for field in headers:
        found = {name: block.columns[own[field]] for name, own in columns.items() if field in own}
        kinds = {cells.type for cells in found.values()}
        kind = kinds.pop() if len(kinds) == 1 else pa.float64()
        parts = [
            found[name].cast(kind) if name in found else pa.nulls(size, kind) for name in columns
        ]
        stacked.append(
            pa.chunked_array([c for p in parts for c in getattr(p, "chunks", [p])], kind)
        )
    codes = np.repeat(np.arange(len(columns), dtype=np.int32), size)
    rows = np.tile(np.asarray(block.rows), len(columns))
    ids = pa.DictionaryArray.from_arrays(pa.array(codes), pa.array(columns, pa.string()))
    headers.append("security_id")
    long = replace(
        block, headers=headers, columns=[*stacked, ids], rows=rows, errors=(), constants=1
    )
    # Where securities have dates of their own, the shorter columns end in blanks.
    has_figures = [is_filled(cells) for cells in stacked[1:]]
    return long.take(np.flatnonzero(np.logical_or.reduce(has_figures))) if has_figures else long


def pivoted(opened: Opened, closes: Collection[str]) -> Block | None:
    """A file with a row for each date, security and field, as Bloomberg's API gives it."""

    def columns_of(row: Row) -> dict[str, int]:
        return first_of([squashed(cell) for cell in row], _LONG_FORM)

    if not (found := find_header(opened, lambda row: len(columns_of(row)) == len(_LONG_FORM))):
        return None
    block = found[0].block(found[1])
    at = columns_of(block.headers)
    days, ids, fields = (labels_of(block.columns[at[n]]) for n in ("date", "security_id", "field"))
    if not any(squashed(field) in closes for field in fields.names):
        return None
    keys = group_numbers(ids.codes, days.codes)
    firsts = np.unique(keys, return_index=True)[1]
    wide = block.take(firsts)
    columns = {name: wide.columns[at[name]] for name in ("date", "security_id")}
    for field, rows in fields.members():
        source = np.full(len(firsts), -1)
        source[keys[rows]] = rows
        if len(repeats := rows[source[keys[rows]] != rows]) and field:
            message = f"has {field} twice for this security and date. Keep one."
            raise FactoryError(message, block.place(int(repeats[0])))
        columns[field] = block.columns[at["value"]].take(pa.array(source, mask=source < 0))
    return replace(wide, headers=list(columns), columns=list(columns.values()), errors=())
