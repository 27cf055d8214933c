"""Compare resolved specs: which indexes a change touches, how, and in what words."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from factory.basics.documents import KeyPath, dotted
from factory.basics.words import listed
from factory.rules.describe import describe, shown
from factory.spec.model import Definition, Rule, Spec
from factory.spec.schema import load_schema

Kind = Literal["rules", "upstream", "wording", "added", "removed"]

_WORDING = ("id", "name", "description", "from_data")
ABSENT: Any = object()


@dataclass(frozen=True)
class Change:
    id: str
    kind: Kind
    statements: tuple[str, ...]
    old: Definition | None
    new: Definition | None

    @property
    def name(self) -> str:
        either = self.new or self.old
        return either.spec.name if either else self.id


def classify(old: Definition | None, new: Definition | None) -> Change | None:
    if old is None or new is None:
        either = new or old
        assert either
        prose = tuple(text for topic in describe(either) for text in topic.paragraphs[:1])[:4]
        return Change(either.spec.id, "added" if new else "removed", prose if new else (), old, new)
    own, inherited, wording = [], [], []
    for path, before, after in differences(rules_of(old.spec), rules_of(new.spec)):
        if (
            _is_own(old.spec, path)
            or _is_own(new.spec, path)
            or old.spec.document.descent != new.spec.document.descent
        ):
            own.append(_statement(path, before, after))
        else:
            inherited.append(
                f"{_statement(path, before, after)} It is inherited from "
                f"{new.spec.document.descent[0]}."
            )
    own += _amendment_changes(old.spec, new.spec)
    if [each.why for each in old.spec.amendments] != [
        each.why for each in new.spec.amendments
    ] and not own:
        wording.append("The reason for an amendment is reworded.")
    for key in _WORDING:
        before, after = (spec.resolved.get(key, ABSENT) for spec in (old.spec, new.spec))
        if " ".join(str(before).split()) != " ".join(str(after).split()):
            wording.append(_statement((key,), before, after))
    for path, before, after in differences(old.spec.labels, new.spec.labels, ("fields",)):
        wording.append(_statement((*path, "label"), before, after))
    upstream = [*inherited, *_upstream(old, new), *_reference_changes(old, new)]
    if not (own or upstream or wording):
        return None
    kind: Kind = "rules" if own else "upstream" if upstream else "wording"
    return Change(new.spec.id, kind, (*own, *upstream, *wording), old, new)


def statements(old: Spec, new: Spec) -> list[str]:
    return [_statement(*each) for each in differences(rules_of(old), rules_of(new))]


def _amendment_changes(old: Spec, new: Spec) -> Iterator[str]:
    """What differs from each amendment on, beyond what differed before it."""
    said = set(statements(old, new))
    for review in sorted({each.first_review for spec in (old, new) for each in spec.amendments}):
        found = statements(old.at(review), new.at(review))
        start = review if new.overlay else f"the review of {review}"
        yield from (f"From {start}: {text}" for text in found if text not in said)
        said = set(found)


def rules_of(spec: Spec) -> dict[str, Any]:
    """Without what makes no difference: wording, a buffer of 0, the order of constraints."""
    rules = {
        key: value
        for key, value in spec.resolved.items()
        if key not in (*_WORDING, "amendments") and value not in (0.0, (), {})
    }
    if "fields" in rules:
        rules["fields"] = {
            name: {rule.kind: rule.options} if isinstance(rule, Rule) else rule
            for name, rule in spec.fields.items()
        }
    for key in ("constraints", "size_segments"):
        if key in rules:
            rules[key] = tuple(sorted(rules[key], key=repr))
    return rules


def differences(old: Any, new: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any, Any]]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in dict.fromkeys([*new, *old]):
            yield from differences(old.get(key, ABSENT), new.get(key, ABSENT), (*path, key))
    elif path[-1] in ("selection", "steps") and _are_as_long(old, new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, (*path, number))
    elif old != new:
        yield path, old, new


def _are_as_long(old: Any, new: Any) -> bool:
    return isinstance(old, tuple) and isinstance(new, tuple) and len(old) == len(new)


def _is_own(spec: Spec, path: KeyPath) -> bool:
    """Whether the spec's own file sets the key, or the rule that the key belongs to."""
    document = spec.document
    if not document.descent:
        return True
    places = (document.values.get(each) for each in (path, (*path[:-1], "strategy")))
    return any(place and place.file == document.file for place in places)


def _statement(path: KeyPath, old: Any, new: Any) -> str:
    title = load_schema("index-spec").at(path).get("title")
    key = dotted(path)
    subject = f"The {title} ({key})" if title and title != key else f"The value of {key}"
    if path == ("constraints",):
        old, new = (() if side is ABSENT else side for side in (old, new))
        dropped, gained = (
            listed(shown(item, (*path, 0)) for item in here if item not in there)
            for here, there in ((old, new), (new, old))
        )
        if dropped and gained:
            return f"The constraint {dropped} becomes {gained}."
        return f"The constraint {dropped or gained} is {'dropped' if dropped else 'added'}."
    quote = '"{}"'.format if path[0] in _WORDING else str
    if old is ABSENT:
        return f"{subject} is now set: {quote(shown(new, path))}."
    if new is ABSENT:
        return f"{subject} is no longer set; it was {quote(shown(old, path))}."
    return f"{subject} goes from {quote(shown(old, path))} to {quote(shown(new, path))}."


def _upstream(old: Definition, new: Definition) -> Iterator[str]:
    for name in (name for name in new.spec.sources() if name in old.spec.sources()):
        before, after = old.sources.get(name), new.sources.get(name)
        change = classify(before, after) if before or after else None
        if change and change.kind != "wording":
            role = (
                "parent"
                if name == new.spec.parent
                else "component"
                if name in new.spec.blend
                else "peer"
            )
            cause = {"added": "It is now a spec.", "removed": "It is no longer a spec."}.get(
                change.kind
            )
            yield f"Its {role} {name} changed. {cause or ' '.join(change.statements)}"


def _reference_changes(old: Definition, new: Definition) -> Iterator[str]:
    """Only the parts of the reference lists that this spec reads."""
    spec, before, after = new.spec, old.reference, new.reference
    estimates = any(
        isinstance(f, Rule) and f.kind == "revenue_exposure" for f in spec.fields.values()
    )
    by_class = "market_class" in repr(spec.resolved)
    if estimates or by_class or spec.construction:
        was, now = before.market_classes_today, after.market_classes_today
        moves = [
            f"{c} from {was.get(c, 'unclassified')} to {now.get(c, 'unclassified')}"
            for c in sorted({*was, *now})
            if was.get(c) != now.get(c)
        ]
        if moves:
            yield f"The market list moves {listed(moves)}."
        if before.reclassifications != after.reclassifications:
            yield "The market list's dated reclassifications changed."
    named = {name.lower() for name in _regions_named(spec)}
    for region in sorted({*before.regions, *after.regions}):
        had, has = (reference.regions.get(region, frozenset()) for reference in (before, after))
        if had != has and (estimates or region.lower() in named):
            parts = [
                f"{verb} {listed(sorted(codes))}"
                for verb, codes in (("gains", has - had), ("loses", had - has))
                if codes
            ]
            yield f"The region {region} {listed(parts)}."
    if estimates and before.labels != after.labels:
        labels = sorted(
            k
            for k in {*before.labels, *after.labels}
            if before.labels.get(k) != after.labels.get(k)
        )
        yield f"Segment labels changed: {listed(labels)}."


def _regions_named(spec: Spec) -> Iterator[str]:
    for expression in spec.expressions():
        if "in_region" in expression.calls:
            yield from (
                str(n.value) for n in ast.walk(expression.tree) if isinstance(n, ast.Constant)
            )
    if spec.construction:
        yield from (market.region for market in spec.construction.shared_markets.values())
