"""An index's methodology as a document, with that of the specs it is derived from."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from difflib import SequenceMatcher
from itertools import chain, pairwise
from typing import Any

from factory.basics.words import sentence
from factory.changes.classify import statements
from factory.engine.calendar.reviews import upcoming
from factory.engine.overlays.chain import described
from factory.reports.rendering import render
from factory.rules.describe import describe
from factory.rules.plain_words import worded
from factory.rules.steps.contract import Topic
from factory.spec.model import Definition


def in_force(definition: Definition, day: date) -> str:
    """The review from which the rules in force after a day's close count."""
    amendments, month = definition.spec.amendments, f"{day:%Y-%m}"
    if not (amendments and (coming := next(upcoming(definition, day), None))):
        return month
    firsts = (each.first_review for each in amendments)
    return max((each for each in firsts if each < coming.label and each <= month), default="")


def topics_today(definition: Definition, day: date) -> list[dict[str, Any]]:
    """The rules in force after a day's close, and then every amendment."""
    changes = [statements(*pair) for pair in pairwise(definition.spec.versions)]
    return _topics(definition, day, changes)


def topics_for_clients(definition: Definition, day: date) -> list[dict[str, Any]]:
    """The same with no word of a spec: expressions are spelled out, and no key is named."""
    definition = worded(definition)
    firsts = ["", *(each.first_review for each in definition.spec.amendments)]
    versions = [_sentences(_rules(definition, first, first)) for first in firsts]
    return _topics(definition, day, [_what_changed(*pair) for pair in pairwise(versions)])


def _rules(definition: Definition, review: str, day: str) -> list[Topic]:
    topics = describe(definition.at(review))
    if definition.spec.overlay:
        return [topics[0], Topic("Overlay", described(definition.spec.at(day)))]
    return topics


def _sentences(topics: Sequence[Topic]) -> list[str]:
    prose = (re.split(r"(?<=\.) (?=[A-Z])", text) for each in topics for text in each.paragraphs)
    rows = (f"{sentence(row[0])}: {row[-1]}." for each in topics for row in each.rows)
    return [*chain.from_iterable(prose), *rows]


def _what_changed(old: list[str], new: list[str]) -> list[str]:
    """In order, since a sentence may stand twice, as for two stages or two steps."""
    edits = [
        each for each in SequenceMatcher(None, old, new, False).get_opcodes() if each[0] != "equal"
    ]
    dropped = " ".join(text for _, first, last, _, _ in edits for text in old[first:last])
    added = [text for _, _, _, first, last in edits for text in new[first:last]]
    return [*added, f"The rules no longer say: “{dropped}”"] if dropped else added


def _topics(definition: Definition, day: date, changes: list[list[str]]) -> list[dict[str, Any]]:
    spec = definition.spec
    topics = _rules(definition, in_force(definition, day), str(day))
    if spec.amendments:
        rows = tuple(
            (amendment.first_review, " ".join(said), amendment.why)
            for amendment, said in zip(spec.amendments, changes, strict=True)
        )
        headers = ("From" if spec.overlay else "From the review of", "Change", "Why")
        intro = f"The rules above are those in force on {day}."
        topics.append(Topic("Amendments", (intro,), headers, rows))
    return [asdict(topic) for topic in topics]


def methodology(definition: Definition, day: date | None = None) -> str:
    """A built parent is described only when asked for: most users bring their own."""
    specs = [definition, *(each for each in definition.upstream if not each.spec.construction)]
    indexes = [
        {
            "name": each.spec.name,
            "description": each.spec.description,
            "topics": topics_today(each, day or date.today()),
        }
        for each in specs
    ]
    return render("methodology.md", {"indexes": indexes})
