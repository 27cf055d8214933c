"""Bytes to text, for specs and tables alike."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

from factory.errors import FactoryError, Notice, Place, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western words have few accents in a row. Other scripts, and damaged UTF-8, look like this.
_NOT_WESTERN = re.compile(r"\0|[^\0-\x7f\xa0]{4}|Ã[\xa0-\xbf]|(?:[ƒ‚][@-~]){2}")  # noqa: RUF001
_NOT_TEXT = "is not text in a known encoding. Save it as UTF-8, or name its own with --encoding."


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        message = f"cannot be read: {error.strerror}. Check the path."
        raise FactoryError(message, Place(str(path))) from None


def possible_digests(path: Path) -> Iterator[str]:
    """Of a file as it is, and with either line end, since git changes those on Windows."""
    content = read_bytes(path)
    yield hashlib.sha256(content).hexdigest()
    plain = content.replace(b"\r\n", b"\n")
    yield hashlib.sha256(plain).hexdigest()
    yield hashlib.sha256(plain.replace(b"\n", b"\r\n")).hexdigest()


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text with '\\n' line ends. `encoding` is for files that are not Unicode."""
    marked = _unicode_form(content)
    candidates = [marked] if marked else ["utf-8", encoding or "cp1252"]
    for candidate in candidates:
        try:
            text = content.decode(candidate).lstrip("\ufeff").rstrip("\0\x1a")
            break
        except UnicodeError:
            continue
    else:
        raise FactoryError(_NOT_TEXT, Place(file))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    is_assumed = candidate == "cp1252" and not encoding
    odd = _NOT_WESTERN.search(text) if is_assumed else None
    if (start := odd.start() if odd else text.find("\0")) >= 0:
        raise FactoryError(_NOT_TEXT, Place(file, row=text.count("\n", 0, start) + 1))
    message = f"{Path(file).name} is not UTF-8, and was read as Windows-1252 (see --encoding)."
    return text, [note(message)] if is_assumed else []


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # UTF-16 without a mark: in Latin text every other byte is zero.
    head = content[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else None
