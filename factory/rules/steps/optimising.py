"""Find the weights and meet the constraints in one problem."""

from dataclasses import dataclass, replace

from factory.rules.evidence import Stage
from factory.rules.registry import constraint
from factory.rules.steps.contract import Draft, Step, Topic
from factory.rules.weighting.optimised import Optimised
from factory.spec.model import Rule


@dataclass(frozen=True)
class Optimise(Step):
    strategy: Optimised
    rules: tuple[Rule, ...]

    holds_all: bool = False
    key = "weighting"

    def apply(self, draft: Draft) -> Draft:
        members = draft.members
        outcome = self.strategy.under(self.rules, members, holds_all=self.holds_all)
        weights = members.record(Stage.WEIGHTING, outcome)
        return replace(draft, members=members.subset(weights > 0), weights=weights[weights > 0])

    def describe(self) -> Topic:
        limits = (constraint(rule).describe() for rule in self.rules)
        return Topic("Weighting", (self.strategy.describe(), *limits))
