"""Bytes to text, for specs and tables alike."""

import codecs
from pathlib import Path

from factory.errors import FactoryError, Notice, Place, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        message = f"cannot be read: {error.strerror}. Check the path."
        raise FactoryError(message, Place(str(path))) from None


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text with '\\n' line ends. `encoding` is for files that are not Unicode."""
    marked = _unicode_form(content)
    for candidate in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            text = content.decode(candidate)
        except UnicodeError:
            continue
        if "\0" in text.rstrip("\0"):
            break
        assumed = candidate == "cp1252" and not encoding
        message = (
            f"{Path(file).name} is not UTF-8 and was read as Windows-1252. "
            "If names look wrong, save it as UTF-8 or give --encoding."
        )
        text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
        return text, [note(message)] if assumed else []
    raise FactoryError("is not text in a known encoding. Save it as UTF-8.", Place(file))


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # UTF-16 without a mark: in Latin text every other byte is zero.
    head = content[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else None
