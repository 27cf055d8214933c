"""Recognise a fund's holdings file: its columns, its equity table, and which lines are shares."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from babel import Locale

from factory.basics.arrays import Mask
from factory.basics.words import counted
from factory.errors import Notice, note, warning
from factory.files.cells.columns import CellReader
from factory.files.footers import tidy
from factory.files.formats.sheets import Block, DelimitedSheet, Row, Sheet, TypedSheet
from factory.files.table_reader import first_of
from factory.vocabulary import squashed, vocabulary, words


def fund_columns(headers: Row) -> dict[str, int]:
    spellings = {name: [name, *more] for name, more in vocabulary("headers")["holdings"].items()}
    return first_of([squashed(header) for header in headers], spellings)


def is_fund_header(row: Row) -> bool:
    found = fund_columns(row).keys()
    return bool(found & {"market_value", "weight"} and found & {"isin", "ticker", "name", "cusip"})


@dataclass
class _Part:
    """One of a file's tables."""

    title: str
    header: int
    body: list[Row]  # a row that is no line is left empty, to keep the numbering

    @property
    def is_other(self) -> bool:
        return _matches("not_equity_titles", self.title)


def equity_table(sheet: Sheet, first_header: int) -> tuple[Block, list[Notice]]:
    """A file may hold several tables, each under a title: equity, bonds, reserves."""
    if isinstance(sheet, TypedSheet):
        return sheet.block(first_header), []
    if isinstance(sheet, DelimitedSheet) and (block := sheet.even_block(first_header)):
        # If every row has an amount, none is a title or a second header.
        at = fund_columns(block.headers)
        amounts = block.columns[at.get("market_value", at.get("weight", 0))]
        if pc.all(pc.match_substring_regex(amounts, r"\d")).as_py():
            return tidy(block)
    parts = _parts(list(sheet.rows()), first_header)
    chosen = next((part for part in parts if not part.is_other), parts[0])
    block, notices = tidy(sheet.block_of(chosen.header, chosen.body))
    for part in parts:
        if part is not chosen and (lines := sum(map(bool, part.body))):
            what = (
                f"the table '{part.title[:40]}' on row {part.header + 1}, {counted(lines, 'line')}"
            )
            level = note if part.is_other else warning
            notices.append(level(f"{Path(sheet.file).name}: left out {what}."))
    return block, notices


def _parts(rows: list[Row], first_header: int) -> list[_Part]:
    parts = list[_Part]()
    title = ""
    fewest_cells = min(3, len(list(filter(None, rows[first_header]))) // 2 + 1)
    for number, row in enumerate(rows):
        cells = [cell for cell in row if cell.strip()]
        is_line = number > first_header and len(cells) >= fewest_cells
        # A header has no digits, which rules out nearly every row cheaply.
        is_header = is_line and not re.search(r"\d", "".join(row)) and is_fund_header(row)
        is_repeat = is_header and not title and row == rows[parts[-1].header]
        if number == first_header or (is_header and not is_repeat):
            parts.append(_Part(title, number, []))
        elif parts:
            parts[-1].body.append(row if is_line else [])
        if cells:
            title = "" if is_line or number == first_header else cells[0]
    return parts


def equity_lines(reader: CellReader, at: dict[str, int]) -> tuple[Mask, Mask]:
    """The lines that are equity, and those of which it cannot be told."""

    def matching(pattern: str, column: str) -> Mask:
        if column not in at:
            return np.zeros(len(reader.faulty), dtype=bool)
        labels = reader.text(at[column])
        return np.array([_matches(pattern, name) for name in labels.names], bool)[labels.codes]

    has_class = np.zeros(len(reader.faulty), dtype=bool)
    if "asset_class" in at:
        has_class = reader.text(at["asset_class"]).spelled_out() != ""
    other = matching("not_equity", "asset_class") | matching("not_equity_sectors", "sector")
    if not has_class.all():
        other |= ~has_class & (matching("not_equity_names", "name") | _unidentified(reader, at))
    if "isin" in at:  # Xtrackers' own codes for cash and futures
        isins = reader.ids(at["isin"]).spelled_out()
        other |= np.array([isin.startswith("_") for isin in isins], dtype=bool)
    equity = ~other & (~has_class | matching("equity", "asset_class"))
    return equity, ~equity & ~other


def _unidentified(reader: CellReader, at: dict[str, int]) -> Mask:
    """Where shares have a SEDOL, a line with neither that nor a sector is cash or a placeholder."""
    if "sedol" not in at or "sector" not in at:
        return np.zeros(len(reader.faulty), dtype=bool)
    sedols, sectors = (reader.text(at[name]).spelled_out() for name in ("sedol", "sector"))
    has_sedol = np.array([bool(re.search(r"\d", sedol)) for sedol in sedols], dtype=bool)
    # SPDR leaves every sector blank in some files, so only a word for none says anything.
    has_no_sector = np.array([_matches("no_sector", sector) for sector in sectors], dtype=bool)
    return np.asarray(~has_sedol & has_no_sector & has_sedol.any())


@lru_cache(maxsize=1 << 14)  # the files of a fund's history repeat each other's lines
def _matches(pattern: str, text: str) -> bool:
    return bool(_pattern(pattern).search(" ".join(words(text))))


@cache
def _pattern(name: str) -> re.Pattern[str]:
    options = vocabulary("holdings")[name]
    if name == "not_equity_names":
        currencies = (" ".join(words(text)) for text in Locale("en").currencies.values())
        options = "|".join([*options, f"^({'|'.join(currencies)})$"])
    return re.compile(options)
