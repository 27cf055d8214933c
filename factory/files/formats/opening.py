"""Open whatever a user gives (text, gzip, zip, workbook, Parquet, DataFrame) as sheets of cells."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from factory.basics.processes import meanwhile
from factory.basics.text_files import decode, read_bytes
from factory.errors import FactoryError, Notice, Place
from factory.files.formats.archives import gunzip, is_workbook, unzip
from factory.files.formats.frames import frame_sheet, parquet_sheet
from factory.files.formats.sheets import LARGE, DelimitedSheet, Sheet
from factory.files.formats.xml_workbooks import NAMESPACE, xml_sheets
from factory.files.source import Fingerprint, Inline, ReadOptions, Source

_MARKUP = re.compile(rb"\s*<(!doctype|html|head|body|table|meta|div|\?xml|!--)", re.IGNORECASE)
_XML = re.compile(rb"\s*<[\w:.-]+(\s[^>]*=[^>]*>|>\s*<[\w/])")
_JSON = re.compile(rb'\s*(\[\s*)*(\{\s*("[^"]*"\s*:|\}\s*$)|\[\s*(\[|\]\s*$))')


Hashing = Callable[[], Fingerprint]  # waits for a file's fingerprint


@dataclass(frozen=True)
class Opened:
    file: str
    sheets: list[Sheet]  # every way to see a table in the file; the reader picks by the header
    role: str
    notices: list[Notice]

    @property
    def is_empty(self) -> bool:
        return not any(any(row) for sheet in self.sheets for row in sheet.head)

    def members(self) -> list["Opened"]:
        """The files of a zip, unless one of them is named as the table."""
        files = dict.fromkeys(sheet.file for sheet in self.sheets)
        if len(files) < 2 or any(Path(file).stem.lower() == self.role for file in files):
            return [self]
        return [
            replace(self, file=file, sheets=[each for each in self.sheets if each.file == file])
            for file in files
        ]


def open_source(source: Source, role: str, options: ReadOptions) -> tuple[Opened, Hashing]:
    if isinstance(source, Inline):
        return open_content(source.text.encode(), source.label, role, options)
    if isinstance(source, Path):
        return open_content(read_bytes(source), str(source), role, options)
    file = f"the {role} DataFrame"
    sheet, digest = frame_sheet(source, file, role)
    return Opened(file, [sheet], role, []), lambda: Fingerprint(role, "DataFrame", digest)


def opening(
    source: Source, role: str, options: ReadOptions
) -> Callable[[], tuple[Opened, Hashing]]:
    """`open_source` for later. A large file is begun at once, beside whatever else is read."""
    open_it = partial(open_source, source, role, options)
    is_large = isinstance(source, Path) and source.is_file() and source.stat().st_size >= LARGE
    return meanwhile(open_it).result if is_large else open_it


def open_content(
    content: bytes, file: str, role: str, options: ReadOptions
) -> tuple[Opened, Hashing]:
    notices: list[Notice] = []
    sheets = _sheets(content, file, options, notices, packed=False)
    return Opened(file, sheets, role, notices), fingerprint_of(content, role, Path(file).name)


def fingerprint_of(content: bytes, role: str, name: str) -> Hashing:
    """A large file takes as long to hash as to read, so another thread does it meanwhile."""
    if len(content) < LARGE:
        found = Fingerprint(role, name, hashlib.sha256(content).hexdigest())
        return lambda: found
    digest = meanwhile(lambda: hashlib.sha256(content))
    return lambda: Fingerprint(role, name, digest.result().hexdigest())


def _sheets(
    content: bytes, file: str, options: ReadOptions, notices: list[Notice], packed: bool
) -> list[Sheet]:
    if content.startswith(b"PAR1"):
        return [parquet_sheet(content, file)]
    is_zip = content.startswith(b"PK\x03\x04")
    if content.startswith(b"\xd0\xcf\x11\xe0") or (is_zip and is_workbook(content, file)):
        from factory.files.formats.workbooks import workbook_sheets

        return workbook_sheets(content, file)
    if is_zip or content.startswith(b"\x1f\x8b"):
        if packed:
            raise FactoryError("is an archive inside an archive. Unpack it.", Place(file))
        members = unzip(content, file) if is_zip else {file: gunzip(content, file)}
        return [
            sheet
            for name, inner in members.items()
            for sheet in _sheets(inner, name, options, notices, packed=True)
        ]
    return _text_sheets(content, file, options, notices)


def _text_sheets(
    content: bytes, file: str, options: ReadOptions, notices: list[Notice]
) -> list[Sheet]:
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        text, assumed = decode(content, file, options.encoding)
        content = text.encode()
        notices += assumed
    if _MARKUP.match(content) and NAMESPACE in content[:2000]:
        return xml_sheets(content.decode(), file)
    if _JSON.match(content):
        raise FactoryError("is JSON, not a table. Download it again as CSV.", Place(file))
    if _MARKUP.match(content) or _XML.match(content):
        message = "is a web page or XML, not a table. Download it again as CSV, or save it as xlsx."
        raise FactoryError(message, Place(file))
    declared = re.match(rb'"?sep=([ -~\t])', content, re.IGNORECASE)
    delimiters = declared[1].decode() if declared else ",;\t|"
    return [DelimitedSheet(file, content, delimiter) for delimiter in delimiters]
