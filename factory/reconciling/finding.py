"""What a reconciliation finds."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Reconciliation:
    kind: str  # 'levels' or 'holdings'
    table: pd.DataFrame  # with `ours`, `theirs` and `difference`, which is ours less theirs
    findings: list[str]
    breaches: list[dict[str, Any]]  # the rows past the tolerance, largest first, each with a `why`
