"""Marks that say what a saved state's array is indexed by, so that it can follow a grown market.

With no mark, an array has an entry for each security, and a new security's is 0 or ''.
"""

from dataclasses import dataclass

POSITIONS = "positions"  # an array of securities, or a mapping by them
SHARE_ROWS = "share rows"  # for each security, a row of the shares table
UNALIGNED = "unaligned"


@dataclass(frozen=True)
class Blank:
    """A new security's entry."""

    value: float
