"""`for_each`: one spec that yields an index for each country, sector or other value."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from factory.basics.documents import Document
from factory.errors import FactoryError, some, suggest_or_list
from factory.files.cells.countries import country_name
from factory.market.market import Market
from factory.spec.model import Definition, Spec
from factory.spec.resolve import resolve
from factory.vocabulary import words


def expand(definitions: Iterable[Definition], market: Market) -> list[Definition]:
    found = [
        each
        for d in definitions
        for each in (dict(_members(d, market)).values() if d.spec.for_each else [d])
    ]
    seen: dict[str, Definition] = {}
    for definition in found:
        if seen.setdefault(definition.spec.id.lower(), definition) is not definition:
            message = (
                f"two indexes would have the id {definition.spec.id}. Rename one, "
                "or mend the data's spelling."
            )
            raise FactoryError(message, definition.spec.document.place("id"))
    return found


def member_named(definition: Definition, market: Market, index_id: str | None) -> Definition:
    members = {each.spec.id: each for each in expand([definition], market)}
    if (index_id or definition.spec.id) not in members:
        raise FactoryError(f"name one index of {definition.spec.id}: {some(members, 20)}.")
    return members[index_id or definition.spec.id]


def member_for(definition: Definition, market: Market, security: int) -> Definition:
    """The index of a family that a security falls to."""
    if not definition.spec.for_each:
        return definition
    members = dict(_members(definition, market))
    value = market.securities.columns[definition.spec.for_each][security]
    if value not in members:
        raise FactoryError(
            f"{market.securities.ids[security]} has no {definition.spec.for_each}, "
            "so it is in no index of the family."
        )
    return members[value]


def _members(family: Definition, market: Market) -> Iterator[tuple[str, Definition]]:
    spec, securities = family.spec, market.securities
    column = str(spec.for_each)
    place = spec.document.place("for_each")
    if not securities.has_labels(column) or not securities.has_values(column):
        known = [
            name
            for name in securities.columns
            if securities.has_values(name) and securities.has_labels(name)
        ]
        raise FactoryError(
            f"the securities have no text column '{column}'.{suggest_or_list(column, known)}", place
        )
    for value in np.unique(securities.columns[column]).tolist():
        if not value:
            continue
        slug = _slug(value)
        title = country_name(value) if column == "country" else value
        data = {
            "spec_version": 1,
            "id": "part",
            "parent": spec.parent,
            "filter": f"{column} == {value!r}",
        }
        part = resolve(
            Document(
                data, place.file, {("parent",): spec.document.place("parent"), ("filter",): place}
            )
        )
        part = replace(
            part,
            id=f"{spec.parent}_{slug}",
            name=f"{family.parent.spec.name if family.parent else spec.parent}: {title}",
        )
        changes = {
            "id": f"{spec.id}_{slug}",
            "name": f"{spec.name}: {title}",
            "parent": f"{spec.parent} in {title}",
        }
        own = _as_member(spec, changes)
        peers = {name: each for name, each in family.sources.items() if name in spec.peers}
        parent = Definition(part, family.sources, family.reference)
        yield value, Definition(own, {**peers, own.parent: parent}, family.reference, family)


def _as_member(spec: Spec, changes: dict[str, Any]) -> Spec:
    amendments = tuple(
        replace(each, spec=_as_member(each.spec, changes)) for each in spec.amendments
    )
    resolved = {**spec.resolved, **changes}
    extra = {name: _as_member(each, changes) for name, each in spec.extra_reviews.items()}
    return replace(
        spec,
        for_each=None,
        resolved=resolved,
        amendments=amendments,
        extra_reviews=extra,
        **changes,
    )


def _slug(value: str) -> str:
    spelled = re.sub(r"-$", " minus", value.replace("+", " plus "))  # A+, A and A- must differ
    return (
        "_".join(words(spelled)).encode("ascii", "ignore").decode()[:60]
        or value.encode().hex()[:60]
    )
