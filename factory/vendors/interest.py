"""Interest rates as central banks serve them: in percent, under the bank's name for the series."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Labels
from factory.errors import FactoryError, Place, note, some
from factory.files.cells.columns import CellReader, no_per_cent_sign
from factory.files.footers import tidy
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Cells
from factory.files.headers import find_header
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table
from factory.tables import TABLES
from factory.vocabulary import squashed

_DATES = (
    "observationdate",
    "effectivedate",
    "date",
    "timeperiod",
)  # the first that is there counts
# In a download with a row for each observation: the header of the values, and that of their name.
_LONG = {"obsvalue": "key", "rate": "ratetype"}
_SERIES_KEY = re.compile(r"\(([A-Z0-9_]+(?:\.[A-Z0-9_]+)+)\)$")


def read_published_rates(opened: Opened, options: ReadOptions) -> Table | None:
    found = find_header(
        opened, lambda row: len(row) > 1 and any(squashed(c) in _DATES for c in row)
    )
    if found is None:
        return None
    block, notices = tidy(found[0].block(found[1]))
    block = replace(block, columns=[_without_dots(cells) for cells in block.columns])
    headers = [squashed(header) for header in block.headers]
    dated = next(headers.index(each) for each in _DATES if each in headers)
    long = [(headers.index(v), headers.index(n)) for v, n in _LONG.items() if {v, n} <= {*headers}]
    positions = (
        [long[0][0]] if long else [n for n, h in enumerate(headers) if h and h not in _DATES]
    )
    if not long and {"name", "rate"} <= {*headers}:
        return None
    reader = CellReader(block, options, positions)
    days = reader.days(dated)
    reader.complain(dated, days == 0, lambda _: "is empty. Fill it in, or remove the row.")
    names: list[str] = []
    rates = []
    for position in positions:
        header = block.headers[position].strip()
        key = _SERIES_KEY.search(header)
        values = reader.numbers(position)
        cells = reader.ids(position)
        is_signed = np.array(["%" in cell for cell in cells.names], dtype=bool)[cells.codes]
        has_signs = is_signed.any()
        is_a_banks = bool(long or key) or headers[dated] != "date"
        if not (has_signs or is_a_banks or "%" in header or (np.abs(values) > 1).any()):
            message = (
                f"'{header}' could be in percent or in fractions. Put % in its header if it is in "
                "percent, or give the columns date, name and rate."
            )
            raise FactoryError(message, Place(opened.file, row=len(block.titles) + 1))
        rates.append(np.where(is_signed, values, values / 100))
        if has_signs and not (is_a_banks or "%" in header):
            reader.complain(position, ~is_signed & (np.abs(values) > 0), no_per_cent_sign)
        name = key[1] if key else header.replace("(%)", "").strip(" %")
        names += reader.ids(long[0][1]).spelled_out().tolist() if long else [name] * len(days)
    if not positions:
        return None
    labels = Labels.of(names)
    columns: dict[str, Stored] = {
        "date": np.tile(days, len(positions)),
        "name": labels,
        "rate": np.concatenate(rates),
    }
    said = note(f"{Path(opened.file).name} was read as percent a year, of {some(labels.names)}.")
    rows = np.tile(np.asarray(block.rows), len(positions))
    notices = [*opened.notices, *notices, said]
    return Table(TABLES["rates"], columns, block.file, rows, reader.problems, notices)


def _without_dots(cells: Cells) -> Cells:
    """FRED has written a holiday as a dot."""
    return (
        pc.replace_substring_regex(cells, r"^\.$", "") if pa.types.is_string(cells.type) else cells
    )
