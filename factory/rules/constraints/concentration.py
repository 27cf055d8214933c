from dataclasses import dataclass

from factory.basics.words import percent
from factory.rules.bounds import Concentrated
from factory.rules.registry import Constraint
from factory.rules.worksheet import Worksheet

# As fund regulations define them: the most for one, what counts as large, the most for all large.
# Under 20/35, two above 20% would pass 35% together, so only one can be.
_RULES = {"10/40": (0.10, 0.05, 0.40), "25/50": (0.25, 0.05, 0.50), "20/35": (0.35, 0.20, 0.35)}


@dataclass(frozen=True)
class Concentration(Constraint):
    concentration: str
    per: str
    margin: float

    def _aims(self) -> tuple[float, ...]:
        return tuple(round(limit * (1 - self.margin), 15) for limit in _RULES[self.concentration])

    def limit(self, sheet: Worksheet) -> Concentrated:
        largest, large, total = self._aims()
        return Concentrated(
            f"the {self.concentration} rule", sheet.groups(self.per), largest, large, total
        )

    def describe(self) -> str:
        largest, large, total = map(percent, self._aims())
        rule = (
            f"no {self.per} weighs more than {largest}, and those above {large} total at "
            f"most {total}"
        )
        if largest == total:
            rule = f"one {self.per} may weigh up to {largest}, and every other at most {large}"
        return f"Under {self.concentration} with a margin of {percent(self.margin)}, {rule}."
