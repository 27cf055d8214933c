"""What became of each security: its ids, its events, its splits and its spells in an index."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from factory.errors import Notice, Problem
from factory.files.table import Table
from factory.market.securities.dated_ids import DatedIds
from factory.market.securities.events import Event, read_events
from factory.market.securities.lineage import Lineage, restarts_of
from factory.market.securities.master import Securities
from factory.market.securities.members import Membership, read_members
from factory.market.securities.renames import Lives, lives_of
from factory.market.securities.splits import Splits
from factory.vendors.snapshots import sizes

_ID_COLUMNS = ("security_id", "other_id", "new_id")


@dataclass(frozen=True)
class SecurityHistories:
    ids: DatedIds
    events: list[Event]
    members: dict[str, Membership]
    lineage: Lineage
    splits: Splits
    attributes: list[Table]  # what the rows of later ids add
    problems: list[Problem]
    notices: list[Notice]

    @property
    def announced_newcomers(self) -> list[int]:
        joiners = (each for members in self.members.values() for each in members.announced_joiners)
        brought_in = (e.newcomer for e in self.events if e.announced and e.newcomer >= 0)
        return sorted({*joiners, *brought_in})


def security_histories(
    listed: Securities, stated: Table, spells: Table, prices: Table
) -> SecurityHistories:
    """`listed` has a row for each id. In the result a renamed security has one position."""
    events, problems, notices = read_events(stated, listed)
    members = read_members(spells, listed)
    renames = [event for event in events if event.type == "rename"]
    restarts = restarts_of(events, _uses(events, members, listed)) if renames else set()
    lives = lives_of(listed, events, members, restarts, prices)
    ids = lives.ids
    if lives.plain:
        events = read_events(_without_plain_renames(stated, lives), ids.securities).events
    members = {
        name: each.of_securities(ids, renames).with_announcements(events)
        for name, each in members.items()
    }
    uses = _uses(events, members, ids.securities)
    exchanges = [
        replace(e, security=int(ids.holders(np.array([e.security]), e.day.toordinal())[0]))
        for e in lives.plain
        if not math.isnan(e.ratio)
    ]
    return SecurityHistories(
        ids,
        events,
        members,
        Lineage(events, len(ids.securities), uses, lives.retired),
        Splits(events, exchanges),
        [lives.later_columns] if lives.later_columns else [],
        problems,
        [*notices, *lives.notices],
    )


def _without_plain_renames(stated: Table, lives: Lives) -> Table:
    resolved = {(event.place, event.stated.toordinal(), event.security) for event in lives.plain}
    ids = lives.ids.listed.positions(stated.labels("security_id")).tolist()
    is_kept = stated.text("type") != "rename"
    for row in np.flatnonzero(~is_kept).tolist():
        is_kept[row] = (stated.place(row), stated.days("date")[row], ids[row]) not in resolved
    return lives.ids.resolved(stated.where(is_kept), "date", _ID_COLUMNS)


def _uses(
    events: Sequence[Event], members: Mapping[str, Membership], securities: Securities
) -> dict[int, list[int]]:
    """For each id that an event ends or brings in, the days on which a table takes it up."""
    listed_on = securities.table.days("listed_on")
    is_in_snapshot = (sizes(securities.table) > 0) & securities.table.layout.is_snapshot
    uses: dict[int, list[int]] = {}
    for event in events:
        for security in (*event.ends, *([event.new] if event.is_succession else [])):
            days = uses.setdefault(
                security, [int(listed_on[security])] if security in event.ends else []
            )
            for each in members.values():
                days += [start for start, _, _ in each.spells.get(security, ())]
            if is_in_snapshot[security] and event.type == "delisting":
                days.append(event.day.toordinal() + 1)
    return uses
