"""Corporate events, as the `events` table gives them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from factory.basics.weekdays import next_weekday, weekday_before
from factory.basics.words import listed
from factory.errors import Notice, Place, Problem, suggest_or_list, warning
from factory.files.table import Table
from factory.market.securities.master import Securities

# A rename that is only a new id is resolved on loading. One that is left joins two securities.
SUCCESSIONS = ("rename", "conversion", "country_change", "exchange_change")
PAYOUTS = ("rights", "special_dividend", "spin_off")
_EXITS = ("delisting", "acquisition")
T = TypeVar("T")

_IDS, _NUMBERS = ("security_id", "other_id", "new_id"), ("ratio", "amount", "withholding_rate")


class Terms(NamedTuple):
    """The cells of a row that mean something for a type of event."""

    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


TERMS = {
    "split": Terms(("ratio",)),
    "rights": Terms(("ratio", "amount")),
    "special_dividend": Terms(("amount",), ("withholding_rate",)),
    "spin_off": Terms(("new_id", "ratio")),
    "ipo": Terms(),
    "placement": Terms(),
    "delisting": Terms((), ("amount",)),
    "acquisition": Terms((), ("other_id", "ratio", "amount")),  # the buyer may be private
    "merger": Terms(("other_id", "new_id"), ("ratio",)),
    **dict.fromkeys(SUCCESSIONS, Terms(("new_id",), ("ratio",))),
}


@dataclass(frozen=True)
class Event:
    """A corporate event. Securities are positions or -1, and amounts are in their own currency."""

    day: date  # the weekday from which it counts
    type: str
    security: int
    other: int
    new: int
    ratio: float
    amount: float
    withholding_rate: float
    place: Place
    stated: date  # as its row has it, which places its terms before or after a split
    announced: int = 0  # the day from which it is known; 0 if it always was

    def is_known(self, day: date) -> bool:
        return self.announced <= day.toordinal() or self.day <= day

    @property
    def ends(self) -> tuple[int, ...]:
        """The securities whose last close this is."""
        if self.type == "merger":
            return tuple(s for s in (self.security, self.other) if s != self.new)
        return (self.security,) if self.type in _EXITS or self.type in SUCCESSIONS else ()

    @property
    def securities(self) -> tuple[int, ...]:
        return tuple(s for s in (self.security, self.other, self.new) if s >= 0)

    @property
    def newcomer(self) -> int:
        """The security that it brings to the market, or -1."""
        if self.type == "ipo":
            return self.security
        return -1 if self.new in (self.security, self.other) else self.new

    @property
    def has_exit_price(self) -> bool:
        """Whether its terms replace the last close."""
        return self.type in _EXITS and not (math.isnan(self.amount) and math.isnan(self.ratio))

    @property
    def is_succession(self) -> bool:
        """Whether a new id continues `security`."""
        return (self.type in SUCCESSIONS or self.type == "merger") and self.newcomer >= 0


class EventsRead(NamedTuple):
    events: list[Event]  # in order of date, then security
    problems: list[Problem]
    notices: list[Notice]


def read_events(table: Table, securities: Securities) -> EventsRead:
    """Rows with an unknown id are skipped here."""
    names = zip(*(table.text(name).tolist() for name in _IDS), strict=True)
    found = zip(*(securities.positions(table.labels(name)).tolist() for name in _IDS), strict=True)
    numbers = zip(*(table.numbers(name).tolist() for name in _NUMBERS), strict=True)
    days, announced = table.days("date").tolist(), table.days("announced_on").tolist()
    events, problems, unused = [], [], []
    rows = zip(table.text("type").tolist(), names, found, numbers, strict=True)
    for n, (kind, ids, positions, terms) in enumerate(rows):
        given = _filled(ids, terms)
        if fault := _lack(kind, given) or _linked_to_itself(kind, *ids):
            problems.append(Problem(fault, table.place(n)))
            continue
        used = _used(kind, given, positions[1] >= 0)
        if given != used:
            unused.append(
                f"row {table.rows[n]}: {listed(sorted(given - used))} of the {kind} of {ids[0]}"
            )
            positions = _only(used, _IDS, positions, -1)
            terms = _only(used, _NUMBERS, terms, math.nan)
        security, other, new = positions
        if _names_a_stranger(kind, security, other, new):
            continue
        stated = date.fromordinal(days[n])
        about = _counts_from(kind, stated), kind, security, max(other, -1), max(new, -1)
        ratio, amount, tax = terms
        events.append(Event(*about, ratio, amount, tax, table.place(n), stated, announced[n]))
    problems += _ids_in_two_uses(events, securities)
    message = f"{table.name}: cells that mean nothing in their row were not used."
    events.sort(key=lambda event: (event.day, event.security, event.type, event.new))
    return EventsRead(events, problems, [warning(message, unused)] if unused else [])


def _filled(ids: Sequence[str], terms: Sequence[float]) -> frozenset[str]:
    """The columns in which a row has something."""
    is_filled = (*ids, *(not math.isnan(term) for term in terms))
    return frozenset(compress((*_IDS, *_NUMBERS), is_filled))


def _only(
    used: frozenset[str], names: Sequence[str], cells: Sequence[T], blank: T
) -> tuple[T, ...]:
    return tuple(cell if name in used else blank for name, cell in zip(names, cells, strict=True))


def _names_a_stranger(kind: str, security: int, other: int, new: int) -> bool:
    needed = TERMS[kind].needed
    return security < 0 or (other < 0 and "other_id" in needed) or (new < 0 and "new_id" in needed)


@lru_cache
def _used(kind: str, given: frozenset[str], has_known_buyer: bool) -> frozenset[str]:
    used = given & {"security_id", *TERMS[kind].needed, *TERMS[kind].optional}
    if kind == "acquisition" and "ratio" in given and not has_known_buyer:
        return used - {"ratio", "amount"}  # the cash alone would be only a part of the price
    return used


@lru_cache
def _lack(kind: str, given: frozenset[str]) -> str:
    if kind not in TERMS:
        return f"unknown event type '{kind}'.{suggest_or_list(kind, TERMS)}"
    if absent := [term for term in TERMS[kind].needed if term not in given]:
        return f"a {kind} needs {listed(absent)}. Fill it in."
    return ""


def _linked_to_itself(kind: str, security: str, other: str, new: str) -> str:
    if security == other or (security == new and kind != "merger"):
        return f"a {kind} links two securities, and this row names one twice. Mend the id."
    return ""


def _ids_in_two_uses(events: list[Event], securities: Securities) -> Iterator[Problem]:
    """On the day, one row of the prices would have to be the close of two securities."""
    ending = {(event.day, security) for event in events for security in event.ends}
    for event in events:
        if event.type == "rename" and (event.day, event.new) in ending:
            name = securities.ids[event.new]
            message = (
                f"'{name}' is taken at the close at which another security leaves it. Give that "
                f"other security an id of its own in every table, such as {name}_OLD."
            )
            yield Problem(message, event.place)


def _counts_from(kind: str, stated: date) -> date:
    """An id that changes over a weekend has had its last close on Friday."""
    if kind == "rename":
        return weekday_before(stated + timedelta(1))
    return stated if stated.weekday() < 5 else date.fromordinal(next_weekday(stated.toordinal()))


def announcements(events: Iterable[Event]) -> dict[tuple[int, int], int]:
    """By security and day, when the event of that day was announced, if its row says so."""
    return {
        (s, e.day.toordinal()): e.announced for e in events if e.announced for s in e.securities
    }


def with_announcements(table: Table, events: Iterable[Event], securities: Securities) -> Table:
    """A row of shares that an event brings about is known no sooner than the event."""
    if not (late := announcements(events)):
        return table
    announced, days = table.days("announced_on").copy(), next_weekday(table.days("date"))
    positions = securities.positions(table.labels("security_id"))
    for row in np.flatnonzero(np.isin(positions, [security for security, _ in late])).tolist():
        announced[row] = announced[row] or late.get((int(positions[row]), int(days[row])), 0)
    return table.with_columns(announced_on=announced)


def by_day(events: Iterable[Event]) -> dict[date, list[Event]]:
    found: dict[date, list[Event]] = {}
    for event in events:
        found.setdefault(event.day, []).append(event)
    return found
