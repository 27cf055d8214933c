"""A pro forma: the chain as it will stand after a review, at the closes of its announcement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from factory.arrays import Floats, Mask, divide, normalised
from factory.data.current import CurrentIndex
from factory.data.days import weekday_before
from factory.data.market import Market
from factory.engine.close import Close, Journal
from factory.engine.graph import Graph, reviewer, with_ancestors
from factory.engine.indexes.base import Account, Book, Index, State, advance, closes_ahead
from factory.engine.indexes.scheduled import ReviewNotice
from factory.engine.indexes.style_half import StyleHalf
from factory.engine.parent_changes import current_factors, on_market
from factory.engine.schedule import ReviewDates, Schedule, parse_review
from factory.engine.simulation import Simulation
from factory.engine.span import first_day, on_business_days, starts_of
from factory.engine.watch import Watch
from factory.engine.weights import Weights, weights_at
from factory.errors import FactoryError, Notice, Place, note, warning
from factory.spec.model import Definition

_RECENT = timedelta(31)  # doubts about older prices no longer bear on a pro forma


@dataclass(frozen=True)
class Current:
    """The index that the review starts from."""

    source: str
    held: Mask
    weights: Floats | None  # None where only the ids are known
    book: Book  # the chain on the announcement day; empty for a snapshot


@dataclass(frozen=True)
class ProForma:
    definition: Definition
    market: Market
    dates: ReviewDates
    index: Index
    book: Book  # after the effective close
    prices: Floats  # USD per restated share, on the announcement day
    weights: Weights
    current: Current | None  # None at a first construction
    accounts: Mapping[Index, Account]  # parents first
    notices: list[Notice]

    def weight_in(self, index: Index, security: int) -> float:
        return float(normalised(self.book[index].holdings * self.prices)[security])

    @property
    def priced_on(self) -> date | str | None:
        if self.market.snapshot:
            return self.market.snapshot.dated
        return min(self.dates.announced, self.market.history().last_day)

    @property
    def is_preview(self) -> bool:
        """Whether the prices end before the announcement day."""
        return not self.market.snapshot and self.market.history().last_day < self.dates.announced


def review_dates(definition: Definition, label: str) -> ReviewDates:
    """A spec that follows an index with no calendar is shown at the month's last weekday."""
    year, month = parse_review(label)
    for each in definition.lineage():
        if each.spec.calendar:
            return Schedule(each.spec).review(year, month)
    last = weekday_before(date(year + month // 12, month % 12 + 1, 1))
    return ReviewDates(f"{year}-{month:02}", last, last)


def pro_forma(
    definition: Definition, market: Market, label: str, start: date | None = None
) -> ProForma:
    dates = review_dates(definition, label)
    market = on_business_days(definition, market, dates.effective)
    prices = None if market.snapshot else market.prices
    if not market.snapshot and prices is None:
        raise FactoryError(
            "a pro forma needs a parent. Give --parent FILE, --universe FILE, "
            "or --data DIR with prices."
        )
    if prices and prices.first_day > dates.announced:
        message = (
            f"prices start on {prices.first_day}, after the announcement on {dates.announced}. "
            "Add earlier ones."
        )
        raise FactoryError(message, Place(prices.file))
    since = min(prices.first_day, weekday_before(dates.announced)) if prices else dates.effective
    index = Graph(market, since, dates.effective).index(definition)
    chain, journal, notices = with_ancestors(index), Journal(), list[Notice]()
    today = min(dates.announced, weekday_before(dates.effective))
    first = first_day(market, index, start) if prices else None
    announcement = Close.on(market, dates.announced, journal)

    before: Book = {}
    if first and (first < dates.announced or (market.current and first <= today)):
        before = _history(market, index, today if market.current else first, today, notices)
        book = before
        for close in closes_ahead(replace(announcement, day=today), dates.effective, journal):
            book = advance(chain, close, book)
    else:
        close, opened = announcement.ahead(dates.effective, journal), dict[Index, State]()
        for each in chain:
            opened[each] = each.open(
                close, opened, market.current if each is reviewer(index) else None
            )
        book = opened

    accounts = {i: a for i in (*index.ancestors, index) if (a := i.account(close, book))}
    weights = weights_at(index, close, book)
    weights = replace(weights, factors=divide(weights.own, weights.parent, np.nan))
    current = _current(index, market.current, announcement, before, book, notices)
    notices += _data_notices(market, dates, chain, journal)
    return ProForma(
        definition, market, dates, index, book, close.prices, weights, current, accounts, notices
    )


def all_notices(result: ProForma) -> list[Notice]:
    """Those of the data, then those of each rule. Call it once the fields have been read."""
    ruled = (notice for account in result.accounts.values() for notice in account.trail.notices)
    return list(dict.fromkeys([*result.market.notices, *result.notices, *ruled]))


def _history(market: Market, index: Index, first: date, today: date, notices: list[Notice]) -> Book:
    resumed = {index: market.current} if market.current and reviewer(index) is index else {}
    simulation = Simulation(market, starts_of(market, [index], first), resumed)
    watch = Watch(market)
    for _, _, book in simulation.closes(today):  # noqa: B007
        for error in simulation.failures.values():
            raise error
    held = book[index.benchmark].held | book[index].held
    for days_back in range(_RECENT.days, -1, -1):
        watch.see(today - timedelta(days_back), held)
    notices += watch.notices()
    for entries in simulation.journal.notices.values():
        notices += [
            n for n, day in entries.items() if day == today and not isinstance(n, ReviewNotice)
        ]
    return book


def _current(
    index: Index,
    given: CurrentIndex | None,
    close: Close,
    before: Book,
    after: Book,
    notices: list[Notice],
) -> Current | None:
    if given is None:
        if not before:
            return None
        weights = normalised(before[index].holdings * close.prices)
        return Current("its history", before[index].held, weights, before)
    size = len(close.prices)
    held = on_market(given, np.ones(len(given.securities)), size) > 0
    if isinstance(reviewer(index), StyleHalf):
        message = (
            f"What {given.name} lacks is taken for the other half's, "
            "even if it is new to the parent."
        )
        notices.append(warning(f"{message} For halves that add up, run them from --data alone."))
    if given.factors is None:
        return Current(
            given.name,
            held,
            None if given.weights is None else on_market(given, given.weights, size),
            before,
        )
    parent = (before or after)[index.benchmark]
    values = current_factors(given, parent, close) * parent.holdings * close.prices
    if gone := len(given.securities) - np.count_nonzero(values):
        notices.append(note(
            f"The parent no longer holds {gone:,} of the securities in {given.name}. They are "
            "deletions with no current weight, so turnover leaves them out."
        ))  # fmt: skip
    return Current(given.name, held, normalised(values) if values.any() else None, before)


def _data_notices(
    market: Market, dates: ReviewDates, chain: Sequence[Index], journal: Journal
) -> list[Notice]:
    found = [notice for index in chain for notice in index.notices]
    found += [
        n for index in chain for n in journal.notices[index] if not isinstance(n, ReviewNotice)
    ]
    if not market.snapshot and (last := market.history().last_day) < dates.announced:
        found.append(
            warning(
                f"Prices end on {last}, before the announcement on {dates.announced}: "
                "this is a preview."
            )
        )
    dated = market.snapshot.dated if market.snapshot else None
    if (
        market.snapshot
        and isinstance(dated, date)
        and not -120 < (dated - dates.effective).days < 35
    ):
        found.append(
            warning(
                f"{market.snapshot.name} is dated {dated}, far from the review of {dates.label}."
            )
        )
    return found
