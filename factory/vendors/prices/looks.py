"""Signs that closes which were taken for raw ones have been adjusted."""

from collections.abc import Iterator

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.errors import Notice, warning
from factory.files.table import Table

_SAMPLE = 200_000
_FEWEST = 15
_SINGLE_PRECISION = 2e-7


def adjusted_looks(table: Table) -> Iterator[Notice]:
    """Exchanges quote in ticks, and a factor leaves long decimals.

    Invented prices have those too, so under the product's own header it takes a second sign: the
    single precision of Yahoo's figures, or the ticks that come back after the last dividend.
    """
    sample = table.take(np.arange(min(len(table), _SAMPLE))) if len(table) > _SAMPLE else table
    closes, days = sample.numbers("price"), sample.days("date")
    is_stated = table.headers.get("price") == "price"
    named = []
    for security, rows in sample.labels("security_id").members()[:50]:
        own = closes[rows[np.argsort(days[rows], kind="stable")]]
        own = own[own >= 1]
        if len(own) < _FEWEST or _is_in_ticks(own[:_FEWEST]).mean() > 0.3:
            continue
        is_single = bool((own == own.astype(np.float32)).all())
        if is_single or _is_in_ticks(own[-3:]).all() or (table.headers and not is_stated):
            named.append(security)
    if named:
        message = (
            f"{table.name}: closes were read as raw, but look adjusted. Say what they are with "
            "--closes raw, split-adjusted or total-return."
        )
        yield warning(message, named)


def _is_in_ticks(closes: Floats) -> Mask:
    """Thousandths, or the 256ths that US exchanges once had."""
    gaps = [np.abs(closes - np.round(closes * parts) / parts) for parts in (1000, 256)]
    return np.asarray(np.minimum(*gaps) <= np.minimum(closes * _SINGLE_PRECISION, 6e-5))
