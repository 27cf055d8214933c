"""The indexes of one run side by side, and their parents."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from factory.analytics.measures import Assumptions, Measures, is_short, measures
from factory.basics.arrays import Columns, Floats, Ints, texts
from factory.basics.weekdays import as_dates
from factory.engine.history.results import LevelHistory
from factory.market.market import Market
from factory.reports.csv_files import csv_bytes
from factory.reports.measure_words import shown, title

_WITH_THE_PARENTS = ("return", "annual_return", "risk", "turnover")
_ON_THE_PAGE = (
    "return", "annual_return", "risk", "sharpe", "max_drawdown", "tracking_error",
    "information_ratio", "turnover", "cost", "constituents", "top_10", "active_share", "capacity",
)  # fmt: skip
# How each file begins, or what it holds, if the product wrote it.
MARKS = {
    "comparison.csv": b"index_id,name,parent,currency,first,last,",
    "comparison.html": b"<title>Indexes side by side: Comparison</title>",
}


@dataclass(frozen=True)
class Performance:
    """One row of the comparison."""

    about: Mapping[str, str]
    days: Ints
    levels: tuple[Floats, Floats]  # its total return, and its parent's
    measures: Measures
    on_the_page: Measures  # as its factsheet has them
    keys: Mapping[str, str] = field(default_factory=dict)  # that make it a variant

    @classmethod
    def of(cls, history: LevelHistory, market: Market, assumed: Assumptions) -> "Performance":
        spec = history.definition.spec
        about = {
            "index_id": spec.id,
            "name": spec.name,
            "parent": history.parent_name,
            "currency": history.currency,
        }
        monthly = measures(history, market, assumed)
        return cls(
            about,
            history.own.days,
            (history.own.total_return, history.parent.total_return),
            monthly,
            measures(history, market, assumed, is_daily=True)
            if is_short(history.own.days)
            else monthly,
        )

    def figure(self, measure: str, side: int = 0) -> float:
        return self.measures.get(measure, (np.nan, np.nan))[side]

    @property
    def span(self) -> str:
        first, last = (date.fromordinal(int(self.days[n])) for n in (0, -1))
        return f"{self.about['currency']}, {first} to {last}"


def comparison_table(rows: Sequence[Performance]) -> Columns:
    table: Columns = {name: texts(row.about[name] for row in rows) for name in rows[0].about}
    for name, n in (("first", 0), ("last", -1)):
        table[name] = as_dates(np.array([row.days[n] for row in rows]))
    for name in dict.fromkeys(
        [*_WITH_THE_PARENTS, *(name for row in rows for name in row.measures)]
    ):
        table[name] = np.array([row.figure(name) for row in rows])
        if name in _WITH_THE_PARENTS:
            table[f"parent_{name}"] = np.array([row.figure(name, 1) for row in rows])
    # A key such as `parent` or `currency` has its column already.
    return table | {
        key: texts(row.keys[key] for row in rows) for key in rows[0].keys if key not in table
    }


def comparison_files(
    rows: Sequence[Performance],
    page: str | None,
    templates: Mapping[str, str],
    said: Mapping[str, object],
) -> dict[str, bytes]:
    """`page` is the file in each index's folder to link to. With none, only the table is made.

    `said` has the page's `banner`, the name of its `cash` rate, and the indexes that `failed`.
    """
    files = {"comparison.csv": csv_bytes(comparison_table(rows))}
    if page:
        from factory.reports.rendering import render

        heading = {"name": "Indexes side by side", "description": "Return, risk and turnover."}
        context = {"index": heading, **said, "compared": side_by_side(rows), "links": page}
        # The user's style applies. Their pages do not, since those are written for one index.
        style = {name: text for name, text in templates.items() if name == "style.css"}
        files["comparison.html"] = render("comparison.html", context, style).encode()
    return files


def side_by_side(rows: Sequence[Performance]) -> dict[str, Any]:
    """The chart and the table of a page."""
    rows = [replace(row, measures=row.on_the_page) for row in rows]
    columns = [name for name in _ON_THE_PAGE if any(np.isfinite(row.figure(name)) for row in rows)]
    of_parents = _parents(rows)
    shown_already = {_series(row, row.about["name"], 0) for row in rows}
    parents = [
        row for row in of_parents if _series(row, row.about["parent"], 1) not in shown_already
    ]
    ranks = _ranks_by_half(rows) if rows[0].keys else [[] for _ in rows]
    is_one_spec = len({tuple(row.keys.values()) for row in rows}) == len(rows)
    has_one_span = len({row.span for row in rows}) == 1

    def line(row: Performance, side: int, more: list[str]) -> dict[str, Any]:
        return {
            "id": "" if side else row.about["index_id"],
            "name": f"Parent: {row.about['parent']}"
            if side
            else (is_one_spec and ", ".join(row.keys.values())) or row.about["name"],
            "span": "" if has_one_span else row.span,
            "cells": [*(shown(name, row.figure(name, side)) for name in columns), *more],
        }

    halves = ["Rank, first half", "Rank, second half"] * bool(rows[0].keys)
    return _chart(rows, parents if len(of_parents) == 1 else []) | {
        "span": rows[0].span if has_one_span else "",
        "title": ", ".join(rows[0].keys) if is_one_spec and halves else "Index",
        "has_variants": bool(halves),
        "headers": [*map(title, columns), *halves],
        "rows": [
            *(line(row, 0, rank) for row, rank in zip(rows, ranks, strict=True)),
            *(line(row, 1, [""] * len(halves)) for row in parents),
        ],
    }


def _series(row: Performance, name: str, side: int) -> tuple[str, str, float]:
    """What tells two indexes apart. Under two filters, a parent keeps one name."""
    levels = row.levels[side]
    return name, row.span, round(float(np.nan_to_num(levels[-1] / levels[0])), 10)


def _parents(rows: Sequence[Performance]) -> list[Performance]:
    """One row for each parent. Where two have one name, each says whose it is."""
    found = {_series(row, row.about["parent"], 1): row for row in rows[::-1] if row.about["parent"]}
    namesakes = Counter(key[:2] for key in found)
    return [
        replace(row, about={**row.about, "parent": f"{key[0]}, for {row.about['name']}"})
        if namesakes[key[:2]] > 1
        else row
        for key, row in reversed(found.items())
    ]


def _ranks_by_half(rows: Sequence[Performance]) -> list[list[str]]:
    """By return. The best of many backtests flatters, and a real edge shows in both halves."""
    first, last = max(row.days[0] for row in rows), min(row.days[-1] for row in rows)
    days = [first, (first + last) // 2, last]  # of the period that they all share
    marks = np.array(
        [row.levels[0][np.maximum(row.days.searchsorted(days, "right") - 1, 0)] for row in rows]
    )
    growth = (marks[:, 1:] / marks[:, :-1]).round(12)
    return [[str(rank) for rank in 1 + (growth > each).sum(axis=0)] for each in growth]


def _chart(rows: Sequence[Performance], parents: Sequence[Performance]) -> dict[str, Any]:
    from factory.reports.charts import INDEX_AND_PARENT, MANY, line_chart

    best = sorted(rows, key=lambda row: -row.figure("return"))[: len(MANY)]
    lines = [(row.about["name"], row.days, row.levels[0]) for row in best]
    lines += [(f"Parent: {row.about['parent']}", row.days, row.levels[1]) for row in parents]
    days = np.unique(np.concatenate([own for _, own, _ in lines]))
    series = np.full((len(lines), len(days)), np.nan)
    for values, (_, own, levels) in zip(series, lines, strict=True):
        values[days.searchsorted(own)] = 100 * levels / levels[0]
    colours = [*MANY[: len(best)], INDEX_AND_PARENT[1]]
    return {
        "chart": line_chart(days, list(series), 300, colours=colours) if len(days) > 1 else "",
        "legend": [(name, colour) for (name, _, _), colour in zip(lines, colours, strict=False)],
        "is_cut": len(best) < len(rows),
    }
