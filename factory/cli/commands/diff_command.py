from datetime import date
from pathlib import Path

import click

from factory.basics.words import percent
from factory.cli.console import refuse_warnings, say, show_error, show_notices
from factory.cli.options import (
    PATH,
    fraction,
    from_option,
    parsed,
    review_option,
    strict_option,
    with_inputs,
)
from factory.market.inputs import Inputs


@click.command("diff")
@click.argument("paths", metavar="[OLD NEW]", nargs=-1)
@click.option(
    "--base", metavar="GIT_REF", help="Compare ./index_specs, or the paths given, with this ref."
)
@review_option(required=False)
@with_inputs
@from_option
@click.option("--format", "form", type=click.Choice(["text", "markdown", "json"]), default="text")
@click.option(
    "--max-turnover",
    metavar="SHARE",
    callback=parsed(fraction, "write a share, as 5% or 0.05."),
    help="Fail if a change moves more of an index than this.",
)
@click.option("--forward-only", is_flag=True, help="Fail if a change restates history.")
@click.option(
    "--record", type=PATH, metavar="DIR", help="History is what this record has published."
)
@strict_option
def command(
    paths: tuple[str, ...],
    base: str | None,
    review: str | None,
    inputs: Inputs,
    first: date | None,
    form: str,
    max_turnover: float | None,
    forward_only: bool,
    record: Path | None,
    strict: bool,
) -> None:
    """Say what a change to specs does, and with inputs by how much.

    OLD and NEW are two specs or two folders.
    """
    if base is None and len(paths) != 2:
        raise click.UsageError("give OLD and NEW, or --base GIT_REF.")
    if max_turnover is not None and not inputs:
        raise click.UsageError(
            "--max-turnover needs inputs to measure it on: --parent FILE or --data DIR."
        )
    from factory.changes.diff import (
        Entry,
        changes_between,
        changes_since,
        measured,
        with_restatements,
    )
    from factory.market.assembly import load_market
    from factory.reports.diff_report import diff_report
    from factory.storage.record_file import last_days

    changes = changes_between(*paths) if base is None else changes_since(base, paths)
    entries = [Entry(change) for change in changes]
    notices = []
    market = None
    if inputs and changes:
        market = load_market(inputs)
        entries = list(measured(changes, market, review, first))
        notices = [
            *market.notices,
            *(n for entry in entries if entry.impact for n in entry.impact.warnings),
        ]
        show_notices(market.notices)
    breaches = [
        f"{entry.change.id}: turnover of {entry.impact.turnover:.2%} is above the limit of "
        f"{percent(max_turnover)}."
        for entry in entries
        if max_turnover is not None
        and entry.impact
        and (entry.impact.turnover or 0) > max_turnover + 1e-12
    ]
    entries = with_restatements(entries, market, review, last_days(record) if record else {})
    breaches += [
        f"{entry.change.id}: the change restates history. Make it an amendment."
        for entry in entries
        if forward_only and entry.restates
    ]
    say(diff_report(entries, form, was_run=bool(inputs), breaches=breaches))
    errors = [
        entry.error
        for entry in entries
        if entry.error and (entry.is_new_fault or max_turnover is not None)
    ]
    for error in errors:
        show_error(error)
    for breach in breaches:
        say(breach, err=True)
    if errors or breaches:
        raise click.exceptions.Exit(1)
    refuse_warnings(notices, strict)
