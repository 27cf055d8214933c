"""Expressions spelled as in Python, checked against an allow-list. They are never run as code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from factory.basics import limits
from factory.errors import NOWHERE, FactoryError, Place, suggest_or_list

ARITHMETIC: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
COMPARISONS: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


@dataclass(frozen=True)
class Signature:
    usage: str
    fewest: int = 1
    most: int = 1
    grouped: bool = False  # works across securities, and takes `within=` and `per=`
    keywords: tuple[str, ...] = ()  # that it takes beside that


FUNCTIONS = {
    "abs": Signature("abs(x)"),
    "log": Signature("log(x)"),
    "sqrt": Signature("sqrt(x)"),
    "min": Signature("min(x, y, ...)", 2, 20),
    "max": Signature("max(x, y, ...)", 2, 20),
    "average": Signature("average(x, y, ...)", 2, 20),
    "is_missing": Signature("is_missing(x)"),
    "fill_missing": Signature("fill_missing(x, y, ...)", 2, 20),
    "in_region": Signature("in_region('Europe', ...)", 1, 20),
    "rank": Signature("rank(x, within=group)", grouped=True),
    "percentile": Signature("percentile(x, within=group)", grouped=True),
    "zscore": Signature("zscore(x, within=group)", grouped=True),
    "winsorise": Signature("winsorise(x, 0.05, 0.95, within=group)", 3, 3, grouped=True),
    "sum": Signature("sum(x, within=group)", grouped=True),
    "mean": Signature("mean(x, within=group)", grouped=True),
    "median": Signature("median(x, within=group)", grouped=True),
    "lowest": Signature("lowest(x, n, within=group)", 1, 2, grouped=True),
    "highest": Signature("highest(x, n, within=group)", 1, 2, grouped=True),
    "cumulative": Signature("cumulative(x, by=y, within=group)", grouped=True, keywords=("by",)),
    "member_of": Signature("member_of('id')"),
    "previous": Signature("previous(field)"),
}

_REFUSALS: dict[type[ast.AST], str] = {
    ast.Attribute: "attributes ('.') are not allowed. Name a column or a field",
    ast.Subscript: "indexing ('[...]') is not allowed. Name a column or a field",
    ast.List: "a list can only follow 'in'",
    ast.Tuple: "a list can only follow 'in'. Write numbers without commas",
}


@dataclass(frozen=True)
class Expression:
    """A checked expression. Two are equal if they differ only in spacing, quotes or brackets."""

    text: str
    tree: ast.expr = field(compare=False, repr=False)
    names: tuple[str, ...] = field(compare=False, repr=False)
    calls: tuple[str, ...] = field(compare=False, repr=False)
    place: Place = field(compare=False, repr=False)
    recalled: tuple[str, ...] = field(default=(), compare=False, repr=False)  # by `previous`

    def __str__(self) -> str:
        return self.text

    def place_of(self, node: ast.AST) -> Place:
        return _shifted(self.place, getattr(node, "col_offset", 0))

    def indexes(self) -> dict[str, Place]:
        """Those that `member_of` names."""
        calls = (n for n in ast.walk(self.tree) if isinstance(n, ast.Call))
        ids = (call.args[0] for call in calls if ast.unparse(call.func) == "member_of")
        return {str(ast.literal_eval(node)): self.place_of(node) for node in ids}

    def place_of_name(self, name: str) -> Place:
        nodes = (n for n in ast.walk(self.tree) if isinstance(n, ast.Name) and n.id == name)
        return self.place_of(next(nodes))


def parse_expression(text: str, place: Place = NOWHERE) -> Expression:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        message = f"over {limits.EXPRESSION_CHARACTERS:,} characters. Split it into fields."
        raise FactoryError(message, place)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.replace("\n", " ").strip(), mode="eval").body
    except SyntaxError as error:
        message = (
            f"cannot read the expression: {error.msg}. Spell it as in Python: '==' compares, "
            "text is quoted, and 5% is 0.05."
        )
        raise FactoryError(message, _shifted(place, max((error.offset or 1) - 1, 0))) from None
    except (ValueError, RecursionError, MemoryError):
        raise FactoryError("cannot read the expression. Simplify it.", place) from None
    checker = _Checker(place)
    checker.check(tree, 0)
    names, calls = tuple(dict.fromkeys(checker.names)), tuple(dict.fromkeys(checker.calls))
    return Expression(ast.unparse(tree), tree, names, calls, place, tuple(checker.recalled))


def constant(node: ast.expr) -> float | None:
    """The value of arithmetic on numbers alone; None if a column takes part."""
    if isinstance(node, ast.Constant) and not isinstance(node.value, str):
        return float(node.value)  # type: ignore[arg-type]
    if isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not):
        value = constant(node.operand)
        return -value if value is not None and isinstance(node.op, ast.USub) else value
    if isinstance(node, ast.BinOp):
        left, right = constant(node.left), constant(node.right)
        if left is not None and right is not None:
            return float(ARITHMETIC[type(node.op)](left, right))
    return None


def _shifted(place: Place, offset: int) -> Place:
    return replace(place, column=place.column + offset)


class _Checker:
    def __init__(self, place: Place) -> None:
        self._place = place
        self.names: list[str] = []
        self.calls: list[str] = []
        self.recalled: list[str] = []

    def _refuse(self, node: ast.AST, message: str) -> NoReturn:
        place = _shifted(self._place, getattr(node, "col_offset", 0))
        raise FactoryError(message if message.endswith(("?", ".")) else message + ".", place)

    def check(self, node: ast.expr, depth: int) -> None:
        if depth > limits.EXPRESSION_DEPTH:
            self._refuse(node, f"nested over {limits.EXPRESSION_DEPTH} deep. Split it into fields")
        for child in self._operands(node):
            self.check(child, depth + 1)
        if isinstance(node, ast.BinOp | ast.Constant):
            self._check_size(node)

    def _operands(self, node: ast.expr) -> list[ast.expr]:
        match node:
            case ast.Constant(value=bool() | int() | float() | str()):
                return []
            case ast.Constant(value=None):
                self._refuse(node, "None is not a value here. Use is_missing(x)")
            case ast.Name() if not node.id.startswith("_"):
                node.id = node.id.lower()  # headers are read in any case, so names are too
                self.names.append(node.id)
                return []
            case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.UAdd()):
                return [node.operand]
            case ast.BinOp() if type(node.op) in ARITHMETIC:
                return [node.left, node.right]
            case ast.BinOp() | ast.UnaryOp():
                self._refuse(node, "this operator is not allowed. Use + - * / **, and, or, not")
            case ast.BoolOp():
                return node.values
            case ast.IfExp():
                return [node.test, node.body, node.orelse]
            case ast.Compare():
                return self._compared(node)
            case ast.Call():
                return self._arguments(node)
        general = "this is not allowed. Use columns, fields, numbers, quoted text and functions"
        return self._refuse(node, _REFUSALS.get(type(node), general))

    def _compared(self, node: ast.Compare) -> list[ast.expr]:
        match node.ops, node.comparators:
            case [ast.In() | ast.NotIn()], [ast.List(elts=items) | ast.Tuple(elts=items)]:
                for item in items:
                    if not isinstance(getattr(item, "operand", item), ast.Constant):
                        self._refuse(item, "a list holds numbers or quoted text. Quote it")
                return [node.left, *items]
        if any(type(op) not in COMPARISONS for op in node.ops):
            self._refuse(node, "compare with == != < <= > >=, or with 'in' and a [list]")
        return [node.left, *node.comparators]

    def _arguments(self, node: ast.Call) -> list[ast.expr]:
        if not isinstance(node.func, ast.Name):
            self._refuse(node, _REFUSALS.get(type(node.func), "only named functions can be called"))
        name = node.func.id
        if name not in FUNCTIONS:
            self._refuse(node, f"unknown function '{name}'.{suggest_or_list(name, FUNCTIONS)}")
        signature = FUNCTIONS[name]
        keywords = [keyword.arg for keyword in node.keywords]
        allowed = {*signature.keywords, *(["within", "per"] if signature.grouped else [])}
        is_counted_right = signature.fewest <= len(node.args) <= signature.most
        if not is_counted_right or len(allowed.intersection(keywords)) < len(keywords):
            self._refuse(node, f"wrong arguments. Write {signature.usage}")
        self.calls.append(name)
        match name, node.args[0]:
            case "member_of", ast.Constant(value=str()):
                return []
            case "previous", ast.Name() as recalled:
                recalled.id = recalled.id.lower()
                self.recalled.append(recalled.id)
                return []  # so a field may build on its own last value
            case "member_of" | "previous", other:
                self._refuse(other, f"wrong argument. Write {signature.usage}")
        if name in ("lowest", "highest") and node.args[1:]:
            n = getattr(node.args[1], "value", None)
            if not (isinstance(n, int) and n > 0):
                self._refuse(node.args[1], f"write a whole number, as {name}(x, 2)")
        return [*node.args, *(each for keyword in node.keywords for each in self._keyword(keyword))]

    def _keyword(self, keyword: ast.keyword) -> list[ast.expr]:
        match keyword.arg, keyword.value:
            case "per", ast.Name(id="issuer" | "security"):
                return []
            case "per", other:
                self._refuse(other, "write per=issuer. For other groups, use within=")
            case "within", ast.List(elts=[_, *_] as columns) | ast.Tuple(elts=[_, *_] as columns):
                return list(columns)
        return [keyword.value]

    def _check_size(self, node: ast.BinOp | ast.Constant) -> None:
        try:
            match node:
                case ast.BinOp(op=ast.Pow()) if abs(constant(node.right) or 0) > limits.EXPONENT:
                    self._refuse(node.right, f"a power above {limits.EXPONENT}. Use a smaller one")
            finite = math.isfinite(constant(node) or 0)
        except (ArithmeticError, TypeError):
            finite = False
        if not finite:
            self._refuse(node, "this is not a finite number. Use a smaller or a defined one")
