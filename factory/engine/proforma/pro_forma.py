"""A pro forma: the chain as it will stand after a review, at the closes of its announcement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from factory.basics.arrays import Columns, Floats, divide, dot, normalised
from factory.basics.weekdays import weekday_before
from factory.engine.calendar.reviews import review_dates
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.close import Close
from factory.engine.graph import reviewer, with_ancestors
from factory.engine.history.levels import chain_link, rates_on
from factory.engine.indexes.base import Index, SpecIndex, States, look_ahead
from factory.engine.indexes.scheduled import ScheduledIndex
from factory.engine.journal import Journal, ReviewNotice
from factory.engine.period import LOCAL, Period, Starts, first_day, scheduled_from, starts_of
from factory.engine.proforma.starting_point import StartingPoint, starting_point
from factory.engine.setup import RunSetup
from factory.engine.simulation import Simulation
from factory.engine.weights import Weights, weights_at
from factory.errors import FactoryError, Notice, Place, warning
from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly_log import AnomalyLog
from factory.market.market import Market
from factory.market.securities.master import Securities
from factory.rules.evidence import Decision
from factory.rules.review import Review
from factory.spec.model import Definition

_RECENT_DAYS = 31  # anomalies in older prices no longer bear on a pro forma


@dataclass(frozen=True)
class ProForma:
    definition: Definition
    market: Market
    dates: ReviewDates
    index: Index
    states: States  # after the effective close
    prices: Floats  # the announcement day's in USD, adjusted for events up to the effective day
    weights: Weights
    current: StartingPoint | None  # None at a first construction
    decisions: Mapping[Index, Decision]  # parents first
    engine_notices: list[Notice]
    currency: str  # of the index's levels
    level: float  # its price level at the announcement; NaN where that is not known

    @cached_property
    def securities(self) -> Securities:
        """Under the ids that they will have after the review, as far as those are announced."""
        return self.market.ids.on(self.dates.effective, self.dates.announced)

    @cached_property
    def about(self) -> Columns:
        """Each security's name and groups, as at the review's data cut-off."""
        review = self.decisions.get(self.index)
        cutoff = review.parent.as_of.cutoff if isinstance(review, Review) else self.dates.announced
        return self.market.about(self.securities, self.dates.effective, cutoff)

    def weight_in(self, index: Index, security: int) -> float:
        return float(normalised(self.states[index].holdings * self.prices)[security])

    @property
    def priced_on(self) -> date | str | None:
        return self.market.valuation.priced_on(self.dates.announced)

    @property
    def is_preview(self) -> bool:
        return self.market.valuation.is_preview(self.dates.announced)

    def notices(self) -> list[Notice]:
        """Those of the data, then those of each rule, with fields that were read since."""
        dates = self.dates
        of_prices = self.market.valuation.notices(dates.label, dates.announced, dates.effective)
        of_rules = [notice for each in self.decisions.values() for notice in each.evidence.notices]
        for index in (
            each for each in (*self.index.ancestors, self.index) if each not in self.decisions
        ):
            if isinstance(index, ScheduledIndex):  # it was reviewed in an earlier live run
                of_rules += index.state(self.states).warnings
        return list(
            dict.fromkeys([*self.market.notices, *self.engine_notices, *of_prices, *of_rules])
        )


def pro_forma(
    definition: Definition, market: Market, label: str, start: date | None = None
) -> ProForma:
    if definition.spec.overlay:
        raise FactoryError(
            f"{definition.spec.id} is an overlay, so it has levels and no reviews. Use "
            f"`calculate`, or ask for its parent, {definition.spec.parent}."
        )
    dates = review_dates(definition, label)
    settings = Period(start).of(definition.spec, market)
    settings = replace(settings, currency="USD") if settings.currency == LOCAL else settings
    start = settings.first
    earliest = _earliest(definition, market, dates, start)
    as_traded = market
    market, index = RunSetup(market).index(definition, earliest, dates.effective)

    # A review with no notice period starts from the close before.
    today = min(dates.announced, weekday_before(dates.effective))
    first = _history_from(market, index, start, dates, today)
    market = market.with_current_on(today if first else dates.effective)
    before, journal, notices = States(), Journal(), list[Notice]()
    level = settings.base_level
    if starts := _starts(market, index, first, dates, today):
        before, journal, growth = _history(market, index, starts, today)
        notices = [*starts.notices, *notices_on_the_day(index, before, journal, as_traded, today)]
        journal = journal.continued()
        per_usd = rates_on([first or today, today], settings.currency, market.rates)
        level = chain_link([level], np.array([growth]), per_usd).item(-1)
    is_known = market.valuation.daily and not market.current
    announcement = Close.on(market, dates.announced, journal)
    in_points = settings.currency, level if is_known else math.nan
    result = run_ahead(definition, index, dates, announcement, before, notices, in_points)
    if index in before:
        return result
    # A first construction rests on recent prices too.
    recent = notices_on_the_day(index, result.states, Journal(), as_traded, today)
    return replace(result, engine_notices=[*result.engine_notices, *recent])


def run_ahead(
    definition: Definition,
    index: Index,
    dates: ReviewDates,
    announcement: Close,
    before: States,
    notices: list[Notice],
    level: tuple[str, float],
) -> ProForma:
    """From the states after the announcement's close, or the close before if it has no notice."""
    market, journal = announcement.market, announcement.journal
    today = min(dates.announced, weekday_before(dates.effective))
    chain = with_ancestors(index)
    close = announcement.ahead(dates.effective)
    now = replace(announcement, day=today) if index in before else close
    states = before
    if running := [each for each in chain if each in before]:
        _, states = look_ahead(replace(announcement, day=today), before, running, dates.effective)[
            -1
        ]
    if index not in before:
        before, states = States(), _first_construction(index, close, states)
    decisions = {
        each: decision
        for each in (*index.ancestors, index)
        if (decision := each.decision(close, states))
    }
    weights = weights_at(index, close, states)
    weights = replace(weights, factors=divide(weights.own, weights.parent, math.nan))
    current = starting_point(index, now, before, states)
    notices = [*notices, *(current.notices if current else ())]
    for each in chain:
        notices += each.notices
        notices += (n for n in journal.notices[each] if not isinstance(n, ReviewNotice))
    return ProForma(
        definition,
        market,
        dates,
        index,
        states,
        close.prices,
        weights,
        current,
        decisions,
        notices,
        *level,
    )


def _earliest(
    definition: Definition, market: Market, dates: ReviewDates, start: date | None
) -> date:
    """The day from which reviews must be scheduled."""
    market.valuation.closes(dates.announced)  # with no prices, that is the first thing to say
    prices = market.valuation.daily
    if prices is None:
        return dates.effective
    if prices.first_day > dates.announced:
        message = (
            f"prices start on {prices.first_day}, after the announcement on {dates.announced}. "
            "Add earlier ones."
        )
        raise FactoryError(message, Place(prices.file))
    return min(scheduled_from(definition, market, start), weekday_before(dates.announced))


def _history_from(
    market: Market, index: Index, start: date | None, dates: ReviewDates, today: date
) -> date | None:
    """The day from which the index is run up to the announcement; None if it has no past."""
    if market.valuation.daily is None:
        return None
    first = first_day(market, index, start)
    if market.current and first <= today:
        return today
    return first if first < dates.announced else None


def _starts(
    market: Market, index: Index, first: date | None, dates: ReviewDates, today: date
) -> Starts | None:
    """An index with no past may yet stand on a parent that has one. None if nothing has."""
    if first:
        return starts_of(market, index, first)
    if market.valuation.daily is None or market.current:
        return None
    starts = starts_of(market, index, dates.effective)
    earlier = frozenset((each, day) for each, day in starts.earlier if day < dates.announced)
    return starts._replace(earlier=earlier) if earlier else None


def _first_construction(index: Index, close: Close, parents: States) -> States:
    """What has no history is constructed. A file may still name the members."""
    states = States(parents)
    for each in (each for each in with_ancestors(index) if each not in parents):
        current = close.market.current if each is reviewer(index) else None
        states.put(each, each.open(close, states, current))
        peers = each.peers if current and isinstance(each, SpecIndex) else {}
        for name in (name for name, peer in peers.items() if peer.has_memory):
            message = (
                f"{name} has no history here, so member_of sees its first construction, with no "
                "buffer. Run both from --data, or give its members as a column."
            )
            close.notify(each, warning(message))
    return states


def _history(
    market: Market, index: Index, starts: Starts, today: date
) -> tuple[States, Journal, float]:
    """The states after today's close, the journal, and the growth of the price level in USD."""
    simulation = Simulation(market, [index], starts)
    states = States()
    growth, prices = [], None
    for close, before, after in simulation.closes(today):
        if simulation.failures:
            raise next(iter(simulation.failures.values()))
        if index in before and prices is not None:
            holdings = before[index].holdings
            growth.append(dot(holdings, close.payoffs) / dot(holdings, prices))
        states, prices = after, close.prices
    return states, simulation.journal, math.prod(growth)


def notices_on_the_day(
    index: Index, states: States, journal: Journal, as_traded: Market, today: date
) -> list[Notice]:
    """What a pro forma must say of the run up to it: recent anomalies, and today's notices."""
    recent = anomalies_by_day(as_traded, today - timedelta(_RECENT_DAYS), today)
    anomalies = AnomalyLog(as_traded, recent)
    chain = [each for each in with_ancestors(index) if each in states]
    shown = (index, index.benchmark) if index in states else chain
    held = np.logical_or.reduce([states[each].held for each in shown])
    for day in sorted(recent):
        anomalies.note_day(day, held, states[index].holdings if index in states else None)
    todays = (
        notice
        for each in chain
        for notice, day in journal.notices[each].items()
        if day == today and not isinstance(notice, ReviewNotice)
    )
    return [*anomalies.notices(), *todays]
