"""Excel 2003's XML workbooks, which iShares serves under the name .xls.

They are read by pattern, since the downloads hold bare ampersands that an XML parser refuses.
"""

import html
import re
from collections.abc import Iterator

from factory.basics import limits
from factory.errors import FactoryError, Place
from factory.files.formats.sheets import Row, Sheet

NAMESPACE = b"urn:schemas-microsoft-com:office:spreadsheet"
_WIDEST = 16_384


def xml_sheets(text: str, file: str) -> list[Sheet]:
    if not re.search(r"</(\w+:)?Workbook>", text):
        raise FactoryError("is a workbook that was cut short. Download it again.", Place(file))
    return [
        _XmlSheet(file, html.unescape(_attribute(tag, "Name")), body)
        for tag, body in _elements("Worksheet", text)
    ]


class _XmlSheet(Sheet):
    def __init__(self, file: str, name: str, body: str) -> None:
        self.file = file
        self.name = name
        self._body = body

    def rows(self) -> Iterator[Row]:
        number = 0
        for tag, body in _elements("Row", self._body):
            number += 1
            while number < min(_number(tag, "Index"), limits.SHEET_CELLS // _WIDEST):
                number += 1
                yield []
            yield _row(body)


def _row(body: str) -> Row:
    row: Row = []
    for tag, cell in _elements("Cell", body):
        row += [""] * (min(_number(tag, "Index"), _WIDEST) - 1 - len(row))
        data = next((inner for _, inner in _elements("Data", cell)), "")
        row.append(html.unescape(re.sub(r"<[^<>]*>", "", data)).strip())
        row += [""] * min(_number(tag, "MergeAcross"), _WIDEST - len(row))
    return row


def _elements(name: str, text: str) -> Iterator[tuple[str, str]]:
    """The attributes and the content of each element of a name."""
    starts = list(re.finditer(rf"<(?:\w+:)?{name}\b([^<>]*)>", text))
    closing = re.compile(rf"</(?:\w+:)?{name}>")
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        end = closing.search(text, start.end(), following.start() if following else len(text))
        yield start[1], text[start.end() : end.start()] if end else ""


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf'\b{name}="([^"]*)"', tag)
    return found[1] if found else ""


def _number(tag: str, name: str) -> int:
    text = _attribute(tag, name)[:9]
    return int(text) if text.isdecimal() else 0
