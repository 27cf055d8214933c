"""One file of prices in any layout, as rows that still carry what the file says of them."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Floats
from factory.errors import FactoryError, Notice, Place, warning
from factory.files.cells import numbers
from factory.files.cells.columns import labels_of
from factory.files.footers import tidy
from factory.files.formats.folders import stem
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Row
from factory.files.headers import find_header, no_header
from factory.files.layout import Column
from factory.files.source import RAW, TOTAL_RETURN, ReadOptions
from factory.files.table import Stored, Table
from factory.files.table_reader import first_of, fits, read_by_file_name, read_layout, typed
from factory.files.unused import is_like_a_payout, names_a_payout
from factory.tables import NUMBER, SIZE, TABLES
from factory.vendors.prices.bar_dates import need_daily, with_local_dates
from factory.vendors.prices.header_rows import pivoted, unstacked
from factory.vendors.prices.layouts import FIGURES, PriceLayout, closest, layout_of
from factory.vendors.wide import read_wide_prices
from factory.vocabulary import squashed, vocabulary, words

PRICES = TABLES["prices"]
PLAIN = PriceLayout("plain prices", {"close": ["price"]}, closes=RAW)
_ID_TITLES = ("security", "ticker", "symbol")


def figure(role: str) -> str:
    """The name of a column that is no field. A user's own never has a space."""
    return f"file {role}"


@dataclass(frozen=True)
class PriceFile:
    table: Table
    layout: PriceLayout
    was_plain: bool  # whether it also fits the product's own layout, which has always been read
    unused: Mapping[str, bool]  # its other columns, and whether each looks like a payout


def read_price_file(
    opened: Opened, layouts: Sequence[PriceLayout], options: ReadOptions, known: Container[str]
) -> PriceFile:
    """`known` are the ids of the other tables, among which a file's name may be."""
    closes = {squashed(header) for layout in layouts for header in layout.columns["close"]}
    block = unstacked(opened.sheets, closes) or pivoted(opened, closes)
    if block and (layout := layout_of(block.headers, opened.file, layouts, has_header_rows=True)):
        return _read(opened, block, layout, options, known)

    def vendors(row: Row) -> PriceLayout | None:
        if not row or row[0][:1].isdigit():
            return None
        layout = layout_of(row, opened.file, layouts)
        is_plain = layout and fits(row, PRICES) and not layout.is_own
        return (
            None
            if is_plain and layout and ("price" in map(squashed, row) or not layout.closes)
            else layout
        )

    if found := find_header(opened, lambda row: bool(vendors(row))):
        sheet, header = found
        if layout := vendors(sheet.head[header]):
            return _read(opened, sheet.block(header), layout, options, known)
    table = read_layout(opened, PRICES, options)
    table = table if table is not None else read_wide_prices(opened, options)
    table = table if table is not None else read_by_file_name(opened, PRICES, options)
    if table is None:
        rows = [row for sheet in opened.sheets for row in sheet.head[:10]]
        advice = " Or make it wide: date first, then a column for each security or currency."
        raise no_header(opened, PRICES.needs, advice + closest(rows, layouts))
    return _with_payments(table)


def _with_payments(table: Table) -> PriceFile:
    """The other columns stay as fields that a spec can read."""
    figures = {name: _as_figures(table.columns[name]) for name in table.own_columns()}
    own = {name: values for name, values in figures.items() if values is not None}
    found = first_of(list(map(squashed, own)), vocabulary("headers")["beside_closes"])
    used = {list(own)[n]: role for role, n in found.items()}
    paying = [
        name
        for name in table.own_columns()
        if name not in used and is_like_a_payout(name, table.columns[name])
    ]
    table = table.with_columns(**{figure(role): own[name] for name, role in used.items()})
    return PriceFile(_in_plain_units(table, PLAIN), PLAIN, True, dict.fromkeys(paying, True))


def _as_figures(cells: Stored) -> Floats | None:
    """A column with a ratio such as 3/2 in it was read as text. None for any other text."""
    if isinstance(cells, np.ndarray):
        return cells
    values = [numbers.readings(name).get("point", numbers.fraction(name)) for name in cells.names]
    is_read = all(numbers.is_blank(name) for name in cells.names[np.isnan(values)])
    return np.array(values)[cells.codes] if is_read else None


def _unused(
    block: Block, layout: PriceLayout, at: dict[str, int], are_kept: bool
) -> dict[str, bool]:
    """The closes or the returns of some layouts have every payout in them already."""
    left = {
        header: block.columns[n]
        for n, header in enumerate(block.headers[: block.width])
        if n not in at.values() and squashed(header) not in ("", "currency")
    }
    is_complete = layout.closes == TOTAL_RETURN or "total_return" in at
    paying = [
        header
        for header, cells in left.items()
        if not is_complete and names_a_payout(header)
        if is_like_a_payout(header, labels_of(cells))
    ]
    return {header: header in paying for header in (paying if are_kept else left)}


def _unknown_exits(block: Block, layout: PriceLayout, at: dict[str, int]) -> list[Notice]:
    if "delisting_return" not in at:
        return []
    codes = labels_of(block.columns[at["delisting_return"]])
    is_code = [name.removesuffix(".0") in layout.unknown_exits for name in codes.names]
    ids = labels_of(block.columns[at["security_id"]])[np.array(is_code, dtype=bool)[codes.codes]]
    message = (
        f"{Path(block.file).name}: delisting returns are unknown, so these exits are at the last "
        "close, which flatters an index. Give each an exit price in an events table."
    )
    return [warning(message, ids.compacted().names)] if len(ids) else []


def _read(
    opened: Opened, block: Block, layout: PriceLayout, options: ReadOptions, known: Container[str]
) -> PriceFile:
    if not (layout.closes or options.closes):
        message = (
            f"has the layout '{layout.name}', which does not show whether its closes are adjusted. "
            "Give --closes raw, split-adjusted or total-return."
        )
        raise FactoryError(message, Place(block.file))
    was_plain = not block.constants and fits(block.headers, PRICES)
    block, notices = tidy(block)
    at = layout.positions([squashed(header) for header in block.headers])
    if "security_id" not in at:
        at["security_id"] = len(block.headers)
        titled = (r[1].strip() for r in block.titles if len(r) > 1 and squashed(r[0]) in _ID_TITLES)
        name = next(titled, "") or _id(stem(block.file), layout, known)
        block = block.with_constant("file name", name)
    unused = _unused(block, layout, at, was_plain)
    notices += _unknown_exits(block, layout, at)
    block = _cleaned(block, layout, at, keeps_own=was_plain)
    if layout.dated_by == "start":
        block = with_local_dates(block, at["date"])

    kinds: dict[str, Column] = {figure(role): NUMBER for role in FIGURES}
    kinds |= {figure(role): SIZE for role in ("dividend", "shares")}
    kinds[figure("split")] = replace(SIZE, is_ratio=True)
    kinds |= {"price": NUMBER, "volume": NUMBER} if layout.signed_closes else {}
    names = {role: figure(role) if role in FIGURES else role for role in at} | {"close": "price"}
    table = typed(
        block,
        replace(PRICES, columns=PRICES.columns | kinds),
        {names[role]: position for role, position in at.items()},
        replace(options, date_order=layout.date_order or options.date_order),  # type: ignore[arg-type]
    )
    need_daily(table, block, at["date"])
    for role in (role for role in FIGURES if role in at and was_plain):  # specs may read them
        table.columns.setdefault(
            "_".join(words(block.headers[at[role]])), table.columns[figure(role)]
        )
    ids = table.labels("security_id")
    table = replace(
        _in_plain_units(table, layout),
        layout=PRICES,
        notices=[*opened.notices, *notices, *table.notices],
    )
    if not was_plain and layout.file_names and "file name" not in block.headers:
        table = table.with_columns(
            security_id=ids.renamed([_id(n, layout, known) for n in ids.names])
        )
    return PriceFile(table, layout, was_plain, unused)


def _id(name: str, layout: PriceLayout, known: Container[str]) -> str:
    return name if name in known else layout.id_in(name) or name


def _cleaned(block: Block, layout: PriceLayout, at: dict[str, int], keeps_own: bool) -> Block:
    """Without the layout's codes for a blank, and the columns that no spec has ever read."""
    columns = list(block.columns)
    for role, n in at.items():
        if role == "delisting_flag":
            flags = labels_of(columns[n])
            is_exit = np.isin(flags.names, layout.exit_flags)[flags.codes]
            columns[n] = pa.array(is_exit.astype(np.float64))
        elif role not in ("security_id", "date") and pa.types.is_string(columns[n].type):
            if layout.blanks:
                is_blank = pc.is_in(columns[n], pa.array(layout.blanks, pa.string()))
                columns[n] = pc.if_else(is_blank, "", columns[n])
            columns[n] = pc.utf8_ltrim(columns[n], "$")
    headers = [
        header if keeps_own or n in at.values() or squashed(header) == "currency" else ""
        for n, header in enumerate(block.headers)
    ]
    return replace(block, headers=headers, columns=columns)


def _in_plain_units(table: Table, layout: PriceLayout) -> Table:
    columns = dict(table.columns)
    for name in map(figure, ("dividend", "split")):
        if name in table:  # so that a blank tells of a layout without the column
            columns[name] = np.nan_to_num(table.numbers(name))
    for name in map(figure, ("total_return", "price_return", "delisting_return")):
        if name in table:  # CRSP's codes for a missing return are -55 to -99
            columns[name] = np.where(table.numbers(name) < -1, np.nan, table.numbers(name))
    if figure("shares") in table:
        columns[figure("shares")] = table.numbers(figure("shares")) * layout.shares_in
    if layout.signed_closes:
        closes = np.abs(table.numbers("price"))
        columns["price"] = np.where(closes > 0, closes, np.nan)
        if "volume" in table:
            columns["volume"] = np.where(
                table.numbers("volume") < 0, np.nan, table.numbers("volume")
            )
    return replace(table, columns=columns)
