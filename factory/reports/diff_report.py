"""A diff as text, Markdown for a pull request, or JSON."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from factory.changes.diff import Entry
from factory.reports.rendering import render

COMMENT_CHARACTERS = 65_536  # GitHub's limit
_STATEMENT_CHARACTERS = 600


def diff_report(
    entries: Sequence[Entry], form: str, *, was_run: bool, breaches: Sequence[str] = ()
) -> str:
    indexes = [_as_data(entry, was_run) for entry in entries]
    if form == "json":
        return json.dumps({"indexes": indexes}, indent=2, allow_nan=False) + "\n"
    context = {
        "kinds": Counter(index["kind"] for index in indexes),
        "was_run": was_run,
        "restating": [_restated(index) for index in indexes if index["restates_history"]],
        "breaches": breaches[:20],
    }
    if form == "text":
        return render("diff.txt", {**context, "indexes": indexes})
    for index in indexes:
        index["changes"] = [_cut(text) for text in index["changes"][:40]]
    # Detail gives way first, then rows of the overview, until the comment fits.
    detailed = rows = len(indexes)
    while True:
        report = render(
            "diff.md", {**context, "indexes": indexes, "detailed": detailed, "rows": rows}
        )
        if len(report.encode()) <= COMMENT_CHARACTERS or not rows:
            return report
        detailed, rows = (detailed * 2 // 3, rows) if detailed else (0, rows * 2 // 3)


def _restated(index: dict[str, Any]) -> dict[str, Any]:
    """With the change in the whole history's return, where that was measured."""
    history = index.get("impact", {}).get("history", [])
    return {"id": index["id"], "change": history[0]["change"] if history else None}


def _cut(text: str) -> str:
    return text if len(text) <= _STATEMENT_CHARACTERS else text[:_STATEMENT_CHARACTERS] + "..."


def _as_data(entry: Entry, was_run: bool) -> dict[str, Any]:
    change, impact = entry.change, entry.impact
    data: dict[str, Any] = {
        "id": change.id,
        "name": change.name,
        "kind": change.kind,
        "changes": list(change.statements),
        "restates_history": bool(entry.restates),
        "amendment": entry.restates and entry.restates.amendment,
        "amendment_of": entry.restates and entry.restates.source,
    }
    if entry.error:
        data |= {
            "additions": None,
            "deletions": None,
            "turnover": None,
            "error": _cut(str(entry.error)),
        }
    elif impact:
        data |= {
            "additions": len(impact.additions),
            "deletions": len(impact.deletions),
            "turnover": impact.turnover,
            "impact": asdict(impact) | {"warnings": list(map(str, impact.warnings))},
        }
    elif was_run:
        data |= {"additions": 0, "deletions": 0, "turnover": 0.0}
    return data
