"""A spec with some keys changed, as `--set` and `--vary` ask for it."""

import copy
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from factory.basics.documents import Document, KeyPath, parse_document
from factory.errors import FactoryError, Place
from factory.spec.library import Library
from factory.spec.model import Definition

_MOST_VARIANTS = 1000


@dataclass(frozen=True)
class Variant:
    definition: Definition
    keys: Mapping[str, str]  # each one that is varied, and its value here


def parsed_settings(texts: Sequence[str], *, are_lists: bool = False) -> dict[str, Any]:
    """From KEY=VALUE, or with `are_lists` from KEY=VALUE,VALUE. Values are read as in a spec."""
    found = {}
    option = "--vary" if are_lists else "--set"
    for key, _, text in (each.partition("=") for each in texts):
        if not (key.strip() and text.strip()) or key.strip() in found:
            example = "selection.count=30" + ",50" * are_lists
            raise FactoryError(f"name each key once, with its value, as {option} {example}.")
        found[key.strip()] = parse_document(
            f"[{text}]" if are_lists else text, f"{option} {key}"
        ).data
    return found


def variants(
    specs: Sequence[str | Path],
    library: Library,
    settings: Mapping[str, Any],
    varied: Mapping[str, Sequence[Any]],
) -> list[Variant]:
    """Every combination for each spec, with the last key changing fastest."""
    definitions = library.load_all(specs)
    if not (settings or varied):
        return [Variant(each, {}) for each in definitions]
    count = math.prod(map(len, varied.values()))
    if not 0 < count <= _MOST_VARIANTS:
        raise FactoryError(f"that makes {count:,} variants. Ask for 1 to {_MOST_VARIANTS:,}.")
    found = []
    for path, spec in zip(library.paths(specs), (each.spec for each in definitions), strict=True):
        for number, values in enumerate(product(*varied.values()), 1):
            own = dict(zip(varied, values, strict=True))
            keys = {key: v if isinstance(v, str) else json.dumps(v) for key, v in own.items()}
            if varied:
                said = ", ".join(f"{key.rpartition('.')[2]} {text}" for key, text in keys.items())
                own |= {
                    "id": f"{spec.id}_{number:0{len(str(count))}}",
                    "name": f"{spec.name} ({said})",
                }
            changed = _changed(library.merged(path), {**settings, **own})
            found.append(Variant(library.joined(changed, path), keys))
    return found


def _changed(document: Document, changes: Mapping[str, Any]) -> Document:
    data, values, keys = copy.deepcopy(document.data), dict(document.values), dict(document.keys)
    for key, value in changes.items():
        place = Place(f"the setting of {key}")
        if key.partition(".")[0] in ("extends", "without"):
            raise FactoryError("it cannot be changed for a run. Write another spec.", place)
        path = _put(data, key.split("."), copy.deepcopy(value), place)
        for marks in (values, keys):
            for below in [each for each in marks if each[: len(path)] == path]:
                del marks[below]
            marks[path] = place
    return replace(document, data=data, values=values, keys=keys)


def _put(data: Any, parts: list[str], value: Any, place: Place) -> KeyPath:
    """Returns where it went. A list of one and its one item may stand for each other."""
    name, *rest = parts
    if isinstance(data, dict) and name == "0" and rest and name not in data:
        return _put(data, rest, value, place)
    if isinstance(data, list) and len(data) == 1 and not name.isdecimal():
        return _put(data, ["0", *parts], value, place)
    key: str | int = name
    if isinstance(data, list) and name.isdecimal() and int(name) <= len(data):
        key = int(name)
        data += [None] * (key == len(data))
    elif isinstance(data, list):
        raise FactoryError(f"'{name}' is no item of that list. Use 0 to {len(data) - 1}.", place)
    elif not isinstance(data, dict):
        raise FactoryError(f"there is one value where '{name}' would be. Set that whole.", place)
    holder: Any = data
    if not rest:
        holder[key] = value
        if value is None:  # which switches the rule off
            del holder[key]
        return (key,)
    if (holder[key] if isinstance(data, list) else holder.get(key)) is None:
        holder[key] = [] if rest[0].isdecimal() else {}
    return (key, *_put(holder[key], rest, value, place))
