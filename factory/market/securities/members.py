"""Who is in an index of the `members` table, and from when to when."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.basics.weekdays import FOREVER, NO_DAY, next_weekday
from factory.errors import Place
from factory.files.table import Stored, Table
from factory.market.securities.dated_ids import DatedIds
from factory.market.securities.events import Event, announcements
from factory.market.securities.master import Securities

_WEEK = 7
_START_KNOWN, _END_KNOWN = "start known on", "end known on"  # 0 where it always was


class _Spell(NamedTuple):
    id: int
    start: int
    end: int
    first_row: int  # the rows of the table that give its start, and its end
    last_row: int


@dataclass(frozen=True)
class Membership:
    """An index's spells of membership: in from the close of `starts`, out at that of `ends`."""

    table: Table
    securities: Ints
    starts: Ints
    ends: Ints
    size: int  # of the market
    in_full: "Membership | None" = None  # where members with no price were left out

    def held(self, day: date, known: date | None = None) -> Mask:
        """On a day that is `known` earlier, a change that is not yet announced does not happen."""
        held = np.zeros(self.size, dtype=bool)
        ordinal = day.toordinal()
        has_started, has_ended = self.starts <= ordinal, self.ends <= ordinal
        if known and known < day and _START_KNOWN in self.table:
            today = known.toordinal()
            has_started &= np.minimum(self.starts, self.table.days(_START_KNOWN)) <= today
            has_ended &= np.minimum(self.ends, self.table.days(_END_KNOWN)) <= today
        held[self.securities[has_started & ~has_ended]] = True
        return held

    @property
    def announced_joiners(self) -> list[int]:
        """Those for which the data says when their joining was announced."""
        return list(self.securities[self.table.days(_START_KNOWN) > 0].tolist())

    @cached_property
    def change_days(self) -> frozenset[int]:
        return frozenset(self.starts.tolist()) | frozenset(self.ends.tolist())

    @cached_property
    def spells(self) -> dict[int, list[tuple[int, int, int]]]:
        """Each security's starts and ends, with their rows."""
        found: dict[int, list[tuple[int, int, int]]] = {}
        lines = zip(self.securities.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True)
        for row, (security, start, end) in enumerate(lines):
            found.setdefault(security, []).append((start, end, row))
        return found

    def with_announcements(self, events: Sequence[Event]) -> "Membership":
        """A start or an end that an event brings about is known no sooner than the event."""
        late = announcements(events)
        if not (late or _START_KNOWN in self.table):
            return self
        known: dict[str, Stored] = {}
        for name, days in ((_START_KNOWN, self.starts), (_END_KNOWN, self.ends)):
            pairs = zip(self.securities.tolist(), days.tolist(), strict=True)
            of_event = np.array([late.get(pair, 0) for pair in pairs], dtype=np.int64)
            known[name] = np.where(self.table.days(name) > 0, self.table.days(name), of_event)
        return replace(self, table=self.table.with_columns(**known))

    def of_securities(self, ids: DatedIds, renames: Sequence[Event]) -> "Membership":
        """From spells of ids to spells of securities. One goes on through a rename.

        The table may give that as one row under either id, or as a row for each.
        """
        if not renames:
            return self
        columns = self.securities, self.starts, self.ends
        rows = zip(*(each.tolist() for each in columns), strict=True)
        spells = [_Spell(id, start, end, n, n) for n, (id, start, end) in enumerate(rows)]
        for event in renames:
            _hand_over(spells, event)
        given, starts, ends, firsts, lasts = np.array(spells, dtype=np.int64).T
        # A spell that starts at the close of a rename is of the security that gets the id.
        arrivals = {(event.new, event.day.toordinal()) for event in renames}
        is_arrival = np.array([(spell.id, spell.start) in arrivals for spell in spells])
        holders = ids.holders(given, starts + is_arrival)
        spells = list(
            map(_Spell._make, np.array([holders, starts, ends, firsts, lasts]).T.tolist())
        )
        holders, starts, ends, firsts, lasts = np.array(_joined(spells, given, is_arrival)).T
        table = self.table.take(firsts)
        if _END_KNOWN in table:
            table = table.with_columns(**{_END_KNOWN: self.table.days(_END_KNOWN)[lasts]})
        return Membership(table, holders, starts, ends, len(ids.securities))

    @property
    def first_day(self) -> date:
        return date.fromordinal(int(self.starts.min()))

    def place(self, security: int, day: date) -> Place:
        """Of its last spell to have started by a day, or else of its first."""
        rows = np.flatnonzero(self.securities == security)
        rows = rows[np.argsort(self.starts[rows], kind="stable")]
        return self.table.place(rows[max(int((self.starts[rows] <= day.toordinal()).sum()) - 1, 0)])


def _hand_over(spells: list[_Spell], rename: Event) -> None:
    """Ends the old id's spell at the rename's close, where the new id's then starts."""
    day = rename.day.toordinal()
    leaving = [
        n for n, s in enumerate(spells) if s.id == rename.security and s.start <= day <= s.end
    ]
    if not leaving:
        return
    old = max(leaving, key=lambda n: spells[n].end)
    joining = [
        n
        for n, s in enumerate(spells)
        if s.id == rename.new and day < s.end and s.start <= day + _WEEK
    ]
    if joining:
        new = min(joining, key=lambda n: spells[n].start)
        spells[new] = spells[new]._replace(start=min(spells[new].start, day))
    elif spells[old].end > day:
        spells.append(spells[old]._replace(id=rename.new, start=day))
    spells[old] = spells[old]._replace(end=day)


def _joined(spells: Sequence[_Spell], ids: Ints, is_arrival: Mask) -> list[_Spell]:
    """Spells of one security under different ids are one if they overlap, or meet at a rename."""
    found: dict[int, _Spell] = {}
    latest: dict[int, tuple[int, int]] = {}  # by security: its last spell so far, and that one's id
    for n in sorted(range(len(spells)), key=lambda n: (spells[n].start, spells[n].end)):
        spell = spells[n]
        last, last_id = latest.get(spell.id, (n, ids[n]))
        if last_id == ids[n] or spell.start >= found[last].end + is_arrival[n]:
            last, found[n] = n, spell
        elif spell.end > found[last].end:
            found[last] = found[last]._replace(end=spell.end, last_row=spell.last_row)
        latest[spell.id] = last, ids[n]
    return [found[n] for n in sorted(found)]


def _with_known_days(table: Table) -> Table:
    """A row's `announced_on` is of its end, unless it has none or is no later than its start."""
    if "announced_on" not in table:
        return table
    announced = table.days("announced_on")
    is_of_start = (announced <= next_weekday(table.days("start"))) | (table.days("end") == NO_DAY)
    known = {_START_KNOWN: announced * is_of_start, _END_KNOWN: announced * ~is_of_start}
    return table.with_columns(**known)


def read_members(table: Table, securities: Securities) -> dict[str, Membership]:
    table = _with_known_days(table.where(securities.positions(table.labels("security_id")) >= 0))
    found = {}
    for index_id, rows in table.labels("index_id").members():
        own = table.take(rows)
        ends = np.where(own.days("end") == NO_DAY, FOREVER, own.days("end"))
        positions = securities.positions(own.labels("security_id"))
        starts = next_weekday(own.days("start"))
        found[index_id] = Membership(own, positions, starts, next_weekday(ends), len(securities))
    return found


def for_good(table: Table, is_member: Mask) -> Membership:
    """The securities, which are the rows of `table`, that are members on every day."""
    members = np.flatnonzero(is_member)
    starts = np.ones(len(members), dtype=np.int64)
    ends = np.full(len(members), FOREVER)
    return Membership(table.take(members), members, starts, ends, len(is_member))
