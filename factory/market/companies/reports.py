"""Dated reports of companies, and which of them were known on a day."""

from datetime import date

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.basics.weekdays import NO_DAY, iso
from factory.files.table import Table
from factory.market.securities.master import Securities
from factory.market.securities.owners import Owners
from factory.tables import KNOWN_AFTER_DAYS


class CompanyReports:
    """Company reports by owner, period and publication. A later version replaces an earlier."""

    def __init__(self, table: Table, securities: Securities, lives: Owners) -> None:
        named = securities.owners(table)
        periods = table.days("period_end")
        owners = lives.of_rows(named, periods)
        given = table.days("available_on")
        known = np.where(given == NO_DAY, periods + KNOWN_AFTER_DAYS, given)
        order = np.lexsort((named, known, periods, owners))
        order = order[owners[order] >= 0]
        self.table = table.take(order)
        self.owners = owners[order]
        self.periods = periods[order]
        self.known_on = known[order]
        self.named = named[order]  # the security or issuer that each row names
        self._lives = lives

    def latest_rows(self, cutoff: date, effective: date) -> Ints:
        """For each security, the last row of the latest period that is known; or -1."""
        rows = self.latest(self.known_rows(cutoff))
        by_owner = np.full(self._lives.count, -1)
        by_owner[self.owners[rows]] = rows
        return self._lives.entries(by_owner, cutoff, effective)

    def source_of(self, row: int, column: str) -> str:
        """' (its tag, in its filing)', for a figure that came from one."""
        tag, filing = (self.table.labels(n).name_at(row) for n in (f"{column}_tag", "filing"))
        return f" ({tag}, in the {filing}, known from {iso(self.known_on[row])})" if tag else ""

    def known_rows(self, day: date) -> Ints:
        return np.flatnonzero(self.is_known(day))

    def is_known(self, day: date) -> Mask:
        return self.known_on <= day.toordinal()

    def latest(self, rows: Ints) -> Ints:
        """Of the given rows, each owner's last."""
        return rows[ends_a_run(self.owners[rows])]


def ends_a_run(values: Ints) -> Mask:
    ends = np.ones(len(values), dtype=bool)
    ends[:-1] = values[:-1] != values[1:]
    return ends
