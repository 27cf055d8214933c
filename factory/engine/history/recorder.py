"""What one index's history keeps of each close: levels, reviews, events and anomalies."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, LongColumns, rows_of
from factory.basics.weekdays import as_dates
from factory.engine.close import Close
from factory.engine.graph import benchmark_name, with_ancestors
from factory.engine.history import levels
from factory.engine.history.capacity import capacity
from factory.engine.history.event_log import Renamed, event_columns, passed_through, renamed
from factory.engine.history.group_weights import GroupWeights
from factory.engine.history.results import Detail, History, LevelHistory, Series
from factory.engine.history.return_sources import ReturnSources
from factory.engine.history.stretch import Reviewed, Stretch
from factory.engine.indexes.base import Index, States
from factory.engine.journal import Journal, Treatment
from factory.engine.overlays.chain import LEVELS
from factory.engine.period import Settings
from factory.engine.simulation import Simulation
from factory.engine.weights import turnover, weights_at
from factory.errors import Emptied, FactoryError, Notice, note, warning
from factory.files.source import TOTAL_RETURN
from factory.market.checks.anomaly_log import AnomalyLog
from factory.market.market import Market
from factory.market.prices.priced_members import priced_share
from factory.spec.model import Definition

_LONG_WEEKEND = timedelta(4)


class _Holdings(NamedTuple):
    ids: Ints  # rows of the securities table, rising
    weights: Floats
    factors: Floats


_NOTHING = _Holdings(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class Recorder:
    """Reads the closes of a run for one index, and makes its history."""

    def __init__(
        self,
        definition: Definition,
        index: Index,
        market: Market,
        period: Settings,
        anomalies: AnomalyLog,
        detail: Detail,
    ) -> None:
        self.definition = definition
        self.index = index
        self.notices: list[Notice] = []
        self._market = market
        self._period = period
        self._days: list[date] = []
        self._is_published: list[bool] = []
        self._growth: dict[Index, list[Floats]] = {index: [], index.benchmark: []}
        self._reviews: list[tuple[int, _Holdings]] = []
        self._turnover: list[tuple[int, float, int, int]] = []
        self._detail = detail
        self._sources = None
        if detail is Detail.SOURCES and not definition.spec.overlay:
            last = min(period.last or date.max, market.history().last_day)
            self._sources = ReturnSources(index, market, period.currency, last)
        self._last_review: Reviewed | None = None
        self._traded = dict.fromkeys(self._growth, 0.0)
        self._groups = GroupWeights()
        self._passed: list[Treatment] = []
        self._renames: list[Renamed] = []
        self._anomalies = anomalies
        self._last: tuple[Close, States] | None = None
        self._error: FactoryError | None = None

    def open(self, close: Close, states: States) -> None:
        index = self.index
        if index not in states or index.benchmark not in states:
            return
        if not self._market.current or states[index].reviewed == close.day:
            self._reviews.append((close.day.toordinal(), self._holdings(close, states)))
        self._record_days([close], [states])

    def record(self, whole: Stretch) -> None:
        index = self.index
        if self._error or not (stretch := whole.while_running(index, index.benchmark)):
            return
        closes, states = stretch.closes[1:], stretch.states[1:]
        try:
            growth = {each: stretch.growth(each) for each in self._growth}
        except FactoryError as error:
            self._error = error
            return
        for each, grown in growth.items():
            self._growth[each].append(grown.by_day)
            self._traded[each] += stretch.traded(each)
        self._anomalies.note_untaxed(growth[index].untaxed)
        for close, before, after in stretch.days():
            if self._anomalies.has_any(close.day):
                self._anomalies.note_day(close.day, before[index].held, before[index].holdings)
            if self._detail:
                self._renames += renamed(index, close, before, after)
            if self._detail and not index.keeps_factors:
                self._passed += passed_through(index, close, before, after)
        if self._sources:
            self._sources.record(stretch)
        for review in stretch.reviews(index):
            self._record_review(review)
        self._record_days(closes, states)

    def _record_days(self, closes: Sequence[Close], states: Sequence[States]) -> None:
        index = self.index
        is_published = [index.is_business_day(close.day) for close in closes]
        self._days += [close.day for close in closes]
        self._is_published += is_published
        self._last = closes[-1], states[-1]
        if self._detail and index.has_target_groups:
            for close, after in compress(zip(closes, states, strict=True), is_published):
                self._record_groups(close, after)

    def _record_groups(self, close: Close, states: States) -> None:
        if groups := self.index.target_groups(close.day, states):
            own = close.group_values(states[self.index], groups)
            parent = close.group_values(states[self.index.benchmark], groups)
            self._groups.add(close.day, groups, own, parent)

    def _record_review(self, review: Reviewed) -> None:
        close, states, (old, new) = review
        day = close.day.toordinal()
        self._last_review = review
        if self._detail:
            self._reviews.append((day, self._holdings(close, states)))
        added, deleted = np.count_nonzero(new[old == 0]), np.count_nonzero(old[new == 0])
        self._turnover.append((day, turnover(old, new), int(added), int(deleted)))

    def _holdings(self, close: Close, states: States) -> _Holdings:
        weights = weights_at(self.index, close, states)
        held = np.flatnonzero(weights.own != 0)
        ids = self._market.ids.rows_on(close.day)
        held = held[np.argsort(ids[held], kind="stable")]
        return _Holdings(ids[held], weights.own[held], weights.factors[held])

    def _review_table(self) -> LongColumns:
        found = [_NOTHING, *(holdings for _, holdings in self._reviews)]
        held, weights, factors = map(np.concatenate, zip(*found, strict=True))
        days = np.array([0, *(day for day, _ in self._reviews)])
        return {
            "effective_date": as_dates(days).repeat([len(each.ids) for each in found]),
            "security_id": Labels(held, self._market.ids.listed.ids),
            "weight": weights,
            "constraint_factor": factors,
        }

    def result(self, simulation: Simulation) -> LevelHistory | FactoryError:
        failures = simulation.failures
        error = self._error or failures.get(self.index) or failures.get(self.index.benchmark)
        # One country of a family may leave the parent, which is no fault.
        has_ended = isinstance(error, Emptied) and bool(self.definition.family and self._days)
        if error and not has_ended:
            return error
        try:
            return self._history(simulation.journal, has_ended)
        except FactoryError as late:
            return late

    def _history(self, journal: Journal, has_ended: bool) -> LevelHistory:
        assert self._last
        index, (close, states) = self.index, self._last
        holdings = self._holdings(close, states)
        weights = weights_at(index, close, states)
        days, moved, added, deleted = np.array(self._turnover, dtype=np.float64).reshape(-1, 4).T
        treated = (
            [e for e in journal.treatments[index] if e.day <= close.day] if self._detail else []
        )
        shown = np.flatnonzero((weights.own > 0) | (weights.parent > 0))
        members, named = index.line[0].members, self._market.ids.on(close.day)
        about = self._market.about(named, close.day, close.day)
        span = self._days[0].toordinal(), close.day.toordinal()
        both = {"weight": weights.own[shown], "parent_weight": weights.parent[shown]}
        return History(
            self.definition,
            benchmark_name(index, self._market, states),
            self._period.currency,
            has_dividends=self._market.coverage.has_dividends,
            own=self._levels(index),
            parent=self._levels(index.benchmark),
            reviews=self._review_table(),
            turnover={
                "effective_date": as_dates(days.astype(np.int64)),
                "turnover": moved,
                "additions": added,
                "deletions": deleted,
            },
            event_log=event_columns(self._passed or treated, self._renames, self._market),
            holdings={
                "security_id": self._market.ids.listed.ids[holdings.ids],
                "weight": holdings.weights,
                "constraint_factor": holdings.factors,
                **{
                    name: self._market.ids.listed.table.text(name)[holdings.ids]
                    for name in ("name", "ticker", "isin")
                },
            },
            positions=rows_of(about, shown) | both | {"ticker": named.table.text("ticker")[shown]},
            sources=self._sources.tables(close.day) if self._sources else {},
            capacity=capacity(self._market, self._last_review),
            groups=self._groups.table(),
            traded=(self._traded[index], self._traded[index.benchmark]),
            priced_share=priced_share(members, *span) if members else None,
            notices=list(dict.fromkeys(self._notices(journal, has_ended))),
        )

    def _first_day(self) -> date:
        return self._days[0]

    def _levels(self, index: Index) -> Series:
        per_usd = levels.rates_on(self._days, self._period.currency, self._market.rates)
        growth = np.vstack([np.empty((0, 3)), *self._growth[index]])
        linked = levels.chain_link([self._period.base_level] * 3, growth, per_usd)
        is_published = np.array(self._is_published)
        coverage = self._market.coverage
        if coverage.closes == TOTAL_RETURN:
            linked[:, ::2] = np.nan
        if index is not self.index and not coverage.has_sizes:
            linked[:] = np.nan
        days = np.array([day.toordinal() for day in self._days])[is_published]
        return Series(days, dict(zip(LEVELS, linked[is_published].T, strict=True)))

    def _notices(self, journal: Journal, has_ended: bool) -> Iterator[Notice]:
        market = self._market
        period = self._period
        prices = self._market.history()
        yield from (*market.notices, *self.notices)
        for each in with_ancestors(self.index):
            yield from (*each.notices, *journal.notices[each])
        first = self._first_day()
        if first > (period.first or prices.first_day):
            yield note(f"The index starts on {first}, the first day with all that it needs.")
        if period.last and period.last > prices.last_day + _LONG_WEEKEND:
            yield note(f"Prices end on {prices.last_day}, so the history does too.")
        if market.current and any(each.has_memory for each in self.index.ancestors):
            yield note(f"The indexes above {self.index.id} ran from their own first days.")
        yield from self._anomalies.notices()
        if has_ended:
            yield warning(f"The index ends on {self._days[-1]}, with no constituent left after it.")
