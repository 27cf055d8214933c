"""A spec's amendments: each is laid over the rules before it, and gives a spec of its own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from factory.basics.documents import Document
from factory.errors import Problem, refuse
from factory.spec.contradictions import OWN_METHODS
from factory.spec.extends import extend
from factory.spec.model import Amendment, Rule, Spec
from factory.spec.schema import load_schema

_IN_PLACE = "Edit it in place, which changes no review that is past."
_NEW_INDEX = "That is another index, so give it a spec of its own."
_FIXED = {
    ("parent",): "Name a spec as the parent, and amend that one's filter.",
    **dict.fromkeys(
        (("calendar", "exchange"), ("base",), ("currency",), ("for_each",)), _NEW_INDEX
    ),
    **dict.fromkeys((("size_segments",), ("construction", "inclusion_factor")), _NEW_INDEX),
    ("style", "side"): _NEW_INDEX,
    ("calendar", "holidays"): _IN_PLACE,
}
_NOT_RULES = ("id", "name", "description", "extends", "amendments", "spec_version")


def with_amendments(spec: Spec, resolve: Callable[[Document], Spec]) -> Spec:
    given = spec.document
    document = replace(given, data={k: v for k, v in given.data.items() if k != "amendments"})
    found: list[Amendment] = []
    for number, entry in enumerate(spec.resolved.get("amendments", ())):
        part = given.part("amendments", number)
        changes = part.part("with")
        data = dict(changes.data or {})
        refuse(
            [
                Problem(f"an amendment cannot set `{key}`. {_IN_PLACE}", changes.key_place(key))
                for key in data
                if key in _NOT_RULES
            ]
        )
        data |= {key: given.data[key] for key in ("id", "name", "description") if key in given.data}
        data |= {"without": part.data["without"]} if "without" in entry else {}
        places = {path: at for path, at in part.values.items() if path[:1] == ("without",)}
        own = replace(changes, data=data, values=changes.values | places)
        document = extend(document, own, load_schema("index-spec"))
        amended = resolve(document)
        if found and entry["from"] <= found[-1].first_review:
            message = f"it must come after {found[-1].first_review}. List amendments in order."
            refuse([Problem(message, part.place("from"))])
        if len(entry["from"]) > len("2026-05") and not spec.overlay:
            message = "only an overlay is amended from a date. Name the review, as 2026-05."
            refuse([Problem(message, part.place("from"))])
        if len(entry["from"]) > len("2026-05"):
            _need_a_date(entry["from"], part)
        before = found[-1].spec if found else spec
        refuse([*_fixed_parts(spec, amended, part), *_overlay_problems(before, amended, part)])
        found.append(Amendment(entry["from"], entry.get("why", "").strip(), amended))
    return replace(spec, amendments=tuple(found))


def can_amend(old: Spec, new: Spec) -> bool:
    return not [*_fixed_parts(old, new, new.document), *_overlay_problems(old, new, new.document)]


def _need_a_date(text: str, entry: Document) -> None:
    try:
        date.fromisoformat(text)
    except ValueError:
        refuse([Problem("there is no such day. Write a date, as 2026-05-04.", entry.place("from"))])


def _overlay_problems(old: Spec, new: Spec, entry: Document) -> Iterator[Problem]:
    """A step goes on from its state, which holds no more of the past than it has needed."""

    def target(step: Rule) -> Mapping[str, Any]:
        exposure = step.options.get("exposure")
        return exposure if isinstance(exposure, Mapping) else {}

    def shape(spec: Spec) -> list[object]:
        return [
            (step.kind, step.options.get("level"), len(target(step).get("decay", ())))
            for step in spec.overlay
        ]

    def memory(step: Rule) -> int:
        return (
            int(max([1] if "decay" in own else own["days"]) + own["lag"])
            if (own := target(step))
            else 0
        )

    if shape(old) != shape(new):
        message = (
            "an amendment can change an overlay's terms, and not its steps or how many decays it "
            f"has. {_NEW_INDEX}"
        )
        yield Problem(message, entry.key_place("with", "overlay"))
    elif any(memory(a) < memory(b) for a, b in zip(old.overlay, new.overlay, strict=True)):
        message = f"an amendment cannot measure volatility over more days. {_NEW_INDEX}"
        yield Problem(message, entry.key_place("with", "overlay"))


def _fixed_parts(old: Spec, new: Spec, entry: Document) -> Iterator[Problem]:
    def at(spec: Spec, path: tuple[str, ...]) -> Any:
        value = spec.resolved.get(path[0])
        return (value or {}).get(path[1]) if path[1:] else value

    for path, advice in _FIXED.items():
        if at(old, path) != at(new, path):
            message = f"an amendment cannot change `{'.'.join(path)}`. {advice}"
            yield Problem(message, entry.key_place("with", *path))
    for key in ("calendar", *OWN_METHODS):
        if (key in old.resolved) != (key in new.resolved):
            yield Problem(f"an amendment cannot add or drop `{key}`. {_NEW_INDEX}", entry.place())
    if list(old.blend) != list(new.blend):
        yield Problem(
            f"an amendment can change a blend's weights alone. {_NEW_INDEX}", entry.place()
        )
