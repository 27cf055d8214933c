"""The Python API: paths or DataFrames in, DataFrames out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from factory.basics.arrays import LongColumns, spelled_out
from factory.engine.calendar.reviews import calendar_notices, reviews_in
from factory.engine.families import member_named
from factory.engine.history import calculation
from factory.engine.period import Period
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import FactoryError, Notice, refuse, warning
from factory.files.source import ReadOptions, Source
from factory.live import publishing
from factory.live.gate import Limits
from factory.live.planning import Restatement
from factory.live.publishing import Order
from factory.live.reading import PublishedRecord
from factory.market.assembly import completed_tables, load_market
from factory.market.inputs import Inputs
from factory.market.market import Market
from factory.reports.methodology import methodology
from factory.reports.review.announcement import Announcement
from factory.runs import explaining, validation
from factory.runs.job import Job
from factory.runs.outputs import Output, announcement_output, history_output
from factory.spec.library import Library
from factory.spec.model import Definition
from factory.storage import folders

StrPath: TypeAlias = str | PathLike[str]
Table: TypeAlias = StrPath | pd.DataFrame
Tables: TypeAlias = Mapping[str, Table | Sequence[Table]]
Day: TypeAlias = str | date

_DEFAULTS = ReadOptions()
# For an overlay, these tables are empty.
_OF_HOLDINGS = {
    "reviews": ["effective_date", "security_id", "weight", "constraint_factor"],
    "event_log": [
        "date", "type", "security_id", "other_id", "new_id", "table_row", "action", "applied_to",
        "factor_before", "factor_after", "effect",
    ],
    "holdings": ["security_id", "weight", "constraint_factor"],
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Result:
    notices: list[Notice]
    _output: Callable[[bool], Output] = field(repr=False)

    def write(self, out: StrPath, *, tables_only: bool = False) -> Path:
        """Writes what the command would, and returns the folder."""
        output = self._output(tables_only)
        return folders.publish(Path(out), output.folder, output.files)


@dataclass(frozen=True, eq=False)
class ProFormaResult(_Result):
    announced: date
    effective: date
    constituents: pd.DataFrame
    changes: pd.DataFrame
    turnover: float | None
    positions: pd.DataFrame = field(default_factory=pd.DataFrame)
    trades: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class HistoryResult(_Result):
    levels: pd.DataFrame
    parent_levels: pd.DataFrame
    reviews: pd.DataFrame
    event_log: pd.DataFrame
    holdings: pd.DataFrame
    groups: pd.DataFrame | None = None  # of an index with group targets


def proforma(
    spec: StrPath,
    review: str,
    *,
    data: StrPath | None = None,
    parent: Table | None = None,
    universe: Table | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    member: str | None = None,
    options: ReadOptions = _DEFAULTS,
    notional: float | None = None,
) -> ProFormaResult:
    """The pro forma of a review such as '2026-05'. `member` names one index of a family."""
    definition, market = _load(
        spec, _inputs(data, parent, universe, tables, current, options), member
    )
    result = pro_forma(definition, market, review, _day(start))
    said = Announcement.of(result)
    frames = said.tables()
    return ProFormaResult(
        said.notices,
        lambda only: announcement_output(
            said, Job(result.dates.label, Period(_day(start)), options, only, notional=notional)
        ),
        result.dates.announced,
        result.dates.effective,
        as_frame(frames["constituents"]),
        as_frame(frames["changes"]),
        said.turnover,
        *map(as_frame, said.trading(notional).values()),
    )


def calculate(
    spec: StrPath,
    *,
    data: StrPath | None = None,
    parent: StrPath | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    end: Day | None = None,
    currency: str | None = None,
    base_level: float | None = None,
    member: str | None = None,
    options: ReadOptions = _DEFAULTS,
) -> HistoryResult:
    """Daily levels, reviews, the event log and the last holdings.

    `parent` is a folder of a fund's dated holdings.
    """
    definition, market = _load(spec, _inputs(data, parent, None, tables, current, options), member)
    period = Period(_day(start), _day(end), currency, base_level)
    [found] = calculation.calculate([definition], market, period)
    if isinstance(found, FactoryError):
        raise found
    frames = {name: as_frame(table) for name, table in found.tables().items()}
    return HistoryResult(
        found.notices,
        lambda only: history_output(found, market, Job(None, period, options, only)),
        levels=frames["levels"],
        parent_levels=as_frame(found.parent.table()),
        **{name: frames.get(name, pd.DataFrame(columns=own)) for name, own in _OF_HOLDINGS.items()},
        groups=frames.get("groups"),
    )


def publish(
    *specs: StrPath,
    record: StrPath,
    data: StrPath | None = None,
    parent: StrPath | None = None,
    tables: Tables | None = None,
    end: Day | None = None,
    restate_from: Day | None = None,
    reason: str = "",
    max_missing: float = Limits.max_missing,
    max_move: float = Limits.max_move,
    max_surprise: float | None = None,
    accept: Sequence[str] = (),
    options: ReadOptions = _DEFAULTS,
) -> list[Notice]:
    """Carries the indexes on, and returns the notices.

    If an index stops, the others are still published, and then FactoryError says why.
    """
    first = _day(restate_from)
    if bool(first or accept) != bool(reason.strip()):
        raise FactoryError(
            f"give `{'accept' if accept else 'restate_from'}` and `reason` together."
        )
    restatement = Restatement(first, reason.strip()) if first else None
    accepted = (accept,) if isinstance(accept, str) else tuple(accept)
    limits = Limits(max_missing, max_move, max_surprise, accepted, reason.strip())
    order = Order(Job(reading=options), _day(end), restatement, limits)
    definitions = Library().load_all(map(Path, specs))
    read = completed_tables(_inputs(data, parent, None, tables, None, options))
    results, notices = publishing.publish(definitions, read, Path(record), order)
    refuse([p for r in results if r.error for p in r.error.within(f"{r.index_id} stops").problems])
    return list(dict.fromkeys([*notices, *(notice for each in results for notice in each.notices)]))


def read_record(folder: StrPath) -> PublishedRecord:
    """What `publish` has published there."""
    return PublishedRecord(Path(folder))


def explain(
    spec: StrPath,
    security: str,
    review: str,
    *,
    data: StrPath | None = None,
    parent: Table | None = None,
    universe: Table | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    options: ReadOptions = _DEFAULTS,
) -> str:
    """How one security came by its weight, or why it has none."""
    inputs = _inputs(data, parent, universe, tables, current, options)
    return explaining.explain(Path(spec), security, review, inputs, _day(start))[0]


def validate(
    *specs: StrPath,
    data: StrPath | None = None,
    tables: Tables | None = None,
    options: ReadOptions = _DEFAULTS,
) -> list[Notice]:
    """Raises FactoryError with every problem; returns the notices."""
    found = validation.validate(
        [Path(spec) for spec in specs], _inputs(data, None, None, tables, None, options)
    )
    refuse(found.errors)
    return [*found.notices, *(warning(str(problem)) for problem in found.warnings)]


def calendar(spec: StrPath, year: int) -> pd.DataFrame:
    """A year's reviews: review, announced, effective. `attrs["notices"]` has any warnings."""
    definition = Library().load(Path(spec))
    rows = [
        (r.label, pd.Timestamp(r.announced), pd.Timestamp(r.effective))
        for r in reviews_in(definition, year)
    ]
    frame = pd.DataFrame(rows, columns=["review", "announced", "effective"])
    frame.attrs["notices"] = calendar_notices(definition, year)
    return frame


def describe(spec: StrPath) -> str:
    """The methodology, as Markdown."""
    return methodology(Library().load(Path(spec)))


def _load(spec: StrPath, inputs: Inputs, member: str | None) -> tuple[Definition, Market]:
    definition = Library().load(Path(spec))
    market = load_market(inputs)
    return member_named(definition, market, member), market


def _inputs(
    data: StrPath | None,
    parent: Table | None,
    universe: Table | None,
    tables: Tables | None,
    current: Table | None,
    options: ReadOptions,
) -> Inputs:
    def source(table: Table) -> Source:
        return Path(table) if isinstance(table, str | PathLike) else table

    if not isinstance(data, str | PathLike | None):
        raise FactoryError("`data` is a folder. Give DataFrames by name under `tables`.")
    named = [
        (name, source(table))
        for name, given in (tables or {}).items()
        for table in (
            given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        )
    ]
    first, listed, held = (
        None if table is None else source(table) for table in (parent, universe, current)
    )
    return Inputs(None if data is None else Path(data), first, listed, tuple(named), held, options)


def _day(day: Day | None) -> date | None:
    try:
        return None if day is None else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise FactoryError(f"'{day}' is no date. Write it as 2024-11-25.") from None


def as_frame(table: LongColumns) -> pd.DataFrame:
    return pd.DataFrame(spelled_out(table))
