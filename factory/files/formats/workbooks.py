"""Excel and OpenDocument workbooks as sheets of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from factory.basics import limits
from factory.errors import FactoryError, Place
from factory.files.formats.sheets import ErrorCell, ListedSheet, Sheet

_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})""")


_FILLED_CELL = re.compile(_CELL.pattern + rb"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    try:
        _check_extent(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
        errors = _error_cells(content)
    except (FactoryError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        message = "is a damaged or protected workbook. Save it again as xlsx or CSV."
        raise FactoryError(message, Place(file)) from None
    return [
        ListedSheet(file, name, [list(map(_text, row)) for row in grid], errors.get(name, ()))
        for name, grid in grids.items()
    ]


def _error_cells(content: bytes) -> dict[str, list[ErrorCell]]:
    """The reader gives errors, and formulas that were never worked out, as blanks."""
    if not content.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    found = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        found[sheet.get("name", "")] = list(_errors_in(archive.read(f"xl/{paths[link]}")))
    return found


def _errors_in(sheet: bytes) -> Iterator[ErrorCell]:
    for cell in _FILLED_CELL.finditer(sheet):
        letters, row, attributes, inner = cell.groups()
        value = _VALUE.search(inner)
        if b't="e"' in attributes:
            text = value[1].decode() if value else "an error"
        elif _FORMULA.search(inner) and not value and b't="str"' not in attributes:
            text = "a formula with no stored value"
        else:
            continue
        yield ErrorCell(int(row), _column_number(letters) - 1, text)


def _column_number(letters: bytes) -> int:
    return sum(26**n * (letter - 64) for n, letter in enumerate(reversed(letters)))


def _check_extent(content: bytes, file: str) -> None:
    """The reader fills the whole rectangle, so one stray far-off cell would take all memory."""
    if not content.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    for name in archive.namelist():
        width = height = 0
        if name.startswith("xl/") and name.endswith(".xml"):
            for cell in _CELL.finditer(archive.read(name)):
                width = max(width, _column_number(cell[1]))
                height = max(height, int(cell[2]))
        if width * height > limits.SHEET_CELLS:
            message = (
                f"a sheet spans over {limits.SHEET_CELLS:,} cells. Delete stray ones, or use CSV."
            )
            raise FactoryError(message, Place(file))


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)
