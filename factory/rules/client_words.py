"""Names and values as an announcement's reader would say them. `explain` has the exact ones."""

import ast

from factory.basics.words import dollars, listed
from factory.rules.expressions.amounts import is_amount
from factory.rules.expressions.relative_caps import CAPS, cap_power
from factory.rules.registry import field_rule
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression
from factory.spec.model import Rule

BUILT_IN = {
    "market_cap": "free-float market cap",
    "full_market_cap": "market cap",
    "parent_weight": "weight in the parent index",
    "current_weight": "weight in the index",
    "fif": "free float",
    "gdp": "GDP",
    "listed_on": "listing date",
    "security_id": "security",
    "issuer_id": "issuer",
}
OF_THE_REVIEW = ("is_member", "review_month", "missing")  # they are not what a rule tests


def plain_name(name: str, sheet: Worksheet) -> str:
    field = sheet.fields.get(name)
    usual = field_rule(field).plain_name if isinstance(field, Rule) else BUILT_IN.get(name)
    if not sheet.market.coverage.has_caps and (field is None and name in CAPS):
        usual = "size in the parent index"
    return sheet.lookup.labels.get(name) or usual or name.replace("_", " ")


def measure(expression: Expression, sheet: Worksheet) -> str:
    """What an expression measures: 'dividend yield', or 'a measure of earnings and market cap'."""
    if isinstance(expression.tree, ast.Name):
        return plain_name(expression.tree.id, sheet)
    subjects = about(expression, sheet)
    return f"a measure of {subjects}" if subjects else "the index's measure"


def about(expression: Expression, sheet: Worksheet) -> str:
    names = [name for name in expression.names if name not in OF_THE_REVIEW]
    subjects = [plain_name(name, sheet) for name in names]
    subjects += ["country"] * ("in_region" in expression.calls)
    subjects += ["membership of another index"] * ("member_of" in expression.calls)
    return listed(dict.fromkeys(subjects)) if subjects else ""


def with_unit(value: float, expression: Expression, sheet: Worksheet) -> str:
    """Empty where the unit is not known, since a bare figure would tell a client nothing."""
    if not isinstance(expression.tree, ast.Name) or sheet.compares(expression.tree.id):
        return ""
    if is_amount(expression, sheet.fields):
        is_relative = not sheet.market.coverage.has_caps and cap_power(expression, sheet.fields)
        return "" if is_relative or _is_no_money(expression, sheet) else dollars(value)
    field = sheet.fields.get(expression.tree.id)
    return f"{value:.1%}" if isinstance(field, Rule) and field_rule(field).is_share else ""


def _is_no_money(expression: Expression, sheet: Worksheet) -> bool:
    """Weights and share counts add up as money does, and so may a field that is made of them."""
    return any(
        _is_no_money(field, sheet)
        if isinstance(field := sheet.fields.get(name), Expression)
        else field is None and name in ("parent_weight", "current_weight", "shares")
        for name in expression.names
    )
