"""The history of an overlay, beside that of the level under it."""

from datetime import date

import numpy as np

from factory.basics.arrays import Columns, Floats
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State
from factory.engine.overlays.chain import LEVELS, Overlay, deducts_points, warm_up
from factory.engine.period import LOCAL, Settings
from factory.errors import FactoryError, Notice, warning
from factory.spec.model import Base, Spec


class OverlayLevels:
    def __init__(self, spec: Spec, index: Index, period: Settings) -> None:
        if period.currency == LOCAL and any(rule.kind == "hedge" for rule in spec.overlay):
            raise FactoryError("a hedge needs one currency to hedge into. Name it.")
        self._spec = spec
        self._index = index
        self._period = period
        self._overlay = Overlay(spec, index, period.currency, (period.first, period.base_level))
        self._in_dollars = np.ones(3)
        self._rows: list[tuple[int, float, float]] = []

    def record(self, close: Close, parent: State, growth: Floats) -> None:
        self._in_dollars *= growth
        if not self._index.is_business_day(close.day):
            return
        currency = "USD" if self._period.currency == LOCAL else self._period.currency
        rate = close.market.rates.rate(currency, close.day, f"levels in {currency}")
        level = self._overlay.level_at(close, parent, (self._in_dollars * rate).tolist())
        if level is not None:
            self._rows.append((close.day.toordinal(), level, self._overlay.states[0].level))

    @property
    def first_day(self) -> date:
        if not self._rows:
            raise FactoryError(
                f"it needs {warm_up(self._spec)} returns of its parent before its first level. Add "
                "earlier prices, or end later.",
                self._spec.document.key_place("overlay"),
            )
        return date.fromordinal(self._rows[0][0])

    def tables(self) -> tuple[Columns, Columns]:
        days, own, parent = np.array(self._rows).T
        dated: Columns = {"date": days.astype(np.int64)}
        return _under_each_name(dated, own), _under_each_name(dated, parent)

    def notices(self) -> list[Notice]:
        notices, base = self._overlay.notices(), self._spec.base
        start = Base(self._period.first or self.first_day, self._period.base_level)
        if base and start != base and deducts_points(self._spec):
            message = (
                f"It starts at {start.level:,.12g} on {start.date}, and not at its base. Its "
                "points are therefore another share of its level than in its own history."
            )
            notices.append(warning(message))
        return notices


def _under_each_name(dated: Columns, levels: Floats) -> Columns:
    return dated | dict.fromkeys(LEVELS, levels)
