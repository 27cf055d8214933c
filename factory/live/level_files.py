"""An index's levels.csv in the record's folder. A day is added to it without reading the past."""

import hashlib
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from factory.basics.arrays import Columns, texts
from factory.basics.weekdays import ordinals
from factory.engine.overlays.chain import LEVELS
from factory.files.formats.sheets import arrow_stream
from factory.reports.csv_files import csv_bytes
from factory.storage.record import PublishedLevel, Record


def levels_csv(rows: Sequence[PublishedLevel], names: Sequence[str]) -> bytes:
    days, levels, status, versions = zip(*rows, strict=True)
    return csv_bytes({
        "date": np.array(days, dtype="datetime64[D]"),
        **dict(zip(names, np.array(levels).T, strict=False)),
        "status": texts(status),
        "correction": np.array([each or np.nan for each in versions], dtype=np.float64),
    })  # fmt: skip


def brought_up_to_date(record: Record, index_id: str, path: Path, run: int, digest: str) -> bytes:
    """The file as an earlier run left it, with the days since. Else all of it from the record."""
    names = record.level_names(index_id)
    old = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(old).hexdigest() != digest or record.corrections(index_id, after_run=run):
        return levels_csv(record.levels(index_id), names)
    last_day = date.fromisoformat(old.rsplit(b"\n", 2)[1].partition(b",")[0].decode())
    new = record.levels(index_id, last_day)[1:]
    return old + (levels_csv(new, names).partition(b"\n")[2] if new else b"")


def read_levels(content: bytes) -> tuple[Columns, int]:
    """The dates and the three levels, which an overlay has alike; and the days of backtest."""
    types = {"date": pa.date32()} | dict.fromkeys((*LEVELS, "level"), pa.float64())
    table = csv.read_csv(
        arrow_stream(content), convert_options=csv.ConvertOptions(column_types=types)
    )
    levels = {n: table[n if n in table.column_names else "level"].to_numpy() for n in LEVELS}
    return {"date": ordinals(table["date"].to_numpy()), **levels}, content.count(b",backtest,")
