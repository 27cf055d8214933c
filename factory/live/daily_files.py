"""The files of one live day."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from factory.basics.weekdays import weekdays
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.close import Close
from factory.engine.graph import reviewer, with_ancestors
from factory.engine.indexes.base import Index, SpecIndex, States, look_ahead
from factory.engine.journal import Journal
from factory.market.securities.events import Event
from factory.reports.csv_files import csv_bytes
from factory.reports.trading.actions import actions
from factory.reports.trading.positions import Basket
from factory.rules.treatments import Case, case_of

_ACTION_DAYS = 10


def business_day_after(index: Index, day: date, count: int = 1) -> date:
    for _ in range(count):
        day += timedelta(1)
        while not index.is_business_day(day):
            day += timedelta(1)
    return day


def daily_files(
    index: Index,
    last: Close | None,
    close: Close,
    states: tuple[States, States],
    level: tuple[str, float],
    review: ReviewDates | None,
) -> dict[str, bytes]:
    """`states` are those before and after the close, and `review` is one that is under way."""
    market, day = close.market, close.day
    before, after = states
    now = Basket(after[index].holdings, close.prices, day, day)
    during = now
    if last:
        opening = Basket(before[index].holdings, last.prices, last.day, last.day)
        during = replace(now, holdings=opening.ex(market, last.day, day, day).holdings)
    baskets = {"close": during, "open": now.ex(market, day, business_day_after(index, day), day)}
    if review:
        baskets["proforma"] = _after_review(index, close, after, review.effective)
    ids_of = {
        "close": day - timedelta(1),
        "open": day,
        "proforma": review.effective if review else day,
    }
    tables = {
        name: basket.table(market, market.ids.on(ids_of[name], day), *level, is_dated=True)
        for name, basket in baskets.items()
    }
    until = business_day_after(index, day, _ACTION_DAYS)
    owner = reviewer(index)
    table = owner.rules_on(day).spec.events if isinstance(owner, SpecIndex) else {}
    tables["actions"] = actions(
        close, until, after[index].held, _cases(index, close, after, until), table
    )
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def _after_review(index: Index, close: Close, states: States, effective: date) -> Basket:
    aside = replace(close, journal=Journal())
    ahead, states = look_ahead(aside, states, with_ancestors(index), effective)[-1]
    return Basket(states[index].holdings, ahead.prices, close.day, close.day)


def _cases(index: Index, close: Close, states: States, until: date) -> dict[Event, Case]:
    """Each known event of a constituent, and each IPO of the root, under its row of the table."""
    market, held = close.market, states[index].held
    everyone = np.ones(len(held), dtype=bool)
    members = index.line[0].members
    found = {}
    for day in weekdays(close.day, until):
        for event in (e for e in market.events_by_day.get(day, ()) if e.is_known(close.day)):
            is_joining = event.type == "ipo" and bool(
                members and members.held(day, close.day)[event.security]
            )
            if is_joining or held[list(event.securities)].any():
                found[event] = case_of(event, held, everyone, [event.security] * is_joining)
    return found
