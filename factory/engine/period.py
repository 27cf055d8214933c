"""The days of a run: its first, its last, and the holidays in between."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from factory.basics.weekdays import next_weekday, weekdays
from factory.engine.calendar.schedule import Schedule
from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index, SpecIndex
from factory.engine.indexes.constructed_parent import ConstructedParent
from factory.engine.indexes.factor_index import FactorIndex
from factory.engine.indexes.filtered_index import FilteredIndex
from factory.engine.overlays.chain import deducts_points, warm_up
from factory.errors import FactoryError, Notice, warning
from factory.market.holidays import with_holidays
from factory.market.market import Market
from factory.rules.fields.price_windows import months_before
from factory.rules.registry import field_rule, strategy
from factory.spec.model import Definition, Rule, Spec

BASE_LEVEL = 100.0
LOCAL = "local"  # as a currency: each security's own


@dataclass(frozen=True)
class Period:
    """Which levels are asked for."""

    first: date | None = None
    last: date | None = None
    currency: str | None = None
    base_level: float | None = None

    def __post_init__(self) -> None:
        if self.base_level is not None and not 0 < self.base_level < math.inf:
            raise FactoryError(f"the base level is {self.base_level}. Give a number above 0.")
        if self.currency:
            is_local = self.currency.lower() == LOCAL
            object.__setattr__(self, "currency", LOCAL if is_local else self.currency.upper())

    def of(self, spec: Spec, market: Market) -> "Settings":
        """What is not asked for is as the spec says."""
        base = spec.base
        is_from_base = base and self.first in (None, base.date) and not market.current
        prices = market.valuation.daily
        if base and is_from_base and prices and base.date < prices.first_day:
            message = f"prices start on {prices.first_day}. Add earlier ones, or give --from."
            raise FactoryError(message, spec.document.place("base", "date"))
        # Points mean what the spec says only on the spec's own scale.
        keeps_level = is_from_base or deducts_points(spec)
        return Settings(
            base.date if base and is_from_base else self.first,
            self.last,
            self.currency or spec.currency or "USD",
            self.base_level or (base.level if base and keeps_level else BASE_LEVEL),
        )


@dataclass(frozen=True)
class Settings:
    """A period, as it comes out for one index."""

    first: date | None
    last: date | None
    currency: str
    base_level: float


def scheduled_from(definition: Definition, market: Market, asked: date | None) -> date:
    """The first day for which a run needs calendars."""
    first = market.valuation.need_daily().first_day
    # The parents of an index that a file restores may run from the first day of the data.
    if asked is None or market.current:
        return first
    bases = (each.spec.base.date for each in definition.upstream if each.spec.base)
    return max(min([asked, *bases]), first)


def run_from(spec: Spec, asked: date | None) -> date | None:
    """An overlay that measures volatility needs its parent's levels from before its own start."""
    return None if warm_up(spec) else asked


def on_business_days(definition: Definition, market: Market, first: date, last: date) -> Market:
    """The market under the holidays of the index that is asked for."""
    calendar = definition.calendar
    if not (market.valuation.daily and calendar and (calendar.holidays or calendar.exchange)):
        return market
    schedule = Schedule(definition.scheduled.spec)
    reopens = {}
    # What is dated on the run's last holidays falls after it, so no later year is needed.
    following = date.fromordinal(next_weekday(last.toordinal() + 1))
    for day in reversed(weekdays(first, last)):
        if schedule.is_business_day(day):
            following = day
        else:
            reopens[day] = following
    return with_holidays(market, reopens)


def earliest_day(market: Market, index: Index) -> date:
    """The first day on which all that it stands on runs, and its fields have their prices."""
    prices = market.history()
    tables = [each.members for each in (*index.ancestors, index) if each.members]
    day = max([prices.first_day, *(members.first_day for members in tables)])
    day = max([day, *_base_dates(index).values()])
    if months := _months_of_prices(market, index):
        # A month more, since the data cut-off may lie that far back.
        day = max(day, months_before(prices.first_day, -months - 1))
    return date.fromordinal(next_weekday(day.toordinal()))


def _months_of_prices(market: Market, index: Index) -> int:
    given = {*market.securities.columns, *market.attributes.names()}
    specs = [
        each.spec
        for each in (*index.ancestors, index)
        if isinstance(each, FactorIndex | FilteredIndex)
    ]
    of_fields = (
        field_rule(rule).months_of_prices
        for spec in specs
        for name, rule in spec.fields.items()
        if isinstance(rule, Rule) and name not in given
    )
    return max([0, *of_fields, *(strategy(spec.weighting).months_of_prices for spec in specs)])


def first_day(market: Market, index: Index, asked: date | None) -> date:
    day = max(asked, market.history().first_day) if asked else earliest_day(market, index)
    while not index.is_business_day(day):
        day += timedelta(1)
    return day


def _base_dates(index: Index) -> dict[Index, date]:
    """Of the indexes above one, where they have a base and their holdings depend on it."""
    return {
        each: each.spec.base.date
        for each in with_ancestors(index)
        if isinstance(each, SpecIndex) and not isinstance(each, ConstructedParent)
        if each.spec.base and each.id != index.id
        if any(above.has_memory for above in (*each.ancestors, each))
    }


class Starts(NamedTuple):
    """The first close of an index, and of those above it that start sooner."""

    first: date
    earlier: frozenset[tuple[Index, date]] = frozenset()
    notices: tuple[Notice, ...] = ()


def starts_of(
    market: Market, index: Index, first: date, launched: Mapping[Index, date] | None = None
) -> Starts:
    """A parent runs from its own base, whenever its child starts.

    `launched` has the first days of parents that are published.
    """
    own_days: dict[Index, date] = {}
    if market.current:  # the file describes one index, and says nothing of those above it
        own_days = {each: earliest_day(market, each) for each in index.ancestors if each.has_memory}
    own_days |= {**_base_dates(index), **(launched or {})}
    earlier: dict[Index, date] = {}
    notices = []
    for parent, own_day in own_days.items():
        day = min(first_day(market, parent, own_day), first)
        if day < first:
            earlier |= {e: min(earlier.get(e, day), day) for e in (*parent.ancestors, parent)}
        if parent in _base_dates(index) and not market.history().first_day <= own_day <= first:
            message = (
                f"{parent.id} is constructed on {day}, and not at its base of {own_day}, so it is "
                "not the index that its own run gives."
            )
            notices.append(warning(message))
    return Starts(first, frozenset(earlier.items()), tuple(notices))
