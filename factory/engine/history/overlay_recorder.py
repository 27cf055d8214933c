"""The history of an overlay, beside that of the level under it."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

import numpy as np

from factory.basics.arrays import Floats, rows_of
from factory.engine.close import Close
from factory.engine.history.levels import chain_link, rates_on
from factory.engine.history.recorder import Recorder
from factory.engine.history.results import OverlayHistory, Series
from factory.engine.history.stretch import Stretch
from factory.engine.indexes.base import States
from factory.engine.journal import Journal
from factory.engine.overlays.chain import (
    LEVELS,
    Overlay,
    deducts_points,
    described,
    underlying,
    warm_up,
)
from factory.engine.period import LOCAL
from factory.errors import FactoryError, Notice, warning
from factory.spec.model import Base


class OverlayRecorder(Recorder):
    """Records the parent as any index is recorded, and runs the overlay's steps on its levels."""

    @cached_property
    def _overlay(self) -> Overlay:
        spec, period = self.definition.spec, self._period
        if period.currency == LOCAL and any(rule.kind == "hedge" for rule in spec.overlay):
            raise FactoryError("a hedge needs one currency to hedge into. Name it.")
        return Overlay(spec, self.index, period.currency, (period.first, period.base_level))

    def open(self, close: Close, states: States) -> None:
        super().open(close, states)
        self._in_dollars = np.ones((1, 3))
        self._rows: list[tuple[int, float, float]] = []
        if self._days:
            self._run_steps(zip([close], [states], self._in_dollars, strict=True))

    def record(self, whole: Stretch) -> None:
        super().record(whole)
        index = self.index
        if not self._error and (stretch := whole.while_running(index, index.benchmark)):
            self._in_dollars = chain_link(self._in_dollars[-1], stretch.growth(index).by_day)[1:]
            days = zip(stretch.closes[1:], stretch.states[1:], self._in_dollars, strict=True)
            self._run_steps(days)

    def _run_steps(self, days: Iterable[tuple[Close, States, Floats]]) -> None:
        try:
            for close, states, in_dollars in days:
                if self.index.is_business_day(close.day):
                    below = in_dollars * rates_on(
                        [close.day], self._period.currency, close.market.rates
                    )
                    level = self._overlay.level_at(close, states[self.index], below.tolist())
                    if level is not None:
                        self._rows.append(
                            (close.day.toordinal(), level, self._overlay.states[0].level)
                        )
        except FactoryError as error:
            self._error = error

    def _first_day(self) -> date:
        if not self._rows:
            spec = self.definition.spec
            raise FactoryError(
                f"it needs {warm_up(spec)} returns of its parent before its first level. Add "
                "earlier prices, or end later.",
                spec.document.key_place("overlay"),
            )
        return date.fromordinal(self._rows[0][0])

    def _history(self, journal: Journal, has_ended: bool) -> OverlayHistory:
        below, spec = super()._history(journal, has_ended), self.definition.spec
        days, own, parent = np.array(self._rows).T
        return OverlayHistory(
            self.definition,
            f"{self.index.parent.name}, {underlying(spec)} level",
            below.currency,
            own=Series(days.astype(np.int64), {"level": own}),
            # Programs read the level under an overlay by any of these names.
            parent=Series(days.astype(np.int64), dict.fromkeys(LEVELS, np.array(parent))),
            traded=(np.nan, below.traded[0]),
            priced_share=below.priced_share,
            has_dividends=below.has_dividends,
            turnover=rows_of(below.turnover, np.zeros(0, dtype=np.int64)),
            notices=[*below.notices, *self._overlay.notices(), *self._of_points()],
            method=described(spec.at(str(self._days[-1]))),
        )

    def _of_points(self) -> Iterable[Notice]:
        spec = self.definition.spec
        start = Base(self._period.first or self._first_day(), self._period.base_level)
        if spec.base and start != spec.base and deducts_points(spec):
            yield warning(
                f"It starts at {start.level:,.12g} on {start.date}, and not at its base. Its "
                "points are therefore another share of its level than in its own history."
            )
