"""Options that several commands share."""

import codecs
from collections.abc import Callable
from dataclasses import fields
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any

import click

from factory.errors import FactoryError
from factory.files.source import BASES, ReadOptions
from factory.market.inputs import Inputs

Command = Callable[..., Any]
PATH = click.Path(path_type=Path)


def parsed(
    parse: Callable[[str], Any], advice: str
) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """A callback that turns a bad value into wrong usage."""

    def callback(ctx: click.Context, param: click.Parameter, value: Any) -> Any:
        try:
            if isinstance(value, tuple):
                return tuple(map(parse, value))
            return None if value is None else parse(value)
        except (ValueError, LookupError, FactoryError):
            raise click.BadParameter(advice) from None

    return callback


def fraction(text: str, most: float = 1) -> float:
    value = float(text.strip()[:-1]) / 100 if text.strip().endswith("%") else float(text)
    if not 0 <= value <= most:
        raise ValueError(text)
    return value


def _table(text: str) -> tuple[str, Path]:
    name, file = text.split("=", 1)
    return name.strip().lower(), Path(file).expanduser()


def _encoding(name: str) -> str:
    "".encode(name)  # refuses codecs that are no text encoding
    return codecs.lookup(name).name


def _review(text: str) -> str:
    from factory.engine.calendar.schedule import review_label

    return review_label(text)


def day_option(flag: str, name: str, text: str) -> Callable[[Command], Command]:
    callback = parsed(date.fromisoformat, "write a date as 2024-11-25.")
    return click.option(flag, name, metavar="DATE", callback=callback, help=text)


def review_option(*, required: bool = True) -> Callable[[Command], Command]:
    callback = parsed(_review, "write the year and month, as 2026-05.")
    return click.option(
        "--review",
        metavar="YYYY-MM",
        required=required,
        callback=callback,
        help="The review's year and month.",
    )


from_option = day_option(
    "--from",
    "first",
    "The index's first day. Default: the spec's base, or the first day of the data.",
)
strict_option = click.option("--strict", is_flag=True, help="Turn warnings into failure.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key of the spec for this run.",
)
banner_option = click.option(
    "--banner", default="", metavar="TEXT", help="A line to show at the top of every page."
)
templates_option = click.option(
    "--templates", type=PATH, metavar="DIR", help="Templates that replace the shipped ones."
)

_INPUTS = (
    click.option("--data", type=PATH, metavar="DIR", help="A folder of tables."),
    click.option(
        "--parent",
        type=PATH,
        metavar="FILE|DIR",
        help="A snapshot or fund's holdings that stand in for the cap-weighted parent. A folder "
        "of dated holdings is its history.",
    ),
    click.option(
        "--universe",
        type=PATH,
        metavar="FILE",
        help="A snapshot of listed securities to build the parent from.",
    ),
    click.option(
        "--table",
        "tables",
        multiple=True,
        metavar="NAME=FILE",
        callback=parsed(_table, "write NAME=FILE, as gdp=imf.csv."),
        help="One table, from a file or a folder of files. Repeat it: later ones fill the gaps of "
        "earlier ones.",
    ),
    click.option(
        "--closes",
        type=click.Choice(BASES),
        help="What the closes are, where the layout of a price file does not show it.",
    ),
    click.option(
        "--skip-unpriced", is_flag=True, help="Leave members out for as long as they have no price."
    ),
    click.option(
        "--current",
        type=PATH,
        metavar="FILE",
        help="The index as it stands: constituents, holdings or a list of ids.",
    ),
    click.option("--country", help="The country of a snapshot's lines that name none."),
    click.option(
        "--written-off",
        metavar="SHARE",
        default="0.00002%",
        show_default=True,
        callback=parsed(fraction, "write a share of the fund, as 0.001%."),
        help="Leave out a fund's lines under this share of it.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where a file does not show it.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"]),
        help="How to read 03/04/2024, where a file does not show it.",
    ),
    click.option(
        "--encoding",
        callback=parsed(_encoding, "name one such as cp1250."),
        help="Of files that are not Unicode. Default: cp1252.",
    ),
)


def with_inputs(command: Command) -> Command:
    """Adds the input options, and hands them to the command as one `inputs`."""

    @wraps(command)
    def gathered(**options: Any) -> Any:
        reading = ReadOptions(**{each.name: options.pop(each.name) for each in fields(ReadOptions)})
        given = {
            name: options.pop(name) for name in ("data", "parent", "universe", "tables", "current")
        }
        if given["parent"] and given["universe"]:
            raise click.UsageError("give --parent or --universe, not both.")
        return command(inputs=Inputs(**given, options=reading), **options)

    return _applied(_INPUTS, gathered)


def with_outputs(command: Command) -> Command:
    options = (
        click.option("--out", type=PATH, metavar="DIR", required=True, help="Where to write."),
        click.option("--tables-only", is_flag=True, help="Write the tables and the manifest only."),
        set_option,
        templates_option,
        banner_option,
        strict_option,
        click.option(
            "--jobs",
            type=click.IntRange(1, 256),
            metavar="N",
            help="Spread the indexes over N processes. The default is one for every 25 indexes, "
            "up to the number of cores.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Spread them over a Dask cluster."),
    )
    return _applied(options, command)


def need_inputs(inputs: Inputs) -> None:
    if not inputs:
        raise click.UsageError("give the inputs: --parent FILE, --universe FILE or --data DIR.")


def _applied(options: tuple[Callable[[Command], Command], ...], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
