"""Revenue by geography, as companies report it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask, group_numbers
from factory.errors import Notice, warning
from factory.market.companies.reports import CompanyReports, ends_a_run
from factory.tables import FINANCIAL_INCOME

_SHARED_PARTS = {"premiums": 1, "fees_and_commissions": 1, "other_revenue": 1}
_BANK = {"net_interest_income": 1, "realised_gains": 1, "impairments": -1, **_SHARED_PARTS}
_INSURER = {"investment_income": 1, **_SHARED_PARTS}


class Segment(NamedTuple):
    label: str
    revenue: float
    business_line: str = ""
    basis: str = ""


class Segments(CompanyReports):
    """A report is the rows that were published together. It goes by its last row."""

    def report(self, last_row: int) -> list[Segment]:
        """Its segments, in an order of their own."""
        rows = self._in_order[self._first_rows[last_row] : last_row + 1]
        labels, *others = (column[rows].spelled_out().tolist() for column in self._texts)
        return list(map(Segment, labels, self._revenues[rows].tolist(), *others))

    def revenues(self, last_rows: Ints) -> tuple[Ints, Floats]:
        """How many segments each report has, and their revenues one after the other."""
        firsts = self._first_rows[last_rows]
        counts = last_rows + 1 - firsts
        places = np.arange(counts.sum()) + np.repeat(firsts - (counts.cumsum() - counts), counts)
        return counts, self._revenues[self._in_order[places]]

    def forms(self, last_rows: Ints) -> list[bytes]:
        """The same for reports that differ in nothing but their figures."""
        size = self._wordings.itemsize
        starts, ends = self._first_rows[last_rows] * size, (last_rows + 1) * size
        words = self._wordings.data.cast("B")
        return [bytes(words[a:b]) for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]

    @cached_property
    def _first_rows(self) -> Ints:
        ends = ends_a_run(self.named) | ends_a_run(self.periods) | ends_a_run(self.known_on)
        starts = np.concatenate([[True], ends[:-1]])[: len(ends)]
        return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))

    @cached_property
    def _texts(self) -> list[Labels]:
        """Their codes are in the order of the alphabet."""
        return [self.table.labels(n).sorted() for n in ("segment", "business_line", "basis")]

    @cached_property
    def _in_order(self) -> Ints:
        labels, lines, bases = (column.codes for column in self._texts)
        return np.lexsort((bases, lines, self._revenues, labels, self._first_rows))

    @cached_property
    def _wordings(self) -> Ints:
        """In that order, a number for each row's label, business line and basis."""
        return group_numbers(*(column.codes[self._in_order] for column in self._texts))

    @cached_property
    def _revenues(self) -> Floats:
        """A bank's or an insurer's parts replace `revenue`."""
        revenues = self.table.numbers("revenue").copy()
        for rows, signs in self._formulas():
            parts = [self.table.numbers(name)[rows] * sign for name, sign in signs.items()]
            revenues[rows] = np.nansum(parts, axis=0)
        return revenues

    def _formulas(self) -> list[tuple[Mask, dict[str, int]]]:
        is_bank = ~np.isnan(self.table.numbers("net_interest_income"))
        is_insurer = ~is_bank & ~np.isnan(self.table.numbers("premiums"))
        return [(is_bank, _BANK), (is_insurer, _INSURER)]

    def unused_parts(self) -> Iterator[Notice]:
        details = []
        for name in (n for n in (*FINANCIAL_INCOME, "impairments") if n in self.table):
            unused = np.nan_to_num(self.table.numbers(name)) != 0
            for rows, signs in self._formulas():
                unused &= ~rows | (name not in signs)
            details += [f"row {row}: {name}" for row in np.asarray(self.table.rows)[unused]]
        if details:
            yield warning(
                f"{self.table.name}: figures that are no part of their row's revenue were not "
                "used. A bank's row has net_interest_income, and an insurer's premiums.",
                details,
            )
