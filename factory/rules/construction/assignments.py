"""Which size segment each security of a constructed parent is in, and the cutoffs behind that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.basics.state_fields import Blank
from factory.market.securities.events import Event
from factory.rules.construction.tiers import NEW, NONE, Cutoffs


@dataclass(frozen=True)
class SizeAssignments:
    """The size segment of every security. Whoever edits these works on a `copy`."""

    tiers: Annotated[Ints, Blank(NEW)]  # of each security's company, for the buffers
    segments: Ints
    topped_up: Mask  # in Standard for continuity alone
    cutoffs: Mapping[str, Cutoffs]

    @classmethod
    def empty(cls, size: int, cutoffs: Mapping[str, Cutoffs] | None = None) -> "SizeAssignments":
        return cls(np.full(size, NEW), np.full(size, NONE), np.zeros(size, bool), cutoffs or {})

    @property
    def held(self) -> Mask:
        return self.segments > NONE

    def copy(self) -> "SizeAssignments":
        return SizeAssignments(
            self.tiers.copy(), self.segments.copy(), self.topped_up.copy(), self.cutoffs
        )

    def taking(self, other: "SizeAssignments", rows: Mask) -> "SizeAssignments":
        """With the other's standing for some securities."""
        tiers = np.where(rows, other.tiers, self.tiers)
        segments = np.where(rows, other.segments, self.segments)
        return SizeAssignments(
            tiers, segments, np.where(rows, other.topped_up, self.topped_up), self.cutoffs
        )

    def after(self, events: Sequence[Event]) -> "SizeAssignments":
        """A successor or a spin-off takes its predecessor's place until the next review."""
        new = self.copy()
        for event in events:
            if event.new >= 0 and self.segments[event.new] == NONE:
                parties = [security for security in (event.security, event.other) if security >= 0]
                new.tiers[event.new] = self.tiers[parties].max()
                new.segments[event.new] = self.segments[parties].max()
                new.topped_up[event.new] = False
        ended = [security for event in events for security in event.ends]
        new.tiers[ended], new.segments[ended] = NEW, NONE
        return new
