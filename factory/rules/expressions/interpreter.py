"""Interpret a checked expression over a section.

True is 1 and false is 0. A missing value makes a result missing, unless the rest decides it:
`False and x` is false, and `True or x` is true.
"""

import ast
import re
from dataclasses import replace
from functools import reduce

import numpy as np

from factory.basics.arrays import Floats, Ints, Values, blanks_like, is_missing, is_text
from factory.errors import FactoryError, some, suggest, suggest_or_list, warning
from factory.files.cells.countries import country_code, unknown_country
from factory.rules.expressions import functions
from factory.rules.expressions.amounts import is_amount
from factory.rules.expressions.issuers import unit_values
from factory.rules.names import UNITS, UnknownName
from factory.rules.worksheet import Worksheet, as_numbers, combined
from factory.spec.expression import ARITHMETIC, COMPARISONS, FUNCTIONS, Expression
from factory.spec.reference import MARKET_CLASSES, UNCLASSIFIED
from factory.tables import SECURITY_COLUMNS

_ALWAYS_TEXT = (*SECURITY_COLUMNS, "market_class")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def evaluate(expression: Expression, sheet: Worksheet) -> Values:
    with np.errstate(all="ignore"):
        return _Interpreter(expression, sheet).value(expression.tree)


def _truth(condition: Values, unknown: Values) -> Floats:
    return np.where(unknown, np.nan, condition.astype(np.float64))


def _all(parts: list[Floats]) -> Floats:
    stacked = np.array(parts)
    return np.where(
        (stacked == 0).any(axis=0), 0.0, np.where(np.isnan(stacked).any(axis=0), np.nan, 1.0)
    )


def _not(values: Floats) -> Floats:
    return _truth(values == 0, np.isnan(values))


def _any(parts: list[Floats]) -> Floats:
    return _not(_all([_not(part) for part in parts]))


def _as_country(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return ast.copy_location(ast.Constant(country_code(node.value) or node.value), node)
    return node


class _Interpreter:
    def __init__(self, expression: Expression, sheet: Worksheet) -> None:
        self._expression = expression
        self._sheet = sheet
        self._values: dict[ast.expr, Values] = {}

    def _error(self, node: ast.AST, message: str) -> FactoryError:
        return FactoryError(message, self._expression.place_of(node))

    def number(self, node: ast.expr) -> Floats:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            advice = "To test for several values, write: sector in ['Energy', 'Utilities']."
            raise self._error(node, f"the text {node.value!r} stands alone. {advice}")
        if not is_text(values := self.value(node)):
            return values
        return as_numbers(values, ast.unparse(node), self._expression.place_of(node))

    def value(self, node: ast.expr) -> Values:
        """Once for each node: a comparison asks for a side several times, and they nest."""
        if node not in self._values:
            self._values[node] = self._computed(node)
        return self._values[node]

    def _computed(self, node: ast.expr) -> Values:
        match node:
            case ast.Constant(value=str(text)):
                return np.full(self._sheet.size, text, dtype=object)
            case ast.Constant(value=number):
                return np.full(self._sheet.size, number, dtype=np.float64)
            case ast.Name(id=name):
                try:
                    return self._sheet.values(name)
                except UnknownName as error:
                    raise error.within("", self._expression.place_of(node)) from None
            case ast.UnaryOp(op=ast.Not()):
                return _not(self.number(node.operand))
            case ast.UnaryOp():
                return self.number(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
            case ast.BinOp():
                left, right = self.number(node.left), self.number(node.right)
                result = ARITHMETIC[type(node.op)](left, right)
                return np.where(np.isfinite(result) & ~np.isnan(left + right), result, np.nan)
            case ast.BoolOp():
                combine = _all if isinstance(node.op, ast.And) else _any
                return combine([self.number(part) for part in node.values])
            case ast.IfExp():
                test = self.number(node.test)
                yes, no = self._choices(node, [node.body, node.orelse])
                return np.where(
                    np.isnan(test), blanks_like(yes, len(yes)), np.where(test != 0, yes, no)
                )
            case ast.Compare():
                lefts = [node.left, *node.comparators]
                pairs = zip(lefts, node.ops, node.comparators, strict=False)
                first, *others = (self._compare(*pair) for pair in pairs)
                return _all([first, *others]) if others else first
        assert isinstance(node, ast.Call)  # the parser lets nothing else through
        return self._call(node)

    def _alike(self, at: ast.expr, nodes: list[ast.expr]) -> list[Values]:
        """All text or all numbers. A column with no value at all can be either."""
        parts = [self.value(node) for node in nodes]
        if len({is_text(part) for part in parts}) == 1:
            return parts
        filled = [part for part in parts if not is_missing(part).all()] or parts
        if len({is_text(part) for part in filled}) > 1:
            texts = next((n, p) for n, p in zip(nodes, parts, strict=True) if is_text(p))
            is_id = isinstance(texts[0], ast.Name) and texts[0].id in _ALWAYS_TEXT
            if not (is_id or isinstance(texts[0], ast.Constant)):
                self.number(texts[0])
            raise self._error(at, "text and a number are mixed. Quote text, and only text.")
        size = self._sheet.size
        return [
            p if is_text(p) == is_text(filled[0]) else blanks_like(filled[0], size) for p in parts
        ]

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Floats:
        if isinstance(right, ast.List | ast.Tuple):
            matches = [self._compare(left, ast.Eq(), item) for item in right.elts]
            found = _any(matches or [np.zeros(self._sheet.size)])
            return found if isinstance(op, ast.In) else _not(found)
        if isinstance(op, ast.Eq | ast.NotEq):
            if (by_label := self._by_label(left, op, right)) is not None:
                return by_label
            left, right = self._spelled_as(right, left), self._spelled_as(left, right)
        first, second = self._alike(left, [left, right])
        if is_text(first) and not isinstance(op, ast.Eq | ast.NotEq):
            self._need_dates(left, {*first, *second} - {""})
        return _truth(COMPARISONS[type(op)](first, second), is_missing(first) | is_missing(second))

    def _by_label(self, column: ast.expr, op: ast.cmpop, text: ast.expr) -> Floats | None:
        """`country == 'JP'` by codes, which is far quicker. None where it is not that simple."""
        sheet = self._sheet
        if not (isinstance(column, ast.Name) and isinstance(text, ast.Constant)):
            return None
        labels = sheet.fixed_labels(column.id)
        if labels is None or len(labels.names) > sheet.size or column.id in UNITS.values():
            return None
        is_named = labels.names == text.value
        if not (text.value and is_named[labels.codes].any()):
            return None
        self.value(column)  # so that `explain` can show it
        found = _truth(is_named == isinstance(op, ast.Eq), is_missing(labels.names))
        return found[labels.codes]

    def _need_dates(self, at: ast.expr, texts: set[str]) -> None:
        """By the alphabet, CCC would be above BBB."""
        if others := [text for text in texts if not _ISO_DATE.fullmatch(text)]:
            message = (
                f"text such as '{min(others)}' has no order. List the values with `in [...]`, "
                "or write dates as '2024-04-03'."
            )
            raise self._error(at, message)

    def _column_of(self, node: ast.expr) -> str:
        """The column whose values an expression passes on, if any."""
        match node:
            case ast.Name(id=name):
                field = self._sheet.fields.get(name)
                return (
                    self._column_of(field.tree) if isinstance(field, Expression) else ""
                ) or name
            case ast.Call(func=ast.Name(id="fill_missing"), args=parts):
                return next(filter(None, map(self._column_of, parts)), "")
            case ast.IfExp():
                return self._column_of(node.body) or self._column_of(node.orelse)
        return ""

    def _spelled_as(self, other: ast.expr, literal: ast.expr) -> ast.expr:
        """Text that the other side never holds would make a screen silently screen nothing."""
        if not (isinstance(literal, ast.Constant) and isinstance(text := literal.value, str)):
            return literal
        column, values = self._column_of(other), self.value(other)
        if (label := self._sheet.as_labelled(column, text)) != text:
            return ast.copy_location(ast.Constant(label), literal)
        if not is_text(values) or text in values:
            return literal
        if column == "country":
            if code := country_code(text):
                return ast.copy_location(ast.Constant(code), literal)
            if ast.unparse(other) == column:
                raise self._error(literal, unknown_country(text))
        classes = (*MARKET_CLASSES, UNCLASSIFIED)
        if column == "market_class" and text in classes:
            return literal
        if ast.unparse(other) == "market_class":
            hint = suggest_or_list(text, classes)
            raise self._error(literal, f"unknown market class '{text}'.{hint}")
        securities = self._sheet.market.securities
        anywhere = securities.columns.get(column, np.zeros(0))
        if not (is_text(anywhere) and text in anywhere):
            message = f"No security has the {ast.unparse(other)} '{text}'."
            self._sheet.evidence.notify(warning(message + suggest(text, sorted(set(values)))))
        return literal

    def _choices(self, at: ast.expr, nodes: list[ast.expr]) -> list[Values]:
        """Of a conditional or a fill. Beside the country, a country's name is its code too."""
        if self._column_of(at) == "country":
            nodes = [_as_country(node) for node in nodes]
        return self._alike(at, nodes)

    def _call(self, node: ast.Call) -> Values:
        name = ast.unparse(node.func)
        if name == "in_region":
            return self._in_region(node)
        known = self._sheet.section.incumbency
        if name == "member_of":
            return known.peers[ast.literal_eval(node.args[0])][self._sheet.securities].astype(float)
        if name == "previous":
            return self._previous(ast.unparse(node.args[0]))
        if name == "is_missing":
            return is_missing(self.value(node.args[0])).astype(np.float64)
        if name == "fill_missing":
            return reduce(
                lambda a, b: np.where(is_missing(a), b, a), self._choices(node, node.args)
            )
        values = [self.number(argument) for argument in node.args]
        if not FUNCTIONS[name].grouped:
            result = functions.BY_ROW[name](*values)
            return np.where(np.isfinite(result), result, np.nan)
        given = {keyword.arg: keyword.value for keyword in node.keywords}
        within: Values = np.zeros(self._sheet.size)
        if (grouping := given.get("within")) is not None:
            columns = [self.value(each) for each in getattr(grouping, "elts", [grouping])]
            within = combined(columns) if columns[1:] else columns[0]
        compared = [
            node.args[0],
            *([given.get("by", node.args[0])] if name == "cumulative" else []),
        ]
        arguments, rows = [self.number(each) for each in compared], np.arange(self._sheet.size)
        if "per" in given and ast.unparse(given["per"]) == "issuer":
            arguments, within, rows = self._of_issuers(node, compared, within)
        if name == "cumulative":
            return functions.cumulative(arguments[0], arguments[1], within)[rows]
        try:
            return functions.across(name, [*arguments, *values[1:]], within)[rows]
        except FactoryError as error:
            raise self._error(node, str(error)) from None

    def _of_issuers(
        self, call: ast.Call, nodes: list[ast.expr], within: Values
    ) -> tuple[list[Floats], Values, Ints]:
        """Each issuer's values and group, as a selection has them, and each security's issuer."""
        sheet = self._sheet
        issuers, groups = sheet.groups("issuer"), combined([within])
        own = groups[np.unique(issuers.codes, return_index=True)[1]]
        if (is_split := own[issuers.codes] != groups).any():
            names = some(np.unique(issuers.spelled_out()[is_split]), 4)
            message = (
                f"an issuer is in more than one group ({names}). Mend the data, or remove `per`."
            )
            raise self._error(call, message)
        adds = (is_amount(replace(self._expression, tree=each), sheet.fields) for each in nodes)
        values = [
            unit_values(self.number(node), sheet, issuers, adds=is_summed)
            for node, is_summed in zip(nodes, adds, strict=True)
        ]
        return values, own, issuers.codes

    def _previous(self, name: str) -> Values:
        sheet = self._sheet
        earlier = sheet.section.incumbency.previous.get(name)
        if earlier is None:
            return np.full(sheet.size, np.nan)
        if name in sheet.market.indicators and name not in sheet.fields:
            # An indicator was the same for all, and so also for those that have listed since.
            return earlier[np.full(sheet.size, is_missing(earlier).argmin())]
        return earlier[sheet.securities]

    def _in_region(self, node: ast.Call) -> Floats:
        reference = self._sheet.reference
        wanted = set[str]()
        for argument in node.args:
            name = str(getattr(argument, "value", ast.unparse(argument)))
            if (region := reference.region(name)) is None:
                hint = suggest_or_list(name, reference.regions)
                raise self._error(argument, f"unknown region '{name}'.{hint}")
            wanted |= region
        countries = self._sheet.values("country")
        return _truth(np.array([code in wanted for code in countries]), is_missing(countries))
