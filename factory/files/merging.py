"""Several files of one table: later ones fill the gaps of earlier ones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from factory.basics.arrays import Labels
from factory.basics.words import counted
from factory.errors import Problem, note, some
from factory.files.table import Stored, Table, blanks, constant_labels, is_days

_FILES_SHOWN = 3


def fill_gaps(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    joined = _stacked(tables)
    layout = joined.layout
    source = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    key = joined.key_codes(layout.taken_whole or layout.key)
    first = np.unique(key, return_index=True)[1][key]
    kept = source == source[first]
    if not layout.taken_whole:
        if layout.fills_within:
            key = joined.key_codes((*layout.key, *layout.fills_within))
        columns = {name: _first_filled(column, key) for name, column in joined.columns.items()}
        joined = joined.with_columns(**columns)
    counts = np.bincount(source[kept], minlength=len(tables)).tolist()
    filled = [
        note(f"{table.name} fills {counted(count, 'row')} of the {layout.name} table.")
        for table, count in zip(tables[1:], counts[1:], strict=True)
    ]
    return replace(
        joined.take(kept),
        problems=[problem for table in tables for problem in table.problems],
        notices=[*(notice for table in tables for notice in table.notices), *filled],
    )


def stacked_tables(tables: Sequence[Table], label: str = "") -> Table:
    """The rows of all, as the files of a folder make one table."""
    if len(tables) == 1:
        return tables[0]
    return replace(
        _stacked(tables),
        problems=_first_files([table.problems for table in tables]),
        notices=[notice for table in tables for notice in table.notices],
        label=label,
        headers=tables[0].headers,
    )


def _first_files(problems: Sequence[list[Problem]]) -> list[Problem]:
    """The files of a folder tend to share a fault."""
    faulty = [each for each in problems if each]
    shown = [problem for each in faulty[:_FILES_SHOWN] for problem in each]
    if others := [Path(each[0].place.file).name for each in faulty[_FILES_SHOWN:]]:
        shown.append(
            Problem(f"{counted(len(others), 'more file')} with faulty rows: {some(others)}.")
        )
    return shown


def _stacked(tables: Sequence[Table]) -> Table:
    columns: dict[str, Stored] = {}
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        found = [table.columns[name] for table in tables if name in table]
        if any(isinstance(column, Labels) for column in found):
            columns[name] = _stacked_labels([_as_labels(table, name) for table in tables])
        else:
            read = Table.days if is_days(found[0]) else Table.numbers
            columns[name] = np.concatenate([read(table, name) for table in tables])
    files = _stacked_labels(
        [
            constant_labels(table.files, len(table))
            if isinstance(table.files, str)
            else table.files
            for table in tables
        ]
    )
    rows = np.concatenate([np.asarray(table.rows, dtype=np.int64) for table in tables])
    names = dict.fromkeys(Path(table.file).name for table in tables if table.file)
    is_many = any(table.label for table in tables)
    return Table(
        tables[0].layout, columns, files, rows, label=" and ".join(names) if is_many else ""
    )


def _as_labels(table: Table, name: str) -> Labels:
    if isinstance(column := table.columns.get(name), np.ndarray):
        return Labels.of(["" if np.isnan(number) else f"{number:.15g}" for number in column])
    return table.labels(name)


def _stacked_labels(parts: Sequence[Labels]) -> Labels:
    offsets = np.cumsum([0, *(len(part.names) for part in parts)])
    codes = np.concatenate([part.codes + offsets[n] for n, part in enumerate(parts)])
    names = np.concatenate([part.names for part in parts])
    return Labels(codes, names).renamed(names)


def _first_filled(column: Stored, key: np.ndarray) -> Stored:
    filled = np.flatnonzero(~blanks(column))
    keys, first = np.unique(key[filled], return_index=True)
    donor = np.full(len(key), -1)
    donor[keys] = filled[first]
    return column[np.where(donor[key] >= 0, donor[key], np.arange(len(key)))]
