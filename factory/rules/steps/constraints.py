"""Bring the weights within every cap and floor."""

from dataclasses import dataclass, replace

from factory.rules.constraints.together import constrain
from factory.rules.evidence import Stage
from factory.rules.registry import Strategy, constraint
from factory.rules.steps.contract import Draft, Step, Topic
from factory.spec.model import Rule

_TOGETHER = "All constraints are met together, with the least change to the weights' proportions."


@dataclass(frozen=True)
class Constrain(Step):
    rules: tuple[Rule, ...]
    strategy: Strategy

    key = "constraints"

    def apply(self, draft: Draft) -> Draft:
        assert draft.weights is not None
        outcome = constrain(self.rules, draft.members, draft.weights, self.strategy)
        return replace(draft, weights=draft.members.record(Stage.CONSTRAINTS, outcome))

    def describe(self) -> Topic:
        return Topic(
            "Constraints", (*(constraint(rule).describe() for rule in self.rules), _TOGETHER)
        )
