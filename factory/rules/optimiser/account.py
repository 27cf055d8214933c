"""What the optimiser found, in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from factory.basics.arrays import Floats, Ints, normalised, spread
from factory.basics.words import weight
from factory.rules.bounds import Linear, Trading
from factory.rules.constraints.together import binding
from factory.rules.evidence import Exhibit
from factory.rules.optimiser.risk_model import RiskModel
from factory.rules.worksheet import Worksheet

_AT_THE_LIMIT = 1e-8


@dataclass(frozen=True, eq=False)
class Account:
    sheet: Worksheet
    model: RiskModel
    rows: Ints  # of the sheet's securities in the model
    parent: Floats
    aim: Floats  # the parent, or nothing where risk itself is made least
    weights: Floats
    limits: Sequence[Linear | Trading]

    @cached_property
    def _held(self) -> Floats:
        return np.nan_to_num(spread(self.weights, self.rows, len(self.parent)))

    @cached_property
    def _marginal(self) -> Floats:
        """What a little more of each security adds to the objective, for each unit of weight."""
        active = self._held - self.aim
        return self.model.covariances(active)[self.rows] / (self.model.volatility(active) or 1.0)

    @cached_property
    def _pulls(self) -> list[Floats]:
        """For each limit, -1 where it is at a cap and 1 where it is at a floor."""
        return [
            ((found <= limit.low + _AT_THE_LIMIT) & (limit.low > 0)) * 1.0
            - ((found >= limit.high - _AT_THE_LIMIT) & (limit.high < 1))
            for limit in self.limits
            for found in [limit.measured(self.weights)]
        ]

    @cached_property
    def _volatilities(self) -> Floats:
        return self.model.volatilities()[self.rows]

    @property
    def _goal(self) -> str:
        return "tracking error" if self.aim.any() else "risk"

    def why_held(self, row: int) -> list[str]:
        verdict = "Helps to keep" if self.weights[row] else "Is not needed to keep"
        return [
            f"{verdict} the index's {self._goal} low",
            f"Its own risk is {self._volatilities[row]:.2%} a year",
            f"One more point of it would add {self._marginal[row]:.4f} points of {self._goal}, "
            f"against {self.weights @ self._marginal:.4f} for the index's average holding",
        ]

    def why_that_weight(self, row: int) -> list[str]:
        lines = []
        for limit, pulls in zip(self.limits, self._pulls, strict=True):
            if not isinstance(limit, Trading):
                lines += binding(limit, pulls, self.weights, self.sheet, row)
            elif pulls.any():
                lines.append(f"The review trades as much as {limit.title} allows")
        return [
            f"{weight(self.weights[row])}, from the optimiser",
            *(lines or ["No limit binds on it"]),
        ]

    def binding_limits(self) -> list[str]:
        return [
            f"Binds: {limit.title if isinstance(limit, Trading) else limit.at(pulls != 0)}"
            for limit, pulls in zip(self.limits, self._pulls, strict=True)
            if pulls.any()
        ]

    def _before(self) -> Floats:
        current = self.sheet.section.incumbency.traded_from
        if current is None:
            return np.zeros(0)
        # A member that the risk model lacks would count as free of risk.
        return np.nan_to_num(current[self.sheet.whole.securities]) * self.model.is_covered

    def exhibit(self) -> Exhibit:
        portfolios = {"Parent": self.parent, "Current": self._before(), "Pro forma": self._held}
        shown = {name: normalised(each) for name, each in portfolios.items() if each.any()}
        rows = [("Risk", [self.model.volatility(each) for each in shown.values()])]
        if self.parent.any():
            errors = [self.model.volatility(each - shown["Parent"]) for each in shown.values()]
            rows.append(("Tracking error", errors))
        remarks = self.binding_limits() or ["No limit binds"]
        return Exhibit("Expected risk, a year", tuple(shown), rows, remarks)

    def summary(self) -> str:
        before = self._before()
        said = [f"After the review, expected {self._figures(self._held)}."]
        if before.any():
            said.append(f"Before it, {self._figures(normalised(before))}.")
        if self.parent.any():
            said.append(f"The parent's risk is {self.model.volatility(self.parent):.2%}.")
        return " ".join(said)

    def _figures(self, weights: Floats) -> str:
        risk = f"risk is {self.model.volatility(weights):.2%} a year"
        if not self.parent.any():
            return risk
        return f"{risk} and tracking error {self.model.volatility(weights - self.parent):.2%}"
