"""A spec's expressions as a client would say them, for the rulebook and the announcement."""

import ast
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from factory.basics.words import listed, ordinal
from factory.files.cells.countries import country_name
from factory.rules.client_words import BUILT_IN
from factory.spec.expression import Expression
from factory.spec.model import Definition, Spec
from factory.spec.selection import Selection

_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divided by",
    ast.Pow: "to the power", ast.And: "and", ast.Or: "or",
    ast.Eq: "is", ast.NotEq: "is not", ast.Lt: "is under", ast.LtE: "is at most",
    ast.Gt: "is over", ast.GtE: "is at least", ast.In: "is", ast.NotIn: "is none of",
}  # fmt: skip
_FUNCTIONS = {
    "abs": "the absolute value of {0}",
    "log": "the logarithm of {0}",
    "sqrt": "the square root of {0}",
    "min": "the lowest of {all}",
    "max": "the highest of {all}",
    "average": "the average of {all}",
    "is_missing": "{0} is missing",
    "fill_missing": "{otherwise}",
    "in_region": "the country is in {any}",
    "zscore": "the standard score of {0}",
    "winsorise": "{0}, held between its quantiles {1} and {2}",
    "cumulative": "the running share of {0}",
    "member_of": "the security is in the index {0}",
    "previous": "{0} at the last review",
}
_DENIALS = {
    "is_missing": "{} is known",
    "in_region": "the country is not in {}",
    "member_of": "the security is not in the index {}",
}
_NAMES = BUILT_IN | {
    "is_member": "the security is a member",
    "covered": "the share of cap down to and including it",
    "covered_before": "the share of cap ranked above it",
}
_AS_WRITTEN = ("document", "resolved", "amendments", "doubts")


def worded(definition: Definition) -> Definition:
    """The same rules, whose expressions print as words. It is never used for a run."""
    indexes = {
        repr(key): each.spec.name
        for key, each in definition.sources.items()
        if key in definition.spec.peers
    }
    return replace(definition, spec=_worded_spec(definition.spec, indexes))


def _worded_spec(spec: Spec, indexes: Mapping[str, str]) -> Spec:
    labels = {**spec.labels, **indexes}  # an index's id is in quotes, so no field has its key

    def walk(value: Any) -> Any:
        if isinstance(value, Expression):
            return replace(value, text=_said(value.tree, labels))
        if isinstance(value, Selection):
            value = replace(value, label=_said(value.rank_by.tree, labels))
        if is_dataclass(value) and not isinstance(value, type):
            parts = (each.name for each in fields(value) if each.name not in _AS_WRITTEN)
            return replace(value, **{name: walk(getattr(value, name)) for name in parts})
        if isinstance(value, Mapping):
            return {key: walk(each) for key, each in value.items()}
        return tuple(map(walk, value)) if type(value) is tuple else value

    amendments = tuple(
        replace(each, spec=_worded_spec(each.spec, indexes)) for each in spec.amendments
    )
    named = {_said(ast.Name(name), spec.labels): walk(rule) for name, rule in spec.fields.items()}
    result: Spec = replace(walk(spec), amendments=amendments, fields=named, labels={})
    return result


def _said(node: ast.expr, labels: Mapping[str, str]) -> str:
    def part(inner: ast.expr) -> str:
        """In brackets wherever words alone would leave its reach in doubt."""
        is_chain = (
            isinstance(node, ast.BinOp)
            and isinstance(inner, ast.BinOp)
            and inner is node.left
            and type(inner.op) is type(node.op)
        )
        is_compound = isinstance(inner, ast.BoolOp | ast.IfExp) or (
            isinstance(inner, ast.BinOp | ast.Compare)
            and isinstance(node, ast.BinOp | ast.Call | ast.UnaryOp)
        )
        is_compound |= isinstance(inner, ast.Call) and (
            isinstance(node, ast.BinOp | ast.Call) or len(inner.args) > 1
        )
        return f"({_said(inner, labels)})" if is_compound and not is_chain else _said(inner, labels)

    match node:
        case ast.Name(id=name):
            return labels.get(name) or _NAMES.get(name) or name.replace("_", " ")
        case ast.Constant(value=str() as value) if repr(value) in labels:
            return labels[repr(value)]
        case ast.Constant(value=bool() | str() as value):
            return str(value)
        case ast.Constant(value=int() | float() as value):
            return f"{value:,.15g}"
        case ast.UnaryOp(op=ast.Not(), operand=ast.Call(func=ast.Name(id=name)) as call) if (
            name in _DENIALS
        ):
            return _DENIALS[name].format(listed(map(part, call.args), "or"))
        case ast.UnaryOp(op=ast.Not(), operand=ast.Name(id="is_member")):
            return "the security is not a member"
        case ast.UnaryOp(op=ast.Not()):
            return f"{part(node.operand)} is false"
        case ast.UnaryOp():
            sign = "-" if isinstance(node.operand, ast.Constant) else "minus "
            return sign * isinstance(node.op, ast.USub) + part(node.operand)
        case ast.BinOp():
            return f"{part(node.left)} {_OPERATORS[type(node.op)]} {part(node.right)}"
        case ast.BoolOp():
            return f" {_OPERATORS[type(node.op)]} ".join(map(part, node.values))
        case ast.List() | ast.Tuple():
            return listed(map(part, node.elts))
        case ast.IfExp():
            return f"{part(node.body)} if {part(node.test)}, and otherwise {part(node.orelse)}"
        case ast.Compare():
            said = []
            for left, op, right in zip(
                [node.left, *node.comparators], node.ops, node.comparators, strict=False
            ):
                items = [part(each) for each in getattr(right, "elts", [right])]
                if isinstance(left, ast.Name) and left.id == "country":
                    items = [country_name(each) for each in items]
                words = (
                    "is not"
                    if isinstance(op, ast.NotIn) and len(items) == 1
                    else _OPERATORS[type(op)]
                )
                said.append(f"{part(left)} {words} {listed(items, 'or') if items else 'nothing'}")
            return " and ".join(said)
    assert isinstance(node, ast.Call)
    name, given = ast.unparse(node.func), [part(each) for each in node.args]
    if name in ("lowest", "highest") and given[1:]:
        name = f"{ordinal(ast.literal_eval(node.args[1]))} {name}"
    form = _FUNCTIONS.get(name, f"the {name} of {{0}}")
    more = (
        f" {'within each' if k.arg == 'within' else k.arg} {part(k.value)}" for k in node.keywords
    )
    joined = {
        "all": listed(given),
        "any": listed(given, "or"),
        "otherwise": ", or where that is missing ".join(given),
    }
    return form.format(*given, **joined) + "".join(more)
