"""One review: a list of steps, each of which takes the index so far and passes it on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from factory.basics.arrays import Columns, Floats, Ints, Mask, Values, normalised, spread
from factory.errors import Emptied, FactoryError, note
from factory.rules.evidence import Evidence, Outcome, Stage
from factory.rules.funnel import funnel
from factory.rules.names import how_to_supply
from factory.rules.registry import strategy
from factory.rules.steps.capping import CapInSteps
from factory.rules.steps.constraints import Constrain
from factory.rules.steps.contract import Draft, Step
from factory.rules.steps.fields import WorkOutFields
from factory.rules.steps.filtering import Filter
from factory.rules.steps.keeping import KeepMembers
from factory.rules.steps.optimising import Optimise
from factory.rules.steps.ranking_day import ComeBack, GoToCutoff
from factory.rules.steps.selection import Select
from factory.rules.steps.weighting import KeepWeighable, Weigh
from factory.rules.weighting.optimised import Optimised
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression
from factory.spec.model import Spec


def steps_of(
    spec: Spec, parent: Worksheet | None = None, kept: Mask | None = None
) -> Iterator[Step]:
    """`kept` has the members, at a review that does not select."""
    yield from _steps_to_members(spec, parent, kept)
    if spec.calendar:
        yield from weighting_steps(spec)


def _steps_to_members(spec: Spec, parent: Worksheet | None, kept: Mask | None) -> Iterator[Step]:
    weighable = WorkOutFields(spec.weighting_reads), KeepWeighable(strategy(spec.weighting))
    if kept is not None:
        yield from (KeepMembers(kept, spec.filter), *weighable)
    else:
        yield from choosing_steps(spec)
        if parent and _ranks_at_cutoff(spec):
            yield from (ComeBack(parent), *weighable)


def weighting_steps(spec: Spec, *, holds_all: bool = False) -> Iterator[Step]:
    """With `holds_all`, the optimiser may not drop a member."""
    weighting = strategy(spec.weighting)
    if isinstance(weighting, Optimised):
        yield Optimise(weighting, spec.constraints, holds_all)
    else:
        yield Weigh(weighting)
        if spec.constraints:
            yield Constrain(spec.constraints, weighting)
    if spec.capping:
        yield CapInSteps(spec.capping)


def choosing_steps(spec: Spec) -> Iterator[Step]:
    """A spec with no calendar takes only the filter, and at every close."""
    if _ranks_at_cutoff(spec):
        yield GoToCutoff()
    yield Filter(spec.filter)
    ranked_by = (key for stage in spec.selection[:1] for key in (stage.rank_by, *stage.tie_break))
    yield WorkOutFields((*ranked_by, *spec.weighting_reads))
    if spec.calendar:
        yield KeepWeighable(strategy(spec.weighting))
        yield from (Select(stage, not number) for number, stage in enumerate(spec.selection))


def _ranks_at_cutoff(spec: Spec) -> bool:
    return bool(spec.calendar and spec.calendar.ranked_at == "data_cutoff")


@dataclass(frozen=True, eq=False)
class Review:
    parent: Worksheet
    ranked: Worksheet
    members: Worksheet
    eligible: Worksheet  # what passed the filter, with the fields that were worked out
    securities: Ints  # those held
    weights: Floats
    scores: Mapping[str, tuple[Ints, Values]] = field(default_factory=dict)

    @property
    def evidence(self) -> Evidence:
        return self.parent.evidence

    def factors(self) -> Floats:
        """Weight over parent weight, for the whole market."""
        size = len(self.parent.market.securities)
        factors, in_parent = np.zeros(size), np.zeros(size)
        in_parent[self.parent.securities] = self.parent.section.parent_weights
        factors[self.securities] = self.weights / in_parent[self.securities]
        return factors

    def columns(self) -> Columns:
        """Fields that no rule used are worked out now, and add to the evidence."""
        found = dict(self.scores)
        for name in (name for name in self.eligible.fields if name == "rank" or name not in found):
            try:
                found[name] = self.eligible.securities, self.eligible.values(name)
            except FactoryError as error:
                message = f"The unused field {name} is left out."
                self.evidence.notify(note(message, [error.problems[0].message]))
        size = len(self.parent.market.securities)
        return {name: spread(values, rows, size) for name, (rows, values) in found.items()}

    def for_next_time(self, name: str, spec: Spec) -> Values:
        """What `previous` will give, for the whole market."""
        sheet = self.ranked
        if name == "rank" and name in self.scores and sheet.lookup.is_built_in(sheet, name):
            rows, values = self.scores[name]
        else:
            is_of_all = name not in sheet.fields or name in _recalled_by(spec.filter, spec)
            sheet = sheet.whole if is_of_all else sheet.widest(name)
            rows, values = sheet.securities, sheet.values(name)
        return spread(values, rows, len(sheet.market.securities))


def _recalled_by(expression: object, spec: Spec) -> set[str]:
    """What it reads with `previous`, itself or through its fields."""
    if not isinstance(expression, Expression):
        return set()
    through = (_recalled_by(spec.fields.get(name), spec) for name in expression.names)
    return set(expression.recalled).union(*through)


def review(spec: Spec, parent: Worksheet, kept: Mask | None = None) -> Review:
    return reviewed_by(spec, parent, steps_of(spec, parent, kept))


def review_keeping_factors(spec: Spec, parent: Worksheet, held: Mask, *, selects: bool) -> Review:
    """A review that does not weight. The weighting runs only to size those that join.

    Its weights mean nothing for the members that stay, and it cannot drop one.
    """
    steps = _steps_to_members(spec, parent, None) if selects else [KeepMembers(held, spec.filter)]
    chosen = drafted(spec, parent, steps)
    weights, stays = np.zeros(len(held)), held[chosen.members.securities]
    if not stays.all():
        weighed = drafted(spec, parent, weighting_steps(spec), chosen)
        weights[weighed.members.securities] = weighed.weights
    members = chosen.members.subset(stays | (weights[chosen.members.securities] > 0))
    own = weights[members.securities]

    def explain(row: int) -> list[str]:
        verdict = "Keeps its factor" if held[members.securities[row]] else "Joins at that weight"
        return [f"{verdict}, since this review does not weight"]

    members.record(Stage.CALENDAR, Outcome(own, explain))
    return Review(
        parent, chosen.ranked, members, chosen.eligible, members.securities, own, chosen.columns
    )


def reviewed_by(spec: Spec, parent: Worksheet, steps: Iterable[Step]) -> Review:
    draft = drafted(spec, parent, steps)
    members, weights = draft.members, draft.weights
    if weights is None:  # A filter alone keeps its parent's weights, which need not be market caps.
        weights = normalised(members.section.parent_weights)
    return Review(
        parent, draft.ranked, members, draft.eligible, members.securities, weights, draft.columns
    )


def drafted(
    spec: Spec, parent: Worksheet, steps: Iterable[Step], so_far: Draft | None = None
) -> Draft:
    draft = so_far or Draft(parent, parent, parent)
    for step in steps:
        try:
            draft = step.apply(draft)
        except FactoryError as error:
            if step.key in ("constraints", "capping") and draft.members.size < parent.size:
                error = _with_funnel(error, spec, draft)
            # Rules know no files, so their errors get the place of the key that asked for them.
            raise error.within("", spec.document.key_place(step.key)) from None
        if not draft.members.size:
            empty = Emptied(_why_empty(spec, parent), spec.document.key_place(step.key))
            raise _with_funnel(empty, spec, draft) if step.key == "filter" else empty
    return draft


def _with_funnel(error: FactoryError, spec: Spec, draft: Draft) -> FactoryError:
    """Limits most often fail because the rules before them have left too few names."""
    steps = funnel(spec, draft.ranked.whole)
    counts = "".join(f"\n  {len(each.securities):>7,}  {each.step}" for each in steps)
    first, *others = error.problems
    message = f"{first.message} Securities left:{counts}"
    return type(error)([replace(first, message=message), *others])


def _why_empty(spec: Spec, parent: Worksheet) -> str:
    said = [notice.message for notice in parent.evidence.notices if notice.level == "warning"]
    names = {name for expression in spec.expressions() for name in expression.names}
    if names & {"country", "market_class", "gdp"} and not parent.market.securities.has_values(
        "country"
    ):
        said.append(f"The data names no countries. {how_to_supply('country')}")
    advice = " ".join(said) or "Loosen the rule, or check the data."
    return f"no security of the parent is left. {advice}"
