"""Read the two sides: one index's folder, and any file of levels or holdings."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from factory.basics.weekdays import as_dates
from factory.errors import FactoryError, Notice, Place, Problem, refuse
from factory.files.source import RAW, ReadOptions
from factory.market.input_tables import read_input_tables
from factory.market.inputs import Inputs
from factory.vendors.snapshots import Snapshot

_TEXTS = dict.fromkeys(("security_id", "name", "isin", "sedol", "ticker", "currency"), str)


def our_table(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, dtype=_TEXTS, keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise FactoryError(f"cannot be read: {error}. Write it again.", Place(str(path))) from None


def our_levels(folder: Path) -> pd.DataFrame:
    if not (folder / "levels.csv").is_file():
        message = "has no levels.csv. Give one index's folder, from calculate or publish."
        raise FactoryError(message, Place(str(folder)))
    table = our_table(folder / "levels.csv")
    levels = table.filter(["price", "gross", "net", "level"]).dropna(axis=1, how="all")
    return levels.set_axis(pd.to_datetime(table["date"]).dt.date)


def our_holdings(folder: Path, day: date | None) -> tuple[pd.DataFrame, str]:
    """Of a record, the last day up to `day`. Also returns the file's name."""
    days = sorted(folder.glob("days/*/close.csv"))
    earlier = [path for path in days if path.parent.name <= str(day or date.max)]
    others = [folder / name for name in ("positions.csv", "constituents.csv", "holdings.csv")]
    for path in (*earlier[-1:], *days[:1], *others):
        if path.is_file():
            return our_table(path), path.relative_to(folder).as_posix()
    message = "has no holdings. Give one index's folder, or one review's from proforma."
    raise FactoryError(message, Place(str(folder)))


def theirs(path: Path, options: ReadOptions) -> tuple[pd.DataFrame | Snapshot, list[Notice]]:
    """Levels, with a column for each series, if it has several days of them. Else holdings."""
    as_given = replace(options, closes=options.closes or RAW)
    problems = []
    try:
        tables = read_input_tables(Inputs(tables=(("prices", path),), options=as_given))
        closes, problems = tables.prices[0].table, list(tables.problems)
    except FactoryError as error:
        problems = list(error.problems)
    if not problems and len(np.unique(closes.days("date"))) > 1:
        long = {"date": as_dates(closes.days("date")).tolist(), "id": closes.text("security_id")}
        frame = pd.DataFrame(long | {"level": closes.numbers("price")})
        return frame.pivot_table("level", "date", "id"), list(closes.notices)
    tables = read_input_tables(Inputs(parent=path, options=options))
    if tables.snapshot is None:
        message = "holds neither levels by date nor one day's holdings. Give a file of either."
        refuse([Problem(message, Place(str(path))), *problems, *tables.problems])
    assert tables.snapshot
    return tables.snapshot, list(tables.snapshot.table.notices)
