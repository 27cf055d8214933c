"""The split factors that let the rest of the product forget splits.

A *restated* share is one that no split changes: a price times the factor, and a share count over
it.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints
from factory.market.securities.events import Event
from factory.market.timeline import Timeline


class Restating(NamedTuple):
    day: int
    security: int
    ratio: float


class Splits:
    def __init__(self, events: Sequence[Event], exchanges: Sequence[Event] = ()) -> None:
        """`exchanges` are renames with a ratio, which work as a split after their close."""
        self.events = sorted((e for e in events if e.type == "split"), key=lambda e: e.stated)
        self._by_security: dict[int, list[Restating]] = {}
        for event in self.events:
            self._add(Restating(event.stated.toordinal(), event.security, event.ratio))
        for event in exchanges:
            # The ratio counts the shares of the night before, so it includes that day's splits.
            overnight = self.factor_overnight(event.security, event.stated)
            ratio = event.ratio * overnight / self.factor(event.security, event.stated)
            self._add(Restating(event.day.toordinal() + 1, event.security, ratio))
        self.steps = sorted(step for steps in self._by_security.values() for step in steps)
        running: dict[int, float] = {}
        factors = []
        for step in self.steps:
            running[step.security] = running.get(step.security, 1.0) * step.ratio
            factors.append(running[step.security])
        self._factors = np.array([*factors, 1.0])  # row -1: no split yet
        self._timeline = Timeline(
            np.array([step.security for step in self.steps], dtype=np.int64),
            np.array([step.day for step in self.steps], dtype=np.int64),
        )

    def factors(self, securities: Ints, days: Ints | int) -> Floats:
        return self._factors[self._timeline.latest(securities, days)]

    def factor(self, security: int, day: date) -> float:
        """For shares as they trade on the day."""
        return self._product(security, day.toordinal())

    def factor_overnight(self, security: int, day: date) -> float:
        """For shares as they were held the night before, which every `ratio` counts."""
        return self._product(security, day.toordinal() - 1)

    def successor_shares(self, event: Event) -> float:
        """The restated shares of `event.new` that one restated share of the old security gives."""
        if math.isnan(event.ratio):
            shares = self.factor(event.security, event.stated)
        else:
            shares = event.ratio * self.factor_overnight(event.security, event.stated)
        return shares / self.factor(event.new, event.stated)

    def _product(self, security: int, day: int) -> float:
        steps = self._by_security.get(security, ())
        return math.prod((step.ratio for step in steps if step.day <= day), start=1.0)

    def _add(self, step: Restating) -> None:
        self._by_security.setdefault(step.security, []).append(step)
