from dataclasses import dataclass

from factory.basics.words import figure, weight
from factory.rules.evidence import Outcome
from factory.rules.weighting.proportional import Proportional
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class Tilt(Proportional):
    def weigh(self, sheet: Worksheet) -> Outcome:
        scores = sheet.numbers(self.by)
        tilted = sheet.parent_weights * scores
        total = float(tilted.sum())

        def explain(row: int) -> list[str]:
            return [
                f"{weight(tilted[row] / total)}: its parent weight of "
                f"{weight(sheet.parent_weights[row])} x {self.by} of {figure(scores[row])}, "
                f"over {figure(total)}, the sum of all such products"
            ]

        return Outcome(tilted / total, explain)

    def describe(self) -> str:
        return (
            f"Securities are weighted by parent weight times {self.by}; one with no positive "
            "value is left out."
        )
