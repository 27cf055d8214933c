"""Write spec-keys.md from the JSON Schema. A test fails while the two differ."""

import json
from collections.abc import Iterator
from pathlib import Path

from factory.spec.schema import Node, load_schema

PAGE = Path(__file__).parent / "reference/spec-keys.md"
SCHEMA = load_schema("index-spec")


def rows(node: Node, path: str, seen: set[str]) -> Iterator[str]:
    """A definition that is used in several places is spelled out at the first."""
    children = {f"{path}.{key}": child for key, child in node.get("properties", {}).items()}
    for key, suffix in (("items", "[]"), ("additionalProperties", ".<name>")):
        if isinstance(node.get(key), dict):
            children[path + suffix] = node[key]
    for key, given in children.items():
        child = SCHEMA.resolved(given)
        if "description" in child:
            values = ", ".join(f"`{value}`" for value in child.get("then", child).get("enum", []))
            default = child.get("default", {})
            default = "" if default in ({}, []) else f"`{json.dumps(default).replace(chr(34), '')}`"
            yield f"| `{key[1:]}` | {child['description']} {values}".rstrip() + f" | {default} |"
        if (reference := given.get("$ref", key)) not in seen:
            seen.add(reference)
            yield from rows(child, key, seen)


def page() -> str:
    head = "# Spec keys\n\nMade from the schema by `write_spec_keys.py`. [Specs](specs.md) shows "
    head += "them in use.\n\n| Key | Meaning and values | Default |\n|---|---|---|"
    return "\n".join([head, *rows(SCHEMA.root, "", set())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
