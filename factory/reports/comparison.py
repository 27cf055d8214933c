"""The indexes of one run side by side, each beside its parent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.analytics import statistics
from factory.basics.arrays import Columns, Floats, Ints, texts
from factory.engine.history.results import LevelHistory
from factory.reports.context import records
from factory.reports.csv_files import csv_bytes

_MEASURES = ("return", "annual_return", "risk", "turnover")
# How each file begins, or what it holds, if the product wrote it.
MARKS = {
    "comparison.csv": b"index_id,name,parent,currency,first,last,",
    "comparison.html": b"<title>Indexes side by side: Comparison</title>",
}


@dataclass(frozen=True)
class Performance:
    """One row of the comparison."""

    about: Mapping[str, str]
    days: Mapping[str, date]
    figures: Mapping[str, float]

    @classmethod
    def of(cls, history: LevelHistory) -> "Performance | None":
        if history.traded is None:
            return None
        spec = history.definition.spec
        days = history.own.days
        own, parent = (
            _measures(days, levels.total_return, traded)
            for levels, traded in zip((history.own, history.parent), history.traded, strict=True)
        )
        figures: dict[str, float] = {}
        for name, mine, its in zip(_MEASURES, own, parent, strict=True):
            figures |= {name: mine, f"parent_{name}": its if history.parent_name else np.nan}
        return cls(
            {
                "index_id": spec.id,
                "name": spec.name,
                "parent": history.parent_name,
                "currency": history.currency,
            },
            {"first": date.fromordinal(int(days[0])), "last": date.fromordinal(int(days[-1]))},
            figures,
        )


def _measures(days: Ints, levels: Floats, traded: float) -> tuple[float, ...]:
    years = statistics.years(days)
    return (
        float(levels[-1] / levels[0]) - 1,
        statistics.annualised_return(days, levels),
        statistics.annualised_risk(statistics.monthly_returns(days, levels)),
        traded / years if years else np.nan,
    )


def comparison_files(
    rows: Sequence[Performance], tables_only: bool, banner: str, templates: Mapping[str, str]
) -> dict[str, bytes]:
    table: Columns = {name: texts(row.about[name] for row in rows) for name in rows[0].about}
    table |= {
        name: np.array([row.days[name] for row in rows], "datetime64[D]") for name in rows[0].days
    }
    table |= {name: np.array([row.figures[name] for row in rows]) for name in rows[0].figures}
    files = {"comparison.csv": csv_bytes(table)}
    if not tables_only:
        from factory.reports.rendering import render

        title = {"name": "Indexes side by side", "description": "Return, risk and turnover."}
        context = {"index": title, "banner": banner, "indexes": records(table)}
        # The user's style applies. Their pages do not, since those are written for one index.
        style = {name: text for name, text in templates.items() if name == "style.css"}
        files["comparison.html"] = render("comparison.html", context, style).encode()
    return files
