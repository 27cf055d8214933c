"""A market as an index with holidays sees it: a row dated on one counts from the next day."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.weekdays import next_weekday
from factory.market.market import Market
from factory.market.securities.events import by_day
from factory.market.valuation import DailyCloses
from factory.tables import ROOT


def with_holidays(market: Market, reopens: Mapping[date, date]) -> Market:
    """`reopens` maps each holiday to the next business day. Prices carry over by themselves."""
    key = with_holidays, *reopens.items()
    return market.cache.lasting(key, lambda: _redated(market, reopens)) if reopens else market


def _redated(market: Market, reopens: Mapping[date, date]) -> Market:
    ordinals = {day.toordinal(): later.toordinal() for day, later in reopens.items()}

    def moved(days: Ints) -> Ints:
        return np.array([ordinals.get(day, day) for day in next_weekday(days).tolist()], np.int64)

    events = [replace(e, day=reopens.get(e.day, e.day)) for e in market.events]
    events.sort(key=lambda event: event.day)
    members = {
        name: replace(each, starts=moved(each.starts), ends=moved(each.ends))
        for name, each in market.members.items()
    }
    prices = market.history().redated(moved, events)
    return replace(
        market,
        valuation=DailyCloses(prices),
        members=members,
        given_parent=members.get(ROOT),
        shares=market.shares.redated(moved),
        prices=prices,
        events=events,
        events_by_day=by_day(events),
        lineage=market.lineage.redated(events),
    )
