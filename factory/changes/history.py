"""Whether a change to a spec goes forward only, and the amendment that would make it do so."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import yaml

from factory.basics.documents import KeyPath, dotted
from factory.basics.weekdays import iso, next_weekday
from factory.changes.classify import ABSENT, differences, rules_of
from factory.engine.calendar.reviews import review_named, reviews_from, upcoming
from factory.engine.calendar.schedule import ReviewDates
from factory.spec.amendments import can_amend
from factory.spec.canonical import plain
from factory.spec.model import Definition, Spec

FROM_THE_START = ""


def first_restated(old: Definition, new: Definition, day: date) -> tuple[Definition, str] | None:
    """The spec, new or upstream, whose rules differ for a review announced by a day, and the first
    such review. It is FROM_THE_START for the rules with which the index began."""
    reviews = {each.first_review for side in (old, new) for each in side.spec.amendments}
    for review in (FROM_THE_START, *sorted(reviews)):
        first = first_affected(new, review) if review else date.min
        is_past = first is not None and first <= day
        if is_past and _past_rules(old.spec.at(review), day) != _past_rules(
            new.spec.at(review), day
        ):
            return new, review
    for then, now in moved_reviews(old, new):
        is_announced = min(then.announced, now.announced) <= day
        is_postponed = replace(then, effective=now.effective) == now and day < min(
            then.effective, now.effective
        )
        if is_announced and not is_postponed:
            return new, now.label
    for name in (name for name in new.sources if name in old.sources):
        if found := first_restated(old.sources[name], new.sources[name], day):
            return found
    return None


def first_affected(definition: Definition, review: str) -> date | None:
    """The first day on which rules from a review on show. An overlay's are from a date."""
    if definition.spec.overlay:
        return date.fromisoformat(f"{review}-01"[:10])
    dates = next(reviews_from(definition, review), None)
    return dates.announced if dates else None


def moved_reviews(old: Definition, new: Definition) -> Iterator[tuple[ReviewDates, ReviewDates]]:
    """The old and the new dates of each review that an override moves."""
    if not (old.calendar and new.calendar):
        return
    versions = (*old.scheduled.spec.versions, *new.scheduled.spec.versions)
    for label in sorted({r for each in versions if each.calendar for r in each.calendar.overrides}):
        then, now = (review_named(side, label) for side in (old, new))
        if then and now and then != now:
            yield then, now


def _past_rules(spec: Spec, day: date) -> dict[str, Any]:
    """Holidays that are still to come may be edited in place. Overrides are judged apart."""
    rules = rules_of(spec)
    if calendar := spec.calendar:
        holidays = [each for each in calendar.holidays if each <= day]
        rules["calendar"] = rules["calendar"] | {"holidays": holidays, "overrides": {}}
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
    coming = _next_start(old, day)
    last = max((each.first_review for each in old.spec.amendments), default="")
    if not coming or coming <= last or not can_amend(before, after):
        return None
    changes: dict[str, Any] = {}
    dropped = []
    for path, _, value in differences(rules_of(before), rules_of(after)):
        if path[:2] == ("calendar", "overrides"):  # no later review's rules move an earlier one
            return None
        path = path[: next((n for n, key in enumerate(path) if isinstance(key, int)), len(path))]
        written = _written(after.document.data, path)
        if value is ABSENT and written is ABSENT:
            # A new strategy replaces the old one's options by itself.
            is_replaced = "strategy" in changes.get(str(path[0]), {}) and len(path) == 2
            if _written(before.document.data, path) is not ABSENT and not is_replaced:
                dropped.append(dotted(path))
            continue
        place = changes
        for key in path[:-1]:
            place = place.setdefault(str(key), {})
        place[str(path[-1])] = plain(value) if written is ABSENT else written
    if not (changes or dropped):
        return None
    head = "# At the end of `amendments`:" if last else "amendments:"
    lines = [head, f"  - from: {coming}", "    why: Say here why the rules change."]
    for key, part in (("with", changes), ("without", dropped)):
        if part:
            text = yaml.safe_dump(
                part, default_flow_style=True, sort_keys=False, width=10**6, allow_unicode=True
            )
            lines.append(f"    {key}: {text.strip()}")
    return "\n".join(lines) + "\n"


def _next_start(definition: Definition, day: date) -> str | None:
    if definition.spec.overlay:
        return iso(next_weekday(day.toordinal() + 1))
    # An amendment starts with a month, so none of that month's reviews may have been announced.
    months = (each.label[:7] for each in upcoming(definition, day))
    return next((m for m in months if (first_affected(definition, m) or date.min) > day), None)


def _written(data: Any, path: KeyPath) -> Any:
    """As its author wrote it: 20%, and not 0.2."""
    for key in path:
        data = data.get(key, ABSENT) if isinstance(data, Mapping) else ABSENT
    return data
