"""A checked table: typed columns that remember the file and row each value came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from factory.basics.arrays import (
    Floats,
    Ints,
    Labels,
    Mask,
    Texts,
    Values,
    group_numbers,
    is_missing,
)
from factory.basics.weekdays import NO_DAY, iso
from factory.basics.words import figure
from factory.errors import Notice, Place, Problem, likewise
from factory.files.layout import Layout

Stored = Labels | Values  # text, numbers (float) or dates (int)


@dataclass(frozen=True)
class Table:
    layout: Layout
    columns: dict[str, Stored]
    files: Labels | str
    rows: range | Ints
    problems: list[Problem] = field(default_factory=list)  # of rows that are no longer here
    notices: list[Notice] = field(default_factory=list)
    label: str = ""  # what it is called as a whole, where its rows come from a folder's files
    headers: Mapping[str, str] = field(default_factory=dict)  # squashed, of the layout's columns

    @classmethod
    def empty(cls, layout: Layout) -> "Table":
        return cls(layout, {}, "", range(0))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def file(self) -> str:
        return " and ".join(self._files)

    @property
    def _files(self) -> list[str]:
        if self.label or isinstance(self.files, str):
            return [self.label or str(self.files)]
        return list(self.files.names)

    @property
    def name(self) -> str:
        """Without its folder, which a result must not depend on."""
        return " and ".join(Path(file).name for file in self._files)

    def place(self, position: int | np.integer) -> Place:
        file = self.files if isinstance(self.files, str) else self.files.name_at(int(position))
        return Place(file, row=int(self.rows[position]))

    def labels(self, name: str) -> Labels:
        """Like `numbers` and `days`, all blank where the column is absent."""
        column = self.columns.get(name)
        return column if isinstance(column, Labels) else constant_labels("", len(self))

    def text(self, name: str) -> Texts:
        return self.labels(name).spelled_out()

    def numbers(self, name: str) -> Floats:
        column = self.columns.get(name)
        return column if isinstance(column, np.ndarray) else np.full(len(self), np.nan)

    def days(self, name: str) -> Ints:
        column = self.columns.get(name)
        return column if isinstance(column, np.ndarray) else np.full(len(self), NO_DAY, np.int32)

    def values(self, name: str) -> Values:
        """A column as expressions see it: dates as ISO text."""
        column = self.columns[name]
        if isinstance(column, Labels):
            return column.spelled_out()
        return np.array([iso(day) for day in column], object) if is_days(column) else column

    def own_columns(self) -> list[str]:
        """Those that the user added."""
        return [name for name in self.columns if name not in self.layout.columns]

    def take(self, positions: Ints | Mask) -> "Table":
        return replace(
            self,
            columns={name: column[positions] for name, column in self.columns.items()},
            files=self.files if isinstance(self.files, str) else self.files[positions],
            rows=_taken(self.rows, positions),
        )

    def where(self, wanted: Mask) -> "Table":
        return self if wanted.all() else self.take(wanted)

    def with_columns(self, **columns: Stored) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def key_codes(self, names: Sequence[str]) -> Ints:
        """Equal for rows that agree in those columns."""
        columns = (self.columns[name] for name in names if name in self)
        keys = [
            column.codes if isinstance(column, Labels) else np.nan_to_num(column, nan=np.inf)
            for column in columns
        ]
        return group_numbers(*keys) if keys else np.zeros(len(self), dtype=np.int64)

    def deduplicated(self) -> "Table":
        return self.take(np.unique(self.key_codes(self.layout.key), return_index=True)[1])

    def first_alike(self, names: Sequence[str]) -> Ints:
        """For each row, the first that agrees with it in those columns."""
        key = self.key_codes(names)
        return np.unique(key, return_index=True)[1][key]

    def duplicates(self) -> Iterator[Problem]:
        if self.has_distinct(self.layout.key):
            return
        first = self.first_alike(self.layout.key)
        repeats = np.flatnonzero(first != np.arange(len(self)))
        for position in repeats[:1]:
            more = likewise(np.asarray(self.rows)[repeats[1:]].tolist(), "row")
            yield Problem(self._repeated(position, first[position]) + more, self.place(position))

    def has_distinct(self, names: Sequence[str]) -> bool:
        """A quick proof for the usual table, whose ids and dates alone tell its rows apart."""
        key = np.zeros(len(self), dtype=np.int64)
        room = 1
        for column in (self.columns[name] for name in names if name in self):
            codes = column.codes if isinstance(column, Labels) else column
            if codes.dtype.kind == "i" and room * (size := int(codes.max(initial=0)) + 1) < 2**62:
                key = key * size + codes
                room = room * size
        return bool(np.diff(np.sort(key, kind="stable")).all())

    def _repeated(self, position: int, first: int) -> str:
        pair = self.take(np.array([position, first]))
        shown = {n: [figure(v) for v in pair.values(n)] for n in self.columns}
        key = [n for n in self.layout.key if n in shown and shown[n][0] != "missing"]
        row = f"row {self.rows[first]}"
        if (file := self.place(first).file) != self.place(position).file:
            row += f" of {Path(file).name}"
        differs = next((f"{n} {a} here, {b} on {row}" for n, (a, b) in shown.items() if a != b), "")
        named = ", ".join(
            f"{n} {shown[n][0].replace(',', '') if n == 'year' else shown[n][0]}" for n in key
        )
        return f"a second row for {named} ({differs or f'a duplicate of {row}'}). Keep one."


def _taken(rows: range | Ints, positions: Ints | Mask) -> Ints:
    if isinstance(rows, range):
        return (np.flatnonzero(positions) if positions.dtype == bool else positions) + rows.start
    return rows[positions]


def is_days(column: Stored) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind == "i"


def blanks(column: Stored) -> Mask:
    if isinstance(column, Labels):
        empty = is_missing(column.names)
        return empty[column.codes] if empty.any() else np.zeros(len(column), dtype=bool)
    return column == NO_DAY if is_days(column) else is_missing(column)


def constant_labels(name: str, size: int) -> Labels:
    return Labels(np.zeros(size, np.int32), np.array([name], dtype=object))
