from datetime import date
from pathlib import Path
from typing import Any

import click

from factory.cli.options import day_option, fraction, from_option, parsed, with_inputs, with_outputs
from factory.market.inputs import Inputs


@click.command("calculate")
@click.argument("specs", metavar="SPEC...", nargs=-1, required=True)
@with_inputs
@from_option
@day_option("--to", "last", "The last day. Default: the last day with prices.")
@click.option("--currency", help="A currency's code, or 'local'. Default: the spec's, or USD.")
@click.option(
    "--base-level",
    type=click.FloatRange(1e-6, 1e12),
    metavar="LEVEL",
    help="The level on the first day. Default: the spec's at its base date, or else 100.",
)
@click.option(
    "--levels-only", is_flag=True, help="Write only levels, statistics and the comparison."
)
@click.option(
    "--vary",
    "varied",
    multiple=True,
    metavar="KEY=A,B",
    help="Run each combination of values, as with --levels-only, and compare them.",
)
@click.option("--cash", metavar="NAME", help="The rate, in the rates table, for the Sharpe ratio.")
@click.option(
    "--cost",
    metavar="SHARE",
    callback=parsed(fraction, "write a share of each trade, as 0.1%."),
    help="What a trade costs, for the statistics.",
)
@with_outputs
def command(
    specs: tuple[str, ...],
    inputs: Inputs,
    first: date | None,
    last: date | None,
    currency: str | None,
    base_level: float | None,
    levels_only: bool,
    cash: str | None,
    cost: float | None,
    tables_only: bool,
    templates: Path | None,
    banner: str,
    **running: Any,
) -> None:
    """Run indexes through time: levels, reviews, events and a factsheet."""
    if not inputs:
        raise click.UsageError("give the inputs: --data DIR, --table prices=FILE or --parent DIR.")
    from factory.market.table_files import open_tables

    # Large prices are read while the engine is imported. A parent's folder is read by forks of
    # this process, and those must not meet a busy thread.
    files = None if inputs.parent else open_tables(inputs)
    from factory.analytics.measures import Assumptions
    from factory.cli.running import run_and_publish
    from factory.engine.period import Period
    from factory.runs.job import Job, read_templates

    period = Period(first, last, currency, base_level)
    job = Job(
        None,
        period,
        inputs.options,
        tables_only,
        banner,
        read_templates(templates),
        levels_only=levels_only or bool(running["varied"]),
        assumptions=Assumptions(cash, cost),
    )
    run_and_publish(specs, inputs, job, files=files, **running)
