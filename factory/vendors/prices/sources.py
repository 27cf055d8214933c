"""The prices of one file or folder, with the dividends, events and share counts that they hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.basics.weekdays import iso
from factory.basics.words import counted
from factory.errors import FactoryError, Notice, note, some, warning
from factory.files.merging import stacked_tables
from factory.files.source import BASES, RAW, SPLIT_ADJUSTED, TOTAL_RETURN, ReadOptions
from factory.files.table import Stored, Table, constant_labels
from factory.files.unused import unused_columns
from factory.tables import BASIS, TABLES
from factory.vendors.prices.actions import Actions, Series, actions_of, later_splits, unexplained
from factory.vendors.prices.bar_dates import at_period_ends
from factory.vendors.prices.layouts import FIGURES
from factory.vendors.prices.looks import adjusted_looks
from factory.vendors.prices.reading import PLAIN, PriceFile, figure
from factory.vendors.prices.unpriced import counted_blanks, with_exits, with_payouts_carried
from factory.vendors.ratios import is_large, shows_in_price

_FEWEST_REPEATS = 3


@dataclass(frozen=True)
class Quoted:
    """One security of a source."""

    security: str
    rows: Ints  # its priced rows of the source's table, in order of date
    basis: str
    actions: Actions
    lists_splits: bool
    was_plain: bool
    misses: Floats  # for each row, by how much the file's own total return differs from ours
    later_splits: float | None  # where volumes are adjusted: for this ratio after the last row


@dataclass(frozen=True)
class PriceSource:
    table: Table
    quoted: Sequence[Quoted] = ()  # none for plain prices, which are used as they are
    delistings: Table = field(default_factory=lambda: Table.empty(TABLES["events"]))
    shares: Table = field(default_factory=lambda: Table.empty(TABLES["shares"]))


def price_source(files: Sequence[PriceFile], label: str, options: ReadOptions) -> PriceSource:
    tables = [each.table for each in files]
    by_start = [each.layout.dated_by == "start" for each in files]
    if len(set(by_start)) > 1:
        tables = [
            at_period_ends(t, is_dated_by_start=s) for t, s in zip(tables, by_start, strict=True)
        ]
    # Together if they can be, since a new listing's few rows do not show their period.
    table = at_period_ends(stacked_tables(tables, label), is_dated_by_start=all(by_start))
    name = table.name
    unused = list(dict.fromkeys(header for each in files for header in each.unused))
    paying = [header for header in unused if any(each.unused.get(header) for each in files)]
    table = replace(table, notices=[*table.notices, *unused_columns(name, unused, paying)])
    is_plain = all(each.layout is PLAIN for each in files)
    if is_plain and not options.closes and BASIS not in table:
        table = replace(table, notices=[*table.notices, *adjusted_looks(table)])
    has_figures = BASIS in table or any(figure(role) in table for role in FIGURES)
    if is_plain and not has_figures and options.closes in (None, RAW):
        return PriceSource(replace(table, notices=[*table.notices, *counted_blanks(table)]))

    origins = np.repeat(np.arange(len(files)), [len(each) for each in tables])
    order = _in_order(table)
    repeats = counted(len(table) - len(order), "row")
    if len(order) < len(table):
        message = f"{name}: {repeats} repeated a day's close for another payment, and counted once."
        table = replace(table, notices=[*table.notices, note(message)])
    table, origins = table.take(order), origins[order]
    table, of_repeats = _without_yearly_dividends(table)
    bases = _bases(table, files, origins, options)
    blank_rows = counted_blanks(table)
    table = with_payouts_carried(with_exits(table), bases == BASES.index(RAW))
    is_priced = table.numbers("price") > 0
    quoted = []
    seams = []
    for security, all_rows in table.labels("security_id").members():
        if len(rows := all_rows[is_priced[all_rows]]):
            quoted.append(_quoted(security, rows, table, files, origins[rows], bases[rows]))
            is_adjusted = quoted[-1].basis != RAW or figure("adjusted_close") in table
            seams += [security] if is_adjusted and np.ptp(origins[rows]) else []
    notices = [*_understood(files, quoted, name, options), *of_repeats, *blank_rows]
    notices += _implied(quoted, table, name)
    notices += _without_adjusted_closes(table, quoted)
    if seams:
        message = (
            f"{name}: adjusted closes of one security come from several files. They fit together "
            "only if the files were downloaded on the same day."
        )
        notices.append(warning(message, seams))
    kept = {n: cells for n, cells in table.columns.items() if " " not in n and n != BASIS}
    prices = replace(table, columns=kept, notices=[*table.notices, *notices])
    return PriceSource(prices, quoted, _delistings(table), _share_counts(table, quoted))


def _in_order(table: Table) -> Ints:
    """CRSP repeats a row for each payment of a day, so such repeats are dropped."""
    codes, days = table.labels("security_id").codes, table.days("date")
    order = np.lexsort((days, codes))
    if figure("total_return") not in table:
        return order
    is_new = np.zeros(len(order), dtype=bool)
    is_new[:1] = True
    for column in (codes, days, np.nan_to_num(table.numbers("price"))):
        is_new[1:] |= np.diff(column[order]) != 0
    return order[is_new]


def _without_yearly_dividends(table: Table) -> tuple[Table, list[Notice]]:
    """A column that has the same amount day after day is a rate a year, and no payment."""
    amounts = table.columns.get(figure("dividend"))
    if not isinstance(amounts, np.ndarray):
        return table, []
    is_next_day = (np.diff(table.days("date")) == 1) & (amounts[1:] > 0) & (amounts[:-1] > 0)
    is_next_day &= np.diff(table.labels("security_id").codes) == 0
    if is_next_day.sum() < max(_FEWEST_REPEATS, (amounts > 0).sum() / 3):
        return table, []
    message = f"{table.name}: the dividend column is filled day after day, so it was not paid out."
    columns = {name: cells for name, cells in table.columns.items() if name != figure("dividend")}
    return replace(table, columns=columns), [warning(message)]


def _bases(table: Table, files: Sequence[PriceFile], origins: Ints, options: ReadOptions) -> Ints:
    """For each row, the position among BASES."""
    of_files = np.array([BASES.index(options.closes or each.layout.closes) for each in files])
    stated = table.labels(BASIS)
    names = [name.replace("_", "-") for name in stated.names]
    for code in (code for code, name in enumerate(names) if name and name not in BASES):
        message = f"{BASIS}: '{names[code]}' is unknown. Write {some(BASES)}."
        raise FactoryError(message, table.place((stated.codes == code).argmax()))
    of_rows = np.array([BASES.index(name) if name else -1 for name in names])[stated.codes]
    return np.where(of_rows >= 0, of_rows, of_files[origins])


def _quoted(
    security: str, rows: Ints, table: Table, files: Sequence[PriceFile], origins: Ints, bases: Ints
) -> Quoted:
    if np.ptp(bases):
        other = int((bases != bases[0]).argmax())
        message = (
            f"'{security}' has {BASES[bases[other]]} closes here, and {BASES[bases[0]]} ones in "
            f"{table.place(rows[0]).file}. Use one source for a security."
        )
        raise FactoryError(message, table.place(rows[other]))
    basis = BASES[bases[0]]
    figures = {
        role: values
        for role in FIGURES
        if figure(role) in table and basis != TOTAL_RETURN
        if not np.isnan(values := table.numbers(figure(role))[rows]).all()
    }
    file = files[origins[0]]
    closes = table.numbers("price")[rows]
    is_new_file = np.append(True, np.diff(origins) != 0)
    series = Series(file.layout, table.days("date")[rows], closes, figures, is_new_file)
    actions = actions_of(series)
    if basis == SPLIT_ADJUSTED and falls_at_splits(closes, actions.splits):
        basis = RAW  # as Yahoo's were until 2017, under the same headers
    misses = unexplained(series, actions, shows_splits=basis == RAW)
    later = later_splits(series) if file.layout.adjusted_volumes and basis == RAW else None
    lists_splits = "split" in figures
    return Quoted(security, rows, basis, actions, lists_splits, file.was_plain, misses, later)


def falls_at_splits(closes: Floats, splits: Floats) -> bool:
    rows = [row for row in np.flatnonzero(splits != 1).tolist() if row and is_large(splits[row])]
    return bool(rows) and all(shows_in_price(splits[n], closes[n] / closes[n - 1]) for n in rows)


def _understood(
    files: Sequence[PriceFile], quoted: Sequence[Quoted], name: str, options: ReadOptions
) -> Iterator[Notice]:
    for layout, count in Counter(each.layout for each in files if each.layout is not PLAIN).items():
        basis = options.closes or layout.closes
        what = f"{counted(count, 'file')} of {name}" if len(files) > 1 else name
        message = f"{what}: read in the layout of {layout.name}, with {basis} closes."
        if layout.assumed and not options.closes:
            yield warning(f"{message} That is only its default: say what they are with --closes.")
        elif layout.closes not in ("", basis) and not layout.assumed:
            yield warning(f"{message} --closes says so, but that layout has {layout.closes} ones.")
        else:
            yield note(message)


def _implied(quoted: Sequence[Quoted], table: Table, name: str) -> Iterator[Notice]:
    days = table.days("date")
    implied = [each for each in quoted if each.actions.is_implied]
    details = [
        f"{each.security} on {iso(days[each.rows[row]])}: {what} {values[row]:.6g}"
        for each in implied
        for what, values, none in (
            ("split, ratio", each.actions.splits, 1),
            ("special dividend of", each.actions.specials, 0),
        )
        for row in np.flatnonzero(values != none).tolist()
    ]
    paid = sum(int(np.count_nonzero(each.actions.dividends)) for each in implied)
    if paid or details:
        message = (
            f"{name}: {counted(paid, 'dividend')} and {counted(len(details), 'other event')} were "
            "worked out from adjusted closes or returns."
        )
        yield note(message, details)


def _without_adjusted_closes(table: Table, quoted: Sequence[Quoted]) -> Iterator[Notice]:
    adjusted = table.numbers(figure("adjusted_close"))
    named = [
        each.security
        for each in quoted
        if each.actions.is_implied and (adjusted[each.rows] <= 0).any()
    ]
    if named:
        message = (
            f"{table.name}: adjusted closes of 0 or less show no dividends or splits, so any on "
            "those days are missing. Add dividends and events tables."
        )
        yield warning(message, named)


def derived(table: Table, name: str, rows: Ints | Mask, **columns: Stored) -> Table:
    """Another table, whose rows keep the places of the rows of prices that they come from."""
    dated = "ex_date" if name == "dividends" else "date"
    keys: dict[str, Stored] = {
        dated: table.days("date"),
        "security_id": table.labels("security_id"),
    }
    part = Table(TABLES[name], keys, table.files, table.rows, label=table.label).take(rows)
    return part.with_columns(security_id=part.labels("security_id").compacted(), **columns)


def _delistings(table: Table) -> Table:
    """The exit price is the last close with the delisting return."""
    if figure("delisting_return") not in table:
        return Table.empty(TABLES["events"])
    closes, returns = table.numbers("price"), table.numbers(figure("delisting_return"))
    codes = table.labels("security_id").codes
    last = np.maximum.accumulate(np.where(closes > 0, np.arange(len(closes)), 0))
    rows = np.flatnonzero(~np.isnan(returns) & (closes[last] > 0) & (codes[last] == codes))
    amounts = closes[last[rows]] * (1 + returns[rows])
    return derived(
        table, "events", rows, type=constant_labels("delisting", len(rows)), amount=amounts
    )


def _share_counts(table: Table, quoted: Sequence[Quoted]) -> Table:
    """A row wherever the count changes. One that lags its split is carried through it."""
    counts = table.numbers(figure("shares"))
    rows = [each.rows[counts[each.rows] > 0] for each in quoted if each.basis == RAW]
    changes = [
        np.union1d(own[1:][np.diff(counts[own]) != 0], own[[0, -1]]) for own in rows if len(own)
    ]
    if not changes:
        return Table.empty(TABLES["shares"])
    kept = np.concatenate(changes)
    return derived(table, "shares", kept, shares=counts[kept])
