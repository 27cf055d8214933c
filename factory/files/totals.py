"""Rows that add up other rows: at the foot of any table, or among the lines of a snapshot."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Floats, Mask
from factory.errors import Notice, note, warning
from factory.files.cells.columns import CellReader, labels_of
from factory.files.cells.numbers import is_blank, readings
from factory.files.formats.sheets import Block, Row
from factory.files.source import ReadOptions
from factory.vocabulary import squashed, vocabulary

_LABEL_COLUMNS = 4
_ROUNDING = 5e-3
_TOO_MANY_FOR_CHANCE = 10


def without_totals(block: Block, size: int, options: ReadOptions) -> tuple[Block, list[Notice]]:
    """Total is also a company, so a row must both say so and be a sum in the column `size`."""
    values = np.nan_to_num(CellReader(block, options, [size]).numbers(size))
    is_line, is_labelled = np.ones(len(values), dtype=bool), np.zeros(len(values), dtype=bool)
    labels = {row: label for row, label in sorted(_labels(block).items()) if values[row] > 0}
    is_labelled[list(labels)] = True
    for row, label in labels.items():
        names_a_group = re.search(rf"\s{_word()}$", label, re.IGNORECASE)  # 'Japan Total'
        if _is_described(block.row(row)) and not names_a_group:
            continue
        fewest = 1 if names_a_group else 2

        is_line[row] = not any(
            len(parts) >= fewest and math.isclose(parts.sum(), values[row], rel_tol=_ROUNDING)
            for parts in _summands(values, row, is_line, is_labelled)
        )

    def described(rows: Mask) -> list[str]:
        named = ((n, labels.get(n) or block.row(n)[0]) for n in np.flatnonzero(rows).tolist())
        return [f"row {block.rows[n]}: {label[:50]}" for n, label in named]

    name = Path(block.file).name
    notices = []
    if not is_line.all():
        notices.append(note(f"{name}: left out totals of other rows.", described(~is_line)))
    if (suspects := _look_like_totals(values * is_line, is_labelled)).any():
        message = f"{name}: a row looks like a total, and was kept. Remove it if it is one."
        notices.append(warning(message, described(suspects)))
    return block if is_line.all() else block.take(np.flatnonzero(is_line)), notices


def _word() -> str:
    return rf"\b({vocabulary('headers')['totals']})\b"


def _labels(block: Block) -> dict[int, str]:
    """By row, a cell that has a word for a total."""
    found: dict[int, str] = {}
    says_total = re.compile(_word(), re.IGNORECASE).search
    columns = block.columns[:_LABEL_COLUMNS]
    if all(pa.types.is_string(column.type) for column in columns):  # most files have no total
        lines = pc.binary_join_element_wise(*columns, " ", null_handling="replace")
        if not pc.any(pc.match_substring_regex(pc.utf8_lower(lines), _word())).as_py():
            return found
    for column in columns:
        cells = labels_of(column)
        saying = [code for code, name in enumerate(cells.names) if says_total(name)]
        for row in np.flatnonzero(np.isin(cells.codes, saying)).tolist():
            found.setdefault(row, cells.name_at(row))
    return found


def _is_described(row: Row) -> bool:
    """As a security is: with no gaps, and more than one text."""
    return not any(map(is_blank, row)) and len({cell for cell in row if not readings(cell)}) > 1


def _summands(values: Floats, row: int, is_line: Mask, is_labelled: Mask) -> Iterator[Floats]:
    """What a total there could add up: its own group or everything, above it or below it."""
    last_total = np.flatnonzero(~is_line[:row]).max(initial=-1)
    next_label = np.flatnonzero(is_labelled[row + 1 :]).min(initial=len(values))
    below = values[row + 1 :]
    yield values[last_total + 1 : row]
    yield values[:row][is_line[:row]]
    yield below[:next_label]
    yield below[~is_labelled[row + 1 :]]
    yield below


def _look_like_totals(values: Floats, is_labelled: Mask) -> Mask:
    """A labelled row that outweighs all others, or a last row that equals them."""
    rest = values.sum() - values
    suspects: Mask = is_labelled & (values > 0.9 * rest) & (np.count_nonzero(values) > 2)
    if len(values) > _TOO_MANY_FOR_CHANCE and values[-1]:
        suspects[-1] |= math.isclose(values[-1], rest[-1], rel_tol=_ROUNDING)
    return suspects


def says_only_total(text: str) -> bool:
    return bool(re.fullmatch(_word(), squashed(text)))


def adds_up(block: Block, position: int, keep: Mask) -> bool:
    """Total is also a company, so the row must really be the sum of those above it."""
    above = np.flatnonzero(keep[:position])
    for column, cell in zip(block.columns, block.row(position), strict=True):
        for mark, total in readings(cell).items():
            parts = (
                readings(str(c)).get(mark, 0.0) for c in column.take(pa.array(above)).to_pylist()
            )
            if len(above) > 1 and total and math.isclose(sum(parts), total, rel_tol=_ROUNDING):
                return True
    return False
