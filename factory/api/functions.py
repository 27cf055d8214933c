"""The functions of the Python API."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from factory.analytics.measures import Assumptions
from factory.api.arguments import (
    DEFAULTS,
    Data,
    Day,
    LoadedMarket,
    SpecLike,
    StrPath,
    Table,
    Tables,
    as_json,
    day_of,
    inputs_of,
    market_of,
    need,
    number_of,
    path_of,
    review_of,
    spec_paths,
)
from factory.api.results import HistoryResult, ProFormaResult, Run, as_frame, table_of
from factory.engine.calendar.reviews import calendar_notices, reviews_in
from factory.engine.families import expand, member_named
from factory.engine.history import calculation
from factory.engine.history.results import Detail
from factory.engine.period import Period
from factory.errors import FactoryError, Notice, refuse, warning
from factory.files.source import ReadOptions
from factory.live import publishing
from factory.live.gate import Limits
from factory.live.planning import Restatement
from factory.live.publishing import Order
from factory.live.reading import PublishedRecord
from factory.market.assembly import completed_tables
from factory.market.inputs import Inputs
from factory.reports.comparison import Performance, comparison_table
from factory.reports.methodology import methodology
from factory.runs import explaining, validation
from factory.runs.job import Job
from factory.spec.library import Library
from factory.spec.model import Definition
from factory.spec.variants import variants


def load(
    data: Data | None = None,
    *,
    parent: Table | None = None,
    universe: Table | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    options: ReadOptions = DEFAULTS,
) -> LoadedMarket:
    """Reads inputs once, for many calls."""
    inputs = inputs_of(data, parent, universe, tables, current, options)
    return LoadedMarket(inputs, market_of(data, inputs))


def proforma(
    spec: SpecLike,
    review: "str | pd.Period",
    *,
    data: Data | None = None,
    parent: Table | None = None,
    universe: Table | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    member: str | None = None,
    options: ReadOptions = DEFAULTS,
    notional: float | None = None,
) -> ProFormaResult:
    """The pro forma of a review such as '2026-05'. `member` names one index of a family."""
    notional = number_of(notional, "notional")
    inputs = inputs_of(data, parent, universe, tables, current, options)
    job = Job(review_of(review), Period(day_of(start)), inputs.options, notional=notional)
    run = _run(spec, data, inputs, member, job)
    said = run.announcement
    frames = said.tables() | said.trading(notional)
    return ProFormaResult(
        said.notices,
        run,
        said.result.dates.announced,
        said.result.dates.effective,
        turnover=said.turnover,
        funnel=as_frame(said.funnel()),
        **{
            name: as_frame(frames[name])
            for name in ("constituents", "changes", "positions", "trades")
        },
    )


def calculate(
    spec: SpecLike,
    *,
    data: Data | None = None,
    parent: StrPath | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    end: Day | None = None,
    currency: str | None = None,
    base_level: float | None = None,
    member: str | None = None,
    options: ReadOptions = DEFAULTS,
    cash: str | None = None,
    cost: float | None = None,
) -> HistoryResult:
    """Daily levels, reviews, the event log and the last holdings.

    `parent` is a folder of a fund's dated holdings.
    """
    inputs = inputs_of(data, parent, None, tables, current, options)
    job = _backtest(inputs, _period(start, end, currency, base_level), cash, cost)
    run = _run(spec, data, inputs, member, job)
    found = run.history(Detail.TABLES)
    groups = found.tables().get("groups")
    return HistoryResult(
        found.notices,
        run,
        as_frame(found.own.table()),
        as_frame(found.parent.table()),
        **{name: table_of(found, name) for name in ("reviews", "event_log", "holdings")},
        groups=as_frame(groups) if groups else None,
    )


def compare(
    specs: SpecLike | Sequence[SpecLike],
    *,
    data: Data | None = None,
    parent: StrPath | None = None,
    tables: Tables | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    start: Day | None = None,
    end: Day | None = None,
    currency: str | None = None,
    options: ReadOptions = DEFAULTS,
    cash: str | None = None,
    cost: float | None = None,
) -> pd.DataFrame:
    """The rows of comparison.csv, for each spec and each combination of `vary`.

    `attrs["notices"]` has the notices of them all.
    """
    need(vary, Mapping | None, "vary", "a dict, as {'selection.count': [30, 50]}")
    varied = json.loads(as_json(vary or {}))
    for key, values in varied.items():
        need(values, list, f"vary['{key}']", "a list of values")
    library = Library()
    several = specs if isinstance(specs, Sequence) and not isinstance(specs, str) else [specs]
    asked = variants(spec_paths(several, library), library, {}, varied)
    keys = {each.definition: each.keys for each in asked}
    if not keys:
        raise FactoryError("`specs` is empty. Give at least one.")
    if currency and "currency" in varied:
        raise FactoryError("`currency` would overrule the currencies that you vary. Drop it.")
    inputs = inputs_of(data, parent, None, tables, None, options)
    market = market_of(data, inputs)
    job = _backtest(inputs, _period(start, end, currency, None), cash, cost)
    rows, notices = [], [notice for each in asked for notice in each.notices]
    for found in calculation.calculate(
        expand(keys, market), market, job.period, detail=Detail.LEVELS
    ):
        if isinstance(found, FactoryError):
            raise found
        row = Performance.of(found, market, job.assumptions)
        rows.append(replace(row, keys=keys[found.definition.family or found.definition]))
        notices += found.notices
    frame = as_frame(comparison_table(rows))
    for key, values in varied.items():
        if all(type(each) in (int, float) for each in values):
            frame[key] = pd.to_numeric(frame[key])
    frame.attrs["notices"] = list(dict.fromkeys(notices))
    return frame


def publish(
    *specs: StrPath,
    record: StrPath,
    data: Data | None = None,
    parent: StrPath | None = None,
    tables: Tables | None = None,
    end: Day | None = None,
    restate_from: Day | None = None,
    reason: str = "",
    max_missing: float = Limits.max_missing,
    max_move: float = Limits.max_move,
    max_surprise: float | None = None,
    accept: Sequence[str] = (),
    options: ReadOptions = DEFAULTS,
) -> list[Notice]:
    """Carries the indexes on, and returns the notices.

    If an index stops, the others are still published, and then FactoryError says why.
    """
    first, folder = day_of(restate_from), path_of(record, "record")
    need(reason, str, "reason", "text")
    for name, limit in (("max_missing", max_missing), ("max_move", max_move)):
        need(limit, Real, name, "a number")
    max_surprise = number_of(max_surprise, "max_surprise")
    if bool(first or accept) != bool(reason.strip()):
        raise FactoryError(
            f"give `{'accept' if accept else 'restate_from'}` and `reason` together."
        )
    restatement = Restatement(first, reason.strip()) if first else None
    accepted = (accept,) if isinstance(accept, str) else tuple(accept)
    limits = Limits(max_missing, max_move, max_surprise, accepted, reason.strip())
    inputs = inputs_of(data, parent, None, tables, None, options)
    order = Order(Job(reading=inputs.options), day_of(end), restatement, limits)
    library = Library()
    definitions = library.load_all(spec_paths(specs, library))
    read = completed_tables(inputs)
    results, notices = publishing.publish(definitions, read, folder, order)
    refuse([p for r in results if r.error for p in r.error.within(f"{r.index_id} stops").problems])
    return list(dict.fromkeys([*notices, *(notice for each in results for notice in each.notices)]))


def read_record(folder: StrPath) -> PublishedRecord:
    """What `publish` has published there."""
    return PublishedRecord(path_of(folder, "folder"))


def explain(
    spec: SpecLike,
    security: str,
    review: "str | pd.Period",
    *,
    data: Data | None = None,
    parent: Table | None = None,
    universe: Table | None = None,
    tables: Tables | None = None,
    current: Table | None = None,
    start: Day | None = None,
    options: ReadOptions = DEFAULTS,
) -> str:
    """How one security came by its weight, or why it has none."""
    inputs = inputs_of(data, parent, universe, tables, current, options)
    need(security, str, "security", "its id, as text")
    definition, market = _definition(spec), market_of(data, inputs)
    return explaining.explain(definition, security, review_of(review), market, day_of(start))[0]


def validate(
    *specs: StrPath,
    data: Data | None = None,
    tables: Tables | None = None,
    options: ReadOptions = DEFAULTS,
) -> list[Notice]:
    """Raises FactoryError with every problem; returns the notices."""
    for spec in specs:
        need(spec, str | PathLike, "specs", "paths or ids")
    found = validation.validate(
        [Path(spec) for spec in specs], inputs_of(data, None, None, tables, None, options)
    )
    refuse(found.errors)
    return [*found.notices, *(warning(str(problem)) for problem in found.warnings)]


def calendar(spec: SpecLike, year: int) -> pd.DataFrame:
    """A year's reviews: review, announced, effective. `attrs["notices"]` has any warnings."""
    need(year, Integral, "year", "a whole number")
    if not 1900 < year < 2200:
        raise FactoryError(f"`year` cannot be {year}. Give one from 1901 to 2199.")
    definition = _definition(spec)
    rows = [
        (r.label, pd.Timestamp(r.announced), pd.Timestamp(r.effective))
        for r in reviews_in(definition, year)
    ]
    frame = pd.DataFrame(rows, columns=["review", "announced", "effective"])
    frame.attrs["notices"] = calendar_notices(definition, year)
    return frame


def describe(spec: SpecLike) -> str:
    """The methodology, as Markdown."""
    return methodology(_definition(spec))


def _definition(spec: SpecLike) -> Definition:
    library = Library()
    return library.load(*spec_paths([spec], library))


def _run(spec: SpecLike, data: Data | None, inputs: Inputs, member: str | None, job: Job) -> Run:
    need(member, str | None, "member", "an index's id")
    definition, market = _definition(spec), market_of(data, inputs)
    return Run(member_named(definition, market, member), market, job)


def _period(
    start: Day | None, end: Day | None, currency: str | None, level: float | None
) -> Period:
    need(currency, str | None, "currency", "a code, as 'EUR'")
    level = number_of(level, "base_level")
    return Period(day_of(start), day_of(end), currency, level)


def _backtest(inputs: Inputs, period: Period, cash: str | None, cost: float | None) -> Job:
    need(cash, str | None, "cash", "the name of a rate")
    cost = number_of(cost, "cost", 1)
    return Job(None, period, inputs.options, assumptions=Assumptions(cash, cost))
