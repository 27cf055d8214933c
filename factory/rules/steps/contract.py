"""What every step of a review takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from factory.basics.arrays import Floats, Ints, Values
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True, eq=False)
class Draft:
    """The index so far. The evidence of every step is on the worksheets, which share it."""

    members: Worksheet  # the securities that are still in
    eligible: Worksheet  # those that passed the filter
    ranked: Worksheet  # the eligible ones, at the prices at which they were ranked
    weights: Floats | None = None  # of the members, once a step has weighted them
    # What reports show beside the fields, such as the rank.
    columns: Mapping[str, tuple[Ints, Values]] = field(default_factory=dict)


@dataclass(frozen=True)
class Topic:
    """One heading of a methodology."""

    title: str
    paragraphs: tuple[str, ...]
    headers: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()


class Step(ABC):
    key: ClassVar[str]  # of the spec, which is where its errors point

    @abstractmethod
    def apply(self, draft: Draft) -> Draft: ...

    def describe(self) -> Topic | None:
        """Its part of the methodology, if it has a heading of its own."""
        return None
