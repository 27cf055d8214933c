"""YAML read into plain data that remembers the line and column of every key and value.

Built on the parser's events, so no tag constructs anything, and scalars follow YAML 1.2:
`NO`, `0700` and `2024-11-25` stay text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from factory.basics import limits
from factory.basics.text_files import decode, read_bytes
from factory.errors import FactoryError, Place, Problem

KeyPath = tuple[str | int, ...]

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]{0,30})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


@dataclass(eq=False)
class Document:
    """A YAML file's data, with the place of each key. It is shared, and so never changed."""

    data: Any
    file: str
    values: dict[KeyPath, Place] = field(default_factory=dict)
    keys: dict[KeyPath, Place] = field(default_factory=dict)
    quoted: set[KeyPath] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    descent: tuple[Any, ...] = ()  # its own `extends` and `without`, once they are merged away
    doubts: list[Problem] = field(default_factory=list)  # what that merging gives cause to warn of

    def place(self, *path: str | int) -> Place:
        """Where a value stands or, if it is absent, the nearest thing that holds it."""
        known = path
        while known and known not in self.values:
            known = known[:-1]
        found = self.values.get(known, Place(self.file, 1, 1))
        if known != path:
            found = self.keys.get(known, found)
        return replace(found, key=dotted(path))

    def part(self, *path: str | int) -> "Document":
        """What stands under a key (None if nothing does), still knowing its lines."""
        data = self.data
        for key in path:
            data = data[key] if isinstance(key, int) else data.get(key)

        def below(marks: dict[KeyPath, Place]) -> dict[KeyPath, Place]:
            return {k[len(path) :]: place for k, place in marks.items() if k[: len(path)] == path}

        return Document(data, self.file, below(self.values), below(self.keys))

    def key_place(self, *path: str | int) -> Place:
        return replace(self.keys.get(path, self.place(*path)), key=dotted(path))


def dotted(path: KeyPath) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).removeprefix(".")


def read_document(path: Path, label: str | None = None, *, as_text: bool = False) -> Document:
    """`as_text` keeps every scalar as it was typed, for files that hold ids."""
    file = label or str(path)
    content = read_bytes(path, limits.YAML_BYTES + 1)
    if len(content) > limits.YAML_BYTES:
        message = f"is larger than {limits.YAML_BYTES:,} bytes. Keep data in tables, not in YAML."
        raise FactoryError(message, Place(file))
    return parse_document(decode(content, file)[0], file, as_text=as_text)


@lru_cache(maxsize=256)  # each call of the API reads its specs and their parents again
def parse_document(text: str, file: str, *, as_text: bool = False) -> Document:
    try:
        return _Builder(yaml.parse(text, Loader=_PARSER), file, as_text).document()
    except yaml.MarkedYAMLError as error:
        message = (
            f"not valid YAML: {error.problem}. Indent with spaces, and quote text that holds "
            "': ' or starts with a symbol."
        )
        raise FactoryError(message, _place(file, error.problem_mark)) from None
    except (yaml.YAMLError, UnicodeError):
        message = "not valid YAML: it holds a control character. Remove it."
        raise FactoryError(message, Place(file)) from None


def _place(file: str, mark: Any) -> Place:
    return Place(file, mark.line + 1, mark.column + 1) if mark else Place(file)


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], file: str, as_text: bool) -> None:
        self._events = events
        self._as_text = as_text
        self._result = Document(None, file)
        self._anchors: dict[str, Any] = {}
        self._count = 0

    def document(self) -> Document:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if self._result.data is None:
                    self._result.data = self._value(event, ())
                elif getattr(event, "value", None) != "":
                    message = "a second YAML document. Give each its own file."
                    raise FactoryError(message, self._at(event))
        return self._result

    def _at(self, event: yaml.Event) -> Place:
        return _place(self._result.file, event.start_mark)

    def _admit(self, depth: int, place: Place) -> None:
        self._count += 1
        if depth > limits.YAML_DEPTH:
            raise FactoryError(f"nested over {limits.YAML_DEPTH} levels deep. Flatten it.", place)
        if self._count > limits.YAML_VALUES:
            message = f"over {limits.YAML_VALUES:,} values once aliases are expanded. Use fewer."
            raise FactoryError(message, place)

    def _value(self, event: Any, path: KeyPath) -> Any:
        place = self._result.values[path] = self._at(event)
        self._admit(len(path), place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                message = f"the alias *{event.anchor} has no finished anchor above it. Add one."
                raise FactoryError(message, place)
            return self._copy(self._anchors[event.anchor], len(path), place)
        if event.tag is not None and event.tag != "tag:yaml.org,2002:str":
            raise FactoryError(f"YAML tags are not allowed. Remove '{event.tag}'.", place)
        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(path)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*path, len(value))))
        elif event.style or event.tag or self._as_text:
            if event.style:
                self._result.quoted.add(path)
            # Folded text ends in a line break that its author never typed.
            is_folded = event.style in (">", "|") and not self._as_text
            value = event.value.rstrip("\n") if is_folded else event.value
        else:
            value = _scalar(event.value)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise FactoryError("a key must be plain text. Quote it.", self._at(event))
            inner = (*path, event.value)
            if event.value in mapping:
                message = f"duplicate key, first on line {self._result.keys[inner].line}. Keep one."
                place = replace(self._at(event), key=dotted(inner))
                self._result.problems.append(Problem(message, place))
            self._result.keys[inner] = self._at(event)
            mapping[event.value] = self._value(next(self._events), inner)
        return mapping

    def _copy(self, value: Any, depth: int, place: Place) -> Any:
        self._admit(depth, place)
        if isinstance(value, dict):
            return {key: self._copy(item, depth + 1, place) for key, item in value.items()}
        if isinstance(value, list):
            return [self._copy(item, depth + 1, place) for item in value]
        return value


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text
