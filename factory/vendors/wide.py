"""Tables with a column for each security or currency: wide prices, and FX as the ECB serves it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from factory.basics.arrays import Floats, Labels
from factory.errors import FactoryError, Place, note
from factory.files.cells.columns import CellReader
from factory.files.cells.currencies import currency_code
from factory.files.footers import tidy
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Row
from factory.files.headers import find_header
from factory.files.layout import Layout
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table
from factory.files.table_reader import column_positions
from factory.tables import TABLES
from factory.vocabulary import squashed, vocabulary

_DATES = {"date", "observationdate"}


def read_wide_prices(opened: Opened, options: ReadOptions) -> Table | None:
    if (found := _read(opened, TABLES["prices"], options)) is None:
        return None
    _, names, values, table = found
    return _long(table, "security_id", names, "price", values)


def read_wide_shares(opened: Opened, options: ReadOptions) -> Table | None:
    if (found := _read(opened, TABLES["shares"], options)) is None:
        return None
    _, names, values, table = found
    order = np.argsort(table.days("date"), kind="stable")
    table, values = table.take(order), values[order]
    is_repeat = (values[1:] == values[:-1]) & (np.diff(table.days("date")) > 0)[:, None]
    values[1:][is_repeat] = np.nan  # a count holds until it changes
    return _long(table, "security_id", names, "shares", values)


def read_wide_fx(opened: Opened, options: ReadOptions, name: str = "fx") -> Table | None:
    if (found := _read(opened, TABLES[name], options)) is None:
        return None
    reader, names, values, table = found
    fred = vocabulary("currencies")["fred_series"]
    if all(each.upper().removeprefix("D") in fred for each in names):
        return _of_fred(
            table, [fred[each.upper().removeprefix("D")] for each in names], names, values
        )
    codes = [currency_code(name) for name in names]
    place = Place(opened.file, row=len(reader.block.titles) + 1)
    if None in codes:
        message = (
            f"'{names[codes.index(None)]}' is no currency. Give date, currency and per_usd "
            "columns, with the units of each currency for one US dollar."
        )
        raise FactoryError(message, place)
    names = [str(code) for code in codes]
    base = "US dollar"
    if "USD" in names and np.nanmax(np.abs(values[:, names.index("USD")] - 1), initial=0) > 0:
        if "EUR" in names:
            message = "does not show its base currency. Give date, currency and per_usd columns."
            raise FactoryError(message, place)
        values = np.column_stack([values, np.ones(len(values))]) / values[:, [names.index("USD")]]
        names = [*names, "EUR"]
        base = "euro"
    notice = note(f"{Path(opened.file).name} was read as units of each currency for one {base}.")
    table = replace(table, notices=[*table.notices, notice])
    return _long(table, "currency", names, "per_usd", values)


def _of_fred(table: Table, codes: list[str], series: list[str], values: Floats) -> Table:
    """A series is named after its two countries, and the US comes first where it gives dollars."""
    is_in_dollars = np.array([name.upper().removeprefix("D")[2:4] == "US" for name in series])
    said = [
        f"{name}: dollars for one {code}" if dollars else f"{name}: {code} for one dollar"
        for name, code, dollars in zip(series, codes, is_in_dollars, strict=True)
    ]
    notice = note("Exchange rates were read as FRED quotes them.", said)
    table = replace(table, notices=[*table.notices, notice])
    return _long(table, "currency", codes, "per_usd", np.where(is_in_dollars, 1 / values, values))


def _read(
    opened: Opened, layout: Layout, options: ReadOptions
) -> tuple[CellReader, list[str], Floats, Table] | None:
    def is_wide(row: Row) -> bool:
        # A long table with a misspelt header is not a wide one, but ID is also a ticker.
        others = ["" if cell.strip() == "ID" else cell for cell in row]
        return len(row) > 1 and not column_positions(others, layout).keys() - {"date"}

    found = find_header(
        opened, lambda row: is_wide(row) and not _DATES.isdisjoint(map(squashed, row))
    )
    # pandas writes an index with no name under an empty header.
    found = found or find_header(opened, lambda row: is_wide(row) and not row[0] and all(row[1:]))
    if found is None:
        return None
    block, notices = tidy(found[0].block(found[1]))
    dated = next((n for n, header in enumerate(block.headers) if squashed(header) in _DATES), 0)
    positions = [n for n, header in enumerate(block.headers) if n != dated and header.strip()]
    reader = CellReader(block, options, positions)
    days = reader.days(dated)
    reader.complain(dated, days == 0, lambda _: "is empty. Fill it in, or remove the row.")
    values = np.empty((len(days), len(positions)))
    for column, position in enumerate(positions):
        values[:, column] = numbers = reader.numbers(position)
        reader.complain(position, numbers <= 0, lambda cell: f"{cell} must be above 0. Mend it.")
    values[reader.faulty] = np.nan
    notices = [*opened.notices, *notices]
    table = Table(layout, {"date": days}, block.file, block.rows, reader.problems, notices)
    return reader, [block.headers[n].strip() for n in positions], values, table


def _long(dated: Table, key: str, names: list[str], value: str, values: Floats) -> Table:
    filled = ~np.isnan(values)
    counts = filled.sum(axis=1)
    codes = np.broadcast_to(np.arange(len(names), dtype=np.int32), values.shape)[filled]
    columns: dict[str, Stored] = {
        "date": np.repeat(dated.days("date"), counts),
        key: Labels(codes, np.array(names, dtype=object)).renamed(names),
        value: values[filled],
    }
    return replace(dated, columns=columns, rows=np.repeat(np.asarray(dated.rows, np.int32), counts))
