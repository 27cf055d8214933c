"""What a rule returns, and the evidence that a review keeps of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Protocol

import numpy as np

from factory.basics.arrays import Columns, Ints, Values
from factory.errors import Notice

Explain = Callable[[int], Sequence[str]]


@dataclass(frozen=True)
class Exhibit:
    """A small table that a rule adds to the announcement. Its figures are shown in per cent."""

    title: str
    headers: tuple[str, ...]
    rows: Sequence[tuple[str, Sequence[float]]]
    remarks: Sequence[str]


@dataclass(frozen=True)
class Outcome:
    """What a rule worked out. `explain` words one row's result from that, verdict first."""

    values: Values
    explain: Explain
    notices: Sequence[Notice] = ()
    reason: Callable[[int], str] | None = None  # for a client, where the verdict is too technical
    exhibit: Exhibit | None = None

    def of_rows(self, rows: Ints) -> "Outcome":
        """For a worksheet that has only some of its securities."""
        reason = self.reason
        return replace(
            self,
            values=self.values[rows],
            explain=lambda row: self.explain(rows[row]),
            reason=reason and (lambda row: reason(rows[row])),
        )


class Stage(Enum):
    """A stage of a review, with the title under which `explain` shows it."""

    SECURITY_TYPE = "Security type"
    MARKET = "Market"
    INVESTABILITY = "Investability"
    SIZE_SEGMENT = "Size segment"
    FILTER = "Filter"
    FIELD = "Field"
    ELIGIBILITY = "Eligibility"
    SELECTION = "Selection"
    MEMBERS = "Members"  # in its place, at a review that does not select
    OPTIMISER = "Optimiser"
    WEIGHTING = "Weighting"
    CONSTRAINTS = "Constraints"
    CAPPING = "Capping"
    CALENDAR = "Calendar"
    STYLE = "Style"
    BLEND = "Blend"

    @property
    def chooses(self) -> bool:
        """Whether its verdict says why a security is in, and not only that it may be."""
        return self in (
            Stage.SELECTION,
            Stage.MEMBERS,
            Stage.OPTIMISER,
            Stage.SIZE_SEGMENT,
            Stage.STYLE,
        )


@dataclass(frozen=True)
class Finding:
    """One stage's outcome for some securities."""

    stage: Stage
    securities: Ints
    outcome: Outcome
    subject: str = ""  # such as a field's name

    @property
    def title(self) -> str:
        return f"{self.stage.value} {self.subject}".strip()

    def explain(self, security: int) -> Sequence[str]:
        row = self._row_of(security)
        return () if row is None else self.outcome.explain(row)

    def reason(self, security: int) -> str:
        """One short sentence for an announcement; empty if it has nothing to say."""
        row = self._row_of(security)
        if row is not None and self.outcome.reason:
            return self.outcome.reason(row)
        return next(iter(self.explain(security)), "")

    def drops(self, security: int) -> bool:
        row = self._row_of(security)
        values = self.outcome.values
        return row is not None and values.dtype == bool and not values[row]

    def _row_of(self, security: int) -> int | None:
        row = int(np.searchsorted(self.securities, security))
        return row if row < len(self.securities) and self.securities[row] == security else None


class Evidence:
    """A log of findings and notices, in the order in which they arose."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.notices: list[Notice] = []

    def record(self, finding: Finding) -> None:
        self.findings.append(finding)
        self.notify(*finding.outcome.notices)

    def notify(self, *notices: Notice) -> None:
        self.notices += [notice for notice in notices if notice not in self.notices]


class Decision(Protocol):
    """How an index came by its constituents."""

    @property
    def evidence(self) -> Evidence: ...

    def columns(self) -> Columns:
        """Its ranks and fields, for the whole market."""


@dataclass(frozen=True, eq=False)
class PlainDecision:
    """One that has no columns to show."""

    evidence: Evidence

    def columns(self) -> Columns:
        return {}
