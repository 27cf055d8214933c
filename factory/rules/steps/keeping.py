"""Steps that choose nobody: they keep the members, whatever the filter now says of them."""

from dataclasses import dataclass, replace

from factory.basics.arrays import Mask
from factory.rules.evidence import Outcome, Stage
from factory.rules.incumbency import Announced
from factory.rules.steps.contract import Draft, Step
from factory.spec.expression import Expression


@dataclass(frozen=True, eq=False)
class KeepMembers(Step):
    """Keeps the members, at a review that does not select."""

    members: Mask  # of the whole market
    condition: Expression | None

    key = "calendar"

    def apply(self, draft: Draft) -> Draft:
        parent = draft.members
        is_member = self.members[parent.securities]

        def explain(row: int) -> list[str]:
            verdict = "Stays" if is_member[row] else "Is not a member"
            return [f"{verdict}, and this review does not select"]

        parent.record(Stage.MEMBERS, Outcome(is_member, explain))
        # Scores for the weighting compare the members with all that are eligible, as ever.
        passes = parent.aside().numbers(self.condition) == 1 if self.condition else True
        eligible = parent.filtered(is_member | passes)
        kept = eligible.subset(self.members[eligible.securities])
        return replace(draft, members=kept, eligible=eligible, ranked=eligible)


@dataclass(frozen=True, eq=False)
class KeepAnnounced(Step):
    """Keeps the announced members, at the effective close of their review."""

    members: Mask  # of the whole market
    announced: Announced
    key = "calendar"

    def apply(self, draft: Draft) -> Draft:
        parent = draft.members
        # A score must compare the same securities as it did for the announcement.
        for name in self.announced.on_whole_parent:
            parent.values(name)
        eligible = parent.filtered((self.announced.eligible | self.members)[parent.securities])
        kept = eligible.subset(self.members[eligible.securities])
        return replace(draft, members=kept, eligible=eligible, ranked=eligible)
