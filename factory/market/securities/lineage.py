"""Which securities continue which, and when an id starts afresh as another security."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Mask
from factory.basics.weekdays import FOREVER
from factory.market.securities.events import Event


class Restart(NamedTuple):
    """An id whose history ended on one day is in use again from another."""

    day: int
    security: int
    ended: int


class Lineage:
    def __init__(
        self,
        events: Sequence[Event],
        size: int,
        uses: Mapping[int, list[int]],
        retired: Sequence[tuple[int, int]] = (),
    ) -> None:
        """`uses` has the days on which other tables take each security up, such as its joins.

        `retired` has the securities that end with no event, and their last days.
        """
        self._size = size
        self._uses = uses
        self._retired = retired
        self.successions = [event for event in events if event.is_succession]
        # Mergers in which one of the two companies keeps its id.
        self.absorptions = [e for e in events if e.type == "merger" and not e.is_succession]
        self._days = [event.day for event in self.successions]
        self._into: dict[int, list[Event]] = {}
        for event in self.successions:
            self._into.setdefault(event.new, []).append(event)
        self.spin_offs: dict[
            int, list[Event]
        ] = {}  # by the new security: those of its last ex-date
        for event in (each for each in events if each.type == "spin_off"):
            together = [e for e in self.spin_offs.get(event.new, ()) if e.day == event.day]
            self.spin_offs[event.new] = [*together, event]
        self.restarts = sorted(restarts_of(events, uses))
        self._restarted: dict[int, list[Restart]] = {}
        for restart in self.restarts:
            self._restarted.setdefault(restart.security, []).append(restart)
        self._unlisted = np.array(list(self._unlisted_spells(events)), np.int64).reshape(-1, 4).T

    def redated(self, events: Sequence[Event]) -> "Lineage":
        return Lineage(events, self._size, self._uses, self._retired)

    def _unlisted_spells(self, events: Sequence[Event]) -> Iterator[tuple[int, int, int, int]]:
        again = {(each.security, each.ended): each.day for each in self.restarts}
        for event in events:
            day = event.day.toordinal()
            yield from ((s, day, again.get((s, day), FOREVER), event.announced) for s in event.ends)
        yield from ((security, day, FOREVER, 0) for security, day in self._retired)

    def is_listed(self, day: date, known: date | None = None) -> Mask:
        """After the day's close: no event that is known has ended it."""
        securities, first, last, announced = self._unlisted
        is_known = np.minimum(announced, first) <= (known or day).toordinal()
        listed = np.ones(self._size, dtype=bool)
        listed[securities[is_known & (first <= day.toordinal()) & (day.toordinal() < last)]] = False
        return listed

    def ended_before(self, security: int, day: date) -> int:
        """The day on which the last security with this id ended; 0 if this is the first."""
        restarts = self._restarted.get(security, ())
        return max((each.ended for each in restarts if each.day <= day.toordinal()), default=0)

    def was_in_use(self, security: int, day: date) -> bool:
        """Whether a table had taken the security up before the day."""
        since = self.ended_before(security, day)
        return any(since < used < day.toordinal() for used in self._uses.get(security, ()))

    def between(self, after: date, until: date) -> list[Event]:
        """The successions after one day's close, up to another's."""
        return self.successions[bisect_right(self._days, after) : bisect_right(self._days, until)]

    def superseded(self, day: date) -> list[Event]:
        """The successions so far whose old id is not in use again."""
        return [
            event
            for event in self.between(date.min, day)
            if self.ended_before(event.security, day) < event.day.toordinal()
        ]

    def predecessors(self, security: int, day: date) -> Iterator[Event]:
        """The successions that led to a security, latest first."""
        before = day.toordinal() + 1
        while events := self._into.get(security):
            since = self.ended_before(security, day)
            found = [event for event in events if since < event.day.toordinal() < before]
            if not found:
                return
            yield found[0]
            security, day = found[0].security, found[0].day
            before = day.toordinal()


def passed_on(flags: Mask, successions: Iterable[Event]) -> Mask:
    """True also for each successor of a security for which it is true."""
    flags = flags.copy()
    for event in successions:
        flags[event.new] |= flags[event.security]
    return flags


def restarts_of(events: Sequence[Event], uses: Mapping[int, list[int]]) -> set[Restart]:
    starts = {security: list(days) for security, days in uses.items()}
    for event in events:
        starts.setdefault(event.newcomer, []).append(event.day.toordinal())
    found = set()
    for event in events:
        ended = event.day.toordinal()
        for security in event.ends:
            if later := [day for day in starts.get(security, ()) if day > ended]:
                found.add(Restart(min(later), security, ended))
    return found
