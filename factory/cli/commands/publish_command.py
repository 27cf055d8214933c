from datetime import date
from pathlib import Path

import click

from factory.cli.console import progress_bar, say, show_error, show_notices
from factory.cli.options import (
    PATH,
    banner_option,
    day_option,
    fraction,
    need_inputs,
    parsed,
    strict_option,
    templates_option,
    with_inputs,
)
from factory.errors import Notice
from factory.market.inputs import Inputs


@click.command("publish")
@click.argument("specs", metavar="SPEC...", nargs=-1, required=True)
@with_inputs
@click.option("--record", type=PATH, metavar="DIR", required=True, help="The record and its site.")
@day_option("--to", "last", "The last day. Default: the last day with prices.")
@day_option("--restate-from", "restate_from", "Publish new versions from this day on.")
@click.option("--reason", metavar="TEXT", default="", help="Why you restate, or accept a move.")
@click.option(
    "--max-missing",
    metavar="SHARE",
    default="50%",
    show_default=True,
    callback=parsed(fraction, "write a share, as 10%."),
    help="Stop an index on a day when more of it than this has no close.",
)
@click.option(
    "--max-move",
    metavar="RISE",
    default="400%",
    show_default=True,
    callback=parsed(lambda text: fraction(text, most=1e9), "write a rise, as 50%."),
    help="Stop it when a constituent rises by more than this, or falls by as large a ratio.",
)
@click.option(
    "--max-surprise",
    metavar="SHARE",
    callback=parsed(fraction, "write a share, as 0.25%."),
    help="Stop it when a very unusual move, with no event, moves its level by more than this.",
)
@click.option(
    "--accept",
    "accepted",
    metavar="ID",
    multiple=True,
    help="Let this security's move, or `all`, pass on the first day that stops.",
)
@click.option("--dry-run", is_flag=True, help="Show what would be published, and write nothing.")
@click.option(
    "--keep-days",
    type=click.IntRange(1),
    metavar="N",
    help="Keep only the last N days' files in the folder. The record keeps them all.",
)
@templates_option
@banner_option
@strict_option
def command(
    specs: tuple[str, ...],
    inputs: Inputs,
    record: Path,
    last: date | None,
    restate_from: date | None,
    reason: str,
    max_missing: float,
    max_move: float,
    max_surprise: float | None,
    accepted: tuple[str, ...],
    dry_run: bool,
    keep_days: int | None,
    templates: Path | None,
    banner: str,
    strict: bool,
) -> None:
    """Carry indexes on from their last published day, into a record that stands."""
    need_inputs(inputs)
    if bool(restate_from or accepted) != bool(reason.strip()):
        raise click.UsageError(
            f"give {'--accept' if accepted else '--restate-from'} and --reason together."
        )
    from factory.live.gate import Limits
    from factory.live.planning import Restatement
    from factory.live.publishing import Order, publish
    from factory.market.assembly import completed_tables
    from factory.runs.job import Job, read_templates
    from factory.spec.library import Library

    job = Job(reading=inputs.options, banner=banner, templates=read_templates(templates))
    restatement = Restatement(restate_from, reason.strip()) if restate_from else None
    limits = Limits(max_missing, max_move, max_surprise, accepted, reason.strip())
    order = Order(job, last, restatement, limits, strict, dry_run, keep_days)
    definitions = Library().load_all(specs)
    with progress_bar("Publishing"):
        results, notices = publish(definitions, completed_tables(inputs), record, order)
    shown: set[Notice] = set()
    show_notices(notices, shown)
    for result in results:
        show_notices(result.notices, shown, f"{result.index_id}: ")
        say(f"{result.index_id}: {result.summary}")
        for line in result.preview:
            say(f"  {line}")
        if result.error:
            show_error(result.error.within(f"{result.index_id} stops"))
    if dry_run:
        say("This was a dry run, and nothing was written.")
    if any(result.error for result in results):
        raise click.exceptions.Exit(1)
    if not dry_run:
        say(f"  {record / 'index.html'}")
