"""Zip and gzip files, unpacked within a limit."""

import gzip
import io
import lzma
import tarfile
import zipfile
import zlib

from factory.basics import limits
from factory.errors import FactoryError, Place

TAR_SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.xz", ".tar.bz2")

_TOO_BIG = f"unpacks to over {limits.UNPACKED_BYTES:,} bytes. Unpack it yourself, or use Parquet."


def _archive(content: bytes, file: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise FactoryError("is damaged. Download or save it again.", Place(file)) from None
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise FactoryError(_TOO_BIG, Place(file))
    return archive


def is_workbook(content: bytes, file: str) -> bool:
    names = _archive(content, file).namelist()
    return any(name.startswith("xl/") or name == "content.xml" for name in names)


def unzip(content: bytes, file: str) -> dict[str, bytes]:
    archive = _archive(content, file)
    try:
        return {
            f"{file}/{name}": archive.read(name)
            for name in archive.namelist()
            if name.lower().endswith((".csv", ".tsv", ".txt", ".xls", ".xlsx", ".parquet"))
            and not name.startswith("__MACOSX")
        }
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise FactoryError("is damaged or encrypted. Unpack it yourself.", Place(file)) from None


def untar(content: bytes, file: str) -> dict[str, bytes]:
    found = {}
    size = 0
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r|*") as archive:
            for member in archive:
                size += member.size
                if size > limits.UNPACKED_BYTES:
                    raise FactoryError(_TOO_BIG, Place(file))
                if member.isfile() and (stream := archive.extractfile(member)):
                    found[f"{file}/{member.name.lstrip('/')}"] = stream.read()
    except (tarfile.TarError, lzma.LZMAError, zlib.error, EOFError, OSError):
        raise FactoryError("is damaged. Download or pack it again.", Place(file)) from None
    return found


def gunzip(content: bytes, file: str) -> bytes:
    try:
        # Measured first, a piece at a time, so that a bomb is refused before it takes any memory.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while stream.read(1 << 24):
                if stream.tell() > limits.UNPACKED_BYTES:
                    raise FactoryError(_TOO_BIG, Place(file))
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise FactoryError("is damaged. Download or pack it again.", Place(file)) from None
