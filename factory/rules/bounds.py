"""The forms that a limit on weights can take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask, dot
from factory.errors import some

TOLERANCE = 1e-13


@dataclass(frozen=True)
class Bounds:
    """A floor and a cap on the weight of each group."""

    title: str
    groups: Labels
    low: Floats
    high: Floats

    def measured(self, weights: Floats) -> Floats:
        return self.groups.totals(weights)

    def clipped(self, totals: Floats) -> Floats:
        return np.minimum(np.maximum(totals, self.low), self.high)

    def spread(self, pulls: Floats) -> Floats:
        """What the pulls on its bounds add to the log of each security's weight."""
        return pulls[self.groups.codes]

    def at(self, pressed: Mask) -> str:
        return f"{self.title} (at {some(self.groups.names[pressed], 4)})"


@dataclass(frozen=True)
class AverageBounds:
    """A floor and a cap on a weighted average, with all values on a scale from 0 to 1."""

    title: str
    values: Floats
    low: Floats  # of one entry
    high: Floats
    origin: float
    unit: float

    @classmethod
    def of(cls, title: str, values: Floats, low: float, high: float) -> "AverageBounds":
        origin, unit = float(values.min()), float(np.ptp(values)) or abs(float(values[0])) or 1.0
        # A bound that no weights could break stays finite, just outside the scale.
        scaled = np.clip((np.array([low, high]) - origin) / unit, -1.0, 2.0)
        return cls(title, (values - origin) / unit, scaled[:1], scaled[1:], origin, unit)

    def measured(self, weights: Floats) -> Floats:
        return np.array([dot(weights, self.values)])

    def unscaled(self, value: float) -> float:
        return self.origin + value * self.unit

    def spread(self, pulls: Floats) -> Floats:
        return self.values * float(pulls[0])

    def at(self, pressed: Mask) -> str:
        return self.title


Linear = Bounds | AverageBounds


def is_met(limit: Linear, weights: Floats) -> bool:
    found = limit.measured(weights)
    return bool(np.abs(found - np.clip(found, limit.low, limit.high)).max() < TOLERANCE)


def worth(limits: Sequence[Linear], drifts: Sequence[Floats], pulls: Sequence[Floats]) -> float:
    """The sum of each drift times the bound that it is pulled against."""
    each = zip(limits, drifts, pulls, strict=True)
    return sum(dot(drift, np.where(pull > 0, limit.low, limit.high)) for limit, drift, pull in each)


@dataclass(frozen=True)
class Trading:
    """A cap on one-way turnover, which is all that is bought."""

    title: str
    current: Floats  # short of 1 by what must be sold in any case
    most: float

    @property
    def low(self) -> Floats:
        return np.zeros(1)

    @property
    def high(self) -> Floats:
        return np.array([self.most])

    def measured(self, weights: Floats) -> Floats:
        return np.array([np.maximum(weights - self.current, 0.0).sum()])


@dataclass(frozen=True)
class Concentrated:
    """A limit such as 10/40: none above `largest`, and those above `large` at most `total`."""

    title: str
    groups: Labels
    largest: float
    large: float
    total: float
