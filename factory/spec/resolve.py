"""A document, with `extends` merged, to a Spec; and the checks that a schema cannot make."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from factory.basics import limits
from factory.basics.documents import Document
from factory.errors import Problem, refuse
from factory.spec.amendments import with_amendments
from factory.spec.canonical import canonical
from factory.spec.contradictions import OWN_METHODS, contradictions
from factory.spec.extra_reviews import with_extra_reviews
from factory.spec.model import Spec, build_spec, expressions_in
from factory.spec.schema import load_schema


def resolve(document: Document) -> Spec:
    schema = load_schema("index-spec")
    given = document.data
    is_reviewed = "calendar" in given and given.keys().isdisjoint(OWN_METHODS)
    implied: dict[str, Any] = {"weighting": {}, "events": {}} if is_reviewed else {}
    data, problems = canonical(replace(document, data={**implied, **given}), schema)
    found = [*document.problems, *schema.problems(document), *problems]
    found += [*contradictions(data, document), *_field_cycles(data, document)]
    refuse(sorted(found, key=lambda p: (p.place.file != document.file, p.place.line)))
    if "calendar" not in data:
        data.pop("weighting", None)
    return with_amendments(with_extra_reviews(build_spec(data, document), resolve), resolve)


def _field_cycles(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    fields = data.get("fields")
    if not isinstance(fields, dict):
        return
    uses = {
        name: {used for e in expressions_in(value) for used in e.names if used in fields}
        for name, value in fields.items()
    }
    for _ in range(limits.FIELD_DEPTH):
        uses = {name: used & uses.keys() for name, used in uses.items() if used & uses.keys()}
    for name in uses:
        message = (
            f"the field depends on itself, or on a cycle or chain of over {limits.FIELD_DEPTH} "
            f"fields, through '{min(uses[name])}'. Give it a name of its own."
        )
        yield Problem(message, document.key_place("fields", name))
