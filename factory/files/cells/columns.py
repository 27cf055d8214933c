"""Columns of raw cells to typed arrays. Every cell that does not fit is recorded with its row."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Floats, Ints, Labels, Mask, texts
from factory.basics.weekdays import EARLIEST, LATEST, NO_DAY, UNIX_EPOCH
from factory.errors import Problem, likewise
from factory.files.cells import dates, numbers
from factory.files.cells.countries import country_code, unknown_country
from factory.files.cells.currencies import currency_code
from factory.files.formats.sheets import Block, Cells
from factory.files.source import ReadOptions

_SHOWN_PER_FAULT = 5
_NO_TEXT = frozenset(("-", "--", "---", "n/a", "#n/a"))
_CODE = re.compile(r"^0\d")  # such as 0700, which is no number
_OPEN_END = re.compile(r"\b9999(\b|1231)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


def labels_of(cells: Cells) -> Labels:
    """Trimmed text. Each distinct value is handled once, however long the column."""
    is_distinct = not pa.types.is_dictionary(cells.type)
    if is_distinct:
        simple = pa.types.is_primitive(cells.type) or cells.type in (pa.string(), pa.large_string())
        if not simple:
            cells = pa.array([_text(cell) for cell in cells.to_pylist()], pa.string())
        cells = pc.dictionary_encode(cells)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    names = cells.dictionary.to_pylist()
    if not (pa.types.is_string(cells.dictionary.type) and _are_tidy(names)):
        names = [_text(name) for name in names]
        is_distinct = False
    codes = np.asarray(cells.indices.cast(pa.int32()).fill_null(len(names)))
    if cells.indices.null_count:
        names.append("")
        is_distinct = False
    labels = Labels(codes, np.array(names, dtype=object))
    return labels if is_distinct else labels.renamed(names)


def _are_tidy(names: list[str]) -> bool:
    """One look at them all, since nearly every column has nothing to trim or unwrap."""
    try:
        text = f"|{'|'.join(names)}|"
    except TypeError:  # a null among them
        return False
    is_plain = text.isascii() and text.isprintable()
    return is_plain and not any(edge in text for edge in ("| ", " |", "|'", "|="))


def _text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    text = text.strip()
    # Excel's way to keep 0700 as text, and the guard that this product's own CSV files carry.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith("'") and re.match(r"'+[-=+@]", text) else text


class CellReader:
    def __init__(self, block: Block, options: ReadOptions, numeric: Sequence[int] = ()) -> None:
        """`numeric` are the columns whose numbers may show the file's decimal mark."""
        self.block = block
        self._options = options
        self._numeric = numeric
        self._labels: dict[int, Labels] = {}
        self.problems: list[Problem] = []
        self.faulty: Mask = np.zeros(len(block.rows), dtype=bool)

    def complain(self, column: int, rows: Mask, fault: Callable[[str], str]) -> None:
        """One problem for the cause: its first row, with a count and a few of the others."""
        if not rows.any():
            return
        positions = np.flatnonzero(rows & ~self.faulty)
        self.faulty |= rows
        if not len(positions):
            return
        cells = labels_of(self.block.columns[column].take(pa.array(positions))).compacted()
        message = f"{self.block.headers[column].strip()}: {fault(cells.name_at(0)[:60])}"
        others: list[object] = np.asarray(self.block.rows)[positions[1:]].tolist()
        # Other values tell more than the same value again, so they come first.
        distinct = np.sort(np.unique(cells.codes, return_index=True)[1])[1 : _SHOWN_PER_FAULT + 1]
        shown = [f"{others.pop(n - 1)} '{cells.name_at(n)[:30]}'" for n in distinct[::-1].tolist()]
        message += likewise([*reversed(shown), *others], "row", _SHOWN_PER_FAULT)
        self.problems.append(Problem(message, self.block.place(positions[0])))

    def complain_of(
        self, column: int, labels: Labels, bad: Sequence[bool] | Mask, fault: Callable[[str], str]
    ) -> None:
        """`bad` has one entry for each distinct value."""
        if np.any(bad):
            self.complain(column, np.array(bad)[labels.codes], fault)

    def ids(self, column: int) -> Labels:
        if column not in self._labels:
            self._labels[column] = labels_of(self.block.columns[column])
        return self._labels[column]

    def text(self, column: int) -> Labels:
        labels = self.ids(column)
        if _NO_TEXT.isdisjoint(map(str.lower, labels.names.tolist())):
            return labels
        return labels.renamed(["" if name.lower() in _NO_TEXT else name for name in labels.names])

    def coded(
        self, column: int, code: Callable[[str], str | None], fault: Callable[[str], str]
    ) -> Labels:
        labels = self.text(column)
        codes = [code(name) if name else "" for name in labels.names]
        self.complain_of(column, labels, [found is None for found in codes], fault)
        return labels.renamed([found or "" for found in codes])

    def countries(self, column: int) -> Labels:
        return self.coded(column, country_code, unknown_country)

    def currencies(self, column: int) -> Labels:
        return self.coded(
            column,
            currency_code,
            lambda cell: f"'{cell}' is no currency. Write a code such as EUR.",
        )

    def numbers(self, column: int) -> Floats:
        cells = self.block.columns[column]
        if (values := self._plain_numbers(cells)) is not None:
            self.complain(column, np.isinf(values), lambda cell: f"{cell} is not finite. Mend it.")
            return values
        labels = labels_of(cells).compacted()
        found = numbers.all_readings(labels.names)
        mark = self._decimal_mark(labels, found)
        if mark is None:
            unclear = np.abs(found["point"] - found["comma"]) > 0
            self.complain_of(column, labels, unclear, _two_numbers)
        read = found[mark or "point"]
        bad = np.isnan(read)
        bad[bad] = [not numbers.is_blank(name) for name in labels.names[bad]]
        self.complain_of(column, labels, bad, lambda cell: _no_number(cell, mark))
        return read[labels.codes]

    def ratios(self, column: int) -> Floats:
        """Numbers, or fractions such as 15/19."""
        labels = labels_of(self.block.columns[column])
        divided = np.array([numbers.fraction(name) for name in labels.names])
        if np.isnan(divided).all():
            return self.numbers(column)
        is_fraction = ~np.isnan(divided)
        columns = list(self.block.columns)
        columns[column] = pa.array(
            np.where(is_fraction, "", labels.names)[labels.codes], pa.string()
        )
        others = CellReader(replace(self.block, columns=columns), self._options, self._numeric)
        values = others.numbers(column)
        self.problems += others.problems
        self.faulty |= others.faulty
        return np.where(is_fraction[labels.codes], divided[labels.codes], values)

    def need_one_currency(self, column: int) -> None:
        if self._plain_numbers(self.block.columns[column]) is not None:
            return
        labels = self.ids(column).compacted()
        signs = [numbers.currency_sign(name) for name in labels.names]
        usual = max(sorted(set(signs) - {""}), key=signs.count, default="")
        self.complain_of(
            column,
            labels,
            [sign not in ("", usual) for sign in signs],
            lambda cell: f"'{cell}' is not in {usual}, as other rows are. Use one currency.",
        )

    def _plain_numbers(self, cells: Cells) -> Floats | None:
        """The usual case, at Arrow's speed."""
        if pa.types.is_string(cells.type):
            if self._usual_mark == "comma" and not pc.any(pc.match_substring(cells, ".")).as_py():
                cells = pc.replace_substring(cells, ",", ".")
            elif self._usual_mark != "point":
                return None
            floats = _as_floats(cells)
            if floats is None:
                is_blank = pc.is_in(pc.ascii_lower(cells), pa.array(numbers.BLANKS, pa.string()))
                floats = _as_floats(pc.if_else(is_blank, pa.nulls(1, cells.type)[0], cells))
            return floats
        return _as_floats(cells) if _is_numeric(cells) else None

    @cached_property
    def _marks_in_file(self) -> set[str]:
        columns = [self.block.columns[n] for n in self._numeric[:50]]
        rows = 2000 // max(len(columns), 1)
        # A large CSV file's plain numbers are typed already, and still show its mark.
        written = (cells for cells in columns if self.block.delimiter or not _is_numeric(cells))
        sample = (cell for cells in written for cell in cells[:rows].to_pylist())
        return numbers.marks_in([c if isinstance(c, str) else _text(c) for c in sample])

    @cached_property
    def _usual_mark(self) -> str | None:
        """The mark to expect in a column that does not show its own."""
        if not self._options.decimal and self.block.delimiter != ";" and self._is_plain():
            return "point"
        if self._options.decimal and self._marks_in_file != {"point", "comma"} - {
            self._options.decimal
        }:
            return self._options.decimal
        if self._marks_in_file:
            return min(self._marks_in_file) if len(self._marks_in_file) == 1 else None
        return None if self.block.delimiter == ";" else "point"

    def _is_plain(self) -> bool:
        """Whether its numbers are as a program writes them, and so cannot show a decimal comma."""
        columns = (self.block.columns[n] for n in self._numeric[:50])
        return all(
            pa.types.is_string(cells.type) and _as_floats(cells[:2000]) is not None
            for cells in columns
        )

    def _decimal_mark(self, labels: Labels, found: dict[str, Floats]) -> str | None:
        """A number with one reading shows it. In a mixed column the fewer are the faulty ones."""
        fits_point, fits_comma = ~np.isnan(found["point"]), ~np.isnan(found["comma"])
        if (fits_point != fits_comma).any():
            return "point" if fits_point.sum() > fits_comma.sum() else "comma"
        assumed = not self._marks_in_file and not self._options.decimal
        return None if assumed and any("," in name for name in labels.names) else self._usual_mark

    def days(self, column: int, *, may_be_open: bool = False) -> Ints:
        """Databases write an end that is still open as a day of the year 9999."""
        cells = self.block.columns[column]
        if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
            return self._typed_days(column, cells, may_be_open)
        if pa.types.is_string(cells.type):
            with suppress(pa.ArrowInvalid):  # ISO dates, at Arrow's speed
                return self._typed_days(column, cells.cast(pa.date32()), may_be_open)
        labels = self.ids(column).compacted()
        if may_be_open:
            labels = labels.renamed(["" if _OPEN_END.search(n) else n for n in labels.names])
        found = [dates.readings(name) for name in labels.names]
        shown = {order for each in found if len(each) == 1 for order in each}
        order = min(shown) if len(shown) == 1 else self._options.date_order
        if order is None:
            unclear = [len(set(each.values())) > 1 or len(each) == 1 for each in found]
            self.complain_of(column, labels, unclear, _two_dates)
        read: list[date | None] = [each.get(order or "dmy") for each in found]
        bad = [not d and not numbers.is_blank(n) for d, n in zip(read, labels.names, strict=True)]
        self.complain_of(column, labels, bad, _no_date)
        return np.array([d.toordinal() if d else NO_DAY for d in read], np.int32)[labels.codes]

    def _typed_days(self, column: int, cells: Cells, may_be_open: bool) -> Ints:
        if getattr(cells.type, "tz", None):
            cells = _on_the_local_clock(cells)
        counts = cells.cast(pa.date32(), safe=False).cast(pa.int32())
        days: Ints = np.asarray(counts.fill_null(NO_DAY - UNIX_EPOCH)) + UNIX_EPOCH
        if may_be_open:
            days[days >= date(9999, 1, 1).toordinal()] = NO_DAY
        first, last = EARLIEST.toordinal(), LATEST.toordinal()
        self.complain(column, (days != NO_DAY) & ((days < first) | (days > last)), _no_date)
        return days

    def anything(self, column: int) -> Labels | Floats:
        """A user's own column: numbers if every cell is one, else text."""
        if _is_numeric(self.block.columns[column]):
            return self.numbers(column)
        if (plain := self._only_plain_numbers(self.block.columns[column])) is not None:
            return plain
        labels = self.text(column).compacted()
        filled = [name for name in labels.names if not numbers.is_blank(name)]
        if filled and all(name.lower() in ("true", "false") for name in filled):
            truth = {"true": 1.0, "false": 0.0}
            read = [truth.get(name.lower(), np.nan) for name in labels.names]
            return np.array(read)[labels.codes]
        if not any(map(_CODE.match, filled)) and _are_numbers(filled):
            values = self.numbers(column)
            signed = np.array([name.endswith("%") for name in labels.names], bool)[labels.codes]
            self.complain(column, signed.any() & ~signed & (np.abs(values) > 1), no_per_cent_sign)
            return values
        return labels

    def _only_plain_numbers(self, cells: Cells) -> Floats | None:
        """None also where a cell may be text that Arrow takes for a number, as INF or 0700."""
        values = self._plain_numbers(cells)
        if values is None or np.isinf(values).any():
            return None
        return None if pc.any(pc.match_substring_regex(cells, _CODE.pattern)).as_py() else values


def _are_numbers(names: list[str]) -> bool:
    if names and not numbers.readings(names[0]):  # a column of text shows it at once
        return False
    found = numbers.all_readings(texts(names))
    return not (np.isnan(found["point"]) & np.isnan(found["comma"])).any()


def _as_floats(cells: Cells) -> Floats | None:
    try:
        floats = cells.cast(pa.float64(), safe=False)
    except pa.ArrowInvalid:
        return None
    return np.asarray(floats)


def _is_numeric(cells: Cells) -> bool:
    kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_boolean)
    return any(is_kind(cells.type) for is_kind in kinds)


def _two_numbers(cell: str) -> str:
    return f"'{cell}' has two readings, and the file shows neither. Give --decimal point or comma."


def _no_number(cell: str, mark: str | None) -> str:
    if numbers.readings(cell):
        return f"'{cell}' does not use the decimal {mark} of the other rows. Write them all alike."
    return f"'{cell}' is not a number. Mend it, or leave the cell empty."


def no_per_cent_sign(cell: str) -> str:
    return f"'{cell}' has no % sign, and other rows have. Write them all alike."


def _two_dates(cell: str) -> str:
    return (
        f"'{cell}': the column does not show whether the day or the month comes first. "
        "Give --date-order dmy or mdy, or write dates as 2024-04-03."
    )


def _no_date(cell: str) -> str:
    return f"'{cell}' is not a date from {EARLIEST.year} to {LATEST.year}. Write it as 2024-04-03."


def _on_the_local_clock(cells: Cells) -> Cells:
    try:
        return pc.local_timestamp(cells)
    except pa.ArrowInvalid:  # on Windows, Arrow may have no database of time zones
        import pandas as pd

        in_utc = pd.DatetimeIndex(cells.cast(pa.timestamp(cells.type.unit)).to_pandas(), tz="UTC")
        return pa.array(in_utc.tz_convert(cells.type.tz).tz_localize(None))
