"""What a table should hold: its columns, and what makes a row unique."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["id", "text", "word", "country", "currency", "date", "end", "number", "year"]


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    advice: str


@dataclass(frozen=True)
class Column:
    kind: Kind
    range: Range | None = None
    is_lenient: bool = False  # a bad cell is a warning, since files had it before it had a meaning
    has_default: bool = False  # so a blank changes the result, and a failed formula is no blank
    is_ratio: bool = False  # which may be written 15/19
    is_summed: bool = False  # so it is in one currency, and the file may have totals of it


@dataclass(frozen=True)
class Layout:
    name: str
    columns: dict[str, Column]
    needs: tuple[str, ...]  # headers that must be there; 'a or b' is met by either
    key: tuple[str, ...]
    may_be_blank: tuple[str, ...] = ()  # of those needed
    is_snapshot: bool = False  # whose amounts are all in one currency
    # With several files, rows that agree in these columns come from the first that has any.
    taken_whole: tuple[str, ...] = ()
    # Otherwise a later file fills a blank cell of a row that also agrees in these.
    fills_within: tuple[str, ...] = ()
