"""What `proforma` and `calculate` share: load once, run every index, publish each result."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click

from factory.cli.console import progress_bar, refuse_warnings, say, show_error, show_notices
from factory.engine.families import expand
from factory.errors import Emptied, FactoryError, Notice, note
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.market.table_files import TableFiles
from factory.reports.comparison import MARKS, comparison_files
from factory.runs.batches import run_all
from factory.runs.job import Job
from factory.spec.library import Library
from factory.spec.variants import parsed_settings, variants
from factory.storage.folders import publish_loose


def run_and_publish(
    specs: Sequence[str],
    inputs: Inputs,
    job: Job,
    out: Path,
    strict: bool,
    jobs: int | None,
    scheduler: str | None,
    settings: Sequence[str],
    varied: Sequence[str] = (),
    files: TableFiles | None = None,
) -> None:
    asked = variants(
        specs, Library(), parsed_settings(settings), parsed_settings(varied, are_lists=True)
    )
    definitions = [each.definition for each in asked]
    keys = {each.definition: each.keys for each in asked}
    if job.period.currency and any("currency" in each for each in keys.values()):
        raise click.UsageError("--currency would overrule the currencies that you vary. Drop it.")
    if inputs.current is not None and (len(definitions) > 1 or definitions[0].spec.for_each):
        raise click.UsageError("--current describes one index. Give one SPEC.")
    with progress_bar("Reading"):
        market = load_market(inputs, files=files)
    shown: set[Notice] = set()
    show_notices([notice for each in asked for notice in each.notices], shown)
    is_one = len(definitions) == 1 and not definitions[0].spec.for_each
    if not is_one:  # one index's notices are shown with the market's, so that warnings come first
        show_notices(market.notices, shown)
    definitions = expand(definitions, market)
    failed = []
    written = 0
    compared = []
    # Under --strict nothing may be saved before its warnings have been looked at.
    early = None if strict else out
    with (
        progress_bar("Computing") as progress,
        closing(run_all(definitions, market, job, progress, jobs, scheduler, early)) as results,
    ):
        for definition, result in results:
            about = f"{definition.spec.id}: " if len(definitions) > 1 else ""
            if isinstance(result, Emptied) and definition.family:
                show_notices(
                    [note("skipped, since it has no constituent on its first day.")], about=about
                )
                continue
            try:
                if isinstance(result, FactoryError):
                    raise result
                show_notices(result.notices, shown, about)
                refuse_warnings(result.notices, strict, about)
                result.saved(out)
                say(f"{result.summary}\n  {out / result.folder}")
                written += 1
                if result.performance and (varied or len(definitions) > 1):
                    own = keys[definition.family or definition]
                    compared.append(replace(result.performance, keys=own))
            except FactoryError as error:
                show_notices(market.notices, shown)
                show_error(error)
                say(f"{definition.spec.id}: nothing was written.", err=True)
                failed.append(definition.spec.name)
    if compared:
        page = "statistics.csv" if job.levels_only else "factsheet.html"
        said = {"banner": job.banner, "cash": job.assumptions.cash, "failed": failed}
        pages = comparison_files(compared, None if job.tables_only else page, job.templates, said)
        publish_loose(out, pages, MARKS)
        say(f"The indexes side by side:\n  {out / max(pages)}")
    if failed or not written:
        raise click.exceptions.Exit(1)
