"""Corporate events, and the split factors that let the rest of the product forget splits."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from factory.arrays import Floats, Ints
from factory.data.days import next_weekday
from factory.data.securities import Securities
from factory.data.table import Table
from factory.data.timeline import Timeline
from factory.errors import Place, Problem, suggest_or_list
from factory.words import listed

SUCCESSIONS = ("conversion", "country_change", "exchange_change")
PAYOUTS = ("rights", "special_dividend", "spin_off")
TERMS = {
    "split": ("ratio",),
    "rights": ("ratio", "amount"),
    "special_dividend": ("amount",),
    "spin_off": ("new_id", "ratio"),
    "ipo": (),
    "delisting": (),
    "acquisition": (),  # the buyer may be a private company
    "merger": ("other_id", "new_id"),
    **dict.fromkeys(SUCCESSIONS, ("new_id",)),
}


@dataclass(frozen=True)
class Event:
    """Securities are positions, -1 where the cell is empty."""

    day: date  # the weekday from which it counts
    type: str
    security: int
    other: int
    new: int
    ratio: float
    amount: float
    place: Place
    stated: date  # as its row has it, which places its terms before or after a split

    @cached_property
    def ends(self) -> tuple[int, ...]:
        """The securities whose last close this is."""
        if self.type == "merger":
            return tuple(s for s in (self.security, self.other) if s != self.new)
        is_end = self.type in ("delisting", "acquisition", *SUCCESSIONS)
        return (self.security,) if is_end else ()

    @cached_property
    def securities(self) -> tuple[int, ...]:
        return tuple(s for s in (self.security, self.other, self.new) if s >= 0)


def read_events(table: Table, securities: Securities) -> tuple[list[Event], list[Problem]]:
    """In order of date, then security. Rows with an unknown id are skipped here."""
    names = ("security_id", "other_id", "new_id")
    ids = {name: table.text(name) for name in names}
    found = [securities.positions(table.labels(name)).tolist() for name in names]
    terms = {name: table.numbers(name).tolist() for name in ("ratio", "amount")}
    days = table.days("date").tolist()
    events, problems = [], []
    for n, kind in enumerate(table.text("type")):
        given = {name for name in names if ids[name][n]}
        given |= {name for name, values in terms.items() if values[n] == values[n]}
        fault = ""
        if kind not in TERMS:
            fault = f"unknown event type '{kind}'.{suggest_or_list(kind, TERMS)}"
        elif absent := [term for term in TERMS[kind] if term not in given]:
            fault = f"a {kind} needs {listed(absent)}. Fill it in."
        elif ids["security_id"][n] in (
            ids["other_id"][n],
            "" if kind == "merger" else ids["new_id"][n],
        ):
            fault = f"a {kind} links two securities, and this row names one twice. Mend the id."
        if fault:
            problems.append(Problem(fault, table.place(n)))
        elif all(found[k][n] >= 0 for k in range(3) if names[k] in (*TERMS[kind], "security_id")):
            security, other, new = (max(positions[n], -1) for positions in found)
            day, stated = date.fromordinal(next_weekday(days[n])), date.fromordinal(days[n])
            ratio, amount, place = terms["ratio"][n], terms["amount"][n], table.place(n)
            events.append(Event(day, kind, security, other, new, ratio, amount, place, stated))
    return sorted(events, key=lambda e: (e.day, e.security, e.type, e.new)), problems


class Splits:
    """Prices times the factor, and share counts over it, are in units that no split changes."""

    def __init__(self, events: list[Event]) -> None:
        self.events = sorted((e for e in events if e.type == "split"), key=lambda e: e.stated)
        running: dict[int, float] = {}
        factors = []
        for event in self.events:
            running[event.security] = running.get(event.security, 1.0) * event.ratio
            factors.append(running[event.security])
        self._factors = np.array([*factors, 1.0])  # row -1: no split yet
        self._timeline = Timeline(
            np.array([event.security for event in self.events], dtype=np.int64),
            np.array([event.stated.toordinal() for event in self.events], dtype=np.int64),
        )

    def factors(self, securities: Ints, days: Ints | int) -> Floats:
        return self._factors[self._timeline.latest(securities, days)]

    def factor(self, security: int, day: date) -> float:
        return float(self.factors(np.array([security]), day.toordinal())[0])
