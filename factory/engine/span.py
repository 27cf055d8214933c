"""The first and last day of a run, for each index in it."""

from collections.abc import Sequence
from datetime import date

from factory.data.days import next_weekday
from factory.data.market import Market
from factory.engine.graph import with_ancestors
from factory.engine.indexes.base import Index
from factory.engine.indexes.listed import ListedIndex
from factory.errors import FactoryError, Place


def earliest_day(market: Market, index: Index) -> date:
    """The first day with prices on which the roots of its chain have members."""
    roots = [each for each in (*index.ancestors, index) if isinstance(each, ListedIndex)]
    return max([market.history().first_day, *(r.members.first_day for r in roots if r.members)])


def first_day(market: Market, index: Index, asked: date | None, last: date) -> date:
    prices = market.history()
    if (
        asked
        and asked < prices.first_day
        and next_weekday(asked.toordinal()) < prices.first_day.toordinal()
    ):
        message = f"prices start on {prices.first_day}, after {asked}. Start later (--from)."
        raise FactoryError(message, Place(prices.file))
    day = (
        date.fromordinal(next_weekday(asked.toordinal())) if asked else earliest_day(market, index)
    )
    while not index.is_business_day(day):
        day = date.fromordinal(next_weekday(day.toordinal() + 1))
    if day > last:
        raise FactoryError(
            f"the first day, {day}, is after the last, {last}. Check --from and --to."
        )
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
