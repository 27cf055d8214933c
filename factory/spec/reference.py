"""The reference lists that specs stand on: market classes, regions and segment labels."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from factory.basics.documents import Document
from factory.errors import FactoryError, refuse, suggest
from factory.spec.canonical import canonical, plain
from factory.spec.schema import load_schema

MARKET_CLASSES = ("developed", "emerging", "frontier", "standalone")
UNCLASSIFIED = "unclassified"


@dataclass(frozen=True, eq=False)
class Reference:
    markets: Mapping[str, Any]
    regions: Mapping[str, frozenset[str]]
    labels: Mapping[str, str]

    @cached_property
    def countries(self) -> frozenset[str]:
        return frozenset().union(*self.regions.values())

    @cached_property
    def reclassifications(self) -> list[Mapping[str, Any]]:
        return sorted(self.markets["reclassifications"], key=lambda c: (c["date"], c["country"]))

    @cached_property
    def _change_dates(self) -> list[date]:
        return [change["date"] for change in self.reclassifications]

    def era(self, day: date) -> int:
        """A number that stays the same for as long as no country changes class."""
        return bisect_right(self._change_dates, day)

    def market_classes(self, day: date) -> dict[str, str]:
        """Each listed country's class after the close of `day`."""
        classes = {code: name for name in MARKET_CLASSES for code in self.markets[name]}
        era = self.era(day)
        classes.update((c["country"], c["from"]) for c in reversed(self.reclassifications[era:]))
        classes.update((c["country"], c["to"]) for c in self.reclassifications[:era])
        return classes

    @property
    def market_classes_today(self) -> dict[str, str]:
        """After every dated change, those that are only announced included."""
        return self.market_classes(date.max)

    def region(self, name: str) -> frozenset[str] | None:
        return next((c for n, c in self.regions.items() if n.lower() == name.lower()), None)

    def as_json(self) -> dict[str, Any]:
        regions = {name: sorted(countries) for name, countries in self.regions.items()}
        return {
            "markets": plain(self.markets),
            "regions": {"regions": regions, "labels": dict(self.labels)},
        }


@lru_cache(maxsize=8)  # the lists are slow to check, and seldom change
def build_reference(markets: Document, *regions: Document) -> Reference:
    """Later region lists add to earlier ones, and replace entries of the same name."""
    members: dict[str, tuple[Sequence[str], Document]] = {}
    labels: dict[str, str] = {}
    for document in regions:
        data = _checked(document, "regions")
        members.update({name: (parts, document) for name, parts in data["regions"].items()})
        labels.update(data["labels"])
    expanded: dict[str, frozenset[str]] = {}
    for name in members:
        _expand(name, members, expanded, ())
    reference = Reference(_checked(markets, "markets"), expanded, labels)
    _check_markets(reference, markets)
    return reference


def _checked(document: Document, name: str) -> dict[str, Any]:
    schema = load_schema(name)
    refuse([*document.problems, *schema.problems(document)])
    data, problems = canonical(document, schema)
    refuse(problems)
    return data


def _expand(
    name: str,
    members: Mapping[str, tuple[Sequence[str], Document]],
    expanded: dict[str, frozenset[str]],
    above: tuple[str, ...],
) -> frozenset[str]:
    if name not in expanded:
        parts, document = members[name]
        countries: set[str] = set()
        for number, part in enumerate(parts):
            place = document.place("regions", name, number)
            if part in (*above, name) or len(above) > 20:
                raise FactoryError(f"'{part}' contains itself. List its countries.", place)
            if part in members:
                countries |= _expand(part, members, expanded, (*above, name))
            elif len(part) == 2 and part.isalpha() and part.isupper():
                countries.add(part)
            else:
                message = f"'{part}' is no region or two-letter country code."
                raise FactoryError(message + suggest(part, members), place)
        expanded[name] = frozenset(countries)
    return expanded[name]


def _check_markets(reference: Reference, document: Document) -> None:
    seen: dict[str, str] = {}
    for name in MARKET_CLASSES:
        for number, code in enumerate(reference.markets[name]):
            place = document.place(name, number)
            if code not in reference.countries:
                raise FactoryError(f"unknown country '{code}'. Use ISO alpha-2 codes.", place)
            if seen.setdefault(code, name) != name:
                raise FactoryError(f"{code} is also {seen[code]}. List it once.", place)
    # The lists may show a country's class before a move that is announced and not yet made.
    before_last_move = {c["country"]: c["from"] for c in reference.reclassifications}
    for code, name in reference.market_classes_today.items():
        if seen.get(code, "") not in (name, before_last_move.get(code)):
            message = f"{code} was last reclassified as {name}. List it under `{name}`."
            raise FactoryError(message, document.key_place("reclassifications"))
