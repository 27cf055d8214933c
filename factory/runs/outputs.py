"""Compute a batch of indexes, and make the files of each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from factory.analytics.measures import as_table
from factory.basics.words import counted
from factory.engine.history.calculation import Progress, calculate, silently
from factory.engine.history.results import Detail, LevelHistory
from factory.engine.period import Period
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import FactoryError, Notice
from factory.market.market import Market
from factory.reports.comparison import Performance
from factory.reports.csv_files import FUNNEL, NOTICES, csv_bytes, notices_csv
from factory.runs.job import PAGES, Job
from factory.spec.model import Definition
from factory.storage.folders import MANIFEST, publish
from factory.storage.manifest import manifest_bytes

if TYPE_CHECKING:
    from factory.reports.review.announcement import Announcement


@dataclass(frozen=True)
class Output:
    folder: Path  # below --out
    files: dict[str, bytes]
    summary: str
    notices: list[Notice]
    performance: Performance | None = None  # of a history

    def saved(self, out: Path) -> "Output":
        """Without its files, which are now below `out`. To save that again does nothing."""
        if self.files:
            publish(out, self.folder, self.files)
        return replace(self, files={})


def run_batch(
    definitions: Sequence[Definition], market: Market, job: Job, progress: Progress = silently
) -> Iterator[Output | FactoryError]:
    """One result for each definition. The same bytes come out however the indexes are batched."""
    histories = None
    if not job.review:
        histories = calculate(definitions, market, job.period, progress, detail=job.detail)
    for number, definition in enumerate(definitions):
        try:
            if histories is None:
                from factory.reports.review.announcement import Announcement

                result = pro_forma(definition, market, str(job.review), job.period.first)
                yield announcement_output(Announcement.of(result), job)
                progress(number + 1, len(definitions))
            else:
                history = histories.pop(0)  # its files take its place in memory
                if isinstance(history, FactoryError):
                    raise history
                yield history_output(history, market, job)
        except FactoryError as error:
            yield error


def announcement_output(announcement: "Announcement", job: Job) -> Output:
    result = announcement.result
    files = {f"{name}.csv": csv_bytes(table) for name, table in announcement.tables().items()}
    trading = announcement.trading(job.notional)
    files |= {f"{name}.csv": csv_bytes(table) for name, table in trading.items()}
    files[FUNNEL] = csv_bytes(announcement.funnel())
    if not job.tables_only:
        from factory.reports.rendering import render
        from factory.reports.review.workbook import workbook_bytes

        context = announcement.context(job.banner) | {"has_annex": job.has_annex}
        files |= {name: render(name, context, job.templates).encode() for name in PAGES[:2]}
        files["announcement.xlsx"] = workbook_bytes(context, trading)
    said = [counted(len(announcement.constituents["weight"]), "constituent")]
    said += (
        [counted(announcement.count(kind), kind) for kind in ("addition", "deletion")]
        if result.current
        else ["first construction"]
    )
    said += [] if announcement.turnover is None else [f"turnover {announcement.turnover:.2%}"]
    folder = Path(result.definition.spec.id, result.dates.label)
    return _output(
        folder,
        files,
        said,
        announcement.notices,
        result.definition,
        result.market,
        job,
        [result.dates.announced, result.dates.effective],
    )


def history_output(history: LevelHistory, market: Market, job: Job) -> Output:
    performance = Performance.of(history, market, job.assumptions)
    tables = {"levels": history.own.table()} if job.levels_only else history.tables()
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files["statistics.csv"] = csv_bytes(as_table(performance.measures))
    if job.detail is Detail.SOURCES:
        from factory.reports.factsheet import factsheet_context
        from factory.reports.rendering import render

        files[PAGES[2]] = render(
            PAGES[2], factsheet_context(history, market, job.assumptions, job.banner), job.templates
        ).encode()
    first, last = (date.fromordinal(int(history.own.days[n])) for n in (0, -1))
    levels = {name: each[-1] for name, each in history.own.levels.items()}
    said = [
        f"{first} to {last}",
        *(f"{name} {level:,.2f}" for name, level in levels.items() if not math.isnan(level)),
    ]
    folder = Path(history.definition.spec.id)
    reviewed = history.turnover["effective_date"].tolist()
    output = _output(
        folder, files, said, history.notices, history.definition, market, job, reviewed
    )
    return replace(output, performance=performance)


def _output(
    folder: Path,
    files: dict[str, bytes],
    said: list[str],
    notices: list[Notice],
    definition: Definition,
    market: Market,
    job: Job,
    review_dates: list[date],
) -> Output:
    files = files | {NOTICES: notices_csv(notices)}
    job = replace(job, period=Period(**asdict(job.period.of(definition.spec, market))))
    manifest = manifest_bytes(
        definition,
        job.options(),
        [*market.fingerprints, *job.fingerprints()],
        files,
        notices,
        review_dates,
    )
    return Output(
        folder, {**files, MANIFEST: manifest}, f"{definition.spec.id}: {', '.join(said)}", notices
    )
