"""Tables as CSV: UTF-8, ISO dates, full precision, and no text that passes for a formula."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Labels, LongColumns, Values, is_text, texts
from factory.errors import Notice, grouped
from factory.files.formats.sheets import Cells

NOTICES, FUNNEL = "notices.csv", "funnel.csv"
_SAMPLE = 2000  # rows

# An apostrophe goes before these, and the table reader takes it off again.
_FORMULA = r"^('*[-=+@\t\r])"


def csv_bytes(table: LongColumns) -> bytes:
    header = ",".join(re.sub(_FORMULA, r"'\1", name) for name in table)
    first, *others = table.values()
    # Each row starts with its line break, so the rows' one buffer is the body of the file.
    rows = pc.binary_join_element_wise(_cells(first, "\n"), *map(_cells, others), ",")
    _, ends, body = rows.buffers()
    size = np.frombuffer(ends, np.int32)[len(rows)] if len(rows) else 0
    return b"".join([header.encode(), body[:size] if size else b"", b"\n"])


def notices_csv(notices: Iterable[Notice]) -> bytes:
    """A row for each case of each notice."""
    rows = [(n.level, n.message, detail) for n in grouped(notices) for detail in n.details or [""]]
    names = ("level", "message", "detail")
    return csv_bytes({name: texts(row[n] for row in rows) for n, name in enumerate(names)})


def _cells(column: Labels | Values, start: str = "") -> Cells:
    """Each distinct value is written once, since dates, ids and many weights repeat."""
    values, codes = _distinct(column)
    cells = _guarded(values) if pa.types.is_string(values.type) else values.cast(pa.string())
    cells = cells.fill_null("") if cells.null_count else cells
    if start:
        cells = pc.binary_join_element_wise(start, cells, "")
    return cells if codes is None else cells.take(codes)


def _distinct(column: Labels | Values) -> tuple[Cells, Cells | None]:
    """Values, and each row's position among them. None where they are too varied to gain by it."""
    if isinstance(column, Labels):
        return pa.array(column.names, pa.string()), pa.array(column.codes)
    cells = pa.array(column, pa.string() if is_text(column) else None, from_pandas=True)
    sample = cells[:_SAMPLE]
    if len(sample.unique()) > len(sample) / 2:
        return cells, None
    coded = cells.dictionary_encode(null_encoding="encode")
    return coded.dictionary, coded.indices


def _guarded(cells: Cells) -> Cells:
    if not pc.any(pc.match_substring_regex(cells, r"^['=+@\t-]|[\",\n\r]")).as_py():
        return cells
    text = pc.replace_substring_regex(cells, _FORMULA, r"'\1")
    quote = '"'
    doubled = pc.replace_substring(text, '"', '""')
    quoted = pc.binary_join_element_wise(quote, doubled, quote, "")
    return pc.if_else(pc.match_substring_regex(text, '[",\n\r]'), quoted, text)
