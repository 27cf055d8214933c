"""A source that may be a folder or an archive of files, opened one file at a time."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from factory.basics.text_files import read_bytes
from factory.errors import FactoryError, Place, some
from factory.files.formats.archives import TAR_SUFFIXES, untar, unzip
from factory.files.formats.opening import Hashing, Opened, open_content, opening
from factory.files.formats.sheets import ExtendedSheet
from factory.files.source import Fingerprint, ReadOptions, Source

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".pq", ".xlsx", ".xls", ".ods")
_NOT_TABLES = (".", "_", "~$", "readme", "license")
_PARTS_OF_A_DATE = ("year", "quarter", "month", "day")


class Parts:
    """The files of one source. They can be read once, and `fingerprint` then covers them all."""

    def __init__(self, source: Source, role: str, options: ReadOptions) -> None:
        self.source = source
        self._role = role
        self._options = options
        self._folder = source if isinstance(source, Path) and is_folder(source, role) else None
        self._read: list[tuple[str, Hashing]] = []
        self._open_file = None if self._folder else opening(source, role, options)

    @property
    def is_folder(self) -> bool:
        return self._folder is not None

    def __iter__(self) -> Iterator[Opened]:
        if not self._folder:
            assert self._open_file
            opened, hashing = self._open_file()
            self._open_file = None  # it would keep the file's bytes in memory
            self._read = [("", hashing)]
            yield opened
            return
        for name, content in _files(self._folder):
            file = str(self._folder / name)
            opened, hashing = open_content(content, file, self._role, self._options)
            self._read.append((name.as_posix(), hashing))
            yield _with_partitions(opened, name)
        if not self._read:
            message = f"holds no table. Its files must end in {some(_SUFFIXES, 12)}."
            raise FactoryError(message, Place(str(self.source)))

    def fingerprint(self) -> Fingerprint:
        if not self._folder:
            return self._read[0][1]()
        listing = "\n".join(f"{hashing().sha256} {name}" for name, hashing in self._read)
        digest = hashlib.sha256(listing.encode(errors="replace")).hexdigest()
        return Fingerprint(self._role, self._folder.resolve().name, digest)


def is_folder(path: Path, role: str) -> bool:
    """A zip is one table, as statistical offices serve it, unless it is a parent's many days."""
    if path.name.lower().endswith(".zip") and role == "parent":
        return len(unzip(read_bytes(path), str(path))) > 2
    return path.is_dir() or path.name.lower().endswith(TAR_SUFFIXES)


def _files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    if folder.is_dir():
        names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        yield from ((name, read_bytes(folder / name)) for name in filter(_is_table, names))
        return
    unpack = unzip if folder.name.lower().endswith(".zip") else untar
    members = unpack(read_bytes(folder), str(folder))
    contents = {Path(name.removeprefix(f"{folder}/")): each for name, each in members.items()}
    yield from ((name, contents[name]) for name in sorted(filter(_is_table, contents)))


def _is_table(name: Path) -> bool:
    is_aside = any(part.lower().startswith(_NOT_TABLES) for part in name.parts)
    return not is_aside and name.suffix.lower() in _SUFFIXES


def _with_partitions(opened: Opened, name: Path) -> Opened:
    """A partitioned dataset keeps a column in its folders' names: security_id=A/part-0.parquet."""
    for folder in name.parts[:-1]:
        header, is_partition, value = folder.partition("=")
        if is_partition and header.lower() not in _PARTS_OF_A_DATE:
            text = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            opened = with_column(opened, header, text)
    return opened


def with_column(opened: Opened, header: str, text: str) -> Opened:
    return replace(opened, sheets=[ExtendedSheet(sheet, header, text) for sheet in opened.sheets])


def stem(file: str) -> str:
    """A file's name without its suffixes of format: BRK.B of BRK.B.csv.gz."""
    path = Path(file)
    while path.suffix.lower() in _SUFFIXES:
        path = path.with_suffix("")
    return path.name
