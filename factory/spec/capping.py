"""A spec's capping procedure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

EVERY_MONTH = tuple(range(1, 13))
DAILY = "daily"


@dataclass(frozen=True)
class CappingStep:
    per: str
    to: float = 0.0  # a check's trigger has none
    smallest_to: float | None = None
    months: tuple[int, ...] = EVERY_MONTH
    each_above: float | None = None
    sum_above: float | None = None
    sum_largest: int | None = None
    over: float = 0.0
    floor: float = 0.0


@dataclass(frozen=True)
class Others:
    below: float
    cap: float


@dataclass(frozen=True)
class Check:
    day: str
    months: tuple[int, ...] = EVERY_MONTH
    effective_after: int = 1  # business days
    when: CappingStep | None = None
    run: str = "steps"


@dataclass(frozen=True)
class Capping:
    per: str
    steps: tuple[CappingStep, ...]
    others: Others | None
    check: Check | None
    shares_equally: bool = False
    repeats: bool = False

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Capping":
        check = data.get("check")
        if isinstance(check, Mapping) and "when" in check:
            check = {**check, "when": CappingStep(**{"per": data["per"], **check["when"]})}
        return cls(
            data["per"],
            tuple(CappingStep(**{"per": data["per"], **step}) for step in data.get("steps", ())),
            Others(**data["others"]) if "others" in data else None,
            Check(DAILY) if check == DAILY else Check(**check) if check else None,
            data.get("share") == "equally",
            data.get("repeat", False),
        )
