"""Everything that a factsheet says, as plain data for its template."""

from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from factory.engine import statistics
from factory.engine.breakdown import by_group
from factory.engine.history import History
from factory.reports.charts import line_chart
from factory.reports.rendering import records

_SHOWN = 10
_WEIGHTS = ("weight", "parent_weight")


def factsheet_context(history: History, banner: str) -> dict[str, Any]:
    spec, days, positions = history.definition.spec, history.levels["date"], history.positions
    has_parent = not np.array_equal(history.levels["gross"], history.parent_levels["gross"]) or (
        spec.calendar and not spec.construction
    )
    series = {"index": history.levels["gross"], "parent": history.parent_levels["gross"]}
    monthly = {name: statistics.monthly_returns(days, levels) for name, levels in series.items()}
    yearly = {name: statistics.calendar_returns(days, levels) for name, levels in series.items()}
    drawn = series if has_parent else {"index": series["index"]}

    def row(name: str, figure: Any) -> dict[str, Any]:
        return {"name": name, **{side: figure(side) for side in series}}

    returns = [
        row("Whole history", lambda side: float(series[side][-1] / series[side][0]) - 1),
        *(
            row(
                f"{n} year{'s, a year' * (n > 1)}",
                lambda side, n=n: statistics.trailing_return(days, series[side], n),
            )
            for n in (1, 3, 5, 10)
        ),
        row(
            "Since the start, a year", lambda side: statistics.annualised_return(days, series[side])
        ),
    ]
    held = np.flatnonzero(positions["weight"] > 0)
    held = held[np.argsort(-positions["weight"][held], kind="stable")]
    return {
        "index": {"id": spec.id, "name": spec.name, "description": spec.description},
        "parent": history.parent_name if has_parent else "",
        "banner": banner,
        "currency": "local currency" if history.currency == "local" else history.currency,
        "first": date.fromordinal(int(days[0])),
        "last": date.fromordinal(int(days[-1])),
        "levels": {name: float(history.levels[name][-1]) for name in ("price", "gross", "net")},
        "constituents": len(held),
        "level_chart": line_chart(days, drawn, 3.4) if len(days) > 3 else "",
        "drawdown_chart": line_chart(
            days, {n: statistics.drawdowns(v) for n, v in drawn.items()}, 1.9, as_percent=True
        )
        if len(days) > 3
        else "",
        "returns": [each for each in returns if not np.isnan(each["index"])],
        "years": [
            row(year, lambda side, year=year: yearly[side][year])
            for year in reversed(yearly["index"])
        ],
        "risk": row("Risk", lambda side: statistics.annualised_risk(monthly[side])),
        "months": len(monthly["index"]),
        "tracking_error": statistics.annualised_risk(monthly["index"] - monthly["parent"]),
        "drawdown": row(
            "Drawdown", lambda side: asdict(statistics.worst_drawdown(days, series[side]))
        ),
        "reviews": records(history.turnover)[::-1],
        "yearly_turnover": statistics.yearly_turnover(history),
        "largest": records({name: values[held[:_SHOWN]] for name, values in positions.items()}),
        "smallest": records(
            {name: values[held[::-1][:_SHOWN]] for name, values in positions.items()}
        ),
        "countries": by_group(positions, "country", _WEIGHTS),
        "sectors": by_group(positions, "sector", _WEIGHTS),
        "notices": [
            asdict(notice) for notice in sorted(history.notices, key=lambda n: n.level != "warning")
        ],
    }
