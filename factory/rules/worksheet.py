"""What every rule is handed: a cross-section, with columns that are worked out on demand.

The cross-section is the data, and never changes. The worksheet adds the two things that do: the
columns worked out so far, and the evidence.
"""

import ast
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Protocol

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask, Values, is_missing, is_text, texts
from factory.basics.words import counted, figure
from factory.errors import FactoryError, Place, some, warning
from factory.files.cells.countries import country_code, country_name
from factory.files.cells.numbers import readings
from factory.rules.cross_section import CrossSection
from factory.rules.evidence import Evidence, Finding, Outcome, Stage
from factory.rules.names import UNITS, how_to_supply
from factory.spec.canonical import columns_of
from factory.spec.expression import FUNCTIONS, Expression
from factory.spec.model import Rule


class Lookup(Protocol):
    """Gives names and expressions their values. `expressions/lookup.py` has the one in use."""

    @property
    def fields(self) -> Mapping[str, Expression | Rule]: ...

    @property
    def labels(self) -> Mapping[str, str]: ...

    def column(self, sheet: "Worksheet", name: str) -> Values: ...

    def field(self, sheet: "Worksheet", name: str) -> Values: ...

    def evaluate(self, sheet: "Worksheet", expression: Expression) -> Values: ...

    def is_built_in(self, sheet: "Worksheet", name: str) -> bool:
        """False where a field or a column of the user's has the name."""

    def fixed_labels(self, sheet: "Worksheet", name: str) -> Labels | None:
        """The whole market's, for a text column that never changes."""


class Worksheet:
    """A field is worked out once, on the securities that passed the filter, and then kept."""

    def __init__(self, section: CrossSection, lookup: Lookup, evidence: Evidence) -> None:
        self.section = section
        self.lookup = lookup
        self.evidence = evidence
        self.market = section.market
        self.reference = section.reference
        self.as_of = section.as_of
        self.securities = section.securities
        self.fields = lookup.fields
        self.known: dict[str, Values] = {}
        self._whole: Worksheet | None = None
        self._basis: Worksheet | None = None  # the wider sheet on which its fields are worked out

    @property
    def size(self) -> int:
        return len(self.securities)

    @property
    def parent_weights(self) -> Floats:
        self.market.coverage.need_sizes("it")
        return self.section.parent_weights

    def weights_within(self, units: Labels) -> Floats:
        """Parent weights, for sharing something out within units. One security needs none."""
        return self.parent_weights if len(units.names) < self.size else self.section.parent_weights

    @property
    def whole(self) -> "Worksheet":
        """The parent before any filter or selection."""
        return self._whole or self

    def subset(self, rows: Mask | Ints) -> "Worksheet":
        return self._narrowed(rows, basis=self._basis or self)

    def filtered(self, passed: Mask) -> "Worksheet":
        """A subset on which the fields that are still to come are worked out."""
        return self._narrowed(passed, basis=None)

    def _narrowed(self, rows: Mask | Ints, basis: "Worksheet | None") -> "Worksheet":
        if rows.dtype == bool and rows.all():
            return self
        narrow = Worksheet(self.section.subset(rows), self.lookup, self.evidence)
        narrow.known = {name: values[rows] for name, values in self.known.items()}
        narrow._whole = self.whole
        narrow._basis = basis
        return narrow

    def with_values(self, values: Mapping[str, Values]) -> "Worksheet":
        """For an expression in which some names mean something else, such as a group's total."""
        other = copy(self)
        other.known = {**self.known, **values}
        other._basis = self._basis or self
        other._whole = self.whole
        return other

    def aside(self) -> "Worksheet":
        """The whole parent, for working something out that leaves no evidence."""
        aside = Worksheet(self.whole.section, self.lookup, Evidence())
        aside.known = dict(self.whole.known)
        return aside

    def record(self, stage: Stage, outcome: Outcome, subject: str = "") -> Values:
        self.evidence.record(Finding(stage, self.securities, outcome, subject))
        return outcome.values

    def values(self, name: str) -> Values:
        if name not in self.known:
            if (bound := self._as_announced(name)) is not None:
                self.known[name] = bound
            elif name not in self.fields:
                self._warn_of_listing_markets(name)
                self.known[name] = self.lookup.column(self, name)
            elif self._basis:
                rows = np.searchsorted(self._basis.securities, self.securities)
                self.known[name] = self._basis.values(name)[rows]
            else:
                self.known[name] = self.lookup.field(self, name)
        return self.known[name]

    def _is_bound(self, name: str) -> bool:
        announced = self.section.incumbency.announced
        return announced is not None and name in announced.values

    def _as_announced(self, name: str) -> Values | None:
        """A security that the announcement did not know has its value from today's data."""
        announced = self.section.incumbency.announced
        if announced is None or name not in announced.values:
            return None
        values: Values = announced.values[name][self.securities]
        if (is_new := ~announced.covered[name][self.securities]).any():
            incumbency = replace(self.section.incumbency, announced=None)
            as_of = replace(self.as_of, cutoff=self.as_of.priced_on)
            section = replace(self.section, as_of=as_of, incumbency=incumbency)
            today = Worksheet(section, self.lookup, Evidence())
            values = np.where(is_new, today.values(name), values)
        return values

    def evaluate(self, expression: Expression) -> Values:
        if expression.text not in self.known:
            self.known[expression.text] = self.lookup.evaluate(self, expression)
        return self.known[expression.text]

    def numbers(self, expression: Expression) -> Floats:
        return as_numbers(self.evaluate(expression), expression.text, expression.place)

    def numbers_here(self, expression: Expression) -> Floats:
        """Its sums and ranks see these securities alone, wherever else the same text stands."""
        values = self.lookup.evaluate(self, expression)
        return as_numbers(values, expression.text, expression.place)

    def fixed_labels(self, name: str) -> Labels | None:
        """Of a text column that never changes, with the names of the whole market."""
        if name in self.fields or self._is_bound(name):
            return None
        labels = self.lookup.fixed_labels(self, name)
        return None if labels is None else labels[self.securities]

    def labels(self, name: str) -> Labels:
        if len(columns := columns_of(name)) > 1:
            return Labels.of(combined([self.labels(each).spelled_out() for each in columns]))
        name = UNITS.get(name, name)
        self._warn_of_listing_markets(name)
        if (fixed := self.fixed_labels(name)) is not None:
            return fixed.compacted()
        return Labels.of(_as_text(self.values(name)))

    def _warn_of_listing_markets(self, name: str) -> None:
        coverage = self.market.coverage
        if coverage.has_listing_markets and name in ("country", "market_class", "gdp"):
            message = (
                f"The Region of {coverage.source} is where a line is listed, and not its company's "
                "country: Chinese companies appear under Hong Kong. Give countries in a "
                "securities table."
            )
            self.evidence.notify(warning(message))

    def groups(self, name: str) -> Labels:
        """Refuses a security with no group: to pool or to exempt it would be a guess."""
        for column in columns_of(name) if " " in name else ():
            self.groups(column)
        groups = self.labels(name)
        if name not in UNITS and (blank := is_missing(groups.names)).any():
            lacking = self.named(blank[groups.codes])
            raise FactoryError(
                f"{counted(len(lacking), 'security')} with no {name}: {some(lacking, 4)}. "
                f"{how_to_supply(name)}"
            )
        return groups

    def parent_weights_by(self, name: str) -> dict[str, float]:
        """Each group's weight in the whole parent, as far as that can be known."""
        sheet = self.widest(name)
        groups = sheet.labels(name)
        return dict(zip(groups.names, groups.totals(sheet.parent_weights), strict=True))

    def widest(self, name: str) -> "Worksheet":
        """The sheet with the most securities that has a name's values.

        What the filter dropped counts too, unless the name is a field that compares securities
        with each other, or cannot be worked out for it.
        """
        if len(columns := columns_of(name)) > 1:
            return min(map(self.widest, columns), key=lambda each: each.size)
        if name not in self.fields or name in self.whole.known:
            return self.whole
        sheet = self._basis or self
        if sheet.size < self.whole.size and not self.compares(name):
            aside = self.aside()
            with suppress(FactoryError):
                aside.values(name)
                return aside
        return sheet

    def compares(self, name: str) -> bool:
        """Whether a field sets securities against each other, as a rank or a share does."""
        definition = self.fields.get(name)
        return isinstance(definition, Expression) and (
            any(FUNCTIONS[call].grouped for call in definition.calls)
            or any(map(self.compares, definition.names))
        )

    def named(self, rows: Mask | Ints) -> list[str]:
        named = self.market.ids.on(self.as_of.effective, self.as_of.priced_on)
        return [named.describe(n) for n in self.securities[rows].tolist()]

    def as_labelled(self, column: str, text: str) -> str:
        """A security or an issuer that a spec names by any of its ids, as the column has it."""
        ids, day = self.market.ids, self.as_of.effective
        if column == "issuer_id" and text in (issuers := ids.listed.issuers.spelled_out()):
            text = ids.listed.ids[(issuers == text).argmax()]
        elif column != "security_id" and not (column == "issuer_id" and ids.listed.by_alias):
            return text
        security = ids.holder(text, day)
        return str(ids.securities.columns[column][security]) if security >= 0 else text

    def shown(self, names: Iterable[str], row: int) -> str:
        """'sales = 120, sector = 'Energy'', from the values that were used."""
        return ", ".join(f"{n} = {figure(self.known[n][row])}" for n in names if n in self.known)


def _as_text(values: Values) -> Values:
    return values if is_text(values) else texts("" if np.isnan(v) else f"{v:.15g}" for v in values)


def combined(columns: Sequence[Values]) -> Values:
    """The group that several columns give together, as 'Energy / US'; none if any is missing."""
    rows = zip(*map(_as_text, columns), strict=True)
    return texts(" / ".join(row) if all(row) else "" for row in rows)


def as_numbers(values: Values, what: str, place: Place) -> Floats:
    if not is_text(values):
        return values
    filled = values[~is_missing(values)]
    if len(filled):
        example = next((text for text in filled if not readings(text)), filled[0])
        message = f"{what} must be a number, but holds text such as '{example}'. Mend that value."
        raise FactoryError(message, place)
    return np.full(len(values), np.nan)


def need_truth(values: Floats, condition: Expression, what: str) -> Floats:
    if not ((values == 0) | (values == 1) | np.isnan(values)).all():
        example = ast.unparse(ast.Compare(condition.tree, [ast.Gt()], [ast.Constant(0)]))
        raise FactoryError(f"{what} must be true or false. Write '{example}'.", condition.place)
    return values


def group_names(column: str, groups: Labels) -> Values:
    """As a reader would know them."""
    return texts(map(country_name, groups.names)) if column == "country" else groups.names


def group_code(column: str, name: str, groups: Labels) -> str:
    """The label of a group that a spec names: a country by its name, or a condition by 'true'."""
    if column == "country":
        return country_code(name) or name
    return name if name in groups.names else {"true": "1", "false": "0"}.get(name.lower(), name)
