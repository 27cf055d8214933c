from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from factory.basics.words import counted, figure, listed, percent
from factory.errors import FactoryError, note, some
from factory.rules.bounds import AverageBounds
from factory.rules.expressions.relative_caps import warn_of_scale
from factory.rules.registry import Constraint
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression

Level = float | str | Mapping[str, Any] | None  # a number, a multiple such as '0.5x', or a path
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Average(Constraint):
    average: Expression
    cap: Level = None
    floor: Level = None

    def limit(self, sheet: Worksheet) -> AverageBounds:
        values = sheet.numbers_here(self.average)
        is_fixed = any(not isinstance(each, str | None) for each in (self.floor, self.cap))
        warn_of_scale(self.average, sheet, is_a_level=is_fixed)
        if (blank := np.isnan(values)).any():
            raise FactoryError(
                f"{counted(int(blank.sum()), 'security')} with no {self.average}: "
                f"{some(sheet.named(blank), 4)}. Filter them out, or use fill_missing().",
                self.average.place,
            )
        low, high = self._level(self.floor, -np.inf, sheet), self._level(self.cap, np.inf, sheet)
        sides = listed(
            f"{kind} of {figure(n)}"
            for kind, n in (("cap", high), ("floor", low))
            if np.isfinite(n)
        )
        return AverageBounds.of(f"the {sides} on the average {self.average}", values, low, high)

    def _level(self, level: Level, default: float, sheet: Worksheet) -> float:
        if isinstance(level, str):
            return float(level[:-1]) * self._in_parent(sheet)
        if isinstance(level, Mapping):
            years = max((sheet.as_of.effective - level["from"]).days, 0) / _DAYS_A_YEAR
            return float(level["value"] * (1 + level["yearly"]) ** years)
        return default if level is None else level

    def _in_parent(self, sheet: Worksheet) -> float:
        """What the filter dropped counts too."""
        parent = sheet.aside()
        values = parent.numbers_here(self.average)
        known = ~np.isnan(values)
        if not known.all():
            message = f"The parent's average {self.average} leaves out those with no value."
            sheet.evidence.notify(note(message, parent.named(~known)))
        return float(np.average(values[known], weights=parent.parent_weights[known]))

    def describe(self) -> str:
        sides = (("most", self.cap), ("least", self.floor))
        levels = listed(f"at {side} {_worded(level)}" for side, level in sides if level is not None)
        return f"The weighted average of {self.average} is {levels}."


def _worded(level: Level) -> str:
    if isinstance(level, Mapping):
        way = "less" if level["yearly"] < 0 else "plus"
        change = percent(abs(level["yearly"]))
        return f"{figure(level['value'])} on {level['from']}, {way} {change} for each year since"
    return f"{level[:-1]} times the parent's" if isinstance(level, str) else figure(level)
