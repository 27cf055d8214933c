"""The days of a run: its first, its last, and the holidays in between."""

from collections.abc import Sequence
from datetime import date

from factory.data.days import next_weekday, weekdays
from factory.data.holidays import with_holidays
from factory.data.market import Market
from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index
from factory.engine.indexes.follower import Follower
from factory.engine.indexes.reviewed import Reviewed
from factory.engine.schedule import Schedule
from factory.errors import FactoryError, Place
from factory.rules.price_windows import months_before
from factory.rules.registry import field_rule
from factory.spec.model import Definition, Rule


def on_business_days(definition: Definition, market: Market, last: date) -> Market:
    """The market under the holidays of the index that is asked for."""
    spec = next((each.spec for each in definition.lineage() if each.spec.calendar), None)
    if not (spec and spec.calendar and market.prices) or not (
        spec.calendar.holidays or spec.calendar.exchange
    ):
        return market
    schedule = Schedule(spec)
    closed = [
        day for day in weekdays(market.prices.first_day, last) if not schedule.is_business_day(day)
    ]
    return with_holidays(market, {day: schedule.shifted(day, 1) for day in closed})


def earliest_day(market: Market, index: Index) -> date:
    """The first day on which its roots have members, and its fields the prices that they read."""
    prices = market.history()
    tables = [each.members for each in (*index.ancestors, index) if each.members]
    day = max([prices.first_day, *(members.first_day for members in tables)])
    if months := _months_of_prices(market, index):
        # A month more, since the data cut-off may lie that far back.
        day = max(day, months_before(prices.first_day, -months - 1))
    return date.fromordinal(next_weekday(day.toordinal()))


def _months_of_prices(market: Market, index: Index) -> int:
    given = {*market.securities.columns, *market.attributes.names()}
    return max(
        (
            field_rule(rule).months_of_prices
            for each in (*index.ancestors, index)
            if isinstance(each, Reviewed | Follower)
            for name, rule in each.definition.spec.fields.items()
            if isinstance(rule, Rule) and name not in given
        ),
        default=0,
    )


def first_day(market: Market, index: Index, asked: date | None) -> date:
    prices = market.history()
    day = (
        date.fromordinal(next_weekday(asked.toordinal())) if asked else earliest_day(market, index)
    )
    if day < prices.first_day:
        message = f"prices start on {prices.first_day}, after {asked}. Start later (--from)."
        raise FactoryError(message, Place(prices.file))
    while not index.is_business_day(day):
        day = date.fromordinal(next_weekday(day.toordinal() + 1))
    return day


def last_day(market: Market, asked: date | None) -> date:
    prices = market.history()
    return min(asked or prices.last_day, prices.last_day)


def starts_of(market: Market, indexes: Sequence[Index], first: date) -> dict[Index, date]:
    """A file restores one index; those above it that have a memory must run from the beginning."""
    starts = dict.fromkeys(with_ancestors(*indexes), first)
    if market.current:
        for each in (each for index in indexes for each in index.ancestors if each.has_memory):
            day = min(earliest_day(market, each), first)
            starts |= {above: min(starts[above], day) for above in (*each.ancestors, each)}
    return starts
