"""Parquet files and DataFrames, with what pandas adds to them turned into plain columns."""

import hashlib
import json
from collections import Counter
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from factory.basics import limits
from factory.errors import FactoryError, Place
from factory.files.formats.sheets import Cells, Sheet, TypedSheet

if TYPE_CHECKING:
    from pandas import DataFrame

_UNNAMED_INDEX = "__index_level_0__"


def parquet_sheet(content: bytes, file: str) -> Sheet:
    import pyarrow.parquet as pq

    try:
        # No thread of Arrow's takes part, so it needs no copy as `arrow_stream` makes.
        stream = pa.BufferReader(content)
        schema = pq.read_schema(stream)
        labels = {f.name for f in schema if f.type in (pa.string(), pa.large_string())}
        parquet = pq.ParquetFile(stream, read_dictionary=list(labels), pre_buffer=False)
        if parquet.metadata.num_rows > limits.PRICE_CELLS:
            raise FactoryError(f"has over {limits.PRICE_CELLS:,} rows. Use fewer.", Place(file))
        # One at a time and text first, so that each column reuses the room that the last one took.
        order = sorted(range(len(schema)), key=lambda n: schema[n].name not in labels)
        counts = Counter(schema.names)
        by_group = {
            n: f.name for n, f in enumerate(schema) if f.name in labels and counts[f.name] == 1
        }
        columns = {n: _in_one_piece(_column(parquet, n, by_group.get(n))) for n in order}
        fields = [field.with_type(columns[n].type) for n, field in enumerate(schema)]
        table = pa.table([columns[n] for n in range(len(schema))], schema=pa.schema(fields))
        return TypedSheet(file, _plain(table))
    except (pa.ArrowException, OSError, ValueError):
        raise FactoryError("is a damaged Parquet file. Write it again.", Place(file)) from None


def _column(parquet: Any, number: int, name: str | None) -> Cells:
    """`name` is that of a text column, if no other column has it too."""
    if name is None or parquet.num_row_groups < 2:
        return parquet.reader.read_column(number)
    # Asked for all of a text column, Arrow makes room for all of it again in each row group.
    groups = range(parquet.num_row_groups)
    table = pa.concat_tables(parquet.read_row_group(n, [name], use_threads=False) for n in groups)
    return table.column(name)


def _in_one_piece(cells: Cells) -> Cells:
    if not pa.types.is_dictionary(cells.type):
        return cells
    # The narrow codes of a pandas categorical may not hold the names of all row groups.
    return cells.cast(pa.dictionary(pa.int32(), cells.type.value_type)).combine_chunks()


def frame_sheet(frame: "DataFrame", file: str, role: str) -> tuple[Sheet, str]:
    """With a digest of its content."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise FactoryError(f"{role} must be a path or a DataFrame, not {type(frame).__name__}.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = []
    for _, series in frame.items():
        try:
            columns.append(pa.array(series))
        except pa.ArrowException:  # numbers and text mixed
            columns.append(pa.array(series.astype("string")))
    table = pa.Table.from_arrays(columns, [str(name) for name in frame.columns])
    digest = hashlib.sha256(repr(table.column_names).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return TypedSheet(file, _plain(table)), digest.hexdigest()


def _plain(table: Any) -> Any:
    """A period becomes its last day, and an index of dates with no name is the date."""
    columns = [_period_ends(f, cells) for f, cells in zip(table.schema, table.columns, strict=True)]
    names = list(table.column_names)
    for n, cells in enumerate(columns):
        is_index = names[n].startswith(_UNNAMED_INDEX[:-3])
        if is_index and pa.types.is_temporal(cells.type) and "date" not in map(str.lower, names):
            names[n] = "date"
    if _UNNAMED_INDEX in names and pa.types.is_integer(columns[names.index(_UNNAMED_INDEX)].type):
        del columns[names.index(_UNNAMED_INDEX)]
        names.remove(_UNNAMED_INDEX)
    return pa.Table.from_arrays(columns, names)


def _period_ends(field: Any, cells: Cells) -> Cells:
    """Arrow knows the type of a period only once pandas has registered it."""
    stored = field.metadata or {}
    if getattr(field.type, "extension_name", "") == "pandas.period":
        frequency = field.type.freq
        cells = cells.cast(pa.int64())
    elif stored.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(stored[b"ARROW:extension:metadata"])["freq"]
    else:
        return cells
    import pandas as pd

    ordinals = cells.fill_null(pd.NaT.value).to_numpy()
    return pa.array(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency).end_time.normalize())
