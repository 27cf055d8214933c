"""Give the members their weights, and before that set aside those that can have none."""

from dataclasses import dataclass, replace

from factory.rules.evidence import Stage
from factory.rules.registry import Strategy
from factory.rules.steps.contract import Draft, Step, Topic


@dataclass(frozen=True)
class KeepWeighable(Step):
    """Drops what can get no weight, so that the selection spends no place on it."""

    strategy: Strategy

    key = "weighting"

    def apply(self, draft: Draft) -> Draft:
        members = draft.members
        if (weighable := self.strategy.eligible(members)) is None:
            return draft
        return replace(draft, members=members.subset(members.record(Stage.ELIGIBILITY, weighable)))


@dataclass(frozen=True)
class Weigh(Step):
    strategy: Strategy

    key = "weighting"

    def apply(self, draft: Draft) -> Draft:
        members = draft.members
        weights = members.record(Stage.WEIGHTING, self.strategy.weigh(members))
        return replace(draft, members=members.subset(weights > 0), weights=weights[weights > 0])

    def describe(self) -> Topic:
        return Topic("Weighting", (self.strategy.describe(),))
