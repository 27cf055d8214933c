"""A fund's holdings file as downloaded, cut down to its equity lines."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.basics.words import counted, percent
from factory.errors import FactoryError, LeftOut, Notice, Place, refuse, some, warning
from factory.files.cells.columns import CellReader
from factory.files.cells.currencies import currency_code
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Row
from factory.files.headers import find_header
from factory.files.layout import Layout
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table, blanks
from factory.files.table_reader import typed
from factory.files.totals import without_totals
from factory.files.unused import unused_columns
from factory.tables import COUNTRY, ID, PARENT, TEXT
from factory.vendors.funds.equity_lines import (
    equity_lines,
    equity_table,
    fund_columns,
    is_fund_header,
)
from factory.vendors.funds.identifiers import with_stable_ids
from factory.vendors.funds.names import sector_in_english, with_known_countries
from factory.vocabulary import squashed, vocabulary

_NEXT_TO_NOTHING = 1e-4  # of a fund
_LARGEST, _SAME_WEIGHT = 21, 0.05  # lines that set the scale, and how far a weight may be off it
_TEXTS = ("isin", "cusip", "sedol", "name", "exchange", "sector", "currency", "market_currency")
_LINES = Layout(
    "holdings",
    {**dict.fromkeys((*_TEXTS, "date"), TEXT), "ticker": TEXT, "issuer_id": ID, "country": COUNTRY},
    needs=(),
    key=(),
    is_snapshot=True,
)


class NoLines(FactoryError):
    """A holdings file lists no shares."""


def read_fund(
    opened: Opened, options: ReadOptions, *, with_positions: bool = False
) -> tuple[Table, list[Row]] | None:
    """The equity lines as a parent table, and the rows above them. None if this is no such file.

    `with_positions` adds the fund's counts, prices and rates, and keeps what is written off.
    """
    found = find_header(opened, is_fund_header)
    if found is None:
        return None
    block, notices = equity_table(*found)
    at = fund_columns(block.headers)
    amount = at.get("market_value", at.get("weight", 0))
    block, of_totals = without_totals(block, amount, options)
    notices += of_totals

    reader = CellReader(block, options, [at[n] for n in ("market_value", "weight") if n in at])
    name = Path(block.file).name
    equity, unknown = equity_lines(reader, at)
    reader.faulty |= ~equity  # what a cash line has in its cells is no concern here
    values = reader.numbers(amount)
    if np.isnan(values[equity]).any():
        equity &= ~(np.isnan(values) & _is_placeholder(reader, at))
    reader.complain(
        amount, np.isnan(values) & equity, lambda _: "is empty. Fill it in, or remove the row."
    )
    reader.need_one_currency(amount)
    refuse(reader.problems)
    total = np.nansum(values)
    held = equity & (values >= options.written_off * total) & (values > 0)
    if not held.any() or total <= 0:
        message = "has no equity line with a value. Give an equity fund's holdings."
        raise NoLines(message, Place(block.file))

    _refuse_stacked(reader, at, held)

    limit = f"under {percent(options.written_off)} of the fund; --written-off sets that limit"
    is_rounded = equity & (values == 0) & ("market_value" not in at)
    reasons: tuple[tuple[Literal["note", "warning"], Mask, str], ...] = (
        ("note", ~equity & ~unknown, "not equity (cash, derivatives, funds)"),
        ("warning", unknown, "of an asset class that is not known to be equity"),
        ("note", equity & ~held & ~is_rounded, f"written off ({limit})"),
        ("warning", is_rounded, "weighing 0 after rounding, since the file has no market values"),
    )
    for level, lines, why in reasons:
        if lines.any():
            message = (
                f"{name}: left out {counted(int(lines.sum()), 'line')} as {why}, "
                f"{np.nansum(values[lines]) / total:.2%} of the fund."
            )
            cells = tuple(_naming_cells(block, at, np.flatnonzero(lines)))
            details = (f"{name} ({', '.join(more)})" if more else name for name, *more in cells)
            notices.append(LeftOut(level, message, tuple(details), cells))
    if "country" in at:
        countries = reader.text(at["country"])
        notices += _remnants(countries, equity, held, np.nan_to_num(values) / total)
    columns: dict[str, Stored] = {"market_cap": values}
    lenient = copy(reader)  # a price that cannot be read is blank, and no fault
    lenient.problems, lenient.faulty = [], reader.faulty.copy()
    columns |= {
        f"fund {n.removeprefix('fx_')}": lenient.numbers(at[n])
        for n in ("price", "fx_rate")
        if n in at
    }
    if "market_value" in at and "weight" in at:
        notices += _against_weights(block, at, values, lenient.numbers(at["weight"]), held)
    if with_positions:
        columns |= _positions(reader, at, held)
        held = equity & (reader.numbers(at["shares"]) > 0)
    columns = {name: cells[held] for name, cells in columns.items()}
    table = _as_parent(block.take(np.flatnonzero(held)), at, columns, options)
    return replace(table, notices=[*opened.notices, *notices, *table.notices]), block.titles


def _against_weights(
    block: Block, at: dict[str, int], values: Floats, weights: Floats, held: Mask
) -> Iterator[Notice]:
    """The stated weights check the values, whatever unit either is in."""
    lines = np.flatnonzero(held & (weights > 0))
    if len(lines) < 2:
        return
    largest = lines[np.argsort(-weights[lines])[:_LARGEST]]
    implied = values[lines] * np.quantile(weights[largest] / values[largest], 0.5, method="lower")
    gaps = np.abs(implied - weights[lines])
    point = 1 if weights[lines].sum() > 2 else 0.01  # weights are in per cent, or are fractions
    hundredths = np.round(100 * weights[lines] / point).astype(np.int64)
    last_digit = np.gcd.reduce([100, *hundredths]) * point / 100
    is_apart = gaps > last_digit + _SAME_WEIGHT * weights[lines]
    if is_apart.any():
        apart = lines[is_apart][np.argsort(-gaps[is_apart], kind="stable")]
        message = (
            f"{Path(block.file).name}: market values do not agree with the file's own weights, "
            "and were used. Check that they are all in one currency."
        )
        yield warning(message, (name for name, *_ in _naming_cells(block, at, apart)))


def _is_placeholder(reader: CellReader, at: dict[str, int]) -> Mask:
    """A line with no identifier and no count, in a file that has those."""
    cells = [reader.text(at[name]) for name in ("isin", "cusip", "sedol", "shares") if name in at]
    if len(cells) < 2:
        return np.zeros(len(reader.faulty), dtype=bool)
    return np.asarray(np.logical_and.reduce([blanks(each) for each in cells]))


def _positions(reader: CellReader, at: dict[str, int], held: Mask) -> dict[str, Stored]:
    if "shares" not in at or "market_value" not in at:
        message = (
            "has no market value or no number of shares, so it gives no prices. A history needs "
            "both, as in the files of iShares, Vanguard and Invesco."
        )
        raise FactoryError(message, Place(reader.block.file))
    numbers = {n: reader.numbers(at[n]) for n in ("shares", "fx_rate") if n in at}
    reader.complain(
        at["shares"], held & ~(numbers["shares"] > 0), lambda _: "must be above 0. Mend it."
    )
    refuse(reader.problems)
    found: dict[str, Stored] = {f"fund {n.removeprefix('fx_')}": v for n, v in numbers.items()}
    if "currency" in at and len(set((stated := reader.text(at["currency"]))[held].codes)) == 1:
        found["fund currency"] = stated.renamed([_reporting_currency(n) for n in stated.names])
    if "market_currency" not in at and "fx_rate" in at:
        found.pop("fund currency", None)  # it is that of the lines
    return found | {"fund held": held.astype(np.float64)}


def _refuse_stacked(reader: CellReader, at: dict[str, int], held: Mask) -> None:
    """Several downloads in one file would add up to a fund that never was."""
    for what in ("date", "fund"):
        if what in at and len(found := set(reader.text(at[what])[held].spelled_out()) - {""}) > 1:
            message = f"has holdings of several {what}s ({some(sorted(found))}). Keep one {what}."
            raise FactoryError(message, Place(reader.block.file))


def _remnants(countries: Labels, equity: Mask, held: Mask, shares: Floats) -> Iterator[Notice]:
    """A few lines just above the limit would carry their written-off country's whole weight."""
    for country, rows in countries.members():
        kept = rows[held[rows]]
        lost = int((equity & ~held)[rows].sum())
        if 0 < len(kept) < lost and shares[kept].sum() < _NEXT_TO_NOTHING:
            limit = percent(float(f"{shares[kept].max() * 2:.0e}"))
            yield warning(
                f"{country} has {counted(lost, 'line')} written off, and {len(kept)} more just "
                f"above the limit. --written-off {limit} leaves those out too."
            )


def _naming_cells(block: Block, at: dict[str, int], lines: Ints) -> Iterable[tuple[str, ...]]:
    for position in lines.tolist():
        row = block.row(position)
        name, *more = (
            row[at[n]]
            for n in ("name", "ticker", "isin", "cusip", "asset_class", "country")
            if n in at
        )
        yield name, *(cell for cell in more if cell.strip("-"))


def _as_parent(
    block: Block, at: dict[str, int], amounts: dict[str, Stored], options: ReadOptions
) -> Table:
    position = {squashed(header) for header in vocabulary("headers")["position"]}
    unused = {n for name, n in at.items() if name not in _LINES.columns}
    headers = [
        "" if n in unused or squashed(h) in position else h for n, h in enumerate(block.headers)
    ]
    read = {name: n for name, n in at.items() if name in _LINES.columns}
    left = [h for n, h in enumerate(block.headers) if h and not headers[n] and n not in unused]
    block, notices = with_known_countries(block, at)
    table = typed(replace(block, headers=headers), _LINES, read, options)
    refuse(table.problems)
    sectors = table.labels("sector")
    currencies = table.labels("market_currency" if "market_currency" in table else "currency")
    table = table.with_columns(
        **amounts,
        sector=sectors.renamed([sector_in_english(name) for name in sectors.names]),
        currency=currencies.renamed([_reporting_currency(name) for name in currencies.names]),
    )
    table.columns.pop("market_currency", None)
    notices += unused_columns(table.name, left, ())
    return with_stable_ids(replace(table, layout=PARENT, notices=[*table.notices, *notices]))


def _reporting_currency(text: str) -> str:
    code = currency_code(text) or ""
    return "CNY" if code == "CNH" else code
