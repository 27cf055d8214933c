import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from factory.basics.words import counted, listed, percent
from factory.engine.overlays.step import STALE, Day, OverlayStep, StepState
from factory.errors import warning
from factory.rules.fields.price_windows import PERIODS_A_YEAR

_HIGH_RATE = 0.2


@dataclass(frozen=True)
class Exposure(OverlayStep):
    exposure: float | Mapping[str, Any]
    day_count: int
    cash: str | None = None

    @property
    def warm_up(self) -> int:
        target = self.exposure
        return max(target["days"]) + target["lag"] - 1 if isinstance(target, Mapping) else 0

    def moved(self, state: StepState, below: float, day: Day) -> StepState:
        growth, level = state.growth(below), state.level
        if len(state.returns) >= self.warm_up:  # an amendment may have come to need fewer
            exposure = self._exposure(state.returns[-self.warm_up :])
            interest = self._rate(state, day) * (day.date - state.day).days / self.day_count
            level = max(level * (1 + exposure * (growth - 1) + (1 - exposure) * interest), 0.0)
        returns = (*state.returns, math.log(growth) if growth else 0.0)
        return StepState(day.date, below, level, returns[-self.warm_up :] if self.warm_up else ())

    def _exposure(self, returns: tuple[float, ...]) -> float:
        """`returns` end at the last close, which is a lag of 1."""
        target = self.exposure
        if not isinstance(target, Mapping):
            return target
        known = returns[: max(target["days"])]
        variance = max(math.fsum(r * r for r in known[-days:]) / days for days in target["days"])
        volatility = math.sqrt(variance * PERIODS_A_YEAR["day"])
        wanted = target["target_volatility"] / volatility if volatility else math.inf
        return float(min(wanted, target["max"]))

    def _rate(self, state: StepState, day: Day) -> float:
        if self.cash is None:
            return 0.0
        rate, dated = day.market.interest.latest(self.cash, state.day)
        if state.day - dated > STALE:
            day.warn_of_stale(f"rate '{self.cash}'")
        if rate > _HIGH_RATE:
            message = (
                f"The rate '{self.cash}' is over {percent(_HIGH_RATE)}. Does it lack a % sign?"
            )
            day.notices.append(warning(message, [str(dated)]))
        return rate

    def describe(self) -> str:
        target = self.exposure
        size = (
            f"{percent(target['target_volatility'])} over the highest volatility of the last "
            f"{listed(target['days'])} returns, read {counted(target['lag'], 'close')} earlier, "
            f"and at most {percent(target['max'])}"
            if isinstance(target, Mapping)
            else percent(target)
        )
        cash = (
            f"the rate {self.cash}, by calendar days over {self.day_count}"
            if self.cash
            else "no interest"
        )
        return f"The exposure is reset each day to {size}. The rest is cash, at {cash}."
