"""The SEC's files of one source: a file, a folder or a zip. Each is opened only when it is read."""

import hashlib
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from factory.basics import limits
from factory.basics.processes import mapped
from factory.basics.text_files import read_bytes
from factory.errors import FactoryError
from factory.files.formats.archives import gunzip
from factory.files.source import Fingerprint, Source
from factory.vendors.sec.company import Company

_NAMED_BY_CIK = re.compile(r"CIK(\d{10})\.json(\.gz)?", re.IGNORECASE)
_HEAD = 20_000  # bytes, in which a file shows what it is
_MARKS = {
    "fundamentals": re.compile(rb'\A\W*\{.*?"(cik|entityName)"\s*:', re.DOTALL),
    "segments": re.compile(rb"\A\W*(<.*?(xbrl\.org|<SEC-|<XBRL>)|SEC-|BEGIN PRIV)", re.DOTALL),
}
_ASIDE = (".", "_", "~$", "readme", "license", "sec_tags.yaml")


class Download(NamedTuple):
    """A file, or a member of a zip."""

    path: Path
    member: str = ""

    @property
    def name(self) -> str:
        return Path(self.member or self.path).name

    def content(self, most: int = -1) -> bytes:
        if not self.member:
            return read_bytes(self.path) if most < 0 else _head(self.path, most)
        try:
            archive = _opened_zip(self.path, self.path.stat().st_mtime_ns, os.getpid())
            if archive.getinfo(self.member).file_size > limits.UNPACKED_BYTES:
                raise FactoryError(f"unpacks to over {limits.UNPACKED_BYTES:,} bytes.")
            with archive.open(self.member) as stream:
                return stream.read(most)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            raise FactoryError("is damaged or encrypted.") from None


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


@lru_cache(maxsize=1)
def _opened_zip(path: Path, changed: int, process: int) -> zipfile.ZipFile:
    """To list 20,000 members takes longer than to read one. Each process needs its own handle."""
    return zipfile.ZipFile(path)


class Reading(NamedTuple):
    name: str
    sha256: str
    company: Company | str  # or why the file could not be read


@dataclass(frozen=True)
class SecDownloads:
    source: Path
    role: str
    files: list[Download]

    @classmethod
    def of(cls, source: Source, role: str) -> "SecDownloads | None":
        """None if the source holds no such file, and so is a table."""
        if role not in _MARKS or not isinstance(source, Path) or not source.exists():
            return None
        files = list(_listed(source))
        is_of_sec = any(_is_marked(each, role) for each in files)
        return cls(source, role, files) if is_of_sec else None

    def read(
        self, reader: Callable[[bytes], Company], wanted: Container[int] | None
    ) -> Iterator[Reading]:
        """A file that is named after a CIK is opened only if that is wanted."""
        named = ((each, _NAMED_BY_CIK.fullmatch(each.name)) for each in self.files)
        files = (each for each, cik in named if wanted is None or not cik or int(cik[1]) in wanted)
        return mapped(partial(_read, reader=reader), files)

    def fingerprint(self, digests: list[tuple[str, str]]) -> Fingerprint:
        listing = "\n".join(f"{sha256} {name}" for name, sha256 in digests)
        digest = hashlib.sha256(listing.encode(errors="replace")).hexdigest()
        return Fingerprint(self.role, self.source.resolve().name, digest)


def _listed(source: Path) -> Iterator[Download]:
    if source.is_dir():
        names = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
        yield from (Download(source / name) for name in names if not _is_aside(name))
    elif source.suffix.lower() == ".zip":
        with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(source) as archive:
            members = sorted(each.filename for each in archive.infolist() if not each.is_dir())
            yield from (Download(source, name) for name in members if not _is_aside(Path(name)))
    else:
        yield Download(source)


def _is_aside(name: Path) -> bool:
    return any(part.lower().startswith(_ASIDE) for part in name.parts)


def _is_marked(file: Download, role: str) -> bool:
    if role == "fundamentals" and _NAMED_BY_CIK.fullmatch(file.name):
        return True
    try:
        head = file.content(_HEAD)
        if head.startswith(b"\x1f\x8b"):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD)
    except (FactoryError, OSError, zlib.error):
        return False
    return bool(_MARKS[role].search(head.replace(b"\0", b"")))


def unpacked(content: bytes, name: str) -> bytes:
    """As UTF-8, unless it is XML, which says how it is encoded."""
    content = gunzip(content, name) if content.startswith(b"\x1f\x8b") else content
    if content.startswith((b"\xff\xfe{", b"\xfe\xff\0{")):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(b"\xef\xbb\xbf")


def _read(file: Download, reader: Callable[[bytes], Company]) -> Reading:
    content = b""
    try:
        content = file.content()
        company: Company | str = reader(unpacked(content, file.name))
    except FactoryError as error:
        company = error.problems[0].message
    return Reading(file.name, hashlib.sha256(content).hexdigest(), company)
