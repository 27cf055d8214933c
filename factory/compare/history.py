"""Whether a change to a spec goes forward only, and the amendment that would make it do so."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import yaml

from factory.basics.documents import KeyPath, dotted
from factory.compare.classify import ABSENT, differences, rules_of
from factory.engine.calendar.reviews import reviews_from, upcoming
from factory.spec.canonical import plain
from factory.spec.model import Definition, Spec

FROM_THE_START = ""


def first_restated(old: Definition, new: Definition, day: date) -> tuple[Definition, str] | None:
    """The spec, new or upstream, whose rules differ for a review announced by a day, and the first
    such review. It is FROM_THE_START for the rules with which the index began."""
    reviews = {each.first_review for side in (old, new) for each in side.spec.amendments}
    for review in (FROM_THE_START, *sorted(reviews)):
        first = review and next(reviews_from(new, review), None)
        is_past = not review or (first and first.announced <= day)
        if is_past and _past_rules(old.spec.at(review), day) != _past_rules(
            new.spec.at(review), day
        ):
            return new, review
    for name in (name for name in new.sources if name in old.sources):
        if found := first_restated(old.sources[name], new.sources[name], day):
            return found
    return None


def _past_rules(spec: Spec, day: date) -> dict[str, Any]:
    """Holidays and moved reviews that are still to come may be edited in place."""
    rules = rules_of(spec)
    if calendar := spec.calendar:
        rules["calendar"] = rules["calendar"] | {
            "holidays": [each for each in calendar.holidays if each <= day],
            "overrides": {
                review: moved
                for review, moved in calendar.overrides.items()
                if min(moved.values()) <= day or review < f"{day:%Y-%m}"
            },
        }
    return rules


def only_appends(old: Spec, new: Spec) -> bool:
    """Whether the new spec is the old one with further amendments."""
    reviews = [each.first_review for each in new.amendments]
    added = [review for review in reviews if review not in {a.first_review for a in old.amendments}]
    before = (
        FROM_THE_START,
        *(r for r in reviews if added and r < added[0]),
        *(a.first_review for a in old.amendments),
    )
    return bool(added) and all(
        rules_of(old.at(r)) == rules_of(new.at(r)) for r in before if r < added[0]
    )


def as_amendment(old: Definition, new: Definition, review: str, day: date) -> str | None:
    """YAML to paste in place of an edit of the rules of `review`. None if no amendment can."""
    before, after = old.spec.at(review), new.spec.at(review)
    coming = next((each for each in upcoming(old, day) if each.announced > day), None)
    changes: dict[str, Any] = {}
    dropped = []
    for path, _, value in differences(rules_of(before), rules_of(after)):
        if path[0] in ("parent", "base", "currency", "for_each", "size_segments"):
            return None
        path = path[: next((n for n, key in enumerate(path) if isinstance(key, int)), len(path))]
        written = _written(after.document.data, path)
        if value is ABSENT and written is ABSENT:
            if _written(before.document.data, path) is not ABSENT:
                dropped.append(dotted(path))
            continue
        place = changes
        for key in path[:-1]:
            place = place.setdefault(str(key), {})
        place[str(path[-1])] = plain(value) if written is ABSENT else written
    if not (coming and (changes or dropped)):
        return None
    lines = ["amendments:", f"  - from: {coming.label}", "    why: Say here why the rules change."]
    for key, part in (("with", changes), ("without", dropped)):
        if part:
            text = yaml.safe_dump(
                part, default_flow_style=True, sort_keys=False, width=10**6, allow_unicode=True
            )
            lines.append(f"    {key}: {text.strip()}")
    return "\n".join(lines) + "\n"


def _written(data: Any, path: KeyPath) -> Any:
    """As its author wrote it: 20%, and not 0.2."""
    for key in path:
        data = data.get(key, ABSENT) if isinstance(data, Mapping) else ABSENT
    return data
