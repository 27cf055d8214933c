"""Run the capping procedure on a review's weights."""

from dataclasses import dataclass, replace

from factory.basics.words import weight
from factory.rules.capping import capped, described, step_words
from factory.rules.evidence import Outcome, Stage
from factory.rules.steps.contract import Draft, Step, Topic
from factory.spec.capping import Capping


@dataclass(frozen=True)
class CapInSteps(Step):
    rule: Capping

    key = "capping"

    def apply(self, draft: Draft) -> Draft:
        sheet, before = draft.members, draft.weights
        assert before is not None
        found = capped(self.rule, before, sheet.groups, sheet.section.incumbency.month)

        def explain(row: int) -> list[str]:
            if not found.cuts:
                return ["No trigger fires"]
            steps = dict.fromkeys(step for step, cut in found.cuts if cut[row])
            lines = [f"Cut, since {step_words(step)}" for step in steps]
            lines = lines or ["It is among those that take what was cut, up to their cap"]
            if found.weights[row] == before[row]:
                lines = ["It is neither cut nor among those that take what was cut"]
            return [f"{weight(found.weights[row])}, from {weight(before[row])}", *lines]

        return replace(draft, weights=sheet.record(Stage.CAPPING, Outcome(found.weights, explain)))

    def describe(self) -> Topic:
        return Topic("Capping", tuple(described(self.rule)))
