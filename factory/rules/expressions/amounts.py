"""Tell amounts of money, which add up over an issuer's securities, from ratios, which do not."""

import ast
from collections.abc import Mapping

from factory.rules.names import AMOUNTS
from factory.rules.registry import field_rule
from factory.spec.expression import Expression, constant
from factory.spec.model import Rule
from factory.tables import ACCOUNTS


def is_amount(expression: Expression, fields: Mapping[str, Expression | Rule]) -> bool:
    """`market_cap * esg_score` is one; `earnings / market_cap` and `sum(sales)` are not."""
    of_field: dict[str, float] = {}

    def field_power(name: str) -> float:
        if name not in of_field:
            found = fields[name]
            of_field[name] = (
                field_rule(found).is_amount if isinstance(found, Rule) else power(found.tree)
            )
        return of_field[name]

    def power(node: ast.expr) -> float:
        match node:
            case ast.Name(id=name):
                return field_power(name) if name in fields else name in (*AMOUNTS, *ACCOUNTS)
            case ast.BinOp(op=ast.Mult()):
                return power(node.left) + power(node.right)
            case ast.BinOp(op=ast.Div()):
                return power(node.left) - power(node.right)
            case ast.BinOp(op=ast.Pow()):
                return power(node.left) * (constant(node.right) or 0)
            case ast.BinOp(left=a, right=b) | ast.IfExp(body=a, orelse=b):
                return max(power(a), power(b))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return power(node.operand)
            case ast.Call(
                func=ast.Name(id="abs" | "min" | "max" | "average" | "fill_missing" | "winsorise")
            ):
                return max(map(power, node.args))
        return 0

    # Only by itself: as a bonus in `score + current_weight` it makes no amount of the score.
    match expression.tree:
        case ast.Name(id="current_weight" as name) if name not in fields:
            return True
    return power(expression.tree) == 1
