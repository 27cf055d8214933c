"""What the API's functions take, checked and turned into what the engine takes."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from factory.errors import FactoryError, Notice
from factory.files.source import ReadOptions, Source
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.market.market import Market
from factory.spec.library import Library

StrPath: TypeAlias = str | PathLike[str]
SpecLike: TypeAlias = StrPath | Mapping[str, Any]
Table: TypeAlias = StrPath | pd.DataFrame
Tables: TypeAlias = Mapping[str, Table | Sequence[Table]]
Day: TypeAlias = str | date
DEFAULTS = ReadOptions()


@dataclass(frozen=True, eq=False, repr=False)
class LoadedMarket:
    """Inputs that have been read once. It serves as any call's `data`."""

    _inputs: Inputs
    _market: Market

    @property
    def notices(self) -> list[Notice]:
        return list(self._market.notices)

    def __repr__(self) -> str:
        prices = self._market.valuation.daily
        span = f", {prices.first_day} to {prices.last_day}" if prices else ""
        return f"<Market of {len(self._market.securities):,} securities{span}>"


Data: TypeAlias = StrPath | LoadedMarket


def need(value: object, kind: Any, name: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise FactoryError(f"`{name}` cannot be of the type {type(value).__name__}. Give {wanted}.")


def number_of(value: float | None, name: str, most: float = math.inf) -> float | None:
    """As a plain float, which a manifest can hold."""
    need(value, Real | None, name, "a number")
    if isinstance(value, bool) or (value is not None and not 0 <= value <= most):
        wanted = "that is not negative" if most == math.inf else f"from 0 to {most:g}"
        raise FactoryError(f"`{name}` cannot be {value}. Give a number {wanted}.")
    return None if value is None else float(value)


def path_of(path: StrPath, name: str) -> Path:
    need(path, str | PathLike, name, "a path")
    return Path(path)


def inputs_of(
    data: Data | None,
    parent: Table | None,
    universe: Table | None,
    tables: Tables | None,
    current: Table | None,
    options: ReadOptions,
) -> Inputs:
    def source(table: Table, name: str) -> Source:
        if not isinstance(table, str | PathLike):
            need(table, pd.DataFrame, name, "a path or a DataFrame")
        return Path(table) if isinstance(table, str | PathLike) else table

    if not isinstance(data, str | PathLike | LoadedMarket | None):
        raise FactoryError("`data` is a folder. Give DataFrames by name under `tables`.")
    need(tables, Mapping | None, "tables", "a dict of tables by name")
    for name in tables or ():
        need(name, str, "a key of tables", "a table's name")
    need(options, ReadOptions, "options", "a factory.ReadOptions")
    named = tuple(
        (name, source(table, f"tables['{name}']"))
        for name, given in (tables or {}).items()
        for table in (
            given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        )
    )
    snapshots = {"parent": parent, "universe": universe, "current": current}
    more: dict[str, Any] = {
        name: source(each, name) for name, each in snapshots.items() if each is not None
    }
    if not isinstance(data, LoadedMarket):
        return Inputs(None if data is None else Path(data), tables=named, options=options, **more)
    loaded = data._inputs
    # As with a folder, a table that is given takes the place of the one that was there.
    replaced = {name for name, _ in named} - {"attributes"}
    kept = (each for each in loaded.tables if each[0] not in replaced)
    more |= {"tables": (*named, *kept)} if named else {}
    more |= {"options": options} if options != DEFAULTS else {}
    return replace(loaded, **more) if more else loaded


def market_of(data: Data | None, inputs: Inputs) -> Market:
    """A loaded market is read again only if the call adds to its inputs."""
    is_loaded = isinstance(data, LoadedMarket) and inputs is data._inputs
    return data._market if is_loaded and isinstance(data, LoadedMarket) else load_market(inputs)


def spec_paths(specs: Sequence[SpecLike], library: Library) -> list[Path]:
    """A dict is read as a file in the working folder would be."""
    paths = []
    for number, spec in enumerate(specs, 1):
        need(spec, str | PathLike | Mapping, "spec", "a path, an id or a dict")
        if isinstance(spec, Mapping):
            paths.append(
                library.with_text(as_json(spec), Path(f"(dict {number}).yaml"), "the spec's dict")
            )
        else:
            paths.append(Path(spec))
    return paths


def as_json(value: object) -> str:
    def plain(each: object) -> object:
        if isinstance(each, Mapping):
            return dict(each)
        if isinstance(each, np.generic | np.ndarray | range):
            return np.asarray(each).tolist()
        if isinstance(each, date):
            return str(each)[:10]
        raise TypeError(type(each).__name__)

    try:
        return json.dumps(value, default=plain, allow_nan=False, ensure_ascii=False, indent=1)
    except (TypeError, ValueError, RecursionError) as error:
        raise FactoryError(f"a spec holds only text, numbers, lists and dicts ({error}).") from None


def day_of(day: Day | None) -> date | None:
    try:
        return None if day is None else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise FactoryError(f"'{day}' is no date. Write it as 2024-11-25.") from None


def review_of(review: "str | pd.Period") -> str:
    need(review, str | pd.Period, "review", "a month, as '2026-05'")
    return review if isinstance(review, str) else review.strftime("%Y-%m")
