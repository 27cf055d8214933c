"""The one reader behind every table: a block of cells and a layout give a checked Table."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pyarrow as pa

from factory.basics.weekdays import EARLIEST, LATEST, NO_DAY
from factory.errors import FactoryError, Notice, Place, suggest, warning
from factory.files.cells.columns import CellReader
from factory.files.footers import tidy
from factory.files.formats.folders import stem, with_column
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Row
from factory.files.headers import find_header, no_header
from factory.files.layout import Column, Layout
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table, blanks, is_days
from factory.files.totals import without_totals
from factory.vocabulary import squashed, vocabulary, words

_TYPES = {"id": pa.dictionary(pa.int32(), pa.string()), "date": pa.date32(), "number": pa.float64()}
_ID_HEADERS = ("security_id", "issuer_id", "ticker", "symbol")


def read_layout(opened: Opened, layout: Layout, options: ReadOptions) -> Table | None:
    """None if the file has no header of this layout."""
    found = find_header(opened, lambda row: fits(row, layout))
    if found is None:
        return None
    sheet, header = found
    block, notices = tidy(sheet.typed_block(header, _types(sheet.head[header], layout, options)))
    positions = column_positions(block.headers, layout)
    for size in (n for name, n in positions.items() if layout.columns[name].is_summed):
        block, of_totals = without_totals(block, size, options)
        notices += of_totals
    table = typed(block, layout, positions, options)
    return replace(table, notices=[*opened.notices, *notices, *table.notices])


def _types(headers: Row, layout: Layout, options: ReadOptions) -> dict[int, pa.DataType]:
    """For a long table whose numbers and dates are written plainly, if this is one."""
    if layout.is_snapshot or options.decimal == "comma":
        return {}
    kinds = {n: layout.columns[name].kind for name, n in column_positions(headers, layout).items()}
    if {"date", "number"}.isdisjoint(kinds.values()):
        return {}  # with ids alone, a repeated header would be read as a row
    return {position: _TYPES[kind] for position, kind in kinds.items() if kind in _TYPES}


def read_required(opened: Opened, layout: Layout, options: ReadOptions) -> Table:
    table = read_layout(opened, layout, options)
    if table is None:
        raise no_header(opened, layout.needs)
    return table


def read_by_file_name(opened: Opened, layout: Layout, options: ReadOptions) -> Table | None:
    """A file of one security's rows, which is named after it."""
    name = stem(opened.file)
    is_of_securities = any("security_id" in need for need in layout.needs)
    if not is_of_securities or squashed(name) == layout.name or opened.file.endswith(" DataFrame"):
        return None
    if find_header(opened, lambda row: any(suggest(c, _ID_HEADERS, 0.8) for c in row[:20])):
        return None  # its column of ids is misspelt
    return read_layout(with_column(opened, "file name", name), layout, options)


def fits(row: Row, layout: Layout) -> bool:
    found = column_positions(row, layout)
    return all(any(name in found for name in need.split(" or ")) for need in layout.needs)


def column_positions(headers: Row, layout: Layout) -> dict[str, int]:
    """Where each of the layout's columns is. A needed one may go by a synonym."""
    keys = [squashed(header) for header in headers]
    found = {name: keys.index(squashed(name)) for name in layout.columns if squashed(name) in keys}
    for names in (need.split(" or ") for need in layout.needs):
        for name in names:
            spellings = vocabulary("headers")["tables"].get(name, [])
            if found.keys().isdisjoint(names):
                found |= first_of(keys, {name: spellings})
    optional = vocabulary("headers")["optional"].get(layout.name, {})
    return first_of(keys, optional) | found


def first_of(keys: list[str], spellings: Mapping[str, Iterable[str]]) -> dict[str, int]:
    """For each name, the position among squashed headers of its first spelling that is there."""
    found: dict[str, int] = {}
    for name, options in spellings.items():
        for key in map(squashed, options):
            if key in keys:
                found.setdefault(name, keys.index(key))
    return found


def typed(block: Block, layout: Layout, positions: dict[str, int], options: ReadOptions) -> Table:
    """Columns that `positions` does not name become the user's own. Faulty rows become problems."""
    own = _own_columns(block, positions)
    kinds = {name: layout.columns[name] for name in positions}
    reader = CellReader(block, options, [positions[n] for n in kinds if kinds[n].kind == "number"])
    columns: dict[str, Stored] = {}
    notices: list[Notice] = []
    for name, kind in kinds.items():
        if kind.is_lenient:
            columns[name] = _read_leniently(block, positions[name], kind, options, notices)
        else:
            columns[name] = _read(reader, positions[name], kind)
        if kind.has_default and block.errors:
            failed = [cell.row for cell in block.errors if cell.column == positions[name]]
            reader.complain(positions[name], np.isin(block.rows, failed), _failed_formula)
    columns |= {name: reader.anything(position) for name, position in own.items()}
    for need in layout.needs:
        names = [name for name in need.split(" or ") if name in positions]
        if need not in layout.may_be_blank:
            empty = reduce(np.logical_and, [blanks(columns[name]) for name in names])
            reader.complain(
                positions[names[0]], empty, lambda _: "is empty. Fill it in, or remove the row."
            )
    notices += _misspelt(block, layout, own, positions)
    headers = {name: squashed(block.headers[position]) for name, position in positions.items()}
    table = Table(layout, columns, block.file, block.rows, reader.problems, notices, "", headers)
    return table.take(~reader.faulty) if reader.problems else table


def _failed_formula(cell: str) -> str:
    return "its formula gives an error or has no stored value. Mend it, and save it in Excel."


def _own_columns(block: Block, positions: dict[str, int]) -> dict[str, int]:
    seen: dict[str, int] = {}
    for position, header in enumerate(block.headers):
        if squashed(header) and seen.setdefault(squashed(header), position) != position:
            place = Place(block.file, row=len(block.titles) + 1)
            raise FactoryError(f"two columns are headed '{header}'. Keep one.", place)
    named = {
        "_".join(words(block.headers[n])): n for n in seen.values() if n not in positions.values()
    }
    return {name: position for name, position in named.items() if name not in positions}


def names_a_currency(header: str) -> bool:
    return bool({"currency", "ccy"} & {*words(header)})


def _misspelt(
    block: Block, layout: Layout, own: Collection[str], found: Iterable[str]
) -> list[Notice]:
    """An optional column under a wrong header would silently give way to its default."""
    absent = [name for name in layout.columns if name not in found and " " not in name]
    hints = {name: suggest(name, absent, 0.85) for name in own}
    if "currency" in absent and not layout.is_snapshot:
        hints |= dict.fromkeys(filter(names_a_currency, own), " Did you mean 'currency'?")
    file = Path(block.file).name
    return [
        warning(f"{file}: the column '{name}' is read as a field of your own.{hint}")
        for name, hint in hints.items()
        if hint
    ]


def _read_leniently(
    block: Block, position: int, column: Column, options: ReadOptions, notices: list[Notice]
) -> Stored:
    reader = CellReader(block, options, [position])
    values = np.array(_read(reader, position, column))
    values[reader.faulty] = NO_DAY if is_days(values) else np.nan
    if reader.problems:
        details = (f"row {problem.place.row}: {problem.message}" for problem in reader.problems)
        notices.append(warning(f"{Path(block.file).name}: cells were taken for blank.", details))
    return values


def _read(reader: CellReader, position: int, column: Column) -> Stored:
    match column.kind:
        case "id":
            return reader.ids(position)
        case "text":
            return reader.text(position)
        case "word":
            labels = reader.text(position)
            return labels.renamed(["_".join(words(name)) for name in labels.names])
        case "country":
            return reader.countries(position)
        case "currency":
            return reader.currencies(position)
        case "date" | "end":
            return reader.days(position, may_be_open=column.kind == "end")
    values = reader.ratios(position) if column.is_ratio else reader.numbers(position)
    if column.is_summed:
        reader.need_one_currency(position)
    if column.kind == "year":
        odd = ~np.isin(values, np.arange(EARLIEST.year, LATEST.year + 1)) & ~np.isnan(values)
        reader.complain(position, odd, lambda cell: f"'{cell}' is no year. Write it as 2024.")
    if allowed := column.range:
        outside = (values < allowed.low) | (values > allowed.high)
        reader.complain(position, outside, lambda cell: f"{cell} {allowed.advice}. Mend it.")
    return values
