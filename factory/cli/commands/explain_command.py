from datetime import date

import click

from factory.cli.console import refuse_warnings, say, show_notices
from factory.cli.options import (
    from_option,
    need_inputs,
    review_option,
    set_option,
    strict_option,
    with_inputs,
)
from factory.market.inputs import Inputs


@click.command("explain")
@click.argument("spec")
@click.argument("security")
@review_option()
@with_inputs
@from_option
@set_option
@strict_option
def command(
    spec: str,
    security: str,
    review: str,
    inputs: Inputs,
    first: date | None,
    settings: tuple[str, ...],
    strict: bool,
) -> None:
    """Show how one security came by its weight, or why it has none."""
    need_inputs(inputs)
    from factory.market.assembly import load_market
    from factory.runs.explaining import explain
    from factory.spec.library import Library
    from factory.spec.variants import parsed_settings, variants

    library = Library()
    library.load(spec)  # which refuses a folder of several
    [asked] = variants([spec], library, parsed_settings(settings), {})
    text, notices = explain(asked.definition, security, review, load_market(inputs), first)
    show_notices(notice for notice in (*asked.notices, *notices) if notice.level == "warning")
    refuse_warnings(notices, strict)
    say(text)
