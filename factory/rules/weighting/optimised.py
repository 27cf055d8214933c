from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from factory.basics.arrays import Floats, normalised
from factory.basics.words import counted, percent
from factory.errors import Notice, note, warning
from factory.rules.bounds import Bounds, Concentrated
from factory.rules.constraints.solver import Impossible
from factory.rules.constraints.together import limits_of
from factory.rules.evidence import Outcome, Stage
from factory.rules.fields.price_windows import Window, returns_a_year, spacing_notices
from factory.rules.optimiser.account import Account
from factory.rules.optimiser.given_risk import given_risk
from factory.rules.optimiser.risk_model import RiskModel
from factory.rules.registry import Strategy, constraint
from factory.rules.worksheet import Worksheet
from factory.spec.model import Rule, limit_key

_SMALLEST_HELD = 1e-7  # well above what the solver cannot tell from 0


@dataclass(frozen=True)
class Optimised(Strategy):
    minimise: str
    risk: Mapping[str, Any]
    min_weight: float
    relax: tuple[Rule, ...] = ()

    @property
    def months_of_prices(self) -> int:
        return 0 if self._is_given else int(self.risk["months"])

    @property
    def _is_given(self) -> bool:
        return self.risk.get("from") == "covariances"

    def _model(self, sheet: Worksheet) -> RiskModel:
        """Of the whole parent, against which tracking error is measured."""
        if self._is_given:
            return given_risk(sheet.whole)
        every = self.risk["every"]
        returns = Window.of(sheet.whole.section, self.months_of_prices).returns(True, every)
        return RiskModel.of(
            returns,
            returns_a_year(returns, every),
            self.risk["shrinkage"],
            self.risk["min_history"],
        )

    def eligible(self, sheet: Worksheet) -> Outcome:
        model = self._model(sheet)
        rows = np.searchsorted(sheet.whole.securities, sheet.securities)
        if self._is_given:
            is_covered, lacking = model.is_covered[rows], sheet.whole.named(~model.is_covered)
            message = (
                "Securities with no risk in the tables are left out, also of the parent's risk."
            )
            return Outcome(
                is_covered,
                lambda row: [f"Its risk is {'' if is_covered[row] else 'not '}in the tables"],
                [warning(message, lacking)] if lacking else [],
            )
        notices = spacing_notices(sheet.whole, model.returns_a_year, self.risk["every"])
        if (is_young := model.is_young & model.is_covered).any():
            message = (
                "Securities with a short history are taken to have moved with the market before "
                "it, as much as they have since."
            )
            notices.append(note(message, sheet.whole.named(is_young)))
        if not model.is_covered.all():
            message = (
                "Securities with too few returns, or a price that never moves, are left out of "
                "the index, and of the parent as the optimiser sees it."
            )
            notices.append(warning(message, sheet.whole.named(~model.is_covered)))

        def explain(row: int) -> list[str]:
            returns = counted(int(model.counts[rows[row]]), "return")
            if model.is_covered[rows[row]]:
                return [f"Its risk is measured from {returns}"]
            return [f"Its risk cannot be measured from its {returns}"]

        return Outcome(model.is_covered[rows], explain, notices)

    def weigh(self, sheet: Worksheet) -> Outcome:
        return self.under((), sheet)

    def under(self, rules: Sequence[Rule], sheet: Worksheet, *, holds_all: bool = False) -> Outcome:
        """The best weights that meet the constraints, relaxed for as long as none do.

        With `holds_all`, the least weight is a floor, and no reason to drop a security.
        """
        from factory.rules.optimiser.programme import Objective
        from factory.rules.optimiser.search import best_weights

        model = self._model(sheet)
        rows = np.searchsorted(sheet.whole.securities, sheet.securities)
        parent: Floats = np.zeros(sheet.whole.size)
        tracks = self.minimise == "tracking_error"
        if tracks or sheet.market.coverage.has_sizes:
            parent = normalised(sheet.whole.parent_weights * model.is_covered)
        aim = parent * tracks
        objective = Objective(model.common[:, rows], model.common @ aim, model.own[rows], aim[rows])
        relaxed: list[Notice] = []
        floors = [self._least_weights(sheet)] if holds_all else []
        for looser in (*self.relax, None):
            limits = [
                each for each in limits_of(rules, sheet) if not isinstance(each, Concentrated)
            ]
            try:
                weights, notices = best_weights(
                    objective, [*limits, *floors], 0.0 if holds_all else self.min_weight
                )
                break
            except Impossible:
                if looser is None:
                    raise
                key = limit_key(looser.options)
                rules = [looser if limit_key(each.options) == key else each for each in rules]
                message = "No weights meet every limit, so one is relaxed."
                relaxed.append(warning(f"{message} {constraint(looser).describe()}"))
        account = Account(sheet, model, rows, parent, aim, weights, limits)
        sheet.record(Stage.OPTIMISER, Outcome(weights > 0, account.why_held))
        summary = note(account.summary(), account.binding_limits())
        said = [*relaxed, *notices, summary]
        return Outcome(weights, account.why_that_weight, said, exhibit=account.exhibit())

    def _least_weights(self, sheet: Worksheet) -> Bounds:
        low = np.full(sheet.size, max(self.min_weight, _SMALLEST_HELD))
        title = "the least weight of each announced member"
        return Bounds(title, sheet.groups("security"), low, np.ones(sheet.size))

    def describe(self) -> str:
        goal = "risk" if self.minimise == "risk" else "tracking error against the parent"
        period = "daily" if self.risk["every"] == "day" else "weekly"
        steps = " ".join(
            f"({n}) {constraint(rule).describe()}" for n, rule in enumerate(self.relax, 1)
        )
        source = (
            f"{counted(self.months_of_prices, 'month')} of {period} price returns in USD, with "
            f"correlations shrunk by {percent(self.risk['shrinkage'])}. A security needs "
            f"{percent(self.risk['min_history'])} of the longest history"
        )
        source = (
            "the latest covariances that are supplied by the cut-off" if self._is_given else source
        )
        return (
            f"The weights are those of least expected {goal} that meet every constraint. Risk "
            f"comes from {source}. Weights under {percent(self.min_weight)} are dropped, and the "
            "others optimised again."
        ) + (f" While no weights fit, limits are relaxed in this order. {steps}" if steps else "")
