"""An overlay's steps, run from close to close. A backtest and a live index share it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from factory.engine.close import Close
from factory.engine.indexes.base import Index, State
from factory.engine.overlays.decrement import Decrement
from factory.engine.overlays.exposure import Exposure
from factory.engine.overlays.hedge import Hedge
from factory.engine.overlays.step import Day, OverlayStep, StepState
from factory.errors import FactoryError, Notice
from factory.files.cells.currencies import major
from factory.files.source import TOTAL_RETURN
from factory.market.prices.panel import spacing_of
from factory.rules.fields.price_windows import month_end
from factory.spec.model import Spec

LEVELS = ("price", "gross", "net")
_RECENT_CLOSES = 10
_KINDS: dict[str, type[OverlayStep]] = {
    "hedge": Hedge,
    "exposure": Exposure,
    "decrement": Decrement,
}


def steps_of(spec: Spec) -> list[OverlayStep]:
    return [_KINDS[rule.kind](**rule.options) for rule in spec.overlay if rule.kind in _KINDS]


def underlying(spec: Spec) -> str:
    return str(spec.overlay[0].options.get("level", "price"))


def described(spec: Spec) -> tuple[str, ...]:
    start = f"The index has no constituents. It starts from its parent's {underlying(spec)} level."
    return (start, *(step.describe() for step in steps_of(spec)))


def deducts_points(spec: Spec) -> bool:
    return any(isinstance(rule.options.get("decrement"), str) for rule in spec.overlay)


def warm_up(spec: Spec) -> int:
    return sum(step.warm_up for step in steps_of(spec))


class Overlay:
    """Runs an overlay's steps. Its first state is the parent's level, and the rest the steps'."""

    def __init__(
        self,
        spec: Spec,
        index: Index,
        currency: str,
        base: tuple[date | None, float],
        states: Sequence[StepState] = (),
    ) -> None:
        self._spec = spec
        self._index = index
        self._currency = currency
        self._first, self._base_level = base
        self._steps = steps_of(spec)
        self._level = LEVELS.index(underlying(spec))
        self._notices: list[Notice] = []
        self.states = tuple(states)
        self.has_started = bool(states)

    def level_at(self, close: Close, parent: State, levels: Sequence[float]) -> float | None:
        """After a business day's close. None before the overlay starts."""
        if close.market.coverage.closes == TOTAL_RETURN and underlying(self._spec) != "gross":
            message = "total-return closes give the gross level alone. Start with `level: gross`."
            raise FactoryError(message, self._spec.document.key_place("overlay"))
        if not (self._is_on_a_series(close, parent) and self._rests(close, parent)):
            self._move(close, parent, levels[self._level])
        if not self.has_started and self._is_warm() and close.day >= (self._first or date.min):
            self.has_started = True
            base = self._base_level
            first, *others = (replace(each, day=close.day) for each in self.states)
            self.states = first.rebased(first.below, base), *(s.rebased(base, base) for s in others)
        return self.states[-1].level if self.has_started else None

    def _move(self, close: Close, parent: State, below: float) -> None:
        day = Day(
            self._month_end(close.day),
            close.day,
            self._currency,
            lambda: _currency_weights(close, parent),
            close.market,
            self._notices,
        )
        if self._spec.amendments:
            self._steps = steps_of(self._spec.at(str(close.day)))
        try:
            self._advance(day, below)
        except FactoryError as error:
            place = self._spec.document.key_place("overlay")
            raise error.within(f"{self._spec.id} on {close.day}", place) from None

    def linked_to(self, level: float) -> None:
        """Goes on from a level that was published."""
        last = self.states[-1]
        self.states = (*self.states[:-1], last.rebased(last.below, level))

    def notices(self) -> list[Notice]:
        """Each once, with all its days."""
        days: dict[str, dict[str, None]] = {}
        for notice in self._notices:
            days.setdefault(notice.message, {}).update(dict.fromkeys(notice.details))
        return [Notice("warning", message, tuple(each)) for message, each in days.items()]

    def _is_on_a_series(self, close: Close, parent: State) -> bool:
        """With no share counts, a cap-weighted parent can only be one published level."""
        coverage = close.market.coverage
        if coverage.has_sizes or self._index.benchmark is not self._index:
            return False
        if parent.held.sum() > 1:
            coverage.need_sizes(self._spec.id)
        return True

    def _rests(self, close: Close, parent: State) -> bool:
        """A series has no calendar, so a day with no close is a holiday and no return of zero.

        A hedge is reset all the same, as the month's last close was not known to be the last.
        """
        prices = close.market.history()
        quoted_on = prices.last_quoted(np.flatnonzero(parent.held), close.day).item()
        if quoted_on == close.day or not self.states:
            return False
        # Between weekly closes the zeros must count, or a week's return would pass for a day's.
        count = max(int(prices.dates.searchsorted(close.day.toordinal())), 3)
        if spacing_of(prices.dates[:count][-_RECENT_CLOSES:])[0] > 1:
            return False
        is_hedged = any(isinstance(step, Hedge) for step in self._steps)
        return not (is_hedged and close.day == self._month_end(close.day))

    def _advance(self, day: Day, below: float) -> None:
        first = self.states[0] if self.states else StepState(day.date, below, self._base_level)
        states = [StepState(day.date, below, first.level * first.growth(below))]
        for number, step in enumerate(self._steps, 1):
            level = states[-1].level
            if number < len(self.states):
                states.append(step.moved(self.states[number], level, day))
            else:
                states.append(step.opened(StepState(day.date, level, level), day))
            if len(states[-1].returns) < step.warm_up:
                break
        self.states = tuple(states)

    def _is_warm(self) -> bool:
        if len(self.states) <= len(self._steps):
            return False
        return not self._steps or len(self.states[-1].returns) >= self._steps[-1].warm_up

    def _month_end(self, day: date) -> date:
        last = month_end(day)
        while last > day and not self._index.is_business_day(last):
            last -= timedelta(1)
        return last


def _currency_weights(close: Close, parent: State) -> dict[str, float]:
    currencies = close.market.securities.currencies
    totals = currencies.totals(parent.holdings * close.prices)
    weights: dict[str, float] = {}
    for name, weight in zip(currencies.names, (totals / totals.sum()).tolist(), strict=True):
        weights[major(name)] = weights.get(major(name), 0.0) + weight
    return weights
