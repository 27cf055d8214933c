"""A table without its blank rows, repeated headers, and the notes or the total at its foot."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Mask
from factory.errors import Notice, note, warning
from factory.files.cells.columns import labels_of
from factory.files.formats.sheets import Block, Row, is_prose
from factory.files.totals import adds_up, says_only_total


def tidy(block: Block) -> tuple[Block, list[Notice]]:
    """Without blank rows, repeats of the header, and the notes or the total at the bottom."""
    unnamed = _without_a_header(block)
    if not any(pa.types.is_string(c.type) or c.null_count for c in block.columns):
        return block, unnamed  # typed columns have none of these
    keep = ~_rows_like(block, [""] * len(block.headers)) & ~_rows_like(block, block.headers)
    ignored = []
    for position in range(len(keep) - 1, -1, -1):
        if not keep[position]:
            continue
        if not _is_footer(block, position, keep):
            break
        keep[position] = False
        text = next(cell for cell in block.row(position) if cell)
        ignored.append(f"row {block.rows[position]}: {' '.join(text[:50].split())}")
    message = f"{Path(block.file).name}: rows at the bottom were taken for notes or totals."
    kept = block if keep.all() else block.take(np.flatnonzero(keep))
    return kept, [
        *([note(message, reversed(ignored))] if ignored else []),
        *_errors(block),
        *unnamed,
    ]


def _without_a_header(block: Block) -> list[Notice]:
    """A first column with none holds row numbers, or the dates of a wide table."""
    unnamed = [n for n in range(1, block.width) if not block.headers[n].strip()]
    filled = [f"column {n + 1}" for n in unnamed if any(labels_of(block.columns[n]).names)]
    message = f"{Path(block.file).name}: columns with no header were not read."
    return [note(message, filled)] if filled else []


def _errors(block: Block) -> list[Notice]:
    cells = [f"row {row}, {block.headers[column]}: {text}" for row, column, text in block.errors]
    message = f"{Path(block.file).name}: cells whose formula gives no value were read as blank."
    return [warning(message, cells)] if cells else []


def _rows_like(block: Block, row: Row) -> Mask:
    alike = np.ones(len(block.rows), dtype=bool)
    for column, text in zip(block.columns[: block.width], row, strict=False):
        if pa.types.is_string(column.type):
            same = pc.equal(pc.utf8_trim_whitespace(column), text.strip())
        elif text or not column.null_count:
            return np.zeros(len(block.rows), dtype=bool)
        else:
            same = pc.is_null(column)
        alike &= np.asarray(same.fill_null(not text))
        if not alike.any():
            break
    return alike


def _is_footer(block: Block, position: int, keep: Mask) -> bool:
    row = block.row(position)[: block.width]
    first, *others = [cell for cell in row if cell] or [""]
    if says_only_total(first):
        return not others or adds_up(block, position, keep)
    if not is_prose(first):
        return not others and not any(c.isalnum() for c in first)  # a rule, or a code fence
    # A lone id with a space in it ('VOD LN') is data; a sentence is not.
    is_sentence = len(first.split()) > 3 or any(sign in first for sign in ":©#*")
    apart = not keep[max(position - 10, 0) : position].all()
    if others:
        return is_sentence and apart and not all(row)
    return is_sentence or (apart and len(row) > 1)
