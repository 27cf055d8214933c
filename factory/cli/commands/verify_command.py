from pathlib import Path

import click

from factory.cli.console import say
from factory.cli.options import PATH, templates_option, with_inputs
from factory.market.inputs import Inputs


@click.command("verify")
@click.argument("out", metavar="OUT_DIR", type=PATH)
@with_inputs
@templates_option
def command(out: Path, inputs: Inputs, templates: Path | None) -> None:
    """Check results against their manifests and, given the inputs, compute them again.

    The specs and the options of the run are taken from the manifest. A record is checked too.
    """
    from factory.runs.job import read_templates
    from factory.runs.verification import verify
    from factory.storage.record_file import RECORD

    if (out / RECORD).exists():
        from factory.live.checking import verify_record

        verdicts = verify_record(out, inputs)
    else:
        verdicts = verify(out, inputs, read_templates(templates))
    failed = False
    for verdict in verdicts:
        say(
            f"{'FAIL' if verdict.differences else 'ok  '} {verdict.folder}"
            + ("" if verdict.differences else f": {verdict.checked}")
        )
        for difference in verdict.differences:
            say(f"       {difference}")
        failed |= bool(verdict.differences)
    if failed:
        raise click.exceptions.Exit(1)
