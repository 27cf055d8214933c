"""Write spec-keys.md from the JSON Schema. A test fails while the two differ."""

import json
from collections.abc import Iterator
from pathlib import Path

from factory.spec.schema import Node, load_schema

PAGE = Path(__file__).parent / "reference/spec-keys.md"
SCHEMA = load_schema("index-spec")
HEAD = """# Spec keys

Made from the schema by `write_spec_keys.py`. [The guide](../guides/specs.md) shows them in use.
"""
# The keys inside these are explained in another place.
ELSEWHERE = {
    "construction": "See [the built parent](parent.md), whose spec sets every key.",
    "relax": "Its keys are those of `constraints`.",
    "within": "",
}


def keys_of(node: Node) -> dict[str, Node]:
    """A list, or a mapping by names of the user's, stands for its entries."""
    found = dict(node.get("properties", {}))
    for kind in ("items", "additionalProperties"):
        if isinstance(node.get(kind), dict):
            found |= keys_of(SCHEMA.resolved(node[kind]))
    return found


def meaning(node: Node) -> str:
    text = node["description"]
    values = [f"`{value}`" for value in node.get("then", node).get("enum", [])]
    if any(value not in text for value in values):
        text += f" Values: {', '.join(values)}."
    if node.get("default", {}) not in ({}, []):
        text += f" Default: `{json.dumps(node['default']).replace(chr(34), '')}`."
    return text


def entry(key: str, node: Node) -> str:
    return f"{meaning(node)} {ELSEWHERE.get(key, '')}".rstrip()


def described(key: str, node: Node) -> dict[str, Node]:
    children = {} if key in ELSEWHERE else keys_of(node)
    resolved = {name: SCHEMA.resolved(each) for name, each in children.items()}
    return {name: each for name, each in resolved.items() if "description" in each}


def bullets(keys: dict[str, Node], depth: int = 0) -> Iterator[str]:
    for key, node in keys.items():
        yield f"{'  ' * depth}- `{key}`: {entry(key, node)}"
        yield from bullets(described(key, node), depth + 1)


def page() -> str:
    """A key that holds others has a section of its own."""
    top = described("", SCHEMA.root)
    lines = [HEAD, *bullets({key: node for key, node in top.items() if not described(key, node)})]
    for key, node in top.items():
        if inside := described(key, node):
            lines += ["", f"## {key}", "", entry(key, node), "", *bullets(inside)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
