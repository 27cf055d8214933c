from datetime import date
from pathlib import Path

import click

from factory.cli.console import say
from factory.cli.options import PATH


@click.command("describe")
@click.argument("spec")
@click.option("--out", type=PATH, metavar="FILE.html", help="Write a rulebook for clients instead.")
def command(spec: str, out: Path | None) -> None:
    """Print an index's methodology as Markdown, made from its resolved spec."""
    from factory.reports.methodology import methodology
    from factory.spec.library import Library

    definition = Library().load(spec)
    if out is None:
        say(methodology(definition))
        return
    if out.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError("the rulebook is a web page. Give --out rulebook.html.")
    from factory.reports.rulebook import MARK, rulebook
    from factory.storage.folders import publish_loose

    out.parent.mkdir(parents=True, exist_ok=True)
    publish_loose(
        out.parent, {out.name: rulebook(definition, date.today()).encode()}, {out.name: MARK}
    )
    say(str(out))
