"""What the studio shows of a run: parts of the pages that the commands write."""

import json
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from factory.analytics.breakdown import by_group
from factory.analytics.measures import is_short, measures
from factory.api.results import Run
from factory.basics.arrays import Floats, rows_of
from factory.basics.weekdays import as_dates
from factory.changes.classify import classify
from factory.engine.history.results import Detail, LevelHistory
from factory.errors import Notice, grouped
from factory.reports.charts import INDEX_AND_PARENT, MANY, line_chart
from factory.reports.context import records
from factory.reports.measure_words import measure_rows
from factory.reports.rendering import render
from factory.reports.return_sources import return_sources
from factory.reports.review.explanation import explanation, find_security
from factory.reports.rulebook import rulebook
from factory.runs.outputs import history_output

_HELD_SHOWN, _OTHERS_SHOWN, _WARNINGS_SHOWN = 200, 30, 5
_WEIGHTS = ("weight", "parent_weight")


def review_panel(run: Run, pinned: Run | None) -> str:
    change = classify(pinned.definition, run.definition) if pinned else None
    context: dict[str, Any] = {
        "name": run.definition.spec.name,
        "is_of_a_family": run.definition.family is not None,
        "is_pinned": pinned is not None,
        "changes": change.statements if change else (),
        "review": None,
    }
    if not run.definition.spec.overlay:
        said = run.announcement
        table = said.with_tickers(said.positions)
        order = np.lexsort((-np.nan_to_num(table["parent_weight"]), -table["weight"]))
        held, others = order[table["weight"][order] > 0], order[table["weight"][order] == 0]
        context["review"] = {
            "label": said.result.dates.label,
            "count": len(held),
            "has_parent": bool(np.isfinite(table["parent_weight"]).any()),
            "funnel": records(said.funnel()),
            "held": records(rows_of(table, held[:_HELD_SHOWN])),
            "others": records(rows_of(table, others[:_OTHERS_SHOWN])),
            "groups": {by: by_group(table, by, _WEIGHTS) for by in ("sector", "country")},
            "warnings": _warnings(said.notices),
        }
    return render("studio_review.html", context)


def history_panel(run: Run, pinned: Run | None) -> str:
    if not run.market.valuation.daily:
        return '<p class="aside">A snapshot has no history. Levels need dated files.</p>'
    history = run.history(Detail.LEVELS)
    days = history.own.days
    lines = [("Index", history.own.total_return, INDEX_AND_PARENT[0])]
    if history.parent_name:
        lines.append(("Parent", history.parent.total_return, INDEX_AND_PARENT[1]))
    measured = partial(measures, market=run.market, assumed=run.job.assumptions)
    found = measured(history, is_daily=is_short(days))
    before = {}
    if pinned:
        other = pinned.history(Detail.LEVELS)
        lines.append(("Pinned", _on_days_of(history, other), MANY[1]))
        rows = measure_rows(measured(other, is_daily=is_short(days)))
        before = {row["name"]: row["index"] for row in rows}
    names, series, colours = zip(*lines, strict=True)
    points = {
        name: np.nan_to_num(each).round(2).tolist()
        for name, each in zip(names, series, strict=True)
    }
    return render(
        "studio_history.html",
        {
            "parent": history.parent_name,
            "returns": found["return"],
            "chart": line_chart(days, series, 240, colours=colours),
            "legend": list(zip(names, colours, strict=True)),
            "points": json.dumps({"days": as_dates(days).astype(str).tolist(), "series": points}),
            "statistics": measure_rows(found),
            "pinned": before,
            "reviews": records(history.turnover)[::-1],
            "warnings": _warnings(history.notices),
        },
    )


def sources_panel(run: Run, pinned: Run | None) -> str:
    if not run.market.valuation.daily:
        return ""
    history = run.history(Detail.SOURCES)
    context = return_sources(history, run.market) | {"parent": history.parent_name}
    return render("studio_sources.html", context)


PANELS = {"review": review_panel, "history": history_panel, "sources": sources_panel}


def explained(run: Run, security: str) -> str:
    result = run.announcement.result
    return explanation(result, find_security(run.market, security, result.dates.effective))


def document(run: Run, name: str) -> bytes:
    """One of the pages that a command would write."""
    if name == "rulebook":
        return rulebook(run.definition, date.today()).encode()
    if name == "announcement":
        return run.output(tables_only=False).files["announcement.html"]
    output = history_output(run.history(Detail.SOURCES), run.market, replace(run.job, review=None))
    return output.files["factsheet.html"]


def _on_days_of(history: LevelHistory, other: LevelHistory) -> Floats:
    return np.interp(history.own.days, other.own.days, other.own.total_return, np.nan, np.nan)


def _warnings(notices: list[Notice]) -> list[dict[str, Any]]:
    return [each.as_data() for each in grouped(notices) if each.level == "warning"][
        :_WARNINGS_SHOWN
    ]
