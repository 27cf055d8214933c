"""Something in the market data that looks wrong, or that stands in for a missing close."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Anomaly:
    """A doubt about the data. It concerns an index that holds a security going into `day`."""

    day: date
    securities: list[int]
    kind: str
    detail: str
    size: float | None = None  # the share of their value that may be wrong, if that is known
