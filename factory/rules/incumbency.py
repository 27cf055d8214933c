"""What a review knows of the index itself, and of the other indexes that it names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Annotated

from factory.basics.arrays import Floats, Mask, Values
from factory.basics.state_fields import Blank


@dataclass(frozen=True, eq=False)
class Announced:
    """What a review's weights rested on when it was announced. Arrays are for the whole market."""

    eligible: Mask  # what passed the filter
    values: Annotated[Mapping[str, Values], Blank(nan)]  # of rule fields and data columns
    covered: Mapping[str, Mask]  # the securities that each was worked out for
    on_whole_parent: tuple[str, ...] = ()  # the fields that were worked out before the filter


@dataclass(frozen=True, eq=False)
class Incumbency:
    """What a review knows of the index so far. One with no reviews has only `peers`."""

    peers: Mapping[str, Mask] = field(default_factory=dict)
    members: Mask | None = None
    weights: Floats | None = None
    month: int = 0
    previous: Mapping[str, Values] = field(default_factory=dict)
    announced: Announced | None = None  # which then count in place of the data
    traded_from: Floats | None = None  # the weights at the prices of the review, where it trades
