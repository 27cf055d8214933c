"""What a backtest gives: levels for any index, and holdings too for one that has them."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from factory.basics.arrays import Columns, Floats, Ints, LongColumns
from factory.basics.weekdays import as_dates
from factory.errors import Notice
from factory.spec.model import Definition


class Detail(IntEnum):
    """How much a backtest keeps. Each costs time."""

    LEVELS = 0
    TABLES = 1  # reviews, events and group weights too
    SOURCES = 2  # and where the return came from


class Series(NamedTuple):
    """One index's levels, by the name under which each is published."""

    days: Ints
    levels: dict[str, Floats]

    @property
    def total_return(self) -> Floats:
        """The level by which performance is measured."""
        return self.levels["gross" if "gross" in self.levels else "level"]

    def table(self) -> Columns:
        return {"date": as_dates(self.days), **self.levels}


@dataclass(frozen=True)
class LevelHistory:
    """The levels of an index beside its parent's."""

    definition: Definition
    parent_name: str  # empty where the index is its own benchmark
    currency: str
    own: Series
    parent: Series
    traded: tuple[float, float]  # all its turnover, and the parent's
    priced_share: float | None  # of its members' days, where those with no price were left out
    has_dividends: bool
    turnover: Columns  # at each review
    notices: list[Notice]

    def tables(self) -> dict[str, LongColumns]:
        """By the names of their files."""
        return {"levels": self.own.table()}


@dataclass(frozen=True)
class OverlayHistory(LevelHistory):
    """An overlay has one level, and no constituents."""

    method: tuple[str, ...]  # a sentence for each step


@dataclass(frozen=True)
class History(LevelHistory):
    """The history of an index with constituents."""

    reviews: LongColumns
    event_log: Columns
    holdings: Columns
    positions: Columns  # the last weights beside the parent's, for all that either holds
    groups: LongColumns | None  # of an index with group targets
    sources: dict[str, Columns]  # contributions and attribution, if they were asked for
    capacity: float | None  # in US dollars; None without volumes

    def tables(self) -> dict[str, LongColumns]:
        own = {"reviews": self.reviews, "event_log": self.event_log, "holdings": self.holdings}
        return (
            super().tables() | own | self.sources | ({"groups": self.groups} if self.groups else {})
        )
