from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask, Values, is_missing
from factory.basics.words import listed, percent
from factory.errors import FactoryError, some, suggest, warning
from factory.files.cells.countries import country_name
from factory.rules.bounds import Bounds
from factory.rules.expressions.amounts import is_amount
from factory.rules.expressions.relative_caps import warn_of_scale
from factory.rules.names import UNITS
from factory.rules.registry import Constraint
from factory.rules.worksheet import Worksheet, group_code, group_names
from factory.spec.expression import Expression, parse_expression

Bound = float | str | Expression | None  # the text is a multiple of the parent weight, as '3x'


@dataclass(frozen=True)
class Cap(Constraint):
    per: str
    cap: Bound = None
    floor: Bound = None
    only: tuple[str, ...] = ()

    def limit(self, sheet: Worksheet) -> Bounds:
        groups = sheet.groups(self.per)
        applies = self._applies(sheet, groups)
        low = np.where(applies, self._sizes(self.floor, 0.0, sheet, groups), 0.0)
        high = np.where(applies, self._sizes(self.cap, 1.0, sheet, groups), 1.0)
        if (blank := np.isnan(low + high)).any():
            raise FactoryError(
                f"{self._title()} has no value for {some(groups.names[blank], 4)}. Filter them "
                "out, or use fill_missing()."
            )
        if (high <= 0).any():
            whose = f" ({some(groups.names[high <= 0], 4)})" if self.cap else ""
            raise FactoryError(
                f"a cap of 0 holds nothing{whose}. Leave securities out with `filter`."
            )
        if self.cap == 1:
            sheet.evidence.notify(
                warning("A cap of 1 is 100%, which caps nothing. Did you mean 1%?")
            )
        named = Labels(groups.codes, group_names(self.per, groups))
        return Bounds(self._title(), named, np.maximum(low, 0.0), np.minimum(high, 1.0))

    def _sizes(self, bound: Bound, default: float, sheet: Worksheet, groups: Labels) -> Floats:
        if isinstance(bound, str):
            bound = parse_expression(f"{float(bound[:-1])} * parent_weight")
        if not isinstance(bound, Expression):
            return np.full(len(groups.names), default if bound is None else bound)
        warn_of_scale(bound, sheet, is_a_level=True)
        firsts = np.unique(groups.codes, return_index=True)[1]
        totals = {name: self._of_groups(name, sheet, groups, firsts) for name in bound.names}
        # One security stands for each group, in the order of the securities.
        order = np.argsort(firsts)
        each = sheet.subset(firsts[order]).with_values({n: v[order] for n, v in totals.items()})
        return each.numbers_here(bound)[np.argsort(order)]

    def _of_groups(self, name: str, sheet: Worksheet, groups: Labels, firsts: Ints) -> Values:
        """Amounts are added up. Anything else must be the same throughout a group."""
        if name == "parent_weight":
            in_parent = sheet.parent_weights_by(self.per)
            return np.array([in_parent[group] for group in groups.names])
        values = sheet.values(name)
        if is_amount(parse_expression(name), sheet.fields):
            return groups.totals(values)
        own: Values = values[firsts]
        differs = (values != own[groups.codes]) & ~(
            is_missing(values) & is_missing(own)[groups.codes]
        )
        if differs.any():
            column = UNITS.get(self.per, self.per)
            raise FactoryError(
                f"{name} differs within the {self.per} {groups.name_at(int(differs.argmax()))}. "
                f"Define a field such as sum({name}, within={column}), and use that."
            )
        return own

    def _applies(self, sheet: Worksheet, groups: Labels) -> Mask:
        if not self.only:
            return np.ones(len(groups.names), dtype=bool)
        wanted = []
        for name in self.only:
            name = sheet.as_labelled(UNITS.get(self.per, ""), group_code(self.per, name, groups))
            if name not in groups.names:
                message = f"The index holds no {self.per} '{name}' for {self._title()}."
                sheet.evidence.notify(warning(message + suggest(name, groups.names)))
            wanted.append(name)
        return np.isin(groups.names, wanted)

    def _limits(self) -> list[tuple[str, str]]:
        given = (("cap", self.cap), ("floor", self.floor))
        return [(kind, _worded(bound)) for kind, bound in given if bound is not None]

    def _title(self) -> str:
        whom = f"on {listed(self.only)}" if self.only else f"per {self.per}"
        return f"the {listed(f'{kind} of {size}' for kind, size in self._limits())} {whom}"

    def describe(self) -> str:
        names = map(country_name, self.only or ()) if self.per == "country" else self.only or ()
        whom = f"The {self.per} {listed(names, 'or')}" if self.only else f"Each {self.per}"
        sizes = (
            f"at {'most' if kind == 'cap' else 'least'} {size}" for kind, size in self._limits()
        )
        return f"{whom} weighs {listed(sizes)}."


def _worded(bound: float | str | Expression) -> str:
    if isinstance(bound, str):
        return f"{bound[:-1]} times its parent weight"
    return str(bound) if isinstance(bound, Expression) else percent(bound)
