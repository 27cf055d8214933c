"""Lay a spec over the one it extends, keeping the place that each value came from."""

import copy
from collections.abc import Iterator
from itertools import permutations
from typing import Any

from factory.basics.documents import Document
from factory.errors import Problem, suggest_or_list
from factory.spec.canonical import rule_keys, rule_kind
from factory.spec.schema import Node, Schema

# An announcement must not go out under the name or the description of another index.
_NOT_INHERITED = ("id", "name", "description")


def extend(base: Document, own: Document, schema: Schema) -> Document:
    inherited = {k: copy.deepcopy(v) for k, v in base.data.items() if k not in _NOT_INHERITED}
    problems = [*base.problems, *own.problems]
    without = own.data.get("without")
    for number, key in enumerate(without if isinstance(without, list) else []):
        if message := _drop(inherited, str(key).split(".")):
            problems.append(Problem(message, own.place("without", number)))
    changes = {k: v for k, v in own.data.items() if k not in ("extends", "without")}
    return Document(
        _merge(inherited, changes, schema.root, schema),
        own.file,
        {**base.values, **own.values},
        {**base.keys, **own.keys},
        (base.quoted - own.values.keys()) | own.quoted,
        problems,
        (own.data.get("extends"), without),
        [*base.doubts, *_narrowed_targets(inherited, own)],
    )


def _narrowed_targets(inherited: dict[str, Any], own: Document) -> Iterator[Problem]:
    """Whoever names another target means to replace the old one, and keys merge instead."""

    def target(data: Any, name: str) -> dict[str, Any]:
        for key in ("fields", name, "revenue_exposure"):
            data = data.get(key) if isinstance(data, dict) else None
        return data if isinstance(data, dict) else {}

    fields = own.data.get("fields")
    names = fields if isinstance(fields, dict) else {}
    for name in names:
        new, old = target(own.data, name), target(inherited, name)
        for given, other in permutations(("inside", "outside")):
            if given in new and other not in new and other in old:
                message = (
                    f"`{given}` is laid over the inherited `{other}`, so both apply. If that is "
                    f"meant, write both here. If not, add "
                    f"`without: [fields.{name}.revenue_exposure.{other}]`."
                )
                yield Problem(message, own.key_place("fields", name, "revenue_exposure", given))


def _drop(data: Any, path: list[str]) -> str | None:
    key, *rest = path
    if not isinstance(data, dict) or key not in data:
        hint = suggest_or_list(key, data) if isinstance(data, dict) else " Remove it."
        return f"the base spec has no key '{key}'.{hint}"
    if rest:
        return _drop(data[key], rest)
    del data[key]
    return None


def _merge(base: Any, own: Any, node: Node, schema: Schema) -> Any:
    is_field = "label" in node.get("properties", {})
    if is_field and isinstance(base, str) and isinstance(own, dict):
        base = {"expression": base}
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    if is_field and own.keys() - base.keys() - {"label"}:
        return own  # another kind of field
    if "x-rules" in node and "strategy" in own:
        takes = rule_keys(str(rule_kind(own, node)), node)
        base = {key: value for key, value in base.items() if key in takes}
    merged = {k: _merge(base.get(k), v, schema.child(node, k), schema) for k, v in own.items()}
    return {**base, **merged}
