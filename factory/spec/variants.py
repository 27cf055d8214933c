"""A spec with some keys changed, as `--set` and `--vary` ask for it."""

import copy
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from pathlib import Path
from typing import Any

from factory.basics.documents import Document, KeyPath, parse_document
from factory.errors import FactoryError, Notice, Place, warning
from factory.spec.library import Library
from factory.spec.model import Definition
from factory.spec.schema import load_schema

_MOST_VARIANTS = 1000
_OFF = object()  # a rule that `null` has switched off


@dataclass(frozen=True)
class Variant:
    definition: Definition
    keys: Mapping[str, str]  # each one that is varied, and its value here
    notices: tuple[Notice, ...] = ()  # about the settings, of which a result knows nothing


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
    _refuse_overlaps([*settings, *varied])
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
            definition = library.joined(changed, path)
            found.append(Variant(definition, keys, _overruled(changed, [*settings, *varied])))
    return found


def _refuse_overlaps(keys: Sequence[str]) -> None:
    for earlier, later in combinations(keys, 2):
        if f"{earlier}.".startswith(f"{later}."):
            message = f"the setting of {later} would undo that of {earlier}. Drop one of them."
            raise FactoryError(message)


def _overruled(document: Document, keys: Sequence[str]) -> tuple[Notice, ...]:
    return tuple(
        warning(f"The amendment of {amendment['from']} sets {key} again, from then on.")
        for amendment in document.data.get("amendments", ())
        for key in keys
        if _sets(amendment.get("with", {}), key.split("."))
    )


def _sets(data: Any, parts: Sequence[str]) -> bool:
    """An amendment lays mappings over mappings, and replaces anything else whole."""
    if not (parts and isinstance(data, dict)):
        return True
    return parts[0] in data and _sets(data[parts[0]], parts[1:])


def _changed(document: Document, changes: Mapping[str, Any]) -> Document:
    data, values, keys = copy.deepcopy(document.data), dict(document.values), dict(document.keys)
    for key, value in changes.items():
        place = Place(f"the setting of {key}")
        if key.partition(".")[0] in ("extends", "without"):
            raise FactoryError("it cannot be changed for a run. Write another spec.", place)
        path = _put(data, key.split("."), copy.deepcopy(value), place)
        is_known = path in document.values or load_schema("index-spec").at(path)
        if value is None and not is_known:
            raise FactoryError("a spec has no such key. Check its spelling.", place)
        for marks in (values, keys):
            for below in [each for each in marks if each[: len(path)] == path]:
                del marks[below]
        values[path] = place
        if value is not None:
            keys[path] = place
    return replace(document, data=_without_off(data), values=values, keys=keys)


def _without_off(data: Any) -> Any:
    """Rules are taken out last, so that no setting renumbers a list under another."""
    if isinstance(data, dict):
        return {key: _without_off(each) for key, each in data.items() if each is not _OFF}
    if isinstance(data, list):
        return [_without_off(each) for each in data if each is not _OFF]
    return data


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
        holder[key] = _OFF if value is None else value
        return (key,)
    if (holder[key] if isinstance(data, list) else holder.get(key)) in (None, _OFF):
        holder[key] = [] if rest[0].isdecimal() else {}
    return (key, *_put(holder[key], rest, value, place))
