"""Between Arrow's arrays and numpy's or Python's, without pandas.

`pa.array`, `pa.scalar` and `to_numpy` import pandas, and so does an Arrow function that is given
a plain value. That takes longer than most commands need for their work. These go by the buffers.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from factory.basics.arrays import Mask, Values

Cells = Any  # a pyarrow array: text, or whatever type a Parquet file gave it


def number_cells(values: Values, missing: Mask | None = None) -> Cells:
    assert values.dtype != bool, "Arrow packs truths as bits"
    valid = None
    if missing is not None and missing.any():
        valid = pa.py_buffer(np.packbits(~missing, bitorder="little"))
    buffers = [valid, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def text_cells(items: Collection[str] | Values) -> Cells:
    items = items.tolist() if isinstance(items, np.ndarray) else items
    whole = "".join(items)
    sizes = map(len, items if whole.isascii() else map(str.encode, items))
    offsets = np.zeros(len(items) + 1, dtype=np.int64)
    np.cumsum(np.fromiter(sizes, np.int64, len(items)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(whole.encode())]
    return pa.Array.from_buffers(pa.large_string(), len(items), buffers).cast(pa.string())


@lru_cache(maxsize=64)
def text_cell(text: str) -> Any:
    """One value, to give to an Arrow function."""
    return text_cells([text])[0]


def room_for(size: int, kind: type[np.generic]) -> Values:
    """`np.empty` in the memory that Arrow has kept from reading, which numpy could not reuse."""
    return np.frombuffer(pa.allocate_buffer(size * np.dtype(kind).itemsize), kind)


def values_of(cells: Cells, missing: float = np.nan) -> Values:
    """Of numbers or truths, with `missing` for a null. It may be a view, which cannot be edited."""
    if pa.types.is_boolean(cells.type):
        return values_of(cells.cast(pa.uint8()), missing).view(bool)
    kind = np.dtype(cells.type.to_pandas_dtype())  # a numpy type, despite the name
    if cells.null_count:
        cells = cells.fill_null(number_cells(np.array([missing], kind))[0])
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    if not len(cells):
        return np.zeros(0, kind)
    values = np.frombuffer(cells.buffers()[1], kind, len(cells), cells.offset * kind.itemsize)
    values.flags.writeable = False
    return values
