"""Accounts and revenue segments, as they were known on a day."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.arrays import Floats, Ints, Mask
from factory.data.days import NO_DAY
from factory.data.layouts import FINANCIAL_INCOME
from factory.data.securities import Securities
from factory.data.table import Table

KNOWN_AFTER_DAYS = 90
_YEARLY_ITEMS = ("sales", "earnings", "cash_earnings")


class CompanyReports:
    """Rows in order of owner, period and publication; a later version replaces an earlier one."""

    def __init__(self, table: Table, securities: Securities) -> None:
        owners = securities.owners(table)
        periods = table.days("period_end")
        given = table.days("available_on")
        known = np.where(given == NO_DAY, periods + KNOWN_AFTER_DAYS, given)
        order = np.lexsort((known, periods, owners))
        order = order[owners[order] >= 0]
        self.table = table.take(order)
        self.owners, self.periods, self._known = owners[order], periods[order], known[order]
        self.owner_count = len(securities) + len(securities.issuers.names)

    def known_rows(self, day: date) -> Ints:
        """The last row of each owner and period."""
        rows = np.flatnonzero(self._known <= day.toordinal())
        return rows[_ends_a_run(self.owners[rows]) | _ends_a_run(self.periods[rows])]

    def latest(self, rows: Ints, count: int = 1) -> Ints:
        """Of the given rows, each owner's last `count`."""
        owners = self.owners[rows]
        is_late = np.ones(len(rows), dtype=bool)
        is_late[:-count] = owners[:-count] != owners[count:]
        return rows[is_late]


class Accounts(CompanyReports):
    @cached_property
    def is_fiscal_year(self) -> Mask:
        """A row with no flow at all is an interim balance sheet."""
        return np.asarray(~np.isnan([self.table.numbers(n) for n in _YEARLY_ITEMS]).all(axis=0))


class Segment(NamedTuple):
    label: str
    revenue: float
    business_line: str = ""
    basis: str = ""


class Segments(CompanyReports):
    def report(self, last_row: int) -> list[Segment]:
        """The segments that were published together with a row, in an order of their own."""
        rows = slice(self._first_rows[last_row], last_row + 1)
        return sorted(self._rows[rows])

    @cached_property
    def _first_rows(self) -> Ints:
        ends = _ends_a_run(self.owners) | _ends_a_run(self.periods) | _ends_a_run(self._known)
        starts = np.concatenate([[True], ends[:-1]])
        return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))

    @cached_property
    def _rows(self) -> list[Segment]:
        labels, lines, bases = (self.table.text(n) for n in ("segment", "business_line", "basis"))
        return list(map(Segment, labels, self._revenues().tolist(), lines, bases))

    def _revenues(self) -> Floats:
        """A financial company's parts replace `revenue`."""
        parts = np.array([self.table.numbers(name) for name in FINANCIAL_INCOME])
        total = np.nansum(parts, axis=0) - np.nan_to_num(self.table.numbers("impairments"))
        return np.where(np.isnan(parts).all(axis=0), self.table.numbers("revenue"), total)


def _ends_a_run(values: Ints) -> Mask:
    ends = np.ones(len(values), dtype=bool)
    ends[:-1] = values[:-1] != values[1:]
    return ends
