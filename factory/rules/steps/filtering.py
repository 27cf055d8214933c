"""A spec's filter."""

from dataclasses import dataclass, replace

import numpy as np

from factory.basics.words import counted
from factory.errors import warning
from factory.rules.client_words import about
from factory.rules.evidence import Outcome, Stage
from factory.rules.steps.contract import Draft, Step
from factory.rules.worksheet import Worksheet, need_truth
from factory.spec.expression import Expression


@dataclass(frozen=True)
class Filter(Step):
    condition: Expression | None

    key = "filter"

    def apply(self, draft: Draft) -> Draft:
        eligible = passing(self.condition, draft.members)
        return replace(draft, members=eligible, eligible=eligible, ranked=eligible)


def passing(condition: Expression | None, parent: Worksheet) -> Worksheet:
    if condition is None:
        return parent
    return parent.filtered(parent.record(Stage.FILTER, _tested(condition, parent)))


def _tested(condition: Expression, sheet: Worksheet) -> Outcome:
    truth = need_truth(sheet.numbers(condition), condition, "a filter")
    unknown = np.isnan(truth)
    notices = []
    if unknown.any():
        message = (
            f"Left out {counted(int(unknown.sum()), 'security')} for lack of a value in the "
            f"filter ({condition})."
        )
        notices.append(warning(message, sheet.named(unknown)))

    def explain(row: int) -> list[str]:
        verdict = "Has no value for" if unknown[row] else "Passes" if truth[row] else "Fails"
        names = [*condition.names, *(["country"] if "in_region" in condition.calls else [])]
        return [f"{verdict} the filter {condition}", sheet.shown(dict.fromkeys(names), row)]

    def reason(row: int) -> str:
        verdict = (
            "Lacks the data for" if unknown[row] else "Meets" if truth[row] else "Does not meet"
        )
        subjects = about(condition, sheet)
        return f"{verdict} the eligibility rule{f' on {subjects}' if subjects else ''}"

    return Outcome(truth == 1, explain, notices, reason)
