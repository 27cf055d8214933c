"""Find a table's header among the titles of a file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from factory.errors import FactoryError, Place, some, suggest
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Row, Sheet
from factory.vocabulary import squashed


class NoHeader(FactoryError):
    """A file is not the table that it was given as."""


def find_header(opened: Opened, fits: Callable[[Row], bool]) -> tuple[Sheet, int] | None:
    found: dict[tuple[str, str], tuple[Sheet, int]] = {}
    for sheet in opened.sheets:
        if (header := next((n for n, row in enumerate(sheet.head) if fits(row)), None)) is not None:
            found.setdefault((sheet.file, sheet.name), (sheet, header))
            if sheet.delimiter and sheet.file == opened.file:
                break
    role = opened.role
    named = [
        hit for (file, name), hit in found.items() if squashed(name or Path(file).stem) == role
    ]
    if len(found) > 1 and len(named) != 1:
        names = some(name or Path(file).name for file, name in found)
        message = f"holds several tables that fit ({names}). Keep one, or name it '{role}'."
        raise FactoryError(message, Place(opened.file))
    return next(iter(named or found.values()), None)


def no_header(opened: Opened, needed: Sequence[str], advice: str = "") -> FactoryError:
    """Names the row that comes nearest to having the needed columns."""
    keys = {squashed(name) for names in needed for name in names.split(" or ")}
    rows = [(n, row) for sheet in opened.sheets for n, row in enumerate(sheet.head) if any(row)]
    if not rows:
        return NoHeader(f"is empty. It needs the columns {some(needed)}.", Place(opened.file))
    number, row = max(rows, key=lambda r: (sum(squashed(c) in keys for c in r[1]), len(r[1])))
    have = {squashed(cell) for cell in row}
    absent = [n for n in needed if not any(squashed(name) in have for name in n.split(" or "))]
    near = suggest(absent[0], row, 0.75, "Is it") if absent else ""
    message = (
        f"no column {some(absent or needed)}.{near} The header needs {some(needed)}, and has "
        f"{some((cell.strip()[:30] for cell in row if cell.strip()), 12)}.{advice}"
    )
    return NoHeader(message, Place(opened.file, row=number + 1))
