"""Run indexes through time: daily levels, reviews, the event log and the last holdings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from factory.arrays import Values, normalised
from factory.data.market import Market
from factory.engine import levels
from factory.engine.close import Close, Treatment
from factory.engine.event_log import event_columns, passed_through
from factory.engine.graph import Graph, reviewer, with_ancestors
from factory.engine.indexes.base import Book, Index
from factory.engine.simulation import Simulation
from factory.engine.span import first_day, last_day, on_business_days, starts_of
from factory.engine.watch import Watch
from factory.engine.weights import turnover, weights_at
from factory.errors import Emptied, FactoryError, Notice, note, warning
from factory.spec.model import Definition

Columns = dict[str, Values]  # a table by column; whole numbers are days, as ordinals
BASE_LEVEL = 100.0


@dataclass(frozen=True)
class Period:
    first: date | None = None
    last: date | None = None
    currency: str = "USD"
    base_level: float = BASE_LEVEL

    def __post_init__(self) -> None:
        is_local = self.currency.lower() == levels.LOCAL
        object.__setattr__(self, "currency", levels.LOCAL if is_local else self.currency.upper())


@dataclass(frozen=True)
class History:
    definition: Definition
    parent_name: str
    currency: str
    levels: Columns
    parent_levels: Columns
    reviews: Columns
    turnover: Columns
    event_log: Columns
    holdings: Columns
    positions: Columns  # the last weights beside the parent's, for all that either holds
    notices: list[Notice]


def calculate(
    definitions: Sequence[Definition],
    market: Market,
    period: Period,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[History | FactoryError]:
    """One result for each definition, the same as if it had been run alone."""
    if market.snapshot or not market.prices:
        raise FactoryError(
            "a history cannot run on --parent or --universe. Give --data DIR with a prices table."
            if market.snapshot
            else "a history needs a prices table. Add one to --data DIR."
        )
    last = last_day(market, period.last)
    if market.current and not period.first:
        raise FactoryError(f"say from which close {market.current.name} is, with --from DATE.")
    graphs: dict[Market, Graph] = {}
    results: dict[Definition, History | FactoryError] = {}
    together: dict[tuple[Market, date], list[_Recorder]] = {}
    for definition in definitions:
        try:
            view = on_business_days(definition, market, last)
            index = graphs.setdefault(view, Graph(view, market.prices.first_day, last)).index(
                definition
            )
            first = first_day(view, index, period.first)
            if first > last:
                raise FactoryError(
                    f"{index.id} would start on {first}, after the last day, {last}. Check --from "
                    "and --to, and that prices go back as far as its fields read."
                )
            together.setdefault((view, first), []).append(_Recorder(definition, index, view))
        except FactoryError as error:
            results[definition] = error
    for (view, first), recorders in together.items():
        results |= _run(recorders, view, first, last, period, progress)
    return [results[definition] for definition in definitions]


def _run(
    recorders: list["_Recorder"],
    market: Market,
    first: date,
    last: date,
    period: Period,
    progress: Callable[[int, int], None],
) -> dict[Definition, History | FactoryError]:
    indexes = [recorder.index for recorder in recorders]
    resumed = (
        {indexes[0]: market.current}
        if market.current and reviewer(indexes[0]) is indexes[0]
        else {}
    )
    simulation = Simulation(market, starts_of(market, indexes, first), resumed)
    failures, previous = simulation.failures, None
    for close, before, after in simulation.closes(last):
        if close.day >= first:
            day = levels.DayReturn.between(previous, close, period.currency) if previous else None
            growths: dict[Index, tuple[float, float, float]] = {}
            for recorder in recorders:
                recorder.record(close, day, before, after, growths)
            previous = close
            progress((close.day - first).days, (last - first).days)

    results: dict[Definition, History | FactoryError] = {}
    for recorder in recorders:
        error = (
            recorder.error or failures.get(recorder.index) or failures.get(recorder.index.benchmark)
        )
        if isinstance(error, Emptied) and recorder.definition.family and recorder.days:
            recorder.notices.append(
                warning(
                    f"The index ends on {recorder.days[-1]}, with no constituent left after it."
                )
            )
            error = None
        try:
            results[recorder.definition] = error or recorder.history(simulation, period)
        except FactoryError as late:
            results[recorder.definition] = late
    return results


class _Recorder:
    """What one index's history keeps of each close."""

    def __init__(self, definition: Definition, index: Index, market: Market) -> None:
        self.definition, self.index = definition, index
        self.days: list[date] = []
        self.notices: list[Notice] = []
        self.error: FactoryError | None = None
        self._growth: dict[Index, list[tuple[float, float, float]]] = {
            index: [],
            index.benchmark: [],
        }
        self._reviews: list[Columns] = []
        self._turnover: list[tuple[int, float, int, int]] = []
        self._passed: list[Treatment] = []
        self._watch = Watch(market)
        self._last: tuple[Close, Book] | None = None

    def record(
        self,
        close: Close,
        day: levels.DayReturn | None,
        before: Book,
        after: Book,
        shared: dict[Index, tuple[float, float, float]],
    ) -> None:
        index = self.index
        if self.error or index not in after or index.benchmark not in after:
            return
        if day:
            try:
                if close.events:
                    levels.refuse_unvalued(
                        close, before[index].holdings + before[index.benchmark].holdings
                    )
            except FactoryError as error:
                self.error = error
                return
            for each, growth in self._growth.items():
                if each not in shared:
                    shared[each] = day.growth(before[each].holdings)
                growth.append(shared[each])
            self._watch.see(close.day, before[index].held)
            self._watch.see_dividends(day.payers, before[index].holdings)
            if (close.events or after[index].held is not before[index].held) and index.factors(
                after
            ) is None:
                self._passed += passed_through(index, close, before, after)
        if after[index].reviewed == close.day or not (day or close.market.current):
            self._record_review(close, before if day else None, after)
        self.days.append(close.day)
        self._last = close, after

    def _record_review(self, close: Close, before: Book | None, after: Book) -> None:
        weights = weights_at(self.index, close, after)
        held = np.flatnonzero(weights.own)
        self._reviews.append({
            "effective_date": np.full(len(held), close.day.toordinal()),
            "security_id": close.market.securities.ids[held],
            "weight": weights.own[held],
            "constraint_factor": weights.factors[held],
        })  # fmt: skip
        if before:
            old = normalised(before[self.index].holdings * close.prices)
            added, deleted = (
                int(((old == 0) & (weights.own > 0)).sum()),
                int(((old > 0) & (weights.own == 0)).sum()),
            )
            self._turnover.append(
                (close.day.toordinal(), turnover(old, weights.own), added, deleted)
            )

    def history(self, simulation: Simulation, period: Period) -> History:
        assert self._last
        index, (close, book) = self.index, self._last
        market, journal = close.market, simulation.journal
        is_published = np.array([index.is_business_day(day) for day in self.days])
        is_published[0] = True

        def series(of: Index) -> Columns:
            linked = levels.chain_link(self._growth[of], period.base_level)
            price, gross, net = levels.in_currency(linked, self.days, period.currency, close)[
                is_published
            ].T
            days = np.array([day.toordinal() for day in self.days])[is_published]
            return {"date": days, "price": price, "gross": gross, "net": net}

        weights, names = weights_at(index, close, book), market.securities.columns
        shown, held = np.flatnonzero(weights.own + weights.parent), np.flatnonzero(weights.own)
        holdings = {
            "security_id": names["security_id"][held],
            "weight": weights.own[held],
            "constraint_factor": weights.factors[held],
        }
        empty = {
            "effective_date": held[:0],
            **{name: values[:0] for name, values in holdings.items()},
        }
        days, moved, added, deleted = np.array(self._turnover, dtype=np.float64).reshape(-1, 4).T
        notices = [*market.notices]
        for each in with_ancestors(index):
            notices += [*each.notices, *journal.notices[each]]
        if not period.first and self.days[0] > market.history().first_day:
            notices.append(
                note(f"The index starts on {self.days[0]}, the first day with all that it needs.")
            )
        if period.last and period.last > market.history().last_day + timedelta(4):
            notices.append(
                note(f"Prices end on {market.history().last_day}, so the history does too.")
            )
        if market.current and (
            index.ancestors and any(each.has_memory for each in index.ancestors)
        ):
            notices.append(
                note(f"The indexes above {index.id} were run from the first day of the data.")
            )
        return History(
            self.definition,
            index.benchmark.name
            if index.benchmark is index or reviewer(index) is index
            else f"cap-weighted {index.name}",
            period.currency,
            series(index),
            series(index.benchmark),
            {
                name: np.concatenate([part[name] for part in (empty, *self._reviews)])
                for name in empty
            },
            {
                "effective_date": days.astype(np.int64),
                "turnover": moved,
                "additions": added,
                "deletions": deleted,
            },
            event_columns(
                self._passed or [t for t in journal.treatments[index] if t.day <= close.day], market
            ),
            holdings,
            {name: names[name][shown] for name in ("security_id", "name", "country", "sector")}
            | {"weight": weights.own[shown], "parent_weight": weights.parent[shown]},
            list(dict.fromkeys([*notices, *self._watch.notices(), *self.notices])),
        )
