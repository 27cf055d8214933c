"""Whose accounts, segments and attributes a row gives, whichever id it names.

An *owner* is one security or one issuer for the whole of its life. An id that is used again gets
another.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Ints
from factory.market.securities.dated_ids import DatedIds
from factory.market.securities.events import Event
from factory.market.securities.lineage import Lineage


class Succession(NamedTuple):
    """One owner that continues another. `partner` is the other company of a merger, or -1."""

    day: date
    new: int
    old: int
    partner: int


class Owners:
    def __init__(self, ids: DatedIds, lineage: Lineage) -> None:
        self._ids = ids
        securities = ids.securities
        self._size = size = len(securities)
        issuers = securities.issuer_owners(np.arange(size))
        # Numbered first as `Securities.owners` does: the securities, then their issuers.
        issuer_of = [*issuers.tolist(), *range(size, size + len(securities.issuers.names))]
        self._later_lives: list[tuple[int, int, int, int]] = []
        classes = np.bincount(issuers)
        for day, security, ended in lineage.restarts:
            issuer = int(issuers[security])
            if classes[issuer] == 1:
                self._later_lives.append((day, ended, issuer, len(issuer_of)))
                issuer = len(issuer_of)
                issuer_of.append(issuer)
            self._later_lives.append((day, ended, security, len(issuer_of)))
            issuer_of.append(issuer)
        self.count = len(issuer_of)
        self.issuer_of: Ints = np.array(issuer_of)
        self._successions: list[tuple[Event, Succession]] = []
        for event in sorted([*lineage.successions, *lineage.absorptions], key=lambda e: e.day):
            owners = self.of_securities(event.day)
            partner = owners[event.other] if event.type == "merger" else -1
            between = Succession(event.day, owners[event.new], owners[event.security], partner)
            self._successions.append((event, between))

    def of_securities(self, day: date) -> Ints:
        """The owner that each position stands for after the day's close."""
        lives = np.arange(self._size)
        for since, _, named, life in self._later_lives:
            if named < self._size and since <= day.toordinal():
                lives[named] = life
        return lives

    def of_rows(self, named: Ints, days: Ints) -> Ints:
        """`named` is from `Securities.owners`, of the ids as they are listed."""
        return self.of_positions(self._holders(named, days), days)

    def of_positions(self, positions: Ints, days: Ints) -> Ints:
        """A row is of the life in which its day falls."""
        lives = positions.astype(np.int64)
        for _, ended, reused, life in self._later_lives:
            lives[(positions == reused) & (days > ended)] = life
        return np.maximum(lives, -1)

    def _holders(self, named: Ints, days: Ints) -> Ints:
        """The security or the issuer that each stands for on its day."""
        listed, securities = self._ids.listed, self._ids.securities
        if listed is securities:
            return named
        # An issuer is found through one of its classes, if possible one whose id is not used again.
        order = np.argsort(self._ids.are_used_once(), kind="stable")
        a_class = np.zeros(len(listed.issuers.names), dtype=np.int64)
        a_class[listed.issuers.codes[order]] = order
        is_issuer = named >= len(listed)
        ids = np.where(is_issuer, a_class[np.maximum(named - len(listed), 0)], named)
        holders = self._ids.holders(ids, days)
        return np.where(is_issuer, securities.issuer_owners(np.maximum(holders, 0)), holders)

    def successions(self, day: date, known: date) -> list[Succession]:
        """Up to a day. A company that keeps its id is as it was until its merger is known."""
        return [
            each
            for event, each in self._successions
            if event.day <= day and (event.is_succession or event.is_known(known))
        ]

    def own_or_issuers(self, by_owner: Ints, *, from_other_classes: bool = True) -> Ints:
        """For each owner its own entry, else its issuer's, else another share class's, else -1."""
        of_issuer = by_owner.copy()
        if from_other_classes:
            lent = np.flatnonzero((by_owner >= 0) & (by_owner[self.issuer_of] < 0))[::-1]
            of_issuer[self.issuer_of[lent]] = by_owner[lent]
        return np.where(by_owner >= 0, by_owner, of_issuer[self.issuer_of])

    def entries(
        self, by_owner: Ints, known: date, day: date, *, from_other_classes: bool = True
    ) -> Ints:
        """The same for each security. A successor with none has its predecessor's."""
        found = self.own_or_issuers(by_owner, from_other_classes=from_other_classes)
        for each in self.successions(day, known):
            if found[each.new] < 0:
                found[each.new] = found[each.old]
        return found[self.of_securities(day)]
