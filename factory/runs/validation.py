"""Every problem of a set of specs at once, with or without the data that they will run on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from factory.basics.documents import Document, read_document
from factory.basics.shipped_files import SPECS
from factory.errors import FactoryError, Notice, Problem, refuse
from factory.market.inputs import Inputs
from factory.runs.spec_checks import Supplied, check_spec
from factory.spec.files import case_files, is_test
from factory.spec.library import Library
from factory.spec.schema import load_schema


@dataclass
class Findings:
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    specs: int = 0

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except FactoryError as error:
            self.errors += error.problems


def validate(arguments: Sequence[str | Path], inputs: Inputs) -> Findings:
    library = Library()
    data = None
    if not arguments and library.specs_in(library.own_folder()):
        arguments = [library.own_folder()]
    elif not arguments and not inputs:
        arguments = [SPECS]
    tests = list(_tests(arguments))
    paths = library.paths(each for each in arguments if Path(each) not in tests)
    found = Findings(library.duplicate_ids(paths), specs=len(paths))
    if inputs:
        with found.collecting():
            data, found.notices = _supplied(inputs)
    for path in tests:
        with found.collecting():
            read_cases(path, library)
    for path in paths:
        definition = None
        with found.collecting():
            definition = library.definition(path)
        # What is sound in a faulty spec is still checked, so that one run shows everything.
        if definition := definition or library.salvage(path):
            errors, warnings = check_spec(definition, library.known_ids(path), data)
            found.errors += errors
            found.warnings += warnings
    found.errors = sorted(
        dict.fromkeys(found.errors), key=lambda p: (p.place.file, p.place.line, p.place.row)
    )
    found.warnings = list(dict.fromkeys(found.warnings))
    return found


def read_cases(path: Path, library: Library) -> Document:
    """Every scalar stays as it was typed, since 0700 and 1E5 are ids."""
    document = read_document(path, library.name(path.resolve()), as_text=True)
    refuse([*document.problems, *load_schema("spec-test").problems(document)])
    return document


def _tests(arguments: Sequence[str | Path]) -> Iterator[Path]:
    for path in map(Path, arguments):
        if path.is_dir():
            yield from case_files(path)
        elif path.is_file() and is_test(path):
            yield path


def _supplied(inputs: Inputs) -> tuple[Supplied, list[Notice]]:
    from factory.market.assembly import load_market
    from factory.market.checks.anomaly_log import member_anomalies
    from factory.rules.expressions.lookup import columns_in

    market = load_market(inputs, thorough=True)
    indexes = (
        market.members if market.coverage.is_whole_market and not market.given_parent else None
    )
    supplied = Supplied(columns_in(market), indexes)
    return supplied, [*market.notices, *member_anomalies(market)]
