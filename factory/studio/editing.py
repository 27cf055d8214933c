"""Change one value in a spec's text, and leave every other character as it was."""

import copy
import json
from contextlib import suppress
from typing import Any

import yaml

from factory.basics.documents import KeyPath, parse_document
from factory.errors import FactoryError
from factory.spec.schema import load_schema

_IN_THE_YAML = "the form cannot change this as it is written. Edit it in the YAML."
# A new key goes before the first of these that comes after it.
_ORDER = (
    "spec_version", "id", "name", "description", "extends", "parent", "filter", "selection",
    "buffer", "weighting", "constraints", "calendar", "events", "amendments",
)  # fmt: skip


def typed_value(path: KeyPath, typed: str) -> Any:
    """What a control's text stands for. None takes the key out."""
    if not typed.strip():
        return None
    if load_schema("index-spec").at(path).get("type") == "string":
        return typed.strip()
    try:
        return parse_document(typed, "").data
    except FactoryError:  # the spec's own check will say what is wrong with it
        return typed.strip()


def edited(text: str, path: KeyPath, value: Any) -> str:
    """With None for a value, the key goes, and so does any collection that this leaves empty."""
    data = parse_document(text, "").data
    try:
        wanted = _with(copy.deepcopy(data), path, value)
        if wanted == data:
            return text
        root: Any = yaml.compose(text, yaml.SafeLoader)
        result = _spliced(text, root, path, wanted)
        is_right = parse_document(result, "").data == wanted
    except (FactoryError, yaml.YAMLError, LookupError, TypeError, AttributeError):
        is_right = False
    if not is_right:  # as with an alias, which stands in two places
        raise FactoryError(_IN_THE_YAML)
    return result


def _with(data: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    key = path[0]
    if isinstance(key, int):
        items = data or []
        new = _with(items[key] if key < len(items) else None, path[1:], value)
        return [*items[:key], *[new] * (new is not None), *items[key + 1 :]] or None
    found = dict(data or {})
    found[key] = _with(found.get(key), path[1:], value)
    return {name: each for name, each in found.items() if name != key or each is not None} or None


def _spliced(text: str, node: yaml.Node, path: KeyPath, wanted: Any) -> str:
    """`wanted` is the data that the node must come to have."""
    key = path[0]
    entries = _entries(node)
    if key not in entries:
        return _inserted(text, node, key, wanted[key])
    first, inner = entries[key]
    if len(wanted) < len(entries):
        return _removed(text, node, key)
    if path[1:] and isinstance(inner, yaml.CollectionNode) and inner.value:
        return _spliced(text, inner, path[1:], wanted[key])
    start = inner.start_mark.index
    if first is not inner and (inner.start_mark.line > first.start_mark.line or not inner.value):
        return (
            f"{text[: first.end_mark.index]}: {_flow(wanted[key], node)}{text[_end(inner, text) :]}"
        )
    return text[:start] + _flow(wanted[key], node) + text[_end(inner, text) :]


def _entries(node: yaml.Node) -> dict[str | int, tuple[yaml.Node, yaml.Node]]:
    """Each one's first node, which is its key if it has one, and its value."""
    if isinstance(node, yaml.MappingNode):
        return {key.value: (key, value) for key, value in node.value}
    return {n: (item, item) for n, item in enumerate(node.value)}


def _is_flow(node: yaml.Node) -> bool:
    return isinstance(node, yaml.CollectionNode) and bool(node.flow_style)


def _end(node: yaml.Node, text: str) -> int:
    """A block's own end would take in the comments and blank lines that follow it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        return _end([*_entries(node).values()][-1][1], text)
    return len(text[: node.end_mark.index].rstrip())


def _line_start(text: str, index: int) -> int:
    return text.rfind("\n", 0, index) + 1


def _next_line(text: str, index: int) -> int:
    return text.find("\n", index) + 1 or len(text)


def _inserted(text: str, node: yaml.Node, key: str | int, value: Any) -> str:
    entry = _flow(value, node) if isinstance(key, int) else f"{key}: {_flow(value, node)}"
    entries = _entries(node)
    end = _end([*entries.values()][-1][1], text)
    if _is_flow(node):
        return f"{text[:end]}, {entry}{text[end:]}"
    if not node.start_mark.column and key in _ORDER:
        earlier = [
            value for name, (_, value) in entries.items() if name in _ORDER[: _ORDER.index(key)]
        ]
        end = _end(earlier[-1], text) if earlier else end
    at = _next_line(text, end)
    line = f"{' ' * node.start_mark.column}{'- ' * isinstance(key, int)}{entry}\n"
    return text[:at].removesuffix("\n") + "\n" + line + text[at:]


def _removed(text: str, node: yaml.Node, key: str | int) -> str:
    entries = _entries(node)
    spans = [(first.start_mark.index, _end(value, text)) for first, value in entries.values()]
    n = list(entries).index(key)
    start, end = spans[n]
    shares_a_dash = isinstance(key, str) and text[_line_start(text, start) : start].strip()
    if not (_is_flow(node) or shares_a_dash):
        return text[: _line_start(text, start)] + text[_next_line(text, end) :]
    return text[: spans[n - 1][1]] + text[end:] if n else text[:start] + text[spans[1][0] :]


def _flow(value: Any, within: yaml.Node | None = None) -> str:
    """On one line, and with no quotes that a person would leave out."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        is_in_block = within is not None and not _is_flow(within)
        with suppress(FactoryError):
            if parse_document(f"- {value}" if is_in_block else f"[{value}]", "").data == [value]:
                return value
    return json.dumps(value, ensure_ascii=False)
