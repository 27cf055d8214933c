from dataclasses import dataclass

import numpy as np

from factory.basics.words import percent
from factory.errors import FactoryError
from factory.rules.bounds import Trading
from factory.rules.registry import Constraint
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class Turnover(Constraint):
    turnover: float

    def limit(self, sheet: Worksheet) -> Trading:
        title = f"the turnover limit of {percent(self.turnover)}"
        current = sheet.section.incumbency.traded_from
        if current is None or not current.any():
            return Trading(title, np.ones(sheet.size), self.turnover)  # nothing counts as bought
        if np.isnan(current).any():
            raise FactoryError(f"{title} needs the current weights. Add a weight column to them.")
        return Trading(title, current[sheet.securities], self.turnover)

    def describe(self) -> str:
        return (
            f"One-way turnover is at most {percent(self.turnover)}, except at a first construction."
        )
