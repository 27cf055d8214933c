from dataclasses import dataclass

from factory.basics.arrays import normalised
from factory.basics.words import weight
from factory.rules.evidence import Outcome
from factory.rules.registry import Strategy
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class ParentWeight(Strategy):
    def weigh(self, sheet: Worksheet) -> Outcome:
        weights = normalised(sheet.parent_weights)
        total = float(sheet.parent_weights.sum())

        def explain(row: int) -> list[str]:
            own = weight(sheet.parent_weights[row])
            return [f"{weight(weights[row])}: its parent weight of {own}, out of {weight(total)}"]

        return Outcome(weights, explain)

    def describe(self) -> str:
        return "Securities are weighted in proportion to their parent weights."
