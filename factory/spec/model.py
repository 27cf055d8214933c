"""The frozen form of a spec, as the engine reads it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

from factory.basics.documents import Document
from factory.basics.words import MONTHS
from factory.errors import Place, Problem
from factory.spec.canonical import columns_of, plain, rule_kind
from factory.spec.capping import Capping
from factory.spec.construction import Construction
from factory.spec.expression import Expression
from factory.spec.reference import Reference
from factory.spec.schema import load_schema
from factory.spec.selection import Selection, stages_of
from factory.spec.style import Style


@dataclass(frozen=True)
class Rule:
    """A field, weighting or constraint rule by name. `factory.rules` knows what it does."""

    kind: str
    options: Mapping[str, Any]
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Calendar:
    months: tuple[int, ...]
    effective: str
    if_holiday: Literal["previous", "next"]
    announce: str
    data_cutoff: str
    weights_fixed: Literal["announcement", "effective"]
    holidays: tuple[date, ...]
    overrides: Mapping[str, Mapping[str, date]]  # by review, and then by the key of the day
    ranked_at: Literal["review day", "data_cutoff"]
    select_in: tuple[int, ...] = ()  # empty where every review selects
    exchange: str | None = None
    weight_in: tuple[int, ...] = ()  # empty where every review weights

    by_month: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    replacements_ranked_at: str | None = None
    review_if: Expression | None = None
    members_fixed: Literal["announcement", "effective"] = "announcement"

    @property
    def weighs_again(self) -> bool:
        """Whether the announced members get their weights at the effective close."""
        return (self.members_fixed, self.weights_fixed) == ("announcement", "effective")

    def rule(self, key: str, month: int) -> str:
        """What the review of a month has for `effective`, `announce` or `data_cutoff`."""
        return self.by_month.get(MONTHS[month - 1], {}).get(key) or str(getattr(self, key))

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Calendar":
        overrides = {
            label: {"effective": moved} if isinstance(moved, date) else moved
            for label, moved in data["overrides"].items()
        }
        return cls(**{**data, "overrides": overrides})


@dataclass(frozen=True)
class Amendment:
    first_review: str  # '2026-05', or an overlay's '2026-05-04'
    why: str
    spec: "Spec"  # the whole of the rules from then on


@dataclass(frozen=True)
class Base:
    date: date
    level: float


@dataclass(frozen=True)
class Spec:
    """One index's resolved rules. Its own keys are the first, and `at` gives those of a review."""

    id: str
    name: str
    description: str
    parent: str
    filter: Expression | None
    fields: Mapping[str, Expression | Rule]
    labels: Mapping[str, str]  # of the fields that have one
    selection: tuple[Selection, ...]  # its stages
    weighting: Rule
    constraints: tuple[Rule, ...]
    capping: Capping | None
    calendar: Calendar | None
    events: Mapping[str, str]  # action by row: 'ipo', 'merger.member_with_member'
    for_each: str | None
    blend: Mapping[str, float]
    style: Style | None
    construction: Construction | None
    size_segments: tuple[str, ...]
    resolved: Mapping[str, Any] = field(repr=False)  # the canonical form that the rest is read from
    document: Document = field(repr=False, compare=False)
    base: Base | None = None
    currency: str | None = None
    amendments: tuple[Amendment, ...] = ()
    overlay: tuple[Rule, ...] = ()
    extra_reviews: Mapping[str, "Spec"] = field(default_factory=dict)  # the whole rules of each
    review_name: str = ""  # where these are the rules of an extra review
    keeps_members: bool = False  # at a review that does not select
    keeps_factors: bool = False  # at one that does not weight, for the members that stay
    entry_conditions: Mapping[str, Expression] = field(default_factory=dict)  # by row of `events`
    doubts: tuple[Problem, ...] = field(
        default=(), compare=False
    )  # valid, and hardly what is meant

    def at(self, review: str) -> "Spec":
        rules = next((a.spec for a in reversed(self.amendments) if a.first_review <= review), self)
        return rules.extra_reviews.get(review_name(review), rules)

    def in_month(self, month: int) -> "Spec":
        """`select_in` and `weight_in` are short for smaller reviews in the other months."""
        assert self.calendar
        keeps_members = month not in (self.calendar.select_in or [month])
        keeps_factors = month not in (self.calendar.weight_in or [month])
        if not (keeps_members or keeps_factors):
            return self
        return replace(
            self, keeps_members=keeps_members, keeps_factors=keeps_factors or self.keeps_factors
        )

    @property
    def all_rules(self) -> tuple["Spec", ...]:
        """Each version, and each version's extra reviews."""
        return tuple(each for v in self.versions for each in (v, *v.extra_reviews.values()))

    @property
    def versions(self) -> tuple["Spec", ...]:
        return (self, *(amendment.spec for amendment in self.amendments))

    @property
    def warnings(self) -> list[str]:
        """Its doubts, without the file's name, which a result must not depend on."""
        doubts = (each for version in self.versions for each in version.doubts)
        return list(dict.fromkeys(str(replace(d, place=Place(key=d.place.key))) for d in doubts))

    def as_json(self) -> dict[str, Any]:
        return dict(plain(self.resolved))

    def sources(self) -> dict[str, Place]:
        """The ids of the indexes that it is made from, and where each is named."""
        parent = {self.parent: self.document.place("parent")} if self.parent else {}
        components = {name: self.document.key_place("blend", name) for name in self.blend}
        return self.peers | components | parent

    @cached_property
    def peers(self) -> dict[str, Place]:
        """The indexes whose members it reads."""
        read = (expression for each in self.all_rules for expression in each.expressions())
        return {name: at for each in read for name, at in each.indexes().items()}

    @cached_property
    def recalled(self) -> tuple[str, ...]:
        """The names whose values a review must leave for the next."""
        return tuple(dict.fromkeys(name for each in self.expressions() for name in each.recalled))

    @cached_property
    def weighting_reads(self) -> tuple[Expression, ...]:
        return tuple(expressions_in(self.resolved.get("weighting")))

    @cached_property
    def weights_depend_on(self) -> frozenset[str]:
        """The names that weighting, constraints and capping read, also through fields."""
        rules = tuple(self.resolved.get(key) for key in ("weighting", "constraints", "capping"))
        found = set(_groupings_in(rules))
        waiting: list[object] = [*expressions_in(rules), *(self.fields.get(n) for n in found)]
        while waiting:
            if isinstance(expression := waiting.pop(), Expression):
                names = {*expression.names, *(["country"] * ("in_region" in expression.calls))}
                waiting += [self.fields.get(name) for name in names - found]
                found |= names
        return frozenset(found)

    def expressions(self) -> Iterator[Expression]:
        return expressions_in(self.resolved)


@dataclass(frozen=True, eq=False)
class Definition:
    """A spec with all that it stands on."""

    spec: Spec
    sources: Mapping[str, "Definition"]  # by id; one that is absent must come from the data
    reference: Reference
    family: "Definition | None" = None  # the `for_each` spec that yielded this one

    @property
    def parent(self) -> "Definition | None":
        return self.sources.get(self.spec.parent)

    def at(self, review: str) -> "Definition":
        """With the rules of a review, all the way up."""
        if not any(each.spec.all_rules[1:] for each in (self, *self.upstream)):
            return self
        # The name of an extra review means nothing above the index that holds it.
        above = review[: len("2026-03")] if self.spec.calendar else review
        sources = {name: each.at(above) for name, each in self.sources.items()}
        return replace(self, spec=replace(self.spec.at(review), amendments=()), sources=sources)

    def lineage(self) -> Iterator["Definition"]:
        """This definition, then its parent's, and so on."""
        yield self
        if self.parent:
            yield from self.parent.lineage()

    @cached_property
    def upstream(self) -> tuple["Definition", ...]:
        """Every definition that it stands on, each once, nearest first."""
        found = (each for source in self.sources.values() for each in (source, *source.upstream))
        return tuple(dict.fromkeys(found))

    @property
    def scheduled(self) -> "Definition":
        """The nearest in its lineage that has a calendar; itself, if none has."""
        return next((each for each in self.lineage() if each.spec.calendar), self)

    @property
    def calendar(self) -> Calendar | None:
        """Its own, or that of the index it follows."""
        return self.scheduled.spec.calendar


def review_name(label: str) -> str:
    """'fast_exit' of '2026-03-fast_exit'; empty for a main review."""
    return label[len("2026-03-") :]


def expressions_in(value: Any) -> Iterator[Expression]:
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from expressions_in(item)


def _groupings_in(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key in (key for key in ("per", "group") if key in value):
            yield from columns_of(str(value[key]))
        yield from ["issuer"] * ("concentration" in value)
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _groupings_in(item)


def build_spec(data: dict[str, Any], document: Document) -> Spec:
    """From canonical data that has passed every check."""
    data = {"name": data["id"], **data}
    fields = data.get("fields", {})
    labels = {n: f["label"] for n, f in fields.items() if isinstance(f, dict) and "label" in f}
    return Spec(
        id=data["id"],
        name=data["name"],
        description=data.get("description", "").strip(),
        parent=data.get("parent", ""),
        filter=data.get("filter"),
        fields={
            name: _field(value, document.key_place("fields", name))
            for name, value in fields.items()
        },
        labels=labels,
        selection=stages_of(data, labels),
        weighting=_weighting(data.get("weighting", {}), document),
        constraints=_rules(data.get("constraints", ()), document, "constraints"),
        capping=Capping.of(data["capping"]) if "capping" in data else None,
        calendar=Calendar.of(data["calendar"]) if "calendar" in data else None,
        events=dict(_rows(data.get("events", {}))),
        for_each=data.get("for_each"),
        blend=data.get("blend", {}),
        style=Style.of(data["style"]) if "style" in data else None,
        construction=Construction.of(data["construction"]) if "construction" in data else None,
        size_segments=data.get("size_segments", ()),
        resolved=data,
        document=document,
        base=Base(**data["base"]) if "base" in data else None,
        currency=data.get("currency"),
        overlay=_rules(data.get("overlay", ()), document, "overlay"),
        entry_conditions={
            row: cell["if"]
            for row, cell in data.get("events", {}).items()
            if isinstance(cell, dict) and "if" in cell
        },
        doubts=tuple(document.doubts),
    )


def _rules(items: tuple[dict[str, Any], ...], document: Document, *path: str) -> tuple[Rule, ...]:
    node = load_schema("index-spec").at((*path, 0))
    return tuple(
        Rule(str(rule_kind(item, node)), item, document.place(*path, number))
        for number, item in enumerate(items)
    )


def limit_key(constraint: Mapping[str, Any]) -> tuple[str, ...]:
    """What a constraint limits, whatever its size. A relaxation replaces the one with its key."""
    sides = (key for key in ("cap", "floor", "turnover") if key in constraint)
    return (*sides, *(str(constraint.get(key)) for key in ("average", "per", "only")))


def _field(value: Any, place: Place) -> Expression | Rule:
    if isinstance(value, Expression):
        return value
    [(kind, options)] = (item for item in value.items() if item[0] != "label")
    return options if isinstance(options, Expression) else Rule(kind, options, place)


def _weighting(data: dict[str, Any], document: Document) -> Rule:
    options = {key: value for key, value in data.items() if key != "strategy"}
    if "within" in options:
        options["within"] = _weighting(options["within"], document)
    if "relax" in options:
        options["relax"] = _rules(options["relax"], document, "weighting", "relax")
    return Rule(data.get("strategy", "parent_weight"), options, document.key_place("weighting"))


def _rows(table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for event, cell in table.items():
        if isinstance(cell, dict) and "action" in cell:
            yield event, cell["action"]
        elif isinstance(cell, dict):
            yield from ((f"{event}.{case}", action) for case, action in cell.items())
        else:
            yield event, cell
