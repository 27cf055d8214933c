"""Return, risk and turnover of a history."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, divide
from factory.basics.weekdays import as_dates, next_weekday
from factory.engine.history.results import LevelHistory

_DAYS_A_YEAR = 365.25
_HOLIDAY_SLACK = 4  # days by which a month's last level may fall short of its end


def years(days: Ints) -> float:
    return float(days[-1] - days[0]) / _DAYS_A_YEAR


def _ends(days: Ints, unit: str) -> Ints:
    """The row of the last level in each calendar month ('M') or year ('Y')."""
    periods = as_dates(days).astype(f"datetime64[{unit}]")
    return np.flatnonzero(np.append(periods[1:] != periods[:-1], True))


def monthly_returns(days: Ints, levels: Floats) -> Floats:
    """From month end to month end: the broken months at either end are left out."""
    ends = _ends(days, "M")
    return returns_of(levels[ends if ends_a_month(days) else ends[:-1]])


def ends_a_month(days: Ints) -> bool:
    last = int(days[-1])
    return date.fromordinal(next_weekday(last + 1)).month != date.fromordinal(last).month


def returns_of(levels: Floats) -> Floats:
    """An overlay may fall to 0, and stays there."""
    return divide(levels[1:], levels[:-1], 1.0) - 1


def annualised_risk(returns: Floats, periods_a_year: float = 12) -> float:
    return float(returns.std(ddof=1) * np.sqrt(periods_a_year)) if len(returns) > 1 else np.nan


def annualised_return(days: Ints, levels: Floats) -> float:
    """NaN for under a year, where to annualise would be to forecast."""
    span = years(days)
    return float(levels[-1] / levels[0]) ** (1 / span) - 1 if span > 0.99 else np.nan


def return_since(days: Ints, levels: Floats, start: date) -> float:
    """From the last level by a day; NaN if the history is shorter."""
    row = int(np.searchsorted(days, start.toordinal(), side="right")) - 1
    return returns_of(levels[[row, -1]]).item() if row >= 0 else np.nan


def calendar_returns(days: Ints, levels: Floats) -> dict[str, float]:
    ends = _ends(days, "Y")
    found = {}
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        first, last = date.fromordinal(int(days[start])), date.fromordinal(int(days[end]))
        is_whole = (
            first.year < last.year and (date(last.year, 12, 31) - last).days <= _HOLIDAY_SLACK
        )
        if end > start:
            name = f"{last.year}{'' if is_whole else ' (part)'}"
            found[name] = returns_of(levels[[start, end]]).item()
    return found


@dataclass(frozen=True)
class Drawdown:
    depth: float
    peak: date
    trough: date


def drawdowns(levels: Floats) -> Floats:
    return levels / np.maximum.accumulate(levels) - 1


def worst_drawdown(days: Ints, levels: Floats) -> Drawdown:
    trough = int(drawdowns(levels).argmin())
    peak = int(levels[: trough + 1].argmax())
    return Drawdown(
        float(levels[trough] / levels[peak]) - 1,
        *(date.fromordinal(int(days[n])) for n in (peak, trough)),
    )


def yearly_turnover(history: LevelHistory) -> float:
    """One-way, per year of history."""
    span = years(history.own.days)
    return history.traded[0] / span if span else np.nan
