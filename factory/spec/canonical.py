"""A valid document in its one canonical form: defaults filled in, `20%` as 0.2, expressions parsed.

The schema drives all of it (`default`, `format` and the `x-` keys), so a new rule needs no code
here, and two specs that mean the same compare equal.
"""

import math
import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from factory.basics.documents import Document, KeyPath
from factory.basics.words import MONTHS, listed, percent
from factory.errors import FactoryError, Problem, suggest_or_list
from factory.spec.expression import Expression, parse_expression
from factory.spec.schema import Node, Schema, missing_key

_WEIGHT_OR_MULTIPLE = re.compile(r"[0-9]*\.?[0-9]+ ?[%x]")


class Grouping(str):
    """Several columns that form groups together. It reads as 'sector and country'."""

    __slots__ = ()


def columns_of(grouping: str) -> list[str]:
    return grouping.split(" and ")


def rule_kind(mapping: dict[str, Any], node: Node) -> str | None:
    """Which of a node's rules a mapping asks for: its `strategy`, or the key that names one."""
    if "strategy" in node["properties"]:
        return str(mapping.get("strategy", node["properties"]["strategy"]["default"]))
    return next((kind for kind in node["x-rules"] if kind in mapping), None)


def rule_keys(kind: str, node: Node) -> list[str]:
    rule = node["x-rules"].get(kind, {})
    chooser = ["strategy"] if "strategy" in node["properties"] else []
    return [*chooser, *rule.get("requires", []), *rule.get("takes", [])]


def plain(value: Any) -> Any:
    """Canonical data as JSON can hold it."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Grouping):
        return columns_of(value)
    return str(value) if isinstance(value, Expression | date) else value


def canonical(document: Document, schema: Schema) -> tuple[dict[str, Any], list[Problem]]:
    """Parts that break the schema are left as they are, so that all problems show at once."""
    walker = _Walker(document, schema)
    return walker.walk(document.data, schema.root, ()), walker.problems


class _Walker:
    def __init__(self, document: Document, schema: Schema) -> None:
        self._document = document
        self._schema = schema
        self.problems: list[Problem] = []

    def _complain(self, message: str, path: KeyPath) -> None:
        self.problems.append(Problem(message, self._document.place(*path)))

    def walk(self, value: Any, node: Node, path: KeyPath) -> Any:
        if isinstance(value, dict):
            return self._mapping(value, node, path)
        if isinstance(value, list):
            child = self._schema.child(node, 0)
            items = [self.walk(item, child, (*path, n)) for n, item in enumerate(value)]
            if node.get("format") == "set" and all(isinstance(i, int | date) for i in items):
                return tuple(sorted(set(items), key=lambda item: str(item).zfill(2)))
            if node.get("format") == "group" and items and all(isinstance(i, str) for i in items):
                return Grouping(" and ".join(items)) if items[1:] else items[0]
            return tuple(items)
        try:
            return self._scalar(value, node, path)
        except FactoryError as error:
            self.problems.extend(error.problems)
            return value

    def _mapping(self, given: dict[str, Any], node: Node, path: KeyPath) -> dict[str, Any]:
        keys = list(node.get("properties", {}))
        required = node.get("x-required", [])
        if "x-rules" in node:
            kind = rule_kind(given, node)
            if kind is None:
                self._complain(f"give one of: {', '.join(node['x-rules'])}.", path)
            if kind is None or kind not in node["x-rules"]:
                return given
            takes = rule_keys(kind, node)
            for key in (key for key in given if key in keys and key not in takes):
                others = [other for other in node["x-rules"] if key in rule_keys(other, node)]
                message = f"'{kind}' takes no '{key}'. Remove it, or use {listed(others, 'or')}."
                self.problems.append(Problem(message, self._document.key_place(*path, key)))
            keys = takes
            required = node["x-rules"][kind].get("requires", [])
            given = {**node["x-rules"][kind].get("defaults", {}), **given}
        children = {key: self._schema.child(node, key) for key in [*keys, *given]}
        for key in (key for key in required if key not in given):
            self._complain(missing_key(key, children[key]), (*path, key))
        result = {
            key: self.walk(given.get(key, child.get("default")), child, (*path, key))
            for key, child in children.items()
            if key in given or "default" in child
        }
        self._check_together(result, node, path)
        return result

    def _check_together(self, mapping: dict[str, Any], node: Node, path: KeyPath) -> None:
        choices = [*node.get("x-one-of", []), *node.get("x-any-of", [])]
        given = [key for key in choices if key in mapping]
        if choices and not given:
            self._complain(f"give {listed(choices, 'or')}.", (*path, choices[0]))
        if len(given) > 1 and "x-one-of" in node:
            message = f"give only one of {listed(given)}; `without` drops an inherited key."
            self._complain(message, (*path, given[-1]))
        if node.get("x-sums-to-one") and all(isinstance(v, float) for v in mapping.values()):
            total = math.fsum(mapping.values())
            if abs(total - 1) > 1e-9:
                self._complain(f"the weights sum to {percent(total)}. Make them 100%.", path)

    def _scalar(self, value: Any, node: Node, path: KeyPath) -> Any:
        form = node.get("format")
        if form == "month":
            return self._month(value, path)
        if not isinstance(value, str):
            if isinstance(value, bool) or not isinstance(value, int | float):
                return value
            return int(value) if node.get("type") == "integer" else float(value) if form else value
        if "pattern" in node:  # whose `$` lets a last line break through
            value = value.rstrip("\n")
        if form == "limit":
            form = "percentage" if _WEIGHT_OR_MULTIPLE.fullmatch(value) else "expression"
            if form == "expression" and re.fullmatch(r"[-+]?[0-9.,]+ ?[%xX]+", value):
                self._complain(f"{value!r} does not fit here. {node['x-hint']}", path)
                return value
        if form == "expression" and value not in node.get("x-keywords", []):
            place = self._document.place(*path)
            quote = path in self._document.quoted
            return parse_expression(value, replace(place, column=place.column + quote))
        if form == "percentage":
            return self._percentage(value, node, path)
        if form == "ratio" and re.fullmatch(r"-?[0-9]+(\.[0-9]+)? ?%", value):
            ratio = float(Decimal(value[:-1].strip()) / 100)
            if ratio < node["minimum"]:
                self._complain(f"{value!r} does not fit here. {node['x-hint']}", path)
            return ratio
        if form == "date":
            try:
                return date.fromisoformat(value)
            except ValueError:
                self._complain(f"{value!r} does not fit here. {node['x-hint']}", path)
        return {"list": (value,), "lower-case": value.lower()}.get(str(form), value)

    def _percentage(self, text: str, node: Node, path: KeyPath) -> float | str:
        try:
            number = Decimal(text[:-1].strip())
            fraction = float(number / 100)
        except ArithmeticError:
            return text
        if text.endswith("x"):
            return f"{number.normalize():f}x"
        if not node.get("exclusiveMinimum", -1) < fraction <= 1:
            self._complain(f"{text!r} does not fit here. {node['x-hint']}", path)
        return fraction

    def _month(self, value: Any, path: KeyPath) -> Any:
        for number, name in enumerate(MONTHS, 1):
            if str(value).lower() in (name.lower(), name[:3].lower(), str(number), f"{number:02}"):
                return number
        self._complain(f"unknown month {value!r}.{suggest_or_list(str(value), MONTHS)}", path)
        return value
