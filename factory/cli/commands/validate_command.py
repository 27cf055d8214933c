import click

from factory.basics.words import counted
from factory.cli.console import refuse_warnings, say, show_notices
from factory.cli.options import strict_option, with_inputs
from factory.errors import Problem
from factory.market.inputs import Inputs


@click.command("validate")
@click.argument("specs", metavar="[SPEC|DIR ...]", nargs=-1)
@with_inputs
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "github"]),
    default="text",
    help="'github' prints workflow annotations.",
)
@strict_option
def command(specs: tuple[str, ...], inputs: Inputs, form: str, strict: bool) -> None:
    """Check specs and data, and report every problem at once.

    With no SPEC it checks ./index_specs, else the specs in this folder, else the shipped ones.
    """
    from factory.runs.validation import validate

    found = validate(specs, inputs)
    show_notices(found.notices)
    for level, problems in (("warning", found.warnings), ("error", found.errors)):
        for problem in problems:
            if form == "github":
                say(_annotation(level, problem))
            else:
                say(f"warning: {problem}" if level == "warning" else str(problem), err=True)
    if found.errors or (strict and found.warnings):
        say(f"{counted(len(found.errors or found.warnings), 'problem')} found.", err=True)
        raise click.exceptions.Exit(1)
    refuse_warnings(found.notices, strict)
    say(f"{counted(found.specs, 'spec')}{' and the data' if inputs else ''} checked: no problems.")


def _annotation(level: str, problem: Problem) -> str:
    def escaped(text: str, more: str = "") -> str:
        return "".join(f"%{ord(c):02X}" if c in f"%\r\n{more}" else c for c in text)

    place = problem.place
    where = {"file": place.file, "line": place.line or place.row, "col": place.column}
    properties = ",".join(
        f"{key}={escaped(str(value), ':,')}" for key, value in where.items() if value
    )
    message = f"{place.key}: {problem.message}" if place.key else problem.message
    return f"::{level} {properties}::{escaped(message)}"
