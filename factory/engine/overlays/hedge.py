"""Sell a level's foreign currencies one month forward.

The overviews of the Morningstar Currency Hedge Index Methodology (1.1, 2015) and the FTSE Currency
Hedging Methodology (1.2, 2017) agree: forwards are rolled on the last business day, fixed for the
month, and valued by linear interpolation. Both size the hedge one day before the roll, and we do
not. Their formulas were not read.
"""

from dataclasses import dataclass, replace

from factory.basics.words import percent
from factory.engine.overlays.step import STALE, Day, OverlayStep, StepState


@dataclass(frozen=True)
class Hedge(OverlayStep):
    """A monthly currency hedge. Rates are in the index's currency for one unit of another."""

    hedge: float

    def opened(self, state: StepState, day: Day) -> StepState:
        """A hedge that starts within a month runs to that month's end."""
        left = _share_left(day) or 1.0
        sold = {
            currency: (self.hedge * weight / _spot(currency, day), _forward(currency, day, left))
            for currency, weight in day.currency_weights().items()
            if currency != day.currency and weight * self.hedge
        }
        return replace(state, reset=(state.below, state.level), sold=sold)

    def moved(self, state: StepState, below: float, day: Day) -> StepState:
        left = _share_left(day)
        gain = sum(
            units * (struck - _forward(currency, day, left))
            for currency, (units, struck) in sorted(state.sold.items())
        )
        below_then, level_then = state.reset
        level = level_then * (below / below_then + gain) if below_then and state.level else 0.0
        state = replace(state, day=day.date, below=below, level=max(level, 0.0))
        return state if left else self.opened(state, day)

    def describe(self) -> str:
        return (
            f"At each month's last close, {percent(self.hedge)} of each foreign currency is "
            "sold one month forward. In between, the forwards are valued between the day's spot "
            "and forward rates, by the days that are left."
        )


def _share_left(day: Day) -> float:
    return (day.month_end - day.date).days / day.month_end.day


def _spot(currency: str, day: Day) -> float:
    own, other = (
        day.market.rates.rate(each, day.date, "the hedge") for each in (day.currency, currency)
    )
    return own / other


def _forward(currency: str, day: Day, share_of_month: float) -> float:
    spot = _spot(currency, day)
    if not share_of_month:
        return spot
    premium = _premium(day.currency, day) / _premium(currency, day) - 1
    return spot * (1 + premium * share_of_month)


def _premium(currency: str, day: Day) -> float:
    """Forward over spot, both of one day. An old forward beside a new spot would show a gain."""
    forward = day.market.forwards.rate(currency, day.date, "the hedge")
    quoted = day.market.forwards.last_quoted(currency, day.date)
    if day.date - quoted > STALE:
        day.warn_of_stale(f"forward rate of {currency}")
    return forward / day.market.rates.rate(currency, quoted, "the hedge")
