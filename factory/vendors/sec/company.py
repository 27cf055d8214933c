"""What one of the SEC's files says of one company."""

from dataclasses import dataclass, field
from datetime import date

Row = dict[str, str | float | date]


@dataclass
class Company:
    cik: int
    name: str
    ticker: str = ""
    rows: list[Row] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
