"""What the indexes of a run write down as they go."""

from collections import defaultdict
from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

from factory.errors import Notice
from factory.rules.evidence import Decision
from factory.rules.treatments import Case


class Treatment(NamedTuple):
    day: date
    case: Case
    action: str
    factor_before: float
    factor_after: float


class ReviewNotice(Notice):
    """A rule's notice, marked with its review. A pro forma shows the rule's own in its place."""


class Journal:
    """A run's notices, treatments and decisions, by index. A notice has the day it first arose."""

    def __init__(self) -> None:
        self.notices: dict[Hashable, dict[Notice, date]] = defaultdict(dict)
        self.treatments: dict[Hashable, list[Treatment]] = defaultdict(list)
        self.announced: dict[Hashable, Decision] = {}  # the latest review that was decided
        self.in_effect: dict[Hashable, Decision] = {}  # the latest that took effect

    def put_in_effect(self, index: Hashable) -> None:
        if decision := self.announced.get(index):  # a saved state brings no evidence
            self.in_effect[index] = decision

    def continued(self) -> "Journal":
        """A journal that has this one's decisions, and none of its notices or treatments."""
        later = Journal()
        later.announced = dict(self.announced)
        later.in_effect = dict(self.in_effect)
        return later
