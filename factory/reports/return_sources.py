"""The attribution and the largest contributors of a whole history, for a page."""

from typing import Any

import numpy as np

from factory.basics.arrays import rows_of
from factory.engine.history.results import History, LevelHistory
from factory.engine.history.return_sources import GROUPINGS, WHOLE_HISTORY
from factory.files.cells.countries import country_name
from factory.market.market import Market
from factory.reports.context import records

_CONTRIBUTORS, _GROUPS = 8, 12
_FIGURES = ("mean_weight", "parent_mean_weight", "allocation", "selection")


def return_sources(history: LevelHistory, market: Market) -> dict[str, Any]:
    if not (isinstance(history, History) and history.sources):
        return {"attribution": {}, "best": [], "worst": []}
    securities, groups = (
        rows_of(table, table["period"] == WHOLE_HISTORY)
        for table in (history.sources["contributions"], history.sources["attribution"])
    )
    points = securities["contribution"] - np.nan_to_num(securities["parent_contribution"])
    listed = market.ids.listed
    tickers = dict(zip(listed.ids, listed.table.text("ticker"), strict=True))

    def largest(sign: int) -> list[dict[str, Any]]:
        rows = np.argsort(-sign * points, kind="stable")[:_CONTRIBUTORS]
        found = records(rows_of(securities | {"points": points}, rows[sign * points[rows] > 1e-9]))
        return [row | {"ticker": tickers.get(row["security_id"], "")} for row in found]

    by_grouping = {
        by: _group_rows(records(rows_of(groups, groups["by"] == by))) for by in GROUPINGS
    }
    return {
        "attribution": {by: rows for by, rows in by_grouping.items() if len(rows) > 1},
        "best": largest(1),
        "worst": largest(-1),
    }


def _group_rows(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those that matter most, best first, and then the others as one."""
    for row in rows:
        row["name"] = (
            country_name(row["group"]) if row["by"] == "country" else row["group"] or "Not given"
        )
    rows.sort(key=lambda row: -abs(row["allocation"] + row["selection"]))
    shown, others = (
        sorted(rows[:_GROUPS], key=lambda row: -row["allocation"] - row["selection"]),
        rows[_GROUPS:],
    )
    rest = {"name": "All others", **{name: sum(row[name] for row in others) for name in _FIGURES}}
    return [*shown, *[rest] * bool(others)]
