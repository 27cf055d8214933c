"""Every problem of a set of specs at once, with or without the data that they will run on."""

import ast
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from factory.data.countries import country_code, unknown_country
from factory.data.inputs import Inputs
from factory.engine.schedule import Schedule
from factory.errors import FactoryError, Notice, Place, Problem, refuse, suggest, suggest_or_list
from factory.rules.names import STANDARD, UNITS, how_to_define
from factory.shipped_files import SPECS
from factory.spec.document import Document, read_document
from factory.spec.expression import Expression
from factory.spec.library import Library, case_files, is_test
from factory.spec.model import Definition, Rule, Spec
from factory.spec.reference import MARKET_CLASSES, UNCLASSIFIED, Reference
from factory.spec.schema import load_schema
from factory.words import percent

_LOOKS_MISSPELT = 0.8


@dataclass(frozen=True)
class Supplied:
    """What the data brings."""

    columns: Collection[str]
    indexes: Collection[str]
    has_snapshot: bool


@dataclass
class Findings:
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    specs: int = 0


def validate(arguments: Sequence[str | Path], inputs: Inputs) -> Findings:
    library, found, data = Library(), Findings(), None
    if not arguments:
        own = library.own_folder()
        arguments = [own] if library.specs_in(own) else [] if inputs else [SPECS]
    files = [Path(each) for each in arguments if Path(each).is_file()]
    tests = [
        t for each in map(Path, arguments) for t in (case_files(each) if each.is_dir() else [])
    ]
    tests += filter(is_test, files)
    paths = library.paths(each for each in arguments if Path(each) not in tests)
    if inputs:
        from factory.data.loading import load_market
        from factory.engine.watch import member_doubts
        from factory.rules.columns import available

        try:
            market = load_market(inputs, thorough=True)
            data = Supplied(available(market), market.members, market.snapshot is not None)
            found.notices = [*market.notices, *member_doubts(market)]
        except FactoryError as error:
            found.errors += error.problems
    for path in tests:
        try:
            read_cases(path, library)
        except FactoryError as error:
            found.errors += error.problems
    _check_specs(library, paths, data, found)
    return found


def read_cases(path: Path, library: Library) -> Document:
    """Every scalar stays as it was typed, since 0700 and 1E5 are ids."""
    document = read_document(path, library.name(path.resolve()), as_text=True)
    refuse([*document.problems, *load_schema("spec-test").problems(document)])
    return document


def _check_specs(
    library: Library, paths: Sequence[Path], data: Supplied | None, found: Findings
) -> None:
    found.specs = len(paths)
    found.errors += library.duplicate_ids(paths)
    for path in paths:
        try:
            definition = library.definition(path)
        except FactoryError as error:
            found.errors += error.problems
            # What is sound in a faulty spec is still checked, so that one run shows everything.
            salvaged = library.salvage(path)
            if salvaged is None:
                continue
            definition = salvaged
        spec = definition.spec
        found.errors += _unknown_sources(definition, library.known_ids(path), data)
        found.errors += [*_unknown_places(spec, definition.reference), *_impossible_counts(spec)]
        found.errors += Schedule(spec).problems() if spec.calendar else ()
        _check_names(spec, data, found)
        found.warnings += [
            Problem(
                "a cap of 1 is 100%, which caps nothing. For one per cent, write 1%.", rule.place
            )
            for rule in spec.constraints
            if rule.options.get("cap") == 1
        ]
    found.errors = sorted(
        dict.fromkeys(found.errors), key=lambda p: (p.place.file, p.place.line, p.place.row)
    )
    found.warnings = list(dict.fromkeys(found.warnings))


def _unknown_sources(
    definition: Definition, ids: Sequence[str], data: Supplied | None
) -> Iterator[Problem]:
    spec = definition.spec
    supplied = (
        data.indexes if data and not data.has_snapshot else spec.resolved.get("from_data", ())
    )
    for name, place in spec.sources().items():
        if name in definition.sources and definition.sources[name].spec.for_each:
            yield Problem(f"{name} is a family of indexes. Name one spec, and use a filter.", place)
        elif (
            name not in supplied
            and (name not in ids or name == spec.id)
            and name not in definition.sources
        ):
            fault = (
                f"a cycle: {name} is its own parent."
                if name == spec.id
                else f"unknown parent '{name}'."
            )
            remedy = (
                ""
                if data
                else " If it is an index of the members table, give --data or list it under "
                "`from_data`."
            )
            yield Problem(fault + suggest(name, {*ids, *supplied} - {spec.id}) + remedy, place)


def _names_used(spec: Spec) -> Iterator[tuple[str, Place]]:
    for expression in spec.expressions():
        yield from ((name, expression.place_of_name(name)) for name in expression.names)
    place, weighting, path = spec.document.place, spec.weighting, ("weighting",)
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
    )
    for key in ("selection", "style"):
        if within := spec.resolved.get(key, {}).get("within"):
            yield within, place(key, "within")
    if spec.for_each:
        yield spec.for_each, place("for_each")


def _check_names(spec: Spec, data: Supplied | None, found: Findings) -> None:
    declared = spec.resolved.get("from_data", ())
    known = {*STANDARD, *UNITS, *spec.fields, *(data.columns if data else declared)}
    for name, place in _names_used(spec):
        if name in known:
            continue
        hint = suggest(name, known, _LOOKS_MISSPELT if data is None else 0.6)
        if name in declared:
            if not spec.style:  # which does without a variable that is absent
                found.warnings.append(
                    Problem(f"the data has no column '{name}', which this spec needs.", place)
                )
        elif data or hint:
            remedy = how_to_define(name) + " If the data has it, list it under `from_data`." * (
                not data
            )
            found.errors.append(Problem(f"unknown field '{name}'.{hint} {remedy}", place))
        else:
            message = (
                f"unknown field '{name}', unless the data has it. If so, list it under `from_data`."
            )
            found.warnings.append(Problem(message, place))


def _unknown_places(spec: Spec, reference: Reference) -> Iterator[Problem]:
    for expression in spec.expressions():
        for kind, literal in _literals(expression):
            text, at = str(literal.value), expression.place_of(literal)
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
    words = (*MARKET_CLASSES, "home")
    for name, rule in spec.fields.items():
        for key in ("inside", "outside") if isinstance(rule, Rule) else ():
            assert isinstance(rule, Rule)
            for target in rule.options.get(key, ()):
                if not (target in words or reference.region(target) or country_code(target)):
                    message = (
                        "unknown target "
                        f"'{target}'.{suggest(target, [*words, *reference.regions])} Name a "
                        "country, region or market class."
                    )
                    yield Problem(message, spec.document.place("fields", name, rule.kind, key))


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


def _impossible_counts(spec: Spec) -> Iterator[Problem]:
    selection = spec.selection
    if not (selection and selection.count) or selection.within:
        return
    for rule in spec.constraints:
        cap = rule.options.get("cap")
        if (
            isinstance(cap, float)
            and rule.options["per"] == selection.per
            and "only" not in rule.options
            and cap * selection.count < 1 - 1e-9
        ):
            message = (
                f"{selection.count} capped at {percent(cap)} can hold only "
                f"{percent(cap * selection.count)}. Raise the cap or the count."
            )
            yield Problem(message, rule.place)
