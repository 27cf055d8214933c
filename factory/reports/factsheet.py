"""Everything that a factsheet says, as plain data for its template."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from factory.analytics import statistics
from factory.analytics.breakdown import by_group
from factory.analytics.measures import Assumptions, is_short, measures
from factory.basics.arrays import Columns, Floats, Ints, rows_of, texts
from factory.basics.words import counted, listed
from factory.engine.history.results import History, LevelHistory, OverlayHistory
from factory.market.market import Market
from factory.reports.charts import line_chart
from factory.reports.context import heading, records
from factory.reports.measure_words import measure_rows
from factory.reports.methodology import in_force
from factory.reports.return_sources import return_sources
from factory.rules.describe import describe
from factory.rules.fields.price_windows import month_end, months_before
from factory.rules.plain_words import worded

_SHOWN = 10
_FEWEST_DAYS_DRAWN = 4
_WEIGHTS = ("weight", "parent_weight")
_NO_POSITIONS = {"country": texts(()), "sector": texts(())} | dict.fromkeys(_WEIGHTS, np.zeros(0))


def factsheet_context(
    history: LevelHistory, market: Market, assumed: Assumptions, banner: str
) -> dict[str, Any]:
    days = history.own.days
    index = history.own.total_return
    last = {name: float(each[-1]) for name, each in history.own.levels.items()}
    return {
        **heading(history.definition.spec, history.notices, banner),
        **performance(days, index, history.parent.total_return if history.parent_name else None),
        **return_sources(history, market),
        "summary": _summary(history),
        "statistics": measure_rows(measures(history, market, assumed, is_daily=is_short(days))),
        "risk_from": "daily" if is_short(days) else "monthly",
        "cash": assumed.cash,
        "has_total_return": last.get("gross") != last.get("price"),
        "parent": history.parent_name,
        "currency": "local currency" if history.currency == "local" else history.currency,
        "first": date.fromordinal(int(days[0])),
        "last": date.fromordinal(int(days[-1])),
        "levels": {name: last.get(name, index.item(-1)) for name in ("price", "gross", "net")},
        "has_dividends": history.has_dividends,
        "overlay": history.method if isinstance(history, OverlayHistory) else (),
        "priced_share": history.priced_share,
        "reviews": records(history.turnover)[::-1],
        "yearly_turnover": statistics.yearly_turnover(history),
        **_constituents(history.positions if isinstance(history, History) else _NO_POSITIONS),
    }


def _summary(history: LevelHistory) -> str:
    """What the index is, in two sentences."""
    last = date.fromordinal(int(history.own.days[-1]))
    name = history.definition.spec.name
    if not isinstance(history, History):
        return f"{name} is worked out from {history.parent_name}. It has no constituents."
    size = counted(int((history.positions["weight"] > 0).sum()), "security")
    parent = history.definition.parent
    # An index that only filters is compared with another than the one that it is cut from.
    is_a_slice = parent and not history.definition.spec.calendar and parent.calendar
    cut_from = parent.spec.name if parent and is_a_slice else history.parent_name
    source = f" from {cut_from}" if cut_from else ""
    definition = worded(history.definition).at(in_force(history.definition, last))
    rules = definition.spec
    ranked_by = listed(dict.fromkeys(stage.label for stage in rules.selection))
    chosen = (
        f", chosen by {ranked_by}" if ranked_by else " that pass its filter" * bool(rules.filter)
    )
    weighting = next(
        each.paragraphs[0] for each in describe(definition) if each.title == "Weighting"
    )
    limits = ", within limits" * bool(rules.constraints or rules.capping)
    how = weighting.partition(". ")[0].removesuffix(".")
    return f"{name} holds {size}{source}{chosen}. {how}{limits}."


def performance(
    days: Ints, index: Floats, parent: Floats | None, launch: date | None = None
) -> dict[str, Any]:
    """The charts, returns and risk that a factsheet and a live index's page share."""
    both = index, index if parent is None else parent
    monthly = [statistics.monthly_returns(days, levels) for levels in both]
    yearly = [statistics.calendar_returns(days, levels) for levels in both]
    worst = [asdict(statistics.worst_drawdown(days, levels)) for levels in both]
    returns = zip(*(_returns(days, levels) for levels in both), strict=True)
    return {
        **_charts(days, both[: 1 + (parent is not None)], launch),
        "returns": [_row(name, own, its) for (name, own), (_, its) in returns if not np.isnan(own)],
        "years": [_row(year, yearly[0][year], yearly[1][year]) for year in reversed(yearly[0])],
        "risk": _row("Risk", *map(statistics.annualised_risk, monthly)),
        "months": len(monthly[0]),
        "tracking_error": statistics.annualised_risk(monthly[0] - monthly[1]),
        "drawdown": _row("Drawdown", *worst),
    }


def _constituents(positions: Columns) -> dict[str, Any]:
    held, in_parent = (_largest_first(positions[name]) for name in _WEIGHTS)
    return {
        "constituents": len(held),
        "largest": records(rows_of(positions, held[:_SHOWN])),
        "smallest": records(rows_of(positions, held[::-1][:_SHOWN])),
        "parent_largest": records(rows_of(positions, in_parent[:_SHOWN])),
        "parent_smallest": records(rows_of(positions, in_parent[::-1][:_SHOWN])),
        "countries": by_group(positions, "country", _WEIGHTS),
        "sectors": by_group(positions, "sector", _WEIGHTS),
    }


def _largest_first(weights: Floats) -> Ints:
    held = np.flatnonzero(weights > 0)
    return held[np.argsort(-weights[held], kind="stable")]


def _row(name: str, index: object, parent: object) -> dict[str, object]:
    return {"name": name, "index": index, "parent": parent}


def _returns(days: Ints, levels: Floats) -> Iterator[tuple[str, float]]:
    last = date.fromordinal(int(days[-1]))

    def over(months: int) -> float:
        """At a month's end, from the end of an earlier one."""
        start = months_before(last, months)
        start = month_end(start) if statistics.ends_a_month(days) else start
        return statistics.return_since(days, levels, start)

    yield "1 month", over(1)
    yield "3 months", over(3)
    yield "Year to date", statistics.return_since(days, levels, date(last.year - 1, 12, 31))
    yield "1 year", over(12)
    for years in (3, 5, 10):
        yield f"{years} years, a year", (1 + over(12 * years)) ** (1 / years) - 1
    yield "Whole history", float(levels[-1] / levels[0]) - 1
    yield "Since the start, a year", statistics.annualised_return(days, levels)


def _charts(days: Ints, series: Sequence[Floats], launch: date | None) -> dict[str, str]:
    if len(days) < _FEWEST_DAYS_DRAWN:
        return {"level_chart": "", "drawdown_chart": ""}
    drawdowns = [statistics.drawdowns(levels) for levels in series]
    return {
        "level_chart": line_chart(days, series, 280, launch=launch),
        "drawdown_chart": line_chart(days, drawdowns, 130, as_percent=True),
    }
