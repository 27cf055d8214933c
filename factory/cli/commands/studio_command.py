from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from factory.cli.console import progress_bar, say, show_notices
from factory.cli.options import with_inputs
from factory.market.inputs import Inputs


@click.command("studio")
@click.argument("spec", required=False)
@with_inputs
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: any free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(spec: str | None, inputs: Inputs, port: int, no_browser: bool) -> None:
    """Change a rule in the browser, and see the index change."""
    import webbrowser

    from factory.basics.processes import meanwhile
    from factory.market.assembly import load_market
    from factory.runs.job import Job
    from factory.sample import demo
    from factory.sample.starter import write_new_files
    from factory.studio.server import studio_server
    from factory.studio.spec_folder import SpecFolder
    from factory.studio.workbench import Workbench

    folder = SpecFolder(spec)
    banner = "" if inputs else demo.BANNER
    with TemporaryDirectory() as invented, progress_bar("Reading"):
        if not inputs:
            write_new_files(Path(invented), demo.demo_tables())
            inputs = replace(inputs, data=Path(invented))
        market = load_market(inputs)
    bench = Workbench(market, Job(reading=inputs.options, banner=banner))
    server, address = studio_server(bench, folder, banner, port)
    say(address)
    show_notices(notice for notice in market.notices if notice.level == "warning")
    say(f"{banner} Specs are saved in {folder.folder}. Stop with Ctrl+C.".strip(), err=True)
    if not no_browser:
        meanwhile(partial(webbrowser.open, address))
    with suppress(KeyboardInterrupt):
        server.serve_forever()
