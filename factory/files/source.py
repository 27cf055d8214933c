"""Where a table comes from, and how to read what the file leaves open."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from factory.errors import FactoryError

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Inline:
    """A table written inside another file."""

    label: str
    text: str


Source: TypeAlias = "Path | Inline | DataFrame"

# What a close can be: as traded, adjusted for splits, or for dividends too.
RAW, SPLIT_ADJUSTED, TOTAL_RETURN = BASES = ("raw", "split-adjusted", "total-return")


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file itself leaves open."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    country: str | None = None  # of a snapshot's lines that name none
    written_off: float = 2e-7  # the share of a fund under which a line is left out
    closes: str | None = None  # one of BASES
    skip_unpriced: bool = False  # whether members are left out for as long as they have no price

    def __post_init__(self) -> None:
        choices = {"closes": BASES, "decimal": ("point", "comma"), "date_order": ("dmy", "mdy")}
        for name, known in choices.items():
            if (given := getattr(self, name)) not in (None, *known):
                raise FactoryError(f"{name} cannot be '{given}'. Use {', '.join(known)}.")


@dataclass(frozen=True)
class Fingerprint:
    """One input as a manifest records it."""

    role: str
    name: str
    sha256: str
