"""The array types that every layer shares. A missing number is NaN; missing text is ''."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]
Values = NDArray[Any]  # Floats or Texts
Columns = dict[str, Values]  # a table by column; dates are datetime64


def texts(items: Iterable[str]) -> Texts:
    return np.array(list(items), dtype=object)


def is_text(values: Values) -> bool:
    return bool(values.dtype == object)


def is_missing(values: Values) -> Mask:
    return np.asarray(values == "" if is_text(values) else np.isnan(values), dtype=bool)


def blanks_like(values: Values, size: int) -> Values:
    return np.full(size, "", dtype=object) if is_text(values) else np.full(size, np.nan)


def pick(values: Values, rows: Ints) -> Values:
    """`values[rows]`, missing where a row is -1."""
    picked = blanks_like(values, len(rows))
    picked[rows >= 0] = values[rows[rows >= 0]]
    return picked


def spread(values: Values, rows: Ints, size: int) -> Values:
    """The reverse of `pick`: values at their rows, and missing elsewhere."""
    whole = blanks_like(values, size)
    whole[rows] = values
    return whole


def marked(rows: Ints, size: int) -> Mask:
    mask = np.zeros(size, dtype=bool)
    mask[rows] = True
    return mask


def rows_of(table: Columns, rows: Ints | Mask) -> Columns:
    return {name: values[rows] for name, values in table.items()}


def stacked(tables: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def columns_of(rows: Sequence[Mapping[str, str | float]]) -> Columns:
    kinds = {name: object if isinstance(cell, str) else float for name, cell in rows[0].items()}
    return {name: np.array([row[name] for row in rows], kind) for name, kind in kinds.items()}


def divide(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    is_zero = bottom == 0
    quotient: Floats = top / (bottom + is_zero)
    quotient[is_zero] = otherwise
    return quotient


def sums(codes: Ints, values: Floats | Mask, size: int = 0) -> Floats:
    """The total of the values that have each code."""
    return np.bincount(codes, values, size).astype(np.float64, copy=False)


def group_numbers(*columns: Values) -> Ints:
    """The same number for rows that agree in every column, rising in the columns' order."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), dtype=bool)
    for column in columns:
        is_new[1:] |= column[order[1:]] != column[order[:-1]]
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(is_new)
    return numbers


def dot(first: Floats, second: Floats) -> float:
    """Not through BLAS, whose last bits depend on how many threads it has."""
    return float(np.einsum("i,i", first, second))


def normalised(values: Floats) -> Floats:
    return values / float(values.sum())


@dataclass(frozen=True, eq=False)
class Labels:
    """Text as dictionary codes, which makes a long column small and a sum by group one call."""

    codes: Ints
    names: Texts

    @classmethod
    def of(cls, items: Sequence[str] | Values) -> "Labels":
        items = items.tolist() if isinstance(items, np.ndarray) else items
        distinct = dict.fromkeys(items)
        if len(distinct) == len(items):
            return cls(np.arange(len(items), dtype=np.int32), texts(distinct))
        codes = dict(zip(distinct, count(), strict=False))
        return cls(
            np.fromiter(map(codes.__getitem__, items), np.int32, len(items)), texts(distinct)
        )

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def name_at(self, row: int) -> str:
        return str(self.names[self.codes[row]])

    def spelled_out(self) -> Texts:
        return self.names[self.codes]

    def renamed(self, names: Sequence[str] | Texts) -> "Labels":
        """The same rows under new names, which may join groups."""
        joined = Labels.of(names)
        if len(joined.names) == len(self.names):
            return Labels(self.codes, joined.names)
        return Labels(joined.codes[self.codes], joined.names)

    def sorted(self) -> "Labels":
        """With the names in the order of the alphabet."""
        order = np.argsort(self.names, kind="stable")
        return Labels(np.argsort(order)[self.codes], self.names[order])

    def compacted(self) -> "Labels":
        """Without the names that no row has."""
        used = marked(self.codes, len(self.names)).nonzero()[0]
        numbers = np.empty(len(self.names), dtype=np.intp)
        numbers[used] = np.arange(len(used))
        return Labels(numbers[self.codes], self.names[used])

    def totals(self, values: Floats | Mask) -> Floats:
        """One sum for each name."""
        return sums(self.codes, values, len(self.names))

    def shares(self, values: Floats) -> Floats:
        """Each row's share of its group's sum."""
        return divide(values, self.totals(values)[self.codes])

    def members(self) -> list[tuple[str, Ints]]:
        """Each name that has rows, with those rows in order."""
        # numpy sorts narrow whole numbers in one pass.
        order = np.argsort(self.codes.astype(np.min_scalar_type(len(self.names))), kind="stable")
        counts = np.bincount(self.codes)
        used = counts.nonzero()[0]
        edges = pairwise([0, *counts[used].cumsum().tolist()])
        named = zip(self.names[used].tolist(), edges, strict=True)
        return [(str(name), order[first:last]) for name, (first, last) in named]


LongColumns = Mapping[str, Labels | Values]  # `Columns`, whose text may be kept as codes


def spelled_out(table: LongColumns) -> Columns:
    return {
        n: each.spelled_out() if isinstance(each, Labels) else each for n, each in table.items()
    }
