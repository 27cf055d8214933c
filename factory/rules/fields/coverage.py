"""How much of the parent's weight a table of company data covers."""

from collections.abc import Iterator

import numpy as np

from factory.basics.arrays import Mask
from factory.errors import Notice, note, warning
from factory.rules.worksheet import Worksheet

_MOST_MISSING = 0.1


def coverage_notices(sheet: Worksheet, is_missing: Mask, what: str) -> Iterator[Notice]:
    """Those that lack it are named, the largest first."""
    weights = sheet.parent_weights
    lacking = float(weights[is_missing].sum() / weights.sum())
    rows = np.flatnonzero(is_missing)
    whole = (
        "the parent's weight" if sheet.size == sheet.whole.size else "the weight that is eligible"
    )
    message = f"There are figures of {what} for {1 - lacking:.1%} of {whole}."
    named = sheet.named(rows[np.argsort(-weights[rows], kind="stable")])
    if lacking > _MOST_MISSING + 1e-12:
        yield warning(f"{message} Add data for the others, or check their ids.", named)
    else:
        yield note(message, named)
