"""An index's levels.csv in the record's folder. A day is added to it without reading the past."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from factory.basics.arrays import Columns, texts
from factory.basics.arrow_arrays import values_of
from factory.basics.weekdays import UNIX_EPOCH
from factory.engine.overlays.chain import LEVELS
from factory.files.formats.sheets import arrow_stream
from factory.reports.csv_files import csv_bytes
from factory.storage.record import Record

LevelRows = Sequence[tuple[str, float, float, float, str, int]]


def level_columns(rows: LevelRows) -> Columns:
    days, price, gross, net, status, version = zip(*rows, strict=True)
    return {
        "date": np.array(days, dtype="datetime64[D]").astype(np.int64) + UNIX_EPOCH,
        **{name: np.array(each) for name, each in zip(LEVELS, (price, gross, net), strict=True)},
        "status": texts(status),
        "correction": np.array([each or np.nan for each in version], dtype=np.float64),
    }


def is_overlay(record: Record, index_id: str) -> bool:
    return "overlay" in json.loads(record.rules(index_id) or b"")["spec"]


def levels_csv(rows: LevelRows, has_one_level: bool) -> bytes:
    table = level_columns(rows)
    if has_one_level:
        table = {
            "date": table["date"],
            "level": table["price"],
            "status": table["status"],
            "correction": table["correction"],
        }
    return csv_bytes(table)


def brought_up_to_date(record: Record, index_id: str, path: Path, run: int, digest: str) -> bytes:
    """The file as an earlier run left it, with the days since. Else all of it from the record."""
    has_one_level = is_overlay(record, index_id)
    old = path.read_bytes() if path.is_file() else b""
    query = "SELECT 1 FROM corrections WHERE index_id = ? AND run > ?"
    if hashlib.sha256(old).hexdigest() != digest or record.rows(query, index_id, run):
        return levels_csv(record.levels(index_id), has_one_level)
    last_day = old.rsplit(b"\n", 2)[1].partition(b",")[0].decode()
    new = record.levels(index_id, last_day)[1:]
    return old + (levels_csv(new, has_one_level).partition(b"\n")[2] if new else b"")


def read_levels(content: bytes) -> tuple[Columns, int]:
    """The dates and the three levels, which an overlay has alike; and the days of backtest."""
    types = {"date": pa.date32()} | dict.fromkeys((*LEVELS, "level"), pa.float64())
    table = csv.read_csv(
        arrow_stream(content), convert_options=csv.ConvertOptions(column_types=types)
    )
    levels = {n: values_of(table[n if n in table.column_names else "level"]) for n in LEVELS}
    days = values_of(table["date"].cast(pa.int32())).astype(np.int64) + UNIX_EPOCH
    return {"date": days, **levels}, content.count(b",backtest,")
