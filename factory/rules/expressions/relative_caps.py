"""A fund's positions are float caps on an unknown scale. Tell the rules that the scale changes."""

import ast
import math
from collections.abc import Iterable, Mapping

from factory.errors import warning
from factory.rules.fields.average_cap import AverageCap
from factory.rules.registry import field_rule
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression, constant
from factory.spec.model import Rule

CAPS = ("market_cap", "full_market_cap")
_WITHOUT_A_SCALE = ("rank", "percentile", "zscore", "is_missing")


def warn_of_scale(expression: Expression, sheet: Worksheet, *, is_a_level: bool = False) -> None:
    """A weighting or a ranking may be on any scale. `is_a_level` is for a limit, which may not."""
    coverage = sheet.market.coverage
    if coverage.has_caps:
        return
    power = cap_power(expression, sheet.fields)
    if math.isnan(power) or (is_a_level and power):
        message = (
            f"market_cap here is each line's weight or market value in {coverage.source}, "
            "which is in proportion to float cap but is not the company's market cap."
        )
        sheet.evidence.notify(warning(message))


def cap_power(expression: Expression, fields: Mapping[str, Expression | Rule]) -> float:
    """With every cap doubled, the values grow by 2 to this power. NaN if they change otherwise."""
    of_field: dict[str, float] = {}

    def of_name(name: str) -> float:
        if name not in of_field:
            found = fields.get(name)
            if isinstance(found, Rule):
                of_field[name] = isinstance(field_rule(found), AverageCap)
            else:
                of_field[name] = power(found.tree) if found else name in (*CAPS, "shares")
        return of_field[name]

    def shared(nodes: Iterable[ast.expr]) -> float:
        """Zero is the same on every scale."""
        powers = [power(node) for node in nodes if constant(node) != 0] or [0]
        return powers[0] if all(each == powers[0] for each in powers) else math.nan

    def power(node: ast.expr) -> float:
        match node:
            case ast.Name(id=name):
                return of_name(name)
            case ast.BinOp(op=ast.Mult()):
                return power(node.left) + power(node.right)
            case ast.BinOp(op=ast.Div()):
                return power(node.left) - power(node.right)
            case ast.BinOp(op=ast.Pow()) if (exponent := constant(node.right)) is not None:
                return power(node.left) * exponent
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return shared((node.left, node.right))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return power(node.operand)
            case ast.IfExp():
                return 0 * power(node.test) + shared((node.body, node.orelse))
            case ast.Compare():
                return 0 * shared((node.left, *node.comparators))
            case ast.Call(func=ast.Name(id=name), args=[first, *_]) if name != "log":
                if name in _WITHOUT_A_SCALE or name == "cumulative":
                    return 0 * power(first)
                if name in ("sqrt", "winsorise"):
                    return power(first) / (2 if name == "sqrt" else 1)
                return shared(node.args)
        parts = (each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr))
        return math.nan if any(map(power, parts)) else 0

    return power(expression.tree)
