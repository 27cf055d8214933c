from dataclasses import dataclass

from factory.basics.words import counted, weight
from factory.rules.evidence import Outcome
from factory.rules.registry import Strategy
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class Equal(Strategy):
    per: str

    def weigh(self, sheet: Worksheet) -> Outcome:
        units = sheet.groups(self.per)
        count = len(units.names)
        shares = units.shares(sheet.weights_within(units))

        def explain(row: int) -> list[str]:
            lines = [
                f"{weight(shares[row] / count)}: each of {counted(count, self.per)} gets "
                f"{weight(1 / count)}"
            ]
            if shares[row] != 1:
                lines.append(
                    f"This security has {shares[row]:.2%} of its {self.per}'s parent weight"
                )
            return lines

        return Outcome(shares / count, explain)

    def describe(self) -> str:
        shared = ", which its securities share by parent weight" if self.per != "security" else ""
        return f"Each {self.per} gets the same weight{shared}."
