"""What can be wrong with a spec that fits the schema: its names, places, counts and dates."""

import ast
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

from factory.basics.words import percent
from factory.engine.calendar.reviews import reviews_between
from factory.engine.calendar.schedule import Schedule
from factory.errors import FactoryError, Place, Problem, suggest, suggest_or_list
from factory.files.cells.countries import country_code, unknown_country
from factory.rules.expressions.built_ins import BUILT_INS
from factory.rules.names import OF_A_BUFFER, OF_THE_INDEX, UNITS, how_to_define
from factory.spec import first_attempts
from factory.spec.canonical import columns_of
from factory.spec.expression import Expression
from factory.spec.model import Definition, Rule, Spec, expressions_in, review_name
from factory.spec.reference import MARKET_CLASSES, UNCLASSIFIED, Reference

_TWO_YEARS = date(2023, 12, 31), date(2025, 12, 31)  # ordinary ones, to try a calendar on
_LOOKS_MISSPELT = 0.8


@dataclass(frozen=True)
class Supplied:
    """What the data brings."""

    columns: Collection[str]
    indexes: Collection[str] | None  # None where one list of securities stands in for any


def check_spec(
    definition: Definition, ids: Sequence[str], data: Supplied | None
) -> tuple[list[Problem], list[Problem]]:
    """Errors and warnings. `ids` are those of the specs that this one could name."""
    found = [_check_rules(each, definition.reference, data) for each in definition.spec.all_rules]
    errors = [*_unknown_sources(definition, ids, data), *(p for each, _ in found for p in each)]
    return errors, [problem for _, each in found for problem in each]


def _check_rules(
    spec: Spec, reference: Reference, data: Supplied | None
) -> tuple[list[Problem], list[Problem]]:
    errors, warnings = _unknown_fields(spec, data)
    warnings += spec.doubts
    errors += _unknown_places(spec, reference)
    errors += _unknown_targets(spec, reference)
    errors += _impossible_counts(spec)
    errors += _sums_of_text(spec)
    if spec.calendar:
        errors += Schedule(spec).problems()
    if spec.extra_reviews and not errors:
        try:
            reviews_between(spec, *_TWO_YEARS)
            warnings += _never_held(spec)
        except FactoryError as error:
            errors += error.problems
    for rule in spec.constraints:
        if rule.kind == "cap" and rule.options["cap"] == 1:
            message = "a cap of 1 is 100%, which caps nothing. For one per cent, write 1%."
            warnings.append(Problem(message, rule.place))
    return errors, warnings


def _never_held(spec: Spec) -> list[Problem]:
    reviews = reviews_between(replace(spec, amendments=()), *_TWO_YEARS)
    held = {review_name(dates.label) for dates in reviews}
    message = (
        "it is never held, since the main review always takes effect on the same day. Take its "
        "months out of the main calendar, or give it another day."
    )
    unheld = (name for name in spec.extra_reviews if name not in held)
    return [Problem(message, spec.document.key_place("extra_reviews", name)) for name in unheld]


def _unknown_sources(
    definition: Definition, ids: Sequence[str], data: Supplied | None
) -> Iterator[Problem]:
    spec = definition.spec
    supplied = data.indexes if data and data.indexes is not None else _declared(spec)
    known = {*supplied, *definition.sources, *(name for name in ids if name != spec.id)}
    for name, place in spec.sources().items():
        if name in definition.sources and definition.sources[name].spec.for_each:
            yield Problem(f"{name} is a family of indexes. Name one spec, and use a filter.", place)
        elif name not in known:
            message = f"unknown {'index' if name in spec.peers else 'parent'} '{name}'."
            if name == spec.id:
                message = f"a cycle: {name} is its own parent."
            message += suggest(name, known - {spec.id})
            if not data:
                message += (
                    " If it is an index of the members table, "
                    "give --data or list it under `from_data`."
                )
            yield Problem(message, place)


def _declared(spec: Spec) -> Sequence[str]:
    return tuple(spec.resolved.get("from_data", ()))


def _unknown_fields(spec: Spec, data: Supplied | None) -> tuple[list[Problem], list[Problem]]:
    """Without the data, only a name that looks misspelt is an error."""
    errors, warnings = [], []
    known = {*BUILT_INS, *UNITS, *spec.fields, *(data.columns if data else _declared(spec))}
    if not spec.calendar:
        known -= {*OF_THE_INDEX} - {*spec.fields, *_declared(spec), *(data.columns if data else ())}
    for name, place in ((n, at) for each, at in _names_used(spec) for n in columns_of(each)):
        if name in known:
            continue
        unknown = f"unknown field '{name}'"
        if name in _declared(spec):
            if not spec.style:  # which does without a variable that is absent
                message = f"the data has no column '{name}', which this spec needs."
                warnings.append(Problem(message, place))
        elif data:
            errors.append(Problem(f"{unknown}.{suggest(name, known)} {how_to_define(name)}", place))
        elif hint := suggest(name, known, _LOOKS_MISSPELT):
            remedy = f"{how_to_define(name)} If the data has it, list it under `from_data`."
            errors.append(Problem(f"{unknown}.{hint} {remedy}", place))
        else:
            message = f"{unknown}, unless the data has it. If so, list it under `from_data`."
            message += f" {how_to_define(name)}" * (name in first_attempts.UNITS)
            warnings.append(Problem(message, place))
    return errors, warnings


def _names_used(spec: Spec) -> Iterator[tuple[str, Place]]:
    conditions = [e for stage in spec.selection for e in expressions_in(stage.buffer)]
    for expression in spec.expressions():
        is_condition = any(expression is each for each in conditions)
        names = [n for n in expression.names if not (is_condition and n in OF_A_BUFFER)]
        names += [n for n in expression.recalled if not (n == "rank" and spec.selection)]
        yield from ((name, expression.place_of_name(name)) for name in names)
    place = spec.document.place
    weighting = spec.weighting
    path = ("weighting",)
    while True:
        yield from (
            (weighting.options[key], place(*path, key))
            for key in ("per", "group")
            if key in weighting.options
        )
        if "within" not in weighting.options:
            break
        weighting, path = weighting.options["within"], (*path, "within")  # type: ignore[assignment]
    yield from (
        (rule.options["per"], place("constraints", n, "per"))
        for n, rule in enumerate(spec.constraints)
        if "per" in rule.options
    )
    is_listed = isinstance(spec.resolved.get("selection"), tuple)
    for n, stage in enumerate(spec.selection):
        if stage.within:
            yield stage.within, place("selection", *[n] * is_listed, "within")
    if spec.style:
        yield spec.style.within, place("style", "within")
    if capping := spec.capping:
        yield capping.per, place("capping", "per")
        own = ((n, step.per) for n, step in enumerate(capping.steps) if step.per != capping.per)
        yield from ((per, place("capping", "steps", n, "per")) for n, per in own)
    if spec.for_each:
        yield spec.for_each, place("for_each")


def _unknown_places(spec: Spec, reference: Reference) -> Iterator[Problem]:
    for expression in spec.expressions():
        for kind, literal in _literals(expression):
            text = str(literal.value)
            at = expression.place_of(literal)
            if kind == "country" and not country_code(text):
                yield Problem(unknown_country(text), at)
            elif kind == "market_class" and text not in (*MARKET_CLASSES, UNCLASSIFIED):
                yield Problem(
                    f"unknown market class '{text}'.{suggest_or_list(text, MARKET_CLASSES)}", at
                )
            elif kind == "in_region" and not reference.region(text):
                yield Problem(
                    f"unknown region '{text}'.{suggest_or_list(text, reference.regions)}", at
                )


def _sums_of_text(spec: Spec) -> Iterator[Problem]:
    texts = {
        "security_id",
        "name",
        "issuer_id",
        "country",
        "currency",
        "sector",
        "market_class",
    } - spec.fields.keys()
    for expression in spec.expressions():
        for node in (each for each in ast.walk(expression.tree) if isinstance(each, ast.BinOp)):
            for side in (
                n for n in (node.left, node.right) if isinstance(n, ast.Name) and n.id in texts
            ):
                message = (
                    f"{side.id} is text, and takes no arithmetic. To group by several columns, "
                    "list them, as [sector, country]."
                )
                yield Problem(message, expression.place_of(side))


def _literals(expression: Expression) -> Iterator[tuple[str, ast.Constant]]:
    """Each constant, with the column it is compared with or the function it is given to."""
    for node in ast.walk(expression.tree):
        match node:
            case ast.Compare(left=ast.Name(id=kind), comparators=[right]):
                items = getattr(right, "elts", [right])
            case ast.Call(func=ast.Name(id=kind)):
                items = node.args
            case _:
                continue
        yield from ((kind, item) for item in items if isinstance(item, ast.Constant))


def _unknown_targets(spec: Spec, reference: Reference) -> Iterator[Problem]:
    words = (*MARKET_CLASSES, "home")
    rules = {name: rule for name, rule in spec.fields.items() if isinstance(rule, Rule)}
    for (name, rule), key in product(rules.items(), ("inside", "outside")):
        for target in rule.options.get(key, ()):
            if not (target in words or reference.region(target) or country_code(target)):
                hint = suggest(target, [*words, *reference.regions])
                message = (
                    f"unknown target '{target}'.{hint} Name a country, region or market class."
                )
                yield Problem(message, spec.document.place("fields", name, rule.kind, key))


def _impossible_counts(spec: Spec) -> Iterator[Problem]:
    selection = spec.selection[-1] if spec.selection else None
    if not (selection and selection.count) or selection.within:
        return
    for rule in spec.constraints:
        cap = rule.options.get("cap")
        caps_each = rule.options.get("per") == selection.per and "only" not in rule.options
        if caps_each and isinstance(cap, float) and cap * selection.count < 1 - 1e-9:
            message = (
                f"{selection.count} capped at {percent(cap)} can hold only "
                f"{percent(cap * selection.count)}. Raise the cap or the count."
            )
            yield Problem(message, rule.place)
