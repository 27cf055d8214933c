"""Spells of membership, made from dated lists or from additions and removals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Labels
from factory.basics.weekdays import NO_DAY, from_weekday_number, weekday_number
from factory.errors import Place
from factory.files.table import Stored, Table
from factory.tables import ROOT, TABLES

_SAME_CHANGE = 7  # days by which two sources may date one change apart


class Spell(NamedTuple):
    index_id: str
    security: str
    start: int
    end: int
    place: Place


class MemberChange(NamedTuple):
    index_id: str
    security: str
    day: int
    joins: bool
    place: Place


class Roll(NamedTuple):
    """All the members of a day."""

    securities: frozenset[str]
    place: Place


def of_rolls(index: str, rolls: Mapping[int, Roll]) -> list[Spell]:
    """A list holds from its own close to that of the next."""
    spells = []
    running: dict[str, Spell] = {}
    for day in sorted(rolls):
        securities, place = rolls[day]
        spells += [running.pop(name)._replace(end=day) for name in running.keys() - securities]
        running |= {n: Spell(index, n, day, NO_DAY, place) for n in securities - running.keys()}
    return [*spells, *running.values()]


def with_changes(
    known: Sequence[Spell], changes: Sequence[MemberChange]
) -> tuple[list[Spell], list[MemberChange]]:
    """The spells, and the changes that change nothing. Where both speak, the changes count."""
    beginning = from_weekday_number(weekday_number(min(each.day for each in changes)) - 1)
    timelines: dict[tuple[str, str], list[MemberChange]] = {}
    for change in sorted(changes, key=lambda each: (each.day, each.joins)):
        timelines.setdefault(change[:2], []).append(change)
    spells = [spell for spell in known if spell[:2] not in timelines]
    others: dict[tuple[str, str], list[Spell]] = {}
    for spell in known:
        others.setdefault(spell[:2], []).append(spell)
    idle: list[MemberChange] = []
    for key, timeline in timelines.items():
        spells += _followed(timeline, others.get(key, []), beginning, idle)
    return spells, idle


def _followed(
    timeline: Sequence[MemberChange],
    known: Sequence[Spell],
    beginning: int,
    idle: list[MemberChange],
) -> list[Spell]:
    first, last = timeline[0], timeline[-1]
    spells = [s for s in known if NO_DAY < s.end < first.day - _SAME_CHANGE]
    running = None
    if not first.joins:  # it was a member before the changes begin
        starts = (s.start for s in known if s not in spells and s.start < first.day)
        start = min(starts, default=max([beginning, *(spell.end for spell in spells)]))
        running = Spell(*first[:2], start, NO_DAY, first.place)
    for change in timeline:
        if change.joins and not running:
            running = Spell(*change[:2], change.day, NO_DAY, change.place)
        elif running and not change.joins:
            spells.append(running._replace(end=change.day))
            running = None
        else:
            idle.append(change)
    if running:
        ends = (s.end for s in known if s.start <= last.day + _SAME_CHANGE < s.end)
        running = running._replace(end=min(ends, default=NO_DAY))
        spells.append(running)
    if not running or running.end:
        spells += [s for s in known if s.start > max(last.day + _SAME_CHANGE, spells[-1].end - 1)]
    return spells


def spells_in(table: Table) -> list[Spell]:
    columns = (table.text("index_id"), table.text("security_id"))
    days = (table.days(name).tolist() for name in ("start", "end"))
    return list(map(Spell, *columns, *days, map(table.place, range(len(table)))))


def as_table(spells: Iterable[Spell], file: str) -> Table:
    rows = sorted(spells, key=lambda spell: spell[:3])
    columns: dict[str, Stored] = {
        "index_id": Labels.of([spell.index_id or ROOT for spell in rows]),
        "security_id": Labels.of([spell.security for spell in rows]),
        "start": np.array([spell.start for spell in rows], dtype=np.int32),
        "end": np.array([spell.end for spell in rows], dtype=np.int32),
    }
    files = Labels.of([spell.place.file for spell in rows])
    numbers = np.array([spell.place.row for spell in rows], dtype=np.int64)
    table = Table(TABLES["members"], columns, files, numbers)
    return table if len(files.names) else replace(table, files=file)
