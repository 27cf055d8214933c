"""What every step of an overlay takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from factory.errors import Notice, warning
from factory.market.market import Market

STALE = timedelta(7)


@dataclass(frozen=True)
class Day:
    """One business day of the parent."""

    month_end: date  # the last business day of its month
    date: date
    currency: str
    currency_weights: Callable[[], Mapping[str, float]]  # after the close
    market: Market
    notices: list[Notice]

    def warn_of_stale(self, what: str) -> None:
        message = f"The last {what} is over {STALE.days} days old on some days, and is used."
        self.notices.append(warning(message, [str(self.date)]))


@dataclass(frozen=True)
class StepState:
    """One step after a close, as plain data that a record can keep."""

    day: date
    below: float  # the level that went into the step
    level: float
    returns: tuple[float, ...] = ()  # the latest log returns of `below`
    reset: tuple[float, float] = (0.0, 0.0)  # `below` and `level` when the hedge was last set
    sold: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # units, and at what rate
    variances: tuple[float, ...] = ()  # one for each decay, of the returns that the last day read
    exposure: float | None = None  # of the last day

    def rebased(self, below: float, level: float) -> "StepState":
        under = below / self.below if self.below else 0.0
        over = level / self.level if self.level else 0.0
        reset = self.reset[0] * under, self.reset[1] * over
        return replace(self, below=below, level=level, reset=reset)

    def growth(self, below: float) -> float:
        return below / self.below if self.below else 1.0


class OverlayStep(ABC):
    @property
    def warm_up(self) -> int:
        """How many returns it must see before it has a level."""
        return 0

    def opened(self, state: StepState, day: Day) -> StepState:
        return state

    @abstractmethod
    def moved(self, state: StepState, below: float, day: Day) -> StepState:
        """`state` is of the business day before."""

    @abstractmethod
    def describe(self) -> str: ...
