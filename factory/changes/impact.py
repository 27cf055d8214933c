"""Run both sides of a change, and measure the difference."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import takewhile
from typing import Any

import numpy as np

from factory.analytics import statistics
from factory.analytics.breakdown import by_group
from factory.basics.arrays import Columns, Floats
from factory.engine.calendar.reviews import review_dates, review_named, upcoming
from factory.engine.calendar.schedule import parse_review
from factory.engine.history.calculation import calculate
from factory.engine.history.results import LevelHistory
from factory.engine.period import Period
from factory.engine.proforma.pro_forma import ProForma, pro_forma
from factory.engine.weights import turnover
from factory.errors import FactoryError, Notice
from factory.market.market import Market
from factory.spec.model import Definition, review_name

_MOVES_SHOWN = 10
_NOISE = 1e-12


@dataclass(frozen=True)
class Impact:
    """The new pro forma against the old one, at the review in which they differ most."""

    reviews: tuple[str, ...]  # of the old side and the new
    securities: tuple[int, int]
    additions: list[dict[str, Any]]
    deletions: list[dict[str, Any]]
    turnover: float | None  # None where there is only one side
    moves: list[dict[str, Any]]
    countries: list[dict[str, Any]]
    sectors: list[dict[str, Any]]
    history: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def measure(
    old: Definition | None,
    new: Definition | None,
    market: Market,
    review: str | None,
    start: date | None,
) -> Impact:
    def run_at(asked: str | None) -> list[ProForma | None]:
        return [
            pro_forma(_holdings_of(side), market, _review_of(side, market, asked), start)
            if side
            else None
            for side in (old, new)
        ]

    def weights(results: list[ProForma | None]) -> list[Floats]:
        return [r.weights.own if r else np.zeros(len(market.securities)) for r in results]

    if old and new and _is_on_a_level(old, market) and _is_on_a_level(new, market):
        return Impact((), (0, 0), [], [], 0.0, [], [], [], _histories(old, new, market, start))
    extras = _changed_extra_reviews(old, new, market) if old and new and not review else []
    results = max(map(run_at, [review, *extras]), key=lambda each: turnover(*weights(each)))
    before, after = weights(results)
    named = next(each.about for each in reversed(results) if isinstance(each, ProForma))
    table = {name: named[name] for name in ("security_id", "name", "country", "sector")}
    table |= {"new": after, "old": before, "change": after - before}
    order = np.argsort(-np.abs(table["change"]).round(12), kind="stable")

    def rows(wanted: np.ndarray, most: int | None = None) -> list[dict[str, Any]]:
        chosen = order[wanted[order]][:most]
        return [
            dict(zip(table, row, strict=True))
            for row in zip(*(c[chosen].tolist() for c in table.values()), strict=True)
        ]

    # By the securities that it names, since its words may quote the rule that changed.
    seen = {n.details or n.message for n in results[0].notices()} if results[0] else set()
    return Impact(
        reviews=tuple(dict.fromkeys(r.dates.label for r in results if r)),
        securities=(int(np.count_nonzero(before)), int(np.count_nonzero(after))),
        additions=rows((before == 0) & (after > 0)),
        deletions=rows((before > 0) & (after == 0)),
        turnover=turnover(before, after) if old and new else None,
        moves=rows(np.abs(table["change"]) > _NOISE, _MOVES_SHOWN) if old and new else [],
        countries=_shifts(table, "country") if old and new else [],
        sectors=_shifts(table, "sector") if old and new else [],
        history=_histories(old, new, market, start) if old and new else [],
        warnings=[
            n
            for n in results[1].notices()
            if n.level == "warning" and (n.details or n.message) not in seen
        ]
        if results[1]
        else [],
    )


def _is_on_a_level(definition: Definition, market: Market) -> bool:
    """An overlay on a published series has no holdings to compare."""
    sets_weights = definition.calendar and not definition.scheduled.spec.construction
    return bool(definition.spec.overlay) and not (sets_weights or market.coverage.has_sizes)


def _changed_extra_reviews(old: Definition, new: Definition, market: Market) -> list[str]:
    """The latest of each kind, if its own rules differ. They may change more than the main one."""
    if not (prices := market.valuation.daily):
        return []
    since = max(prices.first_day, prices.last_day - timedelta(366))
    held = (
        dates
        for side in (old, new)
        for dates in takewhile(
            lambda each: each.announced <= prices.last_day, upcoming(side, since)
        )
    )
    latest = {review_name(dates.label): dates.label for dates in held if dates.announced > since}

    def rules(side: Definition, name: str, label: str) -> object:
        return side.spec.at(label[:7]).resolved.get("extra_reviews", {}).get(name)

    return [at for name, at in latest.items() if rules(old, name, at) != rules(new, name, at)]


def _holdings_of(definition: Definition) -> Definition:
    """Under an overlay, those of its parent."""
    spec = definition.spec
    return replace(definition, spec=replace(spec, overlay=())) if spec.overlay else definition


def _shifts(table: Columns, column: str) -> list[dict[str, Any]]:
    groups = [
        row | {"change": row["new"] - row["old"]} for row in by_group(table, column, ("new", "old"))
    ]
    moved = (row for row in groups if abs(row["change"]) > 1e-9)
    return sorted(moved, key=lambda row: -round(abs(row["change"]), 12))[:_MOVES_SHOWN]


def _histories(
    old: Definition, new: Definition, market: Market, start: date | None
) -> list[dict[str, Any]]:
    prices = market.valuation.daily
    if prices is None or prices.grid.length < 2 or market.current:
        return []
    sides = []
    for result in calculate([old, new], market, Period(start)):
        if isinstance(result, FactoryError):
            raise result
        sides.append(_figures(result))
    before, after = sides
    known = (name for name in after if not np.isnan(before[name] + after[name]))
    return [
        {"name": n, "old": before[n], "new": after[n], "change": after[n] - before[n]}
        for n in known
    ]


def _figures(history: LevelHistory) -> dict[str, float]:
    days, gross = history.own.days, history.own.total_return
    return {
        "Gross return, whole history": float(gross[-1] / gross[0]) - 1,
        "Gross return a year": statistics.annualised_return(days, gross),
        "Risk a year": statistics.annualised_risk(statistics.monthly_returns(days, gross)),
        "Turnover a year": statistics.yearly_turnover(history),
    }


def _review_of(definition: Definition, market: Market, asked: str | None) -> str:
    """Its own last review by the month asked for; with none, the latest the data allows."""

    def has_review(label: str) -> bool:
        calendar = definition.scheduled.spec.at(label).calendar
        return not calendar or int(label[5:]) in calendar.months

    dated = market.valuation.priced_on(date.max)
    prices = market.valuation.daily
    if asked and review_name(asked) and review_named(definition, asked):
        return asked
    if asked:
        year, month = parse_review(asked)
    elif isinstance(dated, date):
        year = dated.year + 1
        month = 12
    else:
        raise FactoryError(
            "the snapshot has no date. Say which review it is for, with --review 2026-05."
        )
    labels = [
        f"{y}-{m:02}"
        for y in range(year - 2, year + 1)
        for m in range(1, 13)
        if (y, m) <= (year, month)
    ]
    labels = list(filter(has_review, labels))
    if asked or not isinstance(dated, date):
        return labels[-1]
    reviews = [review_dates(definition, label) for label in labels]
    past = [dates for dates in reviews if dates.announced <= dated]
    if prices and past and past[-1].announced >= prices.first_day:
        return past[-1].label
    return next(dates.label for dates in reviews if dates.effective >= dated)
