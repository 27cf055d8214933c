"""What the root of a chain publishes to every index below it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.state_fields import POSITIONS, SHARE_ROWS

SEGMENTS = np.array(["", "small", "mid", "large"], dtype=object)


@dataclass(frozen=True, eq=False)
class SharesInForce:
    rows: Annotated[Ints, SHARE_ROWS]  # the row of the shares table that counts for each security
    size_segments: Ints | None = None  # of a constructed parent, as positions in SEGMENTS
    early_ipos: Annotated[Mapping[int, date], POSITIONS] = field(
        default_factory=dict
    )  # with the day of joining
