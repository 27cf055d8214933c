"""An index's methodology as a document, with that of the specs it is derived from."""

from dataclasses import asdict

from factory.reports.rendering import render
from factory.rules.describe import describe
from factory.spec.model import Definition


def methodology(definition: Definition) -> str:
    """A built parent is described only when asked for: most users bring their own."""
    chain = [definition, *(each for each in definition.upstream if not each.spec.construction)]
    indexes = [
        {
            "name": each.spec.name,
            "description": each.spec.description,
            "topics": [asdict(topic) for topic in describe(each)],
        }
        for each in chain
    ]
    return render("methodology.md", {"indexes": indexes})
