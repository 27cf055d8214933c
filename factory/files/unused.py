"""Say which of a file's columns were not used. One that may change a return is a warning."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from factory.basics.arrays import Labels
from factory.errors import Notice, note, warning
from factory.files.cells.numbers import readings
from factory.files.formats.opening import Opened
from factory.files.table import Stored
from factory.vocabulary import squashed, vocabulary


def names_a_payout(header: str) -> bool:
    patterns, key = vocabulary("headers"), squashed(header)
    return bool(re.search(patterns["payouts"], key)) and not re.search(patterns["not_payouts"], key)


def is_like_a_payout(header: str, cells: Stored) -> bool:
    """By its name, if it also has figures that would do something."""
    if not names_a_payout(header):
        return False
    if isinstance(cells, Labels):
        parts = (part for name in cells.names[:1000] for part in re.split("[:/]| for ", name))
        cells = np.array([min(readings(part).values(), default=0) for part in parts])
    return bool((~np.isin(cells, (0, 1)) & ~np.isnan(cells)).any())


def unused_columns(file: str, headers: Sequence[str], paying: Collection[str]) -> list[Notice]:
    found = []
    if paying:
        message = (
            f"{file}: columns that look like payouts or adjustments do not count in the levels. "
            "Head them dividend, split or adjusted_close in a price file, or give their rows in a "
            "dividends or events table."
        )
        found.append(warning(message, paying))
    if others := [header for header in headers if header not in paying]:
        found.append(note(f"{file}: these columns were not used.", others))
    return found


def other_sheets(opened: Opened) -> list[Notice]:
    names = [each.name for each in opened.sheets if each.name and any(map(any, each.head))]
    message = f"{Path(opened.file).name}: of its sheets, only the {opened.role} table was read."
    return [note(message, names)] if len(names) > 1 else []
