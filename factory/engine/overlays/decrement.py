"""Take a yearly percentage, or points, off a level.

Points agree with Euronext's "Calculation Methodology update for 2 indices" (September 2023), and
with the five levels of MerQube's "TR + Decrement Index Demo", at 50 points and 360 days. The
arithmetic percentage and its floor at 0 agree with section 3.1 of Solactive's guideline of the
Systematic Trend Alpha Replicator Excess Return Index, which also deducts trading costs. No source
was found for the geometric percentage.
"""

from dataclasses import dataclass

from factory.basics.words import percent
from factory.engine.overlays.step import Day, OverlayStep, StepState


@dataclass(frozen=True)
class Decrement(OverlayStep):
    decrement: float | str  # a share, or '50 points'
    day_count: int
    compounding: str

    def moved(self, state: StepState, below: float, day: Day) -> StepState:
        years = (day.date - state.day).days / self.day_count
        level = state.level * state.growth(below)
        if isinstance(self.decrement, str):
            level -= float(self.decrement.split()[0]) * years
        elif self.compounding == "arithmetic":
            level -= state.level * self.decrement * years
        else:
            level *= (1 - self.decrement) ** years
        return StepState(day.date, below, max(level, 0.0))

    def describe(self) -> str:
        size = self.decrement
        said = size if isinstance(size, str) else f"{percent(size)} ({self.compounding})"
        return (
            f"A decrement of {said} a year is taken off, by calendar days over {self.day_count}. "
            "The level never goes under 0."
        )
