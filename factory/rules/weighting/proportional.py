from dataclasses import dataclass

import numpy as np

from factory.basics.words import counted, figure, weight
from factory.errors import Notice, note, warning
from factory.rules.client_words import measure
from factory.rules.evidence import Outcome
from factory.rules.registry import Strategy
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression


@dataclass(frozen=True)
class Proportional(Strategy):
    by: Expression

    def eligible(self, sheet: Worksheet) -> Outcome:
        values = sheet.numbers(self.by)
        notices: list[Notice] = []
        for level, rows, what in (
            (warning, np.isnan(values), "no"),
            (warning, values < 0, "a negative"),
            (note, values == 0, "zero"),
        ):
            if rows.any():
                message = f"Left out {counted(int(rows.sum()), 'security')} with {what} {self.by}."
                notices.append(level(message, sheet.named(rows)))

        def explain(row: int) -> list[str]:
            return [] if values[row] > 0 else [f"Has no positive {self.by} to be weighted by"]

        def reason(row: int) -> str:
            return f"Has no positive figure for {measure(self.by, sheet)}"

        return Outcome(values > 0, explain, notices, reason)

    def weigh(self, sheet: Worksheet) -> Outcome:
        values = sheet.numbers(self.by)
        total = float(values.sum())

        def explain(row: int) -> list[str]:
            own = f"{self.by} of {figure(values[row])}"
            return [f"{weight(values[row] / total)}: its {own}, out of {figure(total)}"]

        return Outcome(values / total, explain)

    def describe(self) -> str:
        return (
            f"Securities are weighted in proportion to {self.by}; one with no positive value is "
            "left out."
        )
