"""The command line.

A command imports what it needs when it runs, so that `--help` and `validate` start at once.
"""

import io
import sys
from importlib import import_module
from typing import Any

import click

from factory.cli.console import show_error
from factory.errors import FactoryError
from factory.version import __version__

_COMMANDS = (
    "demo", "studio", "init", "list", "import", "validate", "calendar", "proforma",
    "calculate", "publish", "reconcile", "explain", "diff", "test", "describe", "verify",
)  # fmt: skip


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # A name must not crash an ASCII console, and a file gets UTF-8 on any system.
                encoding = stream.encoding if stream.isatty() else "utf-8"
                stream.reconfigure(encoding=encoding, errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except FactoryError as error:
            show_error(error)
        except MemoryError:
            show_error(FactoryError("out of memory. Use less data, or fewer --jobs."))
        except BrokenPipeError:
            raise
        except OSError as error:
            show_error(
                FactoryError(
                    f"{error.filename or 'the system refused'}: {error.strerror or error}."
                )
            )
        raise click.exceptions.Exit(1)


@click.group(
    "index-factory",
    cls=_Commands,
    commands={
        name: import_module(f"factory.cli.commands.{name}_command").command for name in _COMMANDS
    },
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="index-factory")
def main() -> None:
    """Turn a YAML spec into an equity index. SPEC is a file, a folder of specs, or an id."""
