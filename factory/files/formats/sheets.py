"""Sheets of cells, and the block of columns under one of their rows."""

import csv
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from factory.basics.arrays import Ints
from factory.errors import FactoryError, Place

Row = list[str]
Cells = Any  # a pyarrow array: text, or whatever type a Parquet file gave it

_HEADER_WITHIN = 60
LARGE = 1 << 22  # bytes, from which a file is worth a quicker way


class ErrorCell(NamedTuple):
    """A workbook's cell that reads as blank, though its formula failed."""

    row: int
    column: int
    text: str


@dataclass(frozen=True)
class Block:
    file: str
    headers: list[str]
    columns: list[Cells]
    rows: range | Ints  # as a spreadsheet would number them
    titles: list[Row] = field(default_factory=list)  # what stands above the header
    delimiter: str = ""
    errors: Sequence[ErrorCell] = ()

    constants: int = 0  # how many of the last columns come from the file's path

    @property
    def width(self) -> int:
        """Of the file's own columns."""
        return len(self.columns) - self.constants

    def place(self, position: int) -> Place:
        return Place(self.file, row=int(self.rows[position]))

    def row(self, position: int) -> Row:
        cells = (column[position].as_py() for column in self.columns)
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def take(self, positions: Ints) -> "Block":
        columns = [_taken(column, positions) for column in self.columns]
        return replace(self, columns=columns, rows=np.asarray(self.rows)[positions])

    def with_constant(self, header: str, text: str) -> "Block":
        """With one more column, such as the id that the file's name gives."""
        codes = pa.array(np.zeros(len(self.rows), dtype=np.int32))
        cells = pa.DictionaryArray.from_arrays(codes, pa.array([text], pa.string()))
        headers, columns = [*self.headers, header], [*self.columns, cells]
        return replace(self, headers=headers, columns=columns, constants=self.constants + 1)


def _taken(cells: Cells, positions: Ints) -> Cells:
    """A dictionary would keep the text of the rows that are left out, such as a footer's."""
    taken = cells.take(pa.array(positions))
    if pa.types.is_dictionary(taken.type):
        return taken.cast(taken.type.value_type).dictionary_encode()
    return taken


class Sheet(ABC):
    file: str
    name = ""
    delimiter = ""
    errors: Sequence[ErrorCell] = ()

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    @cached_property
    def head(self) -> list[Row]:
        """The rows among which the header must be."""
        return list(islice(self.rows(), _HEADER_WITHIN))

    def block(self, header: int) -> Block:
        return self.block_of(header, list(islice(self.rows(), header + 1, None)))

    def typed_block(self, header: int, types: Mapping[int, pa.DataType]) -> Block:
        """The same, with the given columns in those types where that is quicker."""
        return self.block(header)

    def block_of(self, header: int, body: Sequence[Row], least_width: int = 0) -> Block:
        *titles, headers = islice(self.rows(), header + 1)
        headers = headers + [""] * (least_width - len(headers))
        width = len(headers)
        for number, row in enumerate(body, header + 2):
            if any(cell.strip() for cell in row[width:]) and not is_prose(row[0]):
                message = f"{len(row)} cells under {width} headers. Quote a cell that holds a "
                raise FactoryError(message + f"{self.delimiter!r}.", Place(self.file, row=number))
        # Prose that spills over the width is put back together, to be judged as a footer.
        fitted = [
            [self.delimiter.join(row)] if any(cell.strip() for cell in row[width:]) else row
            for row in body
        ]
        columns = [
            pa.array([row[n] if n < len(row) else "" for row in fitted], pa.string())
            for n in range(width)
        ]
        rows = range(header + 2, header + 2 + len(body))
        errors = [cell for cell in self.errors if cell.row in rows and cell.column < width]
        return Block(self.file, headers, columns, rows, titles, self.delimiter, errors)


def _pieces(content: bytes) -> Iterator[tuple[int, int, int]]:
    """The start, end and number of quotation marks of each run of whole rows.

    Arrow reads a copy, and one of a whole file would double the memory that it takes.
    """
    # To drop a blank last row later would take a copy of every column.
    blank_rows = re.search(rb"(?<=\n)[\r\n]*\Z", content[-100:])
    start, size = 0, len(content) - (len(blank_rows[0]) if blank_rows else 0)
    while start < size:
        end = content.find(b"\n", start + 4 * LARGE, size) + 1 or size
        quotes = content.count(b'"', start, end) if content.find(b'"', start, end) >= 0 else 0
        if quotes % 2:  # it would end inside a cell
            end, quotes = size, content.count(b'"', start)
        yield start, end, quotes
        start = end


def arrow_stream(content: bytes | memoryview) -> Any:
    """On a copy: an Arrow thread that lets go of Python's bytes during exit aborts the process."""
    stream = pa.BufferOutputStream()
    stream.write(content)
    return pa.BufferReader(stream.getvalue())


def is_prose(cell: str) -> bool:
    text = cell.strip()
    return any(c.isalpha() for c in text) and (" " in text or text.startswith(("©", "#", "*")))


class ListedSheet(Sheet):
    def __init__(
        self, file: str, name: str, rows: list[Row], errors: Sequence[ErrorCell] = ()
    ) -> None:
        self.file = file
        self.errors = errors
        self.name = name
        self._rows = rows

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)


class TypedSheet(Sheet):
    def __init__(self, file: str, table: Any) -> None:
        self.file = file
        self._table = table

    def rows(self) -> Iterator[Row]:
        yield list(self._table.column_names)

    def block(self, header: int) -> Block:
        table = self._table
        return Block(self.file, self.head[0], table.columns, range(1, table.num_rows + 1))


class ExtendedSheet(Sheet):
    """A sheet with one more column, whose one value its file's path gives."""

    def __init__(self, sheet: Sheet, header: str, text: str) -> None:
        self.file, self.name, self.delimiter = sheet.file, sheet.name, sheet.delimiter
        self._sheet = sheet
        self._header = header
        self._text = text

    def rows(self) -> Iterator[Row]:
        """Any row may be the header, so each ends with the new column's name."""
        return ([*row, self._header] for row in self._sheet.rows())

    def block(self, header: int) -> Block:
        return self._sheet.block(header).with_constant(self._header, self._text)


class DelimitedSheet(Sheet):
    def __init__(self, file: str, utf8: bytes, delimiter: str) -> None:
        self.file = file
        self._content = utf8
        self.delimiter = delimiter

    def _reader(self) -> Any:
        text = io.TextIOWrapper(io.BytesIO(self._content), encoding="utf-8", newline="")
        return csv.reader(text, delimiter=self.delimiter, skipinitialspace=self.delimiter != " ")

    def rows(self) -> Iterator[Row]:
        reader = self._reader()
        lines = 0
        try:
            for number, row in enumerate(reader, 1):
                if reader.line_num > lines + 1:
                    self._check_quotes(row, number)
                lines = reader.line_num
                yield row
        except csv.Error:
            if self.delimiter.encode() in self._content[:100_000]:
                message = "a quotation mark is never closed, or a cell is enormous. Mend the row."
                raise FactoryError(message, Place(self.file, row=lines + 1)) from None

    def _check_quotes(self, row: Row, number: int) -> None:
        """An unclosed quote swallows the rows below it, which must not pass for one long name."""
        if self._content.count(b'"') % 2 and any("\n" in cell for cell in row):
            message = "a quotation mark is never closed. Close or remove it."
            raise FactoryError(message, Place(self.file, row=number))

    def block(self, header: int) -> Block:
        return self.even_block(header) or super().block(header)

    def typed_block(self, header: int, types: Mapping[int, pa.DataType]) -> Block:
        """One cell of another form, such as a footer, sends a large file the usual way."""
        is_worth_it = len(self._content) >= LARGE and self.delimiter != ";"
        return (self.even_block(header, types) if is_worth_it else None) or self.block(header)

    def even_block(
        self, header: int, types: Mapping[int, pa.DataType] | None = None
    ) -> Block | None:
        """At Arrow's speed. None where the rows differ in length, or are quoted oddly."""
        import pyarrow.csv as arrow_csv

        reader = self._reader()
        *titles, headers = islice(reader, header + 1)
        names = [str(n) for n in range(len(headers))]
        converting = arrow_csv.ConvertOptions(
            column_types={name: (types or {}).get(int(name), pa.string()) for name in names},
            null_values=[""],
            strings_can_be_null=bool(types),
        )
        content = self._content
        tables = []
        for start, end, quotes in _pieces(content):
            if quotes % 2 or (
                quotes and content.find(f'{self.delimiter} "'.encode(), start, end) > 0
            ):
                return None
            reading = arrow_csv.ReadOptions(
                column_names=names, skip_rows=0 if start else reader.line_num
            )
            parsing = arrow_csv.ParseOptions(
                delimiter=self.delimiter, newlines_in_values=quotes > 0, ignore_empty_lines=False
            )
            stream = arrow_stream(memoryview(content)[start:end])
            try:
                tables.append(arrow_csv.read_csv(stream, reading, parsing, converting))
            except pa.ArrowInvalid:
                return None
        table = pa.concat_tables(tables)
        rows = range(header + 2, header + 2 + table.num_rows)
        return Block(self.file, headers, table.columns, rows, titles, self.delimiter)
