"""A fund's holdings file as downloaded, cut down to its equity lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from babel import Locale

from factory.arrays import Floats, Ints, Labels, Mask
from factory.data.blocks import find_header, tidy
from factory.data.cells import CellReader, currency_code
from factory.data.files import Opened
from factory.data.identifiers import with_stable_ids
from factory.data.inputs import ReadOptions
from factory.data.layouts import COUNTRY, ID, PARENT, TEXT, Layout
from factory.data.reader import first_of, typed
from factory.data.sheets import Block, Row, Sheet, TypedSheet
from factory.data.table import Table
from factory.data.vocabulary import meanings, squashed, vocabulary, words
from factory.errors import FactoryError, Notice, Place, note, refuse, warning
from factory.words import counted, percent

_NEXT_TO_NOTHING = 1e-4  # of a fund
_TEXTS = ("isin", "cusip", "sedol", "name", "exchange", "sector", "currency", "market_currency")
_LINES = Layout(
    "holdings",
    {**dict.fromkeys((*_TEXTS, "date"), TEXT), "ticker": TEXT, "issuer_id": ID, "country": COUNTRY},
    needs=(),
    key=(),
)


def read_fund(opened: Opened, options: ReadOptions) -> tuple[Table, list[Row]] | None:
    """The equity lines as a parent table, and the rows above them. None if this is no such file."""
    found = find_header(opened, _fits)
    if found is None:
        return None
    block, notices = _equity_table(*found)
    at = _positions(block.headers)
    reader = CellReader(block, options, [at[n] for n in ("market_value", "weight") if n in at])
    name = Path(block.file).name
    equity, unknown = _equity_lines(reader, at)
    amount = at.get("market_value", at.get("weight", 0))
    reader.faulty |= ~equity  # what a cash line has in its cells is no concern here
    values = reader.numbers(amount)
    reader.complain(amount, np.isnan(values), lambda _: "is empty. Fill it in, or remove the row.")
    refuse(reader.problems)
    total = np.nansum(values)
    held = equity & (values >= options.written_off * total) & (values > 0)
    if not held.any() or total <= 0:
        message = "has no equity line with a value. Give an equity fund's holdings."
        raise FactoryError(message, Place(block.file))

    reasons = (
        (note, ~equity & ~unknown, "not equity (cash, derivatives, funds)"),
        (warning, unknown, "of an asset class that is not known to be equity"),
        (note, equity & ~held, f"written off (under {percent(options.written_off)} of the fund; "
                               "--written-off sets that limit)"),
    )  # fmt: skip
    for level, lines, why in reasons:
        if lines.any():
            message = (
                f"{name}: left out {counted(int(lines.sum()), 'line')} as {why}, "
                f"{np.nansum(values[lines]) / total:.2%} of the fund."
            )
            notices.append(level(message, _described(block, at, np.flatnonzero(lines))))
    if "country" in at:
        countries = reader.text(at["country"])
        notices += _remnants(countries, equity, held, np.nan_to_num(values) / total)
    table = _as_parent(block.take(np.flatnonzero(held)), at, values[held], options)
    return replace(table, notices=[*opened.notices, *notices, *table.notices]), block.titles


def _positions(headers: Row) -> dict[str, int]:
    spellings = {name: [name, *more] for name, more in vocabulary("headers")["holdings"].items()}
    return first_of([squashed(header) for header in headers], spellings)


def _fits(row: Row) -> bool:
    found = _positions(row).keys()
    return bool(found & {"market_value", "weight"} and found & {"isin", "ticker", "name", "cusip"})


def _matches(pattern: str, text: str) -> bool:
    return bool(_pattern(pattern).search(" ".join(words(text))))


@cache
def _pattern(name: str) -> re.Pattern[str]:
    options = vocabulary("holdings")[name]
    if name == "not_equity_names":
        currencies = (" ".join(words(text)) for text in Locale("en").currencies.values())
        options = "|".join([*options, f"^({'|'.join(currencies)})$"])
    return re.compile(options)


def _equity_table(sheet: Sheet, first: int) -> tuple[Block, list[Notice]]:
    """A file may hold several tables, each under a title: equity, bonds, reserves."""
    if isinstance(sheet, TypedSheet):
        return sheet.block(first), []
    rows = list(sheet.rows())
    sizes = [sum(bool(cell.strip()) for cell in row) for row in rows]
    # A header has no digits, which rules out nearly every row cheaply.
    later = (n for n in range(first + 1, len(rows)) if not re.search(r"\d", "".join(rows[n])))
    headers = [first, *(n for n in later if _fits(rows[n]))]
    is_line = [size > min(2, sizes[first] // 2) for size in sizes]
    tables = [
        (
            next((" ".join(rows[n][:1]) for n in range(start - 1, -1, -1) if sizes[n]), ""),
            start,
            end,
        )
        for start, end in zip(headers, [*headers[1:], len(rows)], strict=True)
    ]
    chosen = next((t for t in tables if not _matches("not_equity_titles", t[0])), tables[0])
    notices = []
    for title, start, end in tables:
        if start != chosen[1] and (count := sum(is_line[start + 1 : end])):
            level = note if _matches("not_equity_titles", title) else warning
            message = (
                f"left out the table '{title[:40]}' on row {start + 1}, {counted(count, 'line')}."
            )
            notices.append(level(f"{Path(sheet.file).name}: {message}"))
    _, start, end = chosen
    body = [rows[n] if is_line[n] else [] for n in range(start + 1, end)]
    block, footers = tidy(sheet.block_of(start, body))
    return block, [*notices, *footers]


def _equity_lines(reader: CellReader, at: dict[str, int]) -> tuple[Mask, Mask]:
    """The lines that are equity, and those of which it cannot be told."""

    def matching(pattern: str, column: str) -> Mask:
        if column not in at:
            return np.zeros(len(reader.faulty), dtype=bool)
        labels = reader.text(at[column])
        return np.array([_matches(pattern, name) for name in labels.names], bool)[labels.codes]

    other = matching("not_equity", "asset_class") | matching("not_equity_sectors", "sector")
    classed = np.zeros(len(other), dtype=bool)
    if "asset_class" in at:
        classed = reader.text(at["asset_class"]).spelled_out() != ""
    if not classed.all():
        other |= ~classed & matching("not_equity_names", "name")
    if "isin" in at:  # Xtrackers' own codes for cash and futures
        other |= np.array(
            [isin.startswith("_") for isin in reader.ids(at["isin"]).spelled_out()], bool
        )
    equity = ~other & (~classed | matching("equity", "asset_class"))
    return equity, ~equity & ~other


def _remnants(countries: Labels, equity: Mask, held: Mask, shares: Floats) -> Iterator[Notice]:
    """A few lines just above the limit would carry their written-off country's whole weight."""
    for country, rows in countries.members():
        kept, lost = rows[held[rows]], int((equity & ~held)[rows].sum())
        if 0 < len(kept) < lost and shares[kept].sum() < _NEXT_TO_NOTHING:
            limit = percent(float(f"{shares[kept].max() * 2:.0e}"))
            yield warning(
                f"{country} has {counted(lost, 'line')} written off, "
                f"and {len(kept)} more just above "
                f"the limit that stay in the parent. --written-off {limit} leaves them out too."
            )


def _described(block: Block, at: dict[str, int], lines: Ints) -> Iterable[str]:
    for position in lines.tolist():
        row = block.row(position)
        name, *more = (
            row[at[n]]
            for n in ("name", "ticker", "isin", "cusip", "asset_class", "country")
            if n in at
        )
        known = ", ".join(cell for cell in more if cell.strip("-"))
        yield f"{name} ({known})" if known else name


def _as_parent(block: Block, at: dict[str, int], values: Floats, options: ReadOptions) -> Table:
    position = {squashed(header) for header in vocabulary("headers")["position"]}
    unused = {n for name, n in at.items() if name not in _LINES.columns}
    headers = [
        "" if n in unused or squashed(h) in position else h for n, h in enumerate(block.headers)
    ]
    read = {name: n for name, n in at.items() if name in _LINES.columns}
    table = typed(replace(block, headers=headers), _LINES, read, options)
    refuse(table.problems)
    sectors = table.labels("sector")
    in_english = meanings("holdings", "sectors")
    currencies = table.labels("market_currency" if "market_currency" in table else "currency")
    table = table.with_columns(
        market_cap=values,
        sector=sectors.renamed([in_english.get(squashed(name), name) for name in sectors.names]),
        currency=currencies.renamed([_reporting_currency(name) for name in currencies.names]),
    )
    table.columns.pop("market_currency", None)
    return with_stable_ids(replace(table, layout=PARENT))


def _reporting_currency(text: str) -> str:
    code = currency_code(text) or ""
    return "CNY" if code == "CNH" else code
