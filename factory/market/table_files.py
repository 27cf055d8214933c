"""Which files give which table: those of --data, and those that --table names."""

from pathlib import Path
from typing import NamedTuple

from factory.errors import (
    FactoryError,
    Notice,
    Place,
    note,
    some,
    suggest,
    suggest_or_list,
    warning,
)
from factory.files.formats.folders import Parts
from factory.files.source import Source
from factory.market.inputs import Inputs
from factory.tables import TABLES
from factory.vendors.sec.downloads import SecDownloads

_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".parquet", ".xlsx")
_AS_DOWNLOADED = {"company_tickers.json": "tickers", "companyfacts.zip": "fundamentals"}


class TableFiles(NamedTuple):
    """The files of each table, which can be read once."""

    by_table: dict[str, list[Parts | SecDownloads]]
    notices: list[Notice]


def open_tables(inputs: Inputs) -> TableFiles:
    """Large files begin to open at once, beside whatever the caller does next."""
    notices: list[Notice] = []
    by_table = {
        name: [SecDownloads.of(each, name) or Parts(each, name, inputs.options) for each in sources]
        for name, sources in _sources(inputs, notices).items()
    }
    return TableFiles(by_table, notices)


def _sources(inputs: Inputs, notices: list[Notice]) -> dict[str, list[Source]]:
    named: dict[str, list[Source]] = {}
    for name, source in inputs.tables:
        if name not in TABLES:
            raise FactoryError(f"unknown table '{name}'.{suggest_or_list(name, TABLES)}")
        named.setdefault(name, []).append(source)
    in_folder = _folder(inputs.data, notices) if inputs.data else {}
    chosen: dict[str, list[Source]] = {name: [path] for name, path in in_folder.items()}
    # Each file of attributes has columns of its own, so one does not take another's place.
    attributes = [*named.get("attributes", []), *_attribute_files(inputs.data)]
    for name in (name for name in named if name in in_folder and name != "attributes"):
        notices.append(note(f"--table {name} is used in place of {in_folder[name].name}."))
    chosen |= named | ({"attributes": attributes} if attributes else {})
    return {name: chosen[name] for name in TABLES if name in chosen}


def _attribute_files(folder: Path | None) -> list[Path]:
    paths = sorted(folder.iterdir()) if folder else []
    return [path for path in paths if _is_of_attributes(path)]


def _is_of_attributes(path: Path) -> bool:
    """attributes.csv, attributes_scores.csv, or a folder of that name."""
    name, dot, suffix = path.name.lower().partition(".")
    if path.is_dir():
        return path.name.lower() == "attributes"
    return name.partition("_")[0] == "attributes" and dot + suffix in _SUFFIXES


def _folder(folder: Path, notices: list[Notice]) -> dict[str, Path]:
    if not folder.is_dir():
        raise FactoryError("is not a folder. Check the path.", Place(str(folder)))
    found: dict[str, Path] = {}
    folders: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        name, dot, suffix = path.name.lower().partition(".")
        if path.name.lower() in _AS_DOWNLOADED:
            folders.setdefault(_AS_DOWNLOADED[path.name.lower()], path)
        elif name in TABLES and dot + suffix in _SUFFIXES:
            if found.setdefault(name, path) != path:
                message = f"is a second {name} table, beside {found[name].name}. Keep one."
                raise FactoryError(message, Place(str(path)))
        elif name in TABLES and not dot and path.is_dir():
            folders[name] = path
        elif _is_of_attributes(path):
            continue
        elif path.is_file() and not name.startswith("~") and (hint := suggest(name, TABLES, 0.8)):
            message = f"{path.name} was not read.{hint} Tables end in {some(_SUFFIXES)}."
            notices.append(warning(message))
    for name in (name for name in folders if name in found and name != "attributes"):
        notices.append(note(f"{found[name].name} is used in place of the folder {name}."))
    if not (found or folders):
        message = f"holds no table. Name the files {some(TABLES, 12)}, ending in {some(_SUFFIXES)}."
        raise FactoryError(
            message + " For a folder of price files, give --table prices=FOLDER.",
            Place(str(folder)),
        )
    return folders | found
