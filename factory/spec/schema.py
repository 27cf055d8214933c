"""Check a document against a JSON Schema, and say what is wrong in the user's terms."""

import json
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from factory.basics.documents import Document, KeyPath
from factory.basics.shipped_files import SCHEMAS
from factory.errors import Problem, suggest, suggest_or_list
from factory.spec import first_attempts

Node = dict[str, Any]

_TYPES = {
    "object": "a mapping of keys to values",
    "array": "a list, such as [a, b]",
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
}


class Schema:
    def __init__(self, root: Node) -> None:
        self.root = root
        self._validator = Draft202012Validator(root)
        # Every run checks the same parents again, and the validator is slow.
        self._is_valid = lru_cache(256)(lambda text: self._validator.is_valid(json.loads(text)))

    def resolved(self, node: Node) -> Node:
        """A node joined with the definition that it refers to."""
        if "$ref" not in node:
            return node
        own = {key: value for key, value in node.items() if key != "$ref"}
        return {**self.root["$defs"][node["$ref"].rpartition("/")[2]], **own}

    def child(self, node: Node, key: str | int) -> Node:
        if isinstance(key, int):
            return self.resolved(node.get("items", {}))
        found = node.get("properties", {}).get(key, node.get("additionalProperties"))
        return self.resolved(found or {})

    def at(self, path: KeyPath) -> Node:
        node = self.root
        for key in path:
            node = self.child(node, key)
        return node

    def problems(self, document: Document) -> list[Problem]:
        if self._is_valid(json.dumps(document.data)):
            return []
        errors = self._validator.iter_errors(document.data)
        return [problem for error in errors for problem in self._explain(error, document)]

    def _explain(self, error: ValidationError, document: Document) -> Iterator[Problem]:
        path: KeyPath = tuple(error.absolute_path)
        value: Any = error.instance
        rule: Any = error.validator_value
        node: Any = error.schema
        if "propertyNames" in error.absolute_schema_path:
            message = f"'{value}' cannot be a key here. {node.get('x-hint', '')}"
            yield Problem(message, document.key_place(*path, value))
        elif error.validator == "additionalProperties":
            known = node["properties"]
            for key in (key for key in value if key not in known):
                advice = first_attempts.for_key(path, key) or suggest_or_list(key, known)
                message = f"unknown key '{key}'.{advice}"
                yield Problem(message, document.key_place(*path, key))
        elif error.validator == "required":
            for key in (key for key in rule if key not in value):
                yield Problem(missing_key(key, self.child(node, key)), document.place(*path, key))
        else:
            node = {**self.at(path), **node}
            message = first_attempts.for_value(path, value) or _complaint(
                str(error.validator), rule, value, node, path
            )
            yield Problem(message, document.place(*path))


@cache
def load_schema(name: str) -> Schema:
    return Schema(json.loads((SCHEMAS / f"{name}.schema.json").read_text(encoding="utf-8")))


def missing_key(key: str, node: Node) -> str:
    return f"'{key}' is missing. Add it. {node.get('description', '')}".strip()


def _complaint(keyword: str, rule: Any, value: Any, node: Node, path: KeyPath) -> str:
    shown = "an empty value" if value is None else repr(value)[:60]
    if keyword == "enum":
        choices = [str(choice) for choice in rule]
        if "x-noun" in node:
            hint = suggest(str(value), choices, 0.85)
            return f"{shown} is no {node['x-noun']}.{hint} Use one of: {', '.join(choices)}."
        noun = next((key for key in reversed(path) if isinstance(key, str)), "value")
        return f"unknown {noun} {shown}.{suggest_or_list(str(value), choices)}"
    if keyword in ("maxItems", "maxProperties", "maxLength"):
        unit = "characters" if keyword == "maxLength" else "items"
        return f"it has {len(value):,} {unit}, and the most is {rule:,}. Shorten it."
    if "x-hint" in node:
        return f"{shown} does not fit here. {node['x-hint']}"
    if keyword == "type":
        wanted = " or ".join(_TYPES[name] for name in ([rule] if isinstance(rule, str) else rule))
        return f"{shown} does not fit here. Write {wanted}."
    return {
        "minimum": f"{shown} is too small. Use {rule} or more.",
        "exclusiveMinimum": f"{shown} is too small. Use more than {rule}.",
        "maximum": f"{shown} is too large. Use {rule} or less.",
        "uniqueItems": "an item is listed twice. Keep one.",
    }.get(keyword, f"{shown} is empty or malformed. Fill it in or remove the key.")
