"""An index's methodology as a document, with that of the specs it is derived from."""

from dataclasses import asdict
from datetime import date
from typing import Any

from factory.changes.classify import statements
from factory.engine.calendar.reviews import upcoming
from factory.engine.overlays.chain import described
from factory.reports.rendering import render
from factory.rules.describe import describe
from factory.rules.steps.contract import Topic
from factory.spec.model import Definition


def topics_today(definition: Definition, day: date) -> list[dict[str, Any]]:
    """The rules in force after a day's close, and then every amendment."""
    spec = definition.spec
    review = f"{day:%Y-%m}"
    if spec.amendments and (coming := next(upcoming(definition, day), None)):
        review = max(
            (
                a.first_review
                for a in spec.amendments
                if a.first_review < coming.label and a.first_review <= review
            ),
            default="",
        )
    topics = describe(definition.at(review))
    if spec.overlay:
        topics = [topics[0], Topic("Overlay", described(spec.at(str(day))))]
    rows = tuple(
        (amendment.first_review, " ".join(statements(before, amendment.spec)), amendment.why)
        for before, amendment in zip(spec.versions, spec.amendments, strict=False)
    )
    said = (f"The rules above are those in force on {day}.",)
    topics += (
        [
            Topic(
                "Amendments",
                said,
                ("From" if spec.overlay else "From the review of", "Change", "Why"),
                rows,
            )
        ]
        if rows
        else []
    )
    return [asdict(topic) for topic in topics]


def methodology(definition: Definition, day: date | None = None) -> str:
    """A built parent is described only when asked for: most users bring their own."""
    chain = [definition, *(each for each in definition.upstream if not each.spec.construction)]
    indexes = [
        {
            "name": each.spec.name,
            "description": each.spec.description,
            "topics": topics_today(each, day or date.today()),
        }
        for each in chain
    ]
    return render("methodology.md", {"indexes": indexes})
