from pathlib import Path
from typing import Literal

import click

from factory.cli.console import say, show_notices
from factory.cli.options import PATH, fraction, parsed
from factory.files.source import ReadOptions

_SHOWN = 10


@click.command("reconcile")
@click.argument("ours", type=PATH)
@click.argument("theirs", type=PATH)
@click.option(
    "--tolerance",
    metavar="SHARE",
    default="0.01%",
    show_default=True,
    callback=parsed(fraction, "write a share, as 0.01%."),
    help="Fail if a return or a weight differs by more than this.",
)
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy"]), help="How THEIRS writes 03/04/2026."
)
@click.option("--out", type=PATH, metavar="DIR", required=True, help="The folder to write to.")
def command(
    ours: Path, theirs: Path, tolerance: float, date_order: Literal["dmy", "mdy"] | None, out: Path
) -> None:
    """Set an index beside someone else's levels or holdings.

    OURS is one index's folder in a result or a record. THEIRS has levels or holdings.
    """
    from factory.reconciling.report import PAGE, reconcile

    found, notices = reconcile(ours, theirs, ReadOptions(date_order=date_order), tolerance, out)
    show_notices(notices)
    say("\n".join(found.findings))
    for row in found.breaches[:_SHOWN]:
        why = f": {row['why']}" if row["why"] else ""
        say(f"  {row['name']}: ours {row['ours']:.3%}, theirs {row['theirs']:.3%}{why}")
    say(f"  {out / PAGE}")
    if found.breaches:
        raise click.exceptions.Exit(1)
