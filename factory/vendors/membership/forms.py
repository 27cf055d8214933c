"""Recognise the form of one membership file: spells, changes, dated lists or a grid."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from factory.basics.weekdays import EARLIEST, NO_DAY, iso
from factory.errors import FactoryError, Notice, Place, note, refuse, warning
from factory.files.cells import dates
from factory.files.cells.columns import CellReader, labels_of
from factory.files.cells.numbers import is_blank
from factory.files.footers import tidy
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Row
from factory.files.headers import find_header, no_header
from factory.files.source import ReadOptions
from factory.files.table import Table, constant_labels
from factory.files.table_reader import first_of, read_layout, typed
from factory.tables import ROOT, TABLES, TEXT
from factory.vendors.membership.spells import MemberChange, Roll, as_table, of_rolls
from factory.vocabulary import squashed, vocabulary

MEMBERS = TABLES["members"]
DESCRIBING = ("name", "sector")
_IN, _OUT = ("1", "1.0", "true", "x", "y", "yes"), ("0", "0.0", "false", "n", "no")
_SURVIVORS = (
    "no member ever leaves, so a history on it has only the survivors and flatters the index. "
    "Add the removals as a second --table members=FILE."
)


@dataclass(frozen=True)
class MembersFile:
    table: Table  # of its spells, with its notices and problems
    changes: Sequence[MemberChange] = field(default_factory=list)
    of_survivors: Notice | None = None  # which holds unless another file has the removals


def read_members_file(opened: Opened, options: ReadOptions) -> MembersFile:
    table = read_layout(opened, MEMBERS, options)
    if table is not None and (found := find_header(opened, _has_start)):
        if "index_id" not in table and "index_id" in _columns(found[0].head[found[1]]):
            table = None  # its indexes are told apart under another header
        else:
            return MembersFile(_indexed(table))
    found = find_header(opened, lambda row: bool(_form(row)))
    block, notices = tidy(_joined_header(found[0].block(found[1])) if found else _headless(opened))
    if not len(block.rows):
        raise FactoryError("lists no member. Add rows below the header.", Place(block.file))
    form = _form(block.headers)
    read = _grid if form != "spells" and _is_grid(block) else _READERS[form]
    file = read(block, _columns(block.headers), options)
    table = replace(file.table, notices=[*opened.notices, *notices, *file.table.notices])
    return replace(file, table=table)


def _joined_header(block: Block) -> Block:
    """Wikipedia's table of changes has Added and Removed over a row of Ticker and Security."""
    below = block.row(0) if len(block.rows) else []
    if sum(squashed(cell) in ("ticker", "symbol") for cell in below) < 2:
        return block
    headers = []
    above = ""
    for header, cell in zip(block.headers, below, strict=True):
        above = re.sub(r"\.\d+$", "", header.strip()) or above  # pandas numbers a repeated header
        headers.append(above if cell in ("", above) else f"{above} {cell}")
    return replace(block.take(np.arange(1, len(block.rows))), headers=headers)


def _has_start(row: Row) -> bool:
    return "start" in map(squashed, row)


def _columns(headers: Row) -> dict[str, int]:
    return first_of([squashed(header) for header in headers], vocabulary("headers")["members"])


def _form(row: Row) -> str:
    at = _columns(row).keys()
    if "security_id" in at and at & {"start", "end", "added"} and "date" not in at:
        return "spells"
    if "date" in at and (at >= {"security_id", "action"} or at & {"added", "removed"}):
        return "changes"
    if "date" in at and at & {"list", "security_id"}:
        return "spells" if "start" in at else "lists"
    is_dated = len(row) > 1 and squashed(row[0]) in ("date", "") and all(row[1:])
    if is_dated or (len(row) > 1 and all(map(dates.readings, row[1:]))):
        return "grid"
    return "spells" if "security_id" in at and not any(map(dates.readings, row)) else ""


def _headless(opened: Opened) -> Block:
    """A date and then its members, on each line."""
    for sheet in opened.sheets:
        rows = {n: row for n, row in enumerate(sheet.rows(), 1) if any(row)}
        if rows and all(len(row) > 1 and dates.readings(row[0]) for row in rows.values()):
            days = pa.array([row[0] for row in rows.values()], pa.string())
            lists = pa.array([",".join(row[1:]) for row in rows.values()], pa.string())
            return Block(sheet.file, ["date", "tickers"], [days, lists], np.array(list(rows)))
    advice = " Or give dated additions and removals, a list for each date, or a grid of 0 and 1."
    raise no_header(opened, MEMBERS.needs, advice)


def _indexed(table: Table) -> Table:
    if "index_id" not in table:
        return table.with_columns(index_id=constant_labels(ROOT, len(table)))
    if (blank := table.text("index_id") == "").any():
        message = "index_id: is empty. Fill it in, or remove the row."
        raise FactoryError(message, table.place(blank.argmax()))
    return table


def _spells(block: Block, at: dict[str, int], options: ReadOptions) -> MembersFile:
    at = {"start": at["added"]} | at if "added" in at else at
    layout = replace(
        MEMBERS, columns=MEMBERS.columns | dict.fromkeys(DESCRIBING, TEXT), needs=("security_id",)
    )
    used = {name: n for name, n in at.items() if name in layout.columns}
    if used.get("name") == used["security_id"]:
        del used["name"]
    table = _indexed(replace(typed(block, layout, used, options), layout=MEMBERS))
    notices = list(table.notices)
    starts = table.days("start")
    if "start" in at and (starts == NO_DAY).any():
        message = f"{table.name}: members with no start are taken to have always been in."
        notices.append(warning(message, table.text("security_id")[starts == NO_DAY]))
    table = table.with_columns(start=np.where(starts == NO_DAY, EARLIEST.toordinal(), starts))
    survivors = None if "end" in at else warning(f"{table.name}: {_SURVIVORS}")
    return MembersFile(replace(table, notices=notices), of_survivors=survivors)


def _dated(block: Block, at: dict[str, int], options: ReadOptions) -> tuple[list[int], list[str]]:
    """Each row's day and index."""
    reader = CellReader(block, options)
    days = reader.days(at["date"])
    reader.complain(
        at["date"], days == NO_DAY, lambda _: "is empty. Fill it in, or remove the row."
    )
    refuse(reader.problems)
    indexes = _cells(block, at["index_id"]) if "index_id" in at else [ROOT] * len(days)
    return days.tolist(), indexes


def _cells(block: Block, column: int) -> list[str]:
    return list(labels_of(block.columns[column]).spelled_out())


def _ids(cell: str) -> list[str]:
    """Of a cell such as "A, B" or Python's ['A', 'B']. NA is a ticker."""
    parts = (part.strip(" '\"") for part in re.split(r"[,;|\n]|(?<=') (?=')", cell.strip("[](){}")))
    return [part for part in parts if part == "NA" or not is_blank(part)]


def _changes(block: Block, at: dict[str, int], options: ReadOptions) -> MembersFile:
    days, indexes = _dated(block, at, options)
    if at.keys() & {"added", "removed"}:
        sides = [
            (_cells(block, at[n]), [n == "added"] * len(days))
            for n in ("added", "removed")
            if n in at
        ]
    else:
        actions = _cells(block, at["action"])
        is_state = squashed(block.headers[at["action"]]) not in ("action", "change", "event")
        if is_state and {cell.lower() for cell in actions} <= {*_IN, *_OUT}:
            return _lists(block, at, options, [cell.lower() in _IN for cell in actions])
        sides = [(_cells(block, at["security_id"]), _joins(block, at["action"], options))]
    changes = [
        MemberChange(indexes[row], security, days[row], joins[row], block.place(row))
        for cells, joins in sides
        for row, cell in enumerate(cells)
        for security in _ids(cell)
    ]
    said = note(f"{Path(block.file).name}: each addition and removal counts from its day's close.")
    notices = [said]
    if changes and all(change.joins for change in changes):
        unread = [h for n, h in enumerate(block.headers) if n not in at.values() and h.strip()]
        notices.append(
            warning(f"{Path(block.file).name}: {_SURVIVORS}", (f"not read: {h}" for h in unread))
        )
    return MembersFile(replace(as_table([], block.file), notices=notices), changes)


def _joins(block: Block, column: int, options: ReadOptions) -> list[bool]:
    known = vocabulary("headers")
    meanings = {
        squashed(w): side for side in ("joining", "leaving") for w in known[f"{side}_words"]
    }
    reader = CellReader(block, options)
    sides = [meanings.get(squashed(cell)) for cell in _cells(block, column)]
    unknown = np.array([side is None for side in sides], dtype=bool)
    reader.complain(column, unknown, lambda cell: f"'{cell}' is unknown. Write add or remove.")
    refuse(reader.problems)
    return [side == "joining" for side in sides]


def _lists(
    block: Block, at: dict[str, int], options: ReadOptions, is_in: Sequence[bool] | None = None
) -> MembersFile:
    days, indexes = _dated(block, at, options)
    cells = _cells(block, at.get("list", at.get("security_id", 0)))
    found: dict[str, dict[int, tuple[set[str], Place]]] = {}
    for row, cell in enumerate(cells):
        rolls = found.setdefault(indexes[row], {})
        if days[row] not in rolls:
            rolls[days[row]] = set(), block.place(row)
        if is_in is None or is_in[row]:
            rolls[days[row]][0].update(_ids(cell) if "list" in at else [cell] if cell else [])
    file = _of_rolls(
        block,
        {
            index: {day: Roll(frozenset(ids), place) for day, (ids, place) in rolls.items()}
            for index, rolls in found.items()
        },
    )
    if "list" in at and (twice := _listed_twice(days, indexes, cells)):
        message = (
            f"{Path(block.file).name}: dates have two different lists, and everyone on either was "
            "taken for a member. Keep one list for each."
        )
        notices = [*file.table.notices, warning(message, map(iso, twice))]
        return replace(file, table=replace(file.table, notices=notices))
    return file


def _listed_twice(days: Sequence[int], indexes: Sequence[str], cells: Sequence[str]) -> list[int]:
    """A file with one id on each row repeats its dates by design."""
    lists: dict[tuple[int, str], set[frozenset[str]]] = {}
    for day, index, cell in zip(days, indexes, cells, strict=True):
        lists.setdefault((day, index), set()).add(frozenset(_ids(cell)))
    return [day for (day, _), each in lists.items() if len(each) > 1 and max(map(len, each)) > 1]


def _of_rolls(block: Block, by_index: dict[str, dict[int, Roll]]) -> MembersFile:
    for rolls in by_index.values():
        pairs = list(pairwise(rolls[day].securities for day in sorted(rolls)))
        if len(pairs) > 2 and sum(not old & new for old, new in pairs) > len(pairs) / 2:
            message = (
                "its lists have no member in common from one date to the next. If each date is "
                "the day on which a member joined, head that column `start`."
            )
            raise FactoryError(message, Place(block.file))
    spells = [spell for index, rolls in by_index.items() for spell in of_rolls(index, rolls)]
    said = note(
        f"{Path(block.file).name}: each list holds from its day's close to the next list's."
    )
    return MembersFile(replace(as_table(spells, block.file), notices=[said]))


def _is_grid(block: Block) -> bool:
    """Tickers such as IN and ID can make a grid's header look like that of another form."""
    return len(block.headers) > 2 and all(
        map(_is_flag, block.row(0)[1:] if len(block.rows) else "-?")
    )


def _is_flag(cell: str) -> bool:
    return cell.lower() in (*_IN, *_OUT) or is_blank(cell)


def _grid(block: Block, at: dict[str, int], options: ReadOptions) -> MembersFile:
    reader = CellReader(block, options)
    flags = []
    for column in range(1, len(block.headers)):
        cells = reader.ids(column)
        odd = [not _is_flag(name) for name in cells.names]
        reader.complain_of(column, cells, odd, lambda cell: f"'{cell}' is not 0 or 1. Mend it.")
        flags.append(np.array([name.lower() in _IN for name in cells.names], bool)[cells.codes])
    refuse(reader.problems[:3])
    headers = [header.strip() for header in block.headers[1:]]
    if all(map(dates.readings, headers)):  # a row for each security
        rows = np.full(len(headers), len(block.titles) + 1)
        dated = Block(block.file, ["date"], [pa.array(headers, pa.string())], rows)
        return _of_flags(block, dated, _cells(block, 0), np.array(flags), options)
    return _of_flags(block, block, headers, np.array(flags).T, options)


def _of_flags(
    block: Block, dated: Block, ids: Iterable[str], flags: np.ndarray, options: ReadOptions
) -> MembersFile:
    days, _ = _dated(dated, {"date": 0}, options)
    names = np.array(list(ids), dtype=object)
    rolls: dict[int, Roll] = {}
    for row, day in enumerate(days):
        roll = Roll(frozenset(names[flags[row]]), dated.place(row))
        if rolls.setdefault(day, roll).securities != roll.securities:
            raise FactoryError("its date is there twice. Keep one.", roll.place)
    return _of_rolls(block, {ROOT: rolls})


_READERS = {"spells": _spells, "changes": _changes, "lists": _lists, "grid": _grid}
