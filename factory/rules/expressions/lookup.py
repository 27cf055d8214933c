"""Find the values of a name. The first of these that has it counts:

1. A field of the spec, or the user's column that stands in its place.
2. A built-in name that the parent settles, such as `market_cap`.
3. The user's column of `attributes` or `securities`.
4. Any other built-in name.
5. The user's column of another table.
6. A built-in name of the index's own past, such as `is_member`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from factory.basics.arrays import Labels, Values
from factory.basics.words import figure
from factory.errors import FactoryError, note, suggest
from factory.market.market import Market
from factory.rules.cross_section import CrossSection
from factory.rules.evidence import Evidence, Outcome, Stage
from factory.rules.expressions.built_ins import BUILT_INS
from factory.rules.expressions.data_columns import OTHER_TABLES, Given, about_the_security
from factory.rules.expressions.interpreter import evaluate
from factory.rules.expressions.relative_caps import warn_of_scale
from factory.rules.names import UnknownName, how_to_define
from factory.rules.registry import field_rule
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression
from factory.spec.model import Rule, Spec


def open_worksheet(section: CrossSection, spec: Spec) -> Worksheet:
    return Worksheet(section, SpecLookup(spec.fields, spec.labels), Evidence())


def available(market: Market) -> list[str]:
    return [*BUILT_INS, *columns_in(market)]


def columns_in(market: Market) -> list[str]:
    others = [name for table in OTHER_TABLES for name in table.names(market)]
    return [*market.securities.columns, *market.attributes.names(), *others]


def is_fixed(market: Market, name: str) -> bool:
    """Whether a name's values hold for as long as no country changes class."""
    built_in = BUILT_INS.get(name)
    if name in market.attributes.names() or (built_in and built_in.overrules_data):
        return False
    return name in market.securities.columns or bool(built_in and built_in.is_fixed)


@dataclass(frozen=True, eq=False)
class SpecLookup:
    fields: Mapping[str, Expression | Rule]
    labels: Mapping[str, str]

    def is_built_in(self, sheet: Worksheet, name: str) -> bool:
        return name not in self.fields and name not in columns_in(sheet.market)

    def evaluate(self, sheet: Worksheet, expression: Expression) -> Values:
        warn_of_scale(expression, sheet)
        return evaluate(expression, sheet)

    def fixed_labels(self, sheet: Worksheet, name: str) -> Labels | None:
        securities = sheet.market.securities
        is_text = securities.has_labels(name)
        return securities.labels(name) if is_text and is_fixed(sheet.market, name) else None

    def column(self, sheet: Worksheet, name: str) -> Values:
        for values in _candidates(sheet, name):
            if values is not None:
                return values
        if name in BUILT_INS and BUILT_INS[name].needs:
            raise UnknownName(f"{name} needs {BUILT_INS[name].needs}, or a column of that name.")
        hint = suggest(name, {*available(sheet.market), *self.fields})
        raise UnknownName(f"unknown field '{name}'.{hint} {how_to_define(name)}")

    def field(self, sheet: Worksheet, name: str) -> Values:
        definition = self.fields[name]
        if given := about_the_security(sheet.section, name):
            outcome = _in_place_of_field(name, given)
        elif isinstance(definition, Rule):
            try:
                outcome = self._from_rule(sheet, definition)
            except FactoryError as error:
                raise error.within(name, definition.place) from None
        else:
            outcome = _from_expression(sheet, definition)
        return sheet.record(Stage.FIELD, outcome, self.labels.get(name, name))

    def _from_rule(self, sheet: Worksheet, rule: Rule) -> Outcome:
        """Indexes that are reviewed on the same day, on the same securities, share the work."""
        arrays = (sheet.securities, sheet.whole.securities, sheet.section.shares.rows)
        key = (
            rule.kind,
            repr(rule.options),
            sheet.as_of,
            sheet.reference,
            sheet.section.is_as_at_cutoff,
        )
        return sheet.market.cache.for_the_day(
            sheet.as_of.priced_on,
            (*key, *(array.tobytes() for array in arrays)),
            lambda: field_rule(rule).compute(sheet),
        )


def _candidates(sheet: Worksheet, name: str) -> Iterator[Values | None]:
    built_in = BUILT_INS.get(name)
    if built_in and built_in.overrules_data:
        yield built_in.read(sheet, name)
    if given := about_the_security(sheet.section, name):
        yield given.values
    if built_in and not (built_in.overrules_data or built_in.is_last):
        yield built_in.read(sheet, name)
    for table in OTHER_TABLES:
        if name in table.names(sheet.market):
            yield table.read(sheet.section, name)
    if built_in and built_in.is_last:
        yield built_in.read(sheet, name)


def _in_place_of_field(name: str, given: Given) -> Outcome:
    values, file = given
    notice = note(f"{name} is taken from the column of that name in {file}, and not computed.")
    return Outcome(values, lambda row: [f"{figure(values[row])}, given in {file}"], [notice])


def _from_expression(sheet: Worksheet, expression: Expression) -> Outcome:
    values = sheet.evaluate(expression)

    def explain(row: int) -> list[str]:
        return [f"{figure(values[row])}, from {expression}", sheet.shown(expression.names, row)]

    return Outcome(values, explain)
