"""Run the YAML cases that stand beside specs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from factory.basics.arrays import spelled_out
from factory.basics.documents import Document, read_document
from factory.engine.calendar.reviews import review_dates
from factory.engine.families import member_named
from factory.engine.history.calculation import calculate
from factory.engine.period import Period
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import FactoryError, Notice, Place, some, suggest
from factory.files.cells.numbers import readings
from factory.files.source import Inline
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.runs.event_cases import event_market
from factory.runs.validation import read_cases
from factory.spec.library import Library
from factory.spec.model import Definition

_YEAR = 2026  # of the review, where a case names none
_TOLERANCE = "0.0001%"


@dataclass(frozen=True)
class CaseResult:
    name: str
    place: Place
    failure: list[str]  # empty if it passed


def run_cases(path: Path, library: Library) -> Iterator[CaseResult]:
    document = read_cases(path, library)
    typed = read_document(path, document.file)
    name = document.data.get("spec", path.stem.removesuffix(".test"))
    spec_path = library.find(name, path.resolve())
    if spec_path is None:
        hint = suggest(name, library.known_ids(path.resolve())) or " Name it under `spec`."
        raise FactoryError(f"no spec has the id '{name}'.{hint}", document.place("spec"))
    for number, case in enumerate(document.data["cases"]):
        at = ("cases", number)
        expected = case["expect"]
        try:
            changed = "with" in case
            definition = (
                library.variant(spec_path, typed.part(*at, "with"))
                if changed
                else library.definition(spec_path)
            )
            weights, notices = _outcome(definition, document.part(*at))
            failure = list(_mismatches(document.part(*at, "expect"), weights, notices))
        except FactoryError as error:
            is_expected = "error" in expected and expected["error"] in str(error)
            failure = [] if is_expected else str(error).splitlines()
        yield CaseResult(case["name"], replace(document.place(*at), key=""), failure)


def _outcome(definition: Definition, document: Document) -> tuple[dict[str, float], list[Notice]]:
    case = document.data

    def inline(*path: str) -> Inline | None:
        part = document.part(*path)
        text = "\n".join(["security_id", *part.data]) if isinstance(part.data, list) else part.data
        return (
            Inline(f"{document.file}:{document.key_place(*path).line} ({path[-1]})", text)
            if text
            else None
        )

    months = definition.calendar.months if definition.calendar else (5,)
    review = case.get("review", f"{_YEAR}-{months[0]:02}")
    tables = tuple(
        (name, text) for name in case.get("tables", {}) if (text := inline("tables", name))
    )
    inputs = Inputs(None, inline("parent"), inline("universe"), tables, inline("current"))
    if after := inline("parent_after"):
        inputs = event_market(
            inputs, after, inline("events"), definition, review_dates(definition, review).effective
        )
    market = load_market(inputs)
    index = member_named(definition, market, case.get("index"))
    if after:
        [history] = calculate([index], market, Period())
        if isinstance(history, FactoryError):
            raise history
        held = spelled_out(history.tables()["holdings"])
        return dict(zip(held["security_id"], held["weight"], strict=True)), history.notices
    result = pro_forma(index, market, review)
    pairs = zip(result.securities.ids, result.weights.own, strict=True)
    return {name: weight for name, weight in pairs if weight}, result.notices()


def _mismatches(
    document: Document, actual: Mapping[str, float], notices: list[Notice]
) -> Iterator[str]:
    expect: dict[str, Any] = document.data
    if "error" in expect:
        yield f"expected an error with '{expect['error']}', but it ran"
    if "notice" in expect and not any(
        expect["notice"] in f"{n.message} {n.details}" for n in notices
    ):
        yield (
            f"expected a notice with '{expect['notice']}', but got: "
            f"{some((n.message for n in notices), 5, ' | ') or 'none'}"
        )
    if "members" in expect and set(expect["members"]) != actual.keys():
        yield f"expected members: {', '.join(sorted(expect['members']))}"
        yield f"actual members:   {', '.join(actual)}"
    if "weights" in expect:
        wanted = {
            name: _fraction(text, document.place("weights", name))
            for name, text in expect["weights"].items()
        }
        tolerance = _fraction(expect.get("tolerance", _TOLERANCE), document.place("tolerance"))
        # Weights that make up the whole index leave room for no other security.
        is_whole = sum(wanted.values()) > 1 - tolerance * len(wanted)
        names = sorted({*wanted, *(actual if is_whole else ())})
        wrong = {
            name for name in names if abs(wanted.get(name, 0) - actual.get(name, 0)) > tolerance
        }
        if wrong:
            width = max(len("security"), *map(len, names))
            yield f"{'security':<{width}}  {'expected':>10}  {'actual':>10}"
            for name in names:
                yield (
                    f"{name:<{width}}  {wanted.get(name, 0):>10.4%}  "
                    f"{actual.get(name, 0):>10.4%}{'  <-' if name in wrong else ''}"
                )


def _fraction(text: str, place: Place) -> float:
    top, _, bottom = text.partition("/")
    try:
        return readings(top)["point"] / readings(bottom or "1")["point"]
    except (KeyError, ZeroDivisionError):
        raise FactoryError(f"'{text}' is no weight. Write 25%, 0.25 or 1/4.", place) from None
