from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels, normalised
from factory.basics.words import listed, percent, weight
from factory.errors import FactoryError, Notice, some, suggest, warning
from factory.rules.bounds import Bounds
from factory.rules.evidence import Explain, Outcome
from factory.rules.registry import Strategy, strategy
from factory.rules.worksheet import Worksheet, group_code, group_names
from factory.spec.expression import Expression
from factory.spec.model import Rule


@dataclass(frozen=True)
class GroupTargets(Strategy):
    group: str
    targets: str | Expression | Mapping[str, float]
    within: Rule
    keep_targets: bool
    hold_between_reviews: bool

    sets_groups = True

    @property
    def grouping(self) -> str:
        return self.group

    @property
    def holds_groups(self) -> bool:
        return self.hold_between_reviews

    def eligible(self, sheet: Worksheet) -> Outcome | None:
        return strategy(self.within).eligible(sheet)

    def kept_bounds(self, sheet: Worksheet, weights: Floats) -> list[Bounds]:
        if not self.keep_targets:
            return []
        groups = sheet.groups(self.group)
        named = Labels(groups.codes, group_names(self.group, groups))
        totals = groups.totals(weights)
        return [Bounds(f"the target of each {self.group}", named, totals, totals)]

    def undone(self, sheet: Worksheet, weights: Floats, constrained: Floats) -> list[Notice]:
        groups = sheet.groups(self.group)
        rows = zip(
            group_names(self.group, groups),
            groups.totals(weights),
            groups.totals(constrained),
            strict=True,
        )
        moved = [(name, old, new) for name, old, new in rows if abs(new - old) > 1e-9]
        moved.sort(key=lambda row: -abs(row[2] - row[1]))
        message = (
            f"Constraints moved {self.group} weights off their targets. `keep_targets: "
            "true` forbids that."
        )
        details = (f"{name}: {new:.2%}, from {old:.2%}" for name, old, new in moved)
        return [warning(message, details)] if moved else []

    def weigh(self, sheet: Worksheet) -> Outcome:
        groups = sheet.groups(self.group)
        notices = list[Notice]()
        sizes = self._sizes(sheet, groups, notices)
        if sizes.sum() <= 0:
            raise FactoryError(f"no {self.group} that is present has a target. Give one a weight.")
        targets = normalised(sizes)
        inner = strategy(self.within)
        weights = np.empty(sheet.size)
        places = np.empty(sheet.size, dtype=np.int64)
        explains: dict[str, Explain] = {}
        for name, rows in groups.members():
            outcome = inner.weigh(sheet.subset(rows))
            weights[rows] = outcome.values
            places[rows] = np.arange(len(rows))
            explains[name] = outcome.explain
            notices += outcome.notices
        weights = weights * targets[groups.codes]

        def explain(row: int) -> list[str]:
            code = groups.codes[row]
            name = group_names(self.group, groups)[code]
            first, *more = explains[groups.name_at(row)](int(places[row]))
            head = f"{weight(weights[row])}: {name} gets {weight(targets[code])} ({self._source()})"
            return [head, f"Inside {name}, {first}", *more]

        return Outcome(weights, explain, notices)

    def _sizes(self, sheet: Worksheet, groups: Labels, notices: list[Notice]) -> Floats:
        if isinstance(self.targets, Expression):
            return self._from_field(sheet.numbers(self.targets), groups)
        if self.targets == "equal":
            return np.ones(len(groups.names))
        if isinstance(self.targets, str):
            wanted = sheet.parent_weights_by(self.group)
            wanted.pop("", None)  # securities with no group, which the filter has dropped
        else:
            wanted = {group_code(self.group, n, groups): s for n, s in self.targets.items()}
        if absent := [name for name in groups.names if name not in wanted]:
            hint = suggest(absent[0], wanted.keys() - set(groups.names), ask="Is it")
            raise FactoryError(
                f"no target for the {self.group} {some(absent)}.{hint} Add it; 0% leaves it out."
            )
        if empty := [name for name, share in wanted.items() if share and name not in groups.names]:
            message = (
                f"A {self.group} with a target has no security, so the others share its weight."
            )
            notices.append(warning(message + suggest(empty[0], groups.names, 0.8), empty))
        return np.array([wanted[name] for name in groups.names])

    def _from_field(self, values: Floats, groups: Labels) -> Floats:
        sizes = np.full(len(groups.names), np.nan)
        np.fmax.at(sizes, groups.codes, values)
        if not (sizes >= 0).all():
            lacking = some(group_names(self.group, groups)[~(sizes >= 0)])
            raise FactoryError(
                f"{self.targets} is missing or negative for {lacking}. Supply it, "
                "or filter them out."
            )
        if (np.abs(values - sizes[groups.codes]) > 1e-9 * sizes[groups.codes]).any():
            raise FactoryError(
                f"{self.targets} differs inside a {self.group}, so it is no target. "
                f"For its total, write sum({self.targets}, within={self.group})."
            )
        return sizes

    def _source(self) -> str:
        if isinstance(self.targets, Expression):
            return f"its share of {self.targets}"
        if isinstance(self.targets, str):
            return "an equal share" if self.targets == "equal" else "its weight in the parent"
        return "a fixed weight"

    def describe(self) -> str:
        source = self._source()
        if isinstance(self.targets, Mapping):
            source += ": " + listed(
                f"{name} {percent(share)}" for name, share in self.targets.items()
            )
        if self.keep_targets:
            source += ", which constraints must keep"
        inner = strategy(self.within).describe()
        between = (
            f"Between reviews a {self.group}'s weight moves only with performance."
            if self.hold_between_reviews
            else f"Between reviews a {self.group}'s weight also moves with changes in the parent."
        )
        return (
            f"Each {self.group} gets {source}. Inside a {self.group}, "
            f"{inner[0].lower()}{inner[1:]} {between}"
        )
