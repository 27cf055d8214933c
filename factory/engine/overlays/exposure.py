"""Hold more or less than all of a level, at a fixed exposure or under a volatility target.

Solactive's methodology change to the XP Commodities VT 15% index (May 2022), and its correction to
the Alfa Life Technology VT Index guideline, agree on the exposure and rate of the day before,
calendar days over 360, and the higher of two volatilities. The first prints the cash weight as
1 + e, which we take for a misprint. Neither gives its formula for volatility.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import repeat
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
    spread: float = 0.0
    short_cost: float | str = 0.0  # a share a year, or a rate's name
    excess: bool = False

    @property
    def warm_up(self) -> int:
        target = self.exposure
        if not isinstance(target, Mapping):
            return 0
        return int((1 if "decay" in target else max(target["days"])) + target["lag"] - 1)

    def moved(self, state: StepState, below: float, day: Day) -> StepState:
        growth, new = state.growth(below), StepState(day.date, below, state.level)
        if len(state.returns) >= self.warm_up:  # an amendment may have come to need fewer
            exposure, variances = self._exposure(state)
            interest = (
                self._interest(exposure, state, day) * (day.date - state.day).days / self.day_count
            )
            level = max(state.level * (1 + exposure * (growth - 1) + interest), 0.0)
            new = replace(new, level=level, variances=variances, exposure=exposure)
        returns = (*state.returns, math.log(growth) if growth else 0.0)
        return replace(new, returns=returns[-self.warm_up :] if self.warm_up else ())

    def _exposure(self, state: StepState) -> tuple[float, tuple[float, ...]]:
        """With the variances behind it. The state's returns end at the last close, a lag of 1."""
        target = self.exposure
        if not isinstance(target, Mapping):
            return target, ()
        known = state.returns[-self.warm_up :][: self.warm_up - target["lag"] + 1]
        if "decay" in target:
            square = known[-1] ** 2
            pairs = zip(target["decay"], state.variances or repeat(square), strict=False)
            variances = tuple(kept * old + (1 - kept) * square for kept, old in pairs)
        else:
            variances = tuple(math.fsum(r * r for r in known[-n:]) / n for n in target["days"])
        volatility = math.sqrt(max(variances) * PERIODS_A_YEAR["day"])
        wanted = min(
            target["target_volatility"] / volatility if volatility else math.inf, target["max"]
        )
        held = state.exposure
        stays = (
            held is not None
            and held <= target["max"]
            and abs(wanted - held) <= target.get("band", 0)
        )
        return float(held if stays and held is not None else wanted), variances

    def _interest(self, exposure: float, state: StepState, day: Day) -> float:
        """A year, as a share of the level."""
        cash = (1 - exposure - self.excess) * self._rate(self.cash or 0.0, state, day)
        short = -exposure * self._rate(self.short_cost, state, day) if exposure < 0 else 0.0
        return cash - max(exposure - 1, 0) * self.spread - short

    def _rate(self, name: float | str, state: StepState, day: Day) -> float:
        if not isinstance(name, str):
            return name
        rate, dated = day.market.interest.latest(name, state.day)
        if state.day - dated > STALE:
            day.warn_of_stale(f"rate '{name}'")
        if rate > _HIGH_RATE:
            message = f"The rate '{name}' is over {percent(_HIGH_RATE)}. Does it lack a % sign?"
            day.notices.append(warning(message, [str(dated)]))
        return rate

    def describe(self) -> str:
        target = self.exposure
        size = _target_words(target) if isinstance(target, Mapping) else percent(target)
        cash = (
            f"the rate {self.cash}, by calendar days over {self.day_count}"
            if self.cash
            else "no interest"
        )
        said = f"The exposure is reset each day to {size}. The rest is cash, at {cash}."
        said += f" Borrowing costs {percent(self.spread)} a year more." if self.spread else ""
        if cost := self.short_cost:
            cost = f"the rate {cost}" if isinstance(cost, str) else f"{percent(cost)} a year"
            said += f" What is sold short costs {cost}."
        if (self.spread or cost) and not self.cash:
            said += f" Costs accrue by calendar days over {self.day_count}."
        return said + " The cash rate is then deducted from the whole." * self.excess


def _target_words(target: Mapping[str, Any]) -> str:
    returns = f"of the last {listed(target['days'])} returns"
    if "decay" in target:
        returns = f"with decays of {listed(target['decay'])}"
    band = target.get("band")
    return (
        f"{percent(target['target_volatility'])} over the highest volatility {returns}, read "
        f"{counted(target['lag'], 'close')} earlier, and at most {percent(target['max'])}"
    ) + (f", unless that is within {percent(band)} of what it is" if band else "")
