"""Which security an id stands for on a day, and which id a security has on it.

A security keeps one position for life. The tables may name it by any id that it has had: vendors
give the past under today's id, and users forget to change a later row.
"""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Ints, Labels, Mask, Texts, texts
from factory.files.table import Table
from factory.market.securities.master import Securities


class Rename(NamedTuple):
    day: date  # of the last close under the old id
    security: int
    old: int  # the two ids, as rows of the securities table
    new: int
    announced: int  # the day from which it is known; 0 if it always was

    def is_known(self, day: date) -> bool:
        return self.announced <= day.toordinal() or self.day <= day


class Handover(NamedTuple):
    """After a day's close, an id stands for another security than before."""

    after: int
    id: int
    security: int


class DatedIds:
    def __init__(
        self,
        listed: Securities,
        securities: Securities,
        first_holders: Ints,
        first_ids: Ints,
        handovers: Sequence[Handover] = (),
        renames: Sequence[Rename] = (),
    ) -> None:
        """`listed` has a row for each id, and `securities` one for each security.

        `first_holders` has the security of each id, and `first_ids` the id of each security.
        """
        self.listed = listed
        self.securities = securities
        self.renames = renames
        self._renames_by_day = {day: list(each) for day, each in groupby(renames, lambda r: r.day)}
        self._first_holders = first_holders
        self._first_ids = first_ids
        self._handovers = sorted(handovers)
        self._named: tuple[bytes, Securities] = (b"", securities)

    @classmethod
    def unchanging(cls, securities: Securities) -> "DatedIds":
        everyone = np.arange(len(securities))
        return cls(securities, securities, everyone, everyone)

    def holders(self, ids: Ints, days: Ints | int) -> Ints:
        """The security that has each id going into its day. A negative entry stays as it is."""
        found = np.where(ids >= 0, self._first_holders[np.maximum(ids, 0)], ids)
        for after, handed_over, security in self._handovers:
            found[(ids == handed_over) & (days > after)] = security
        return found

    def holder(self, identifier: str, day: date) -> int:
        """By any id that it has had, or will have. Negative where there is none."""
        listed = np.array([self.listed.position(identifier)])
        return int(self.holders(listed, day.toordinal() + 1)[0])

    def are_used_once(self) -> Mask:
        """For each id, whether it only ever stands for one security."""
        return ~np.isin(np.arange(len(self.listed)), [each.id for each in self._handovers])

    def renames_on(self, day: date) -> Sequence[Rename]:
        return self._renames_by_day.get(day, ())

    def rows_on(self, day: date, known: date | None = None) -> Ints:
        """Each security's row of `listed` after a day's close, as far as that is known."""
        rows = self._first_ids.copy()
        for rename in self.renames:
            if rename.day <= day and rename.is_known(known or day):
                rows[rename.security] = rename.new
        return rows

    def on(self, day: date, known: date | None = None) -> Securities:
        """The securities in their positions, with the ids and names of after a day's close."""
        if self.listed is self.securities:
            return self.securities
        rows = self.rows_on(day, known)
        if self._named[0] != rows.tobytes():
            self._named = rows.tobytes(), self.listed.taking(rows)
        return self._named[1]

    def unique_on(self, day: date) -> Texts:
        """A name for each security, by which `of_unique` finds it in other data.

        That is its id after the day's close, unless another security has the id then.
        """
        rows = self.rows_on(day)
        has_its_id = self.holders(rows, day.toordinal() + 1) == np.arange(len(rows))
        others = texts("" if self.listed.position(key) >= 0 else key for key in self.securities.ids)
        return np.where(has_its_id, self.listed.ids[rows], others)

    def of_unique(self, names: Texts, day: date) -> Ints:
        """-1 for a security that this market does not have."""
        listed, own = (
            {name: n for n, name in enumerate(each.ids.tolist())}
            for each in (self.listed, self.securities)
        )
        ids, others = (np.array([each.get(name, -1) for name in names]) for each in (listed, own))
        return np.where(ids >= 0, self.holders(ids, day.toordinal() + 1), others)

    def id_on(self, security: int | np.integer, day: date) -> str:
        """The id under which it trades on a day."""
        return str(self.listed.ids[self._row_on(security, day)])

    def title_on(self, security: int | np.integer, day: date) -> str:
        return self.listed.title(self._row_on(security, day))

    def _row_on(self, security: int | np.integer, day: date) -> int:
        own = (each.new for each in self.renames if each.security == security and each.day < day)
        return int([self._first_ids[security], *own][-1])

    def resolved(
        self, table: Table, dated: str, columns: Sequence[str] = ("security_id",)
    ) -> Table:
        """With one name for each security. Of rows that repeat under its ids, one is kept."""
        if self.listed is self.securities or not len(table):
            return table
        is_under_other_id = np.zeros(len(table), dtype=bool)
        for column in (name for name in columns if name in table):
            labels = table.labels(column)
            ids = np.array([self.listed.position(name) for name in labels.names], dtype=np.int64)
            rows = np.flatnonzero(np.isin(ids, self._changing_ids())[labels.codes])
            given, days = ids[labels.codes[rows]], table.days(dated)[rows]
            holders = self.holders(given, days)
            is_under_other_id[rows] |= given != self.ids_in_force(holders, days)
            names = texts([*labels.names, *self.securities.ids])
            codes = labels.codes.astype(np.int32)
            codes[rows] = len(labels.names) + holders
            table = table.with_columns(**{column: Labels(codes, names).renamed(names).compacted()})
        return _without_repeats(table, is_under_other_id) if is_under_other_id.any() else table

    def _changing_ids(self) -> Ints:
        """The ids that share their security with another, or stand for several."""
        is_shared = np.bincount(self._first_holders)[self._first_holders] > 1
        is_shared[np.isin(self._first_holders, [each.security for each in self._handovers])] = True
        return np.flatnonzero(is_shared | ~self.are_used_once())

    def ids_in_force(self, securities: Ints, days: Ints, known: date = date.max) -> Ints:
        """The row of `listed` under which each security trades on its day."""
        ids = self._first_ids[securities]
        for rename in (each for each in self.renames if each.is_known(known)):
            ids[(securities == rename.security) & (days > rename.day.toordinal())] = rename.new
        return ids


def _without_repeats(table: Table, is_under_other_id: np.ndarray) -> Table:
    """The row under the id of its day wins."""
    if "price" in table:  # a blank cell under that id hides no close
        is_filled = ~np.isnan(table.numbers("price"))
        table, is_under_other_id = table.where(is_filled), is_under_other_id[is_filled]
    ids = table.labels("security_id").codes
    rows = np.flatnonzero(np.isin(ids, ids[is_under_other_id]))
    keys = table.take(rows).key_codes(table.layout.key)
    is_other = is_under_other_id[rows]
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[np.flatnonzero(is_other)[np.unique(keys[is_other], return_index=True)[1]]] = True
    is_repeat = is_other & (~is_first | np.isin(keys, keys[~is_other]))
    keep = np.ones(len(table), dtype=bool)
    keep[rows[is_repeat]] = False
    return table.where(keep)
