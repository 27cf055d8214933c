"""What the usual index remembers from close to close."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product
from math import nan
from typing import Annotated

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, Values, is_missing
from factory.basics.state_fields import POSITIONS, Blank
from factory.engine.indexes.groups import Groups
from factory.market.securities.events import Event


@dataclass(frozen=True, eq=False)
class Factors:
    values: Floats  # 0 for a security that the index does not hold
    groups: Groups | None  # where the event table or the weighting needs them
    previous: Annotated[Mapping[str, Values], Blank(nan)] = field(
        default_factory=dict
    )  # as last selected
    recapping: Annotated[Floats | None, Blank(1.0)] = None  # what a check found, to multiply by
    recapping_in: int = 0  # business days from this close
    ranked_on: date | None = None  # the day on which the last review that selected ranked
    # Spun-off securities that are held only until their first close, or the next review.
    unsold: Annotated[Ints, POSITIONS] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @property
    def members(self) -> Mask:
        """Those that take up a place in the index."""
        members = self.values > 0
        members[self.unsold] = False
        return members

    def recalled_by(self, review: str) -> Mapping[str, Values]:
        """An extra review keeps its values apart, as 'fast_exit:rank'."""
        if not review:
            return self.previous
        keys = (key.partition(":") for key in self.previous)
        return {
            name: self.previous[f"{own}:{name}"] for own, _, name in keys if own == review and name
        }

    def passed_on(self, successions: Sequence[Event]) -> "Factors":
        """A successor with no `previous` values of its own has its predecessor's."""
        if not (self.previous and successions):
            return self
        previous = {name: values.copy() for name, values in self.previous.items()}
        for values, event in product(previous.values(), successions):
            if is_missing(values[[event.new]]).all():
                values[event.new] = values[event.security]
        return replace(self, previous=previous)

    def with_unsold(self, more: Sequence[int]) -> "Factors":
        return replace(self, unsold=np.append(self.unsold, more).astype(np.int64)) if more else self

    def with_values(self, values: Floats) -> "Factors":
        return replace(self, values=values)
