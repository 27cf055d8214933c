"""The groups of an index between reviews: their factors, and holding their weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.market.market import Market
from factory.rules.names import UNITS
from factory.rules.worksheet import Worksheet


@dataclass(frozen=True)
class Groups:
    """A security stays in the group that it had at the last review, or when it joined."""

    column: str
    labels: Labels  # for the whole market
    is_dated: bool

    @classmethod
    def of(cls, column: str, sheet: Worksheet) -> "Groups":
        column = UNITS.get(column, column)
        if (fixed := sheet.lookup.fixed_labels(sheet, column)) is not None:
            return cls(column, fixed, is_dated=False)
        nobody = Labels.of([""] * len(sheet.market.securities))
        return cls(column, nobody, is_dated=True).joined(sheet.securities.tolist(), sheet)

    def completed(self, market: Market) -> "Groups":
        """With the securities that the data has gained since, if the column never changes."""
        if (
            self.is_dated
            or "" not in self.labels.names
            or not market.securities.has_labels(self.column)
        ):
            return self
        names, given = self.labels.spelled_out(), market.securities.labels(self.column)
        return replace(self, labels=Labels.of(np.where(names == "", given.spelled_out(), names)))

    def joined(self, securities: Sequence[int], sheet: Worksheet) -> "Groups":
        names = self.labels.spelled_out()
        rows = np.isin(sheet.securities, securities) & (names[sheet.securities] == "")
        names[sheet.securities[rows]] = sheet.subset(rows).labels(self.column).spelled_out()
        return Groups(self.column, Labels.of(names), self.is_dated)

    def moved(self, securities: Ints, to_those_of: Ints) -> "Groups":
        if not len(securities):
            return self
        codes = self.labels.codes.copy()
        codes[securities] = codes[to_those_of]
        return replace(self, labels=Labels(codes, self.labels.names))

    def filled_from(self, other: "Groups | None", securities: Mask) -> "Groups":
        """With the groups that some securities got when they joined, where it has none for them."""
        if not (self.is_dated and other and other.column == self.column and securities.any()):
            return self
        names = self.labels.spelled_out()
        names = np.where(securities & (names == ""), other.labels.spelled_out(), names)
        return replace(self, labels=Labels.of(names))

    def factor_finder(self, factors: Floats, caps: Floats) -> Callable[[int], float]:
        """A group's factor is its members' mean by cap; 0 for a group that is not held."""

        def factor(security: int) -> float:
            members = (self.labels.codes == self.labels.codes[security]).nonzero()[0]
            members = members[factors[members] > 0]
            if not (len(members) and self.labels.name_at(security)):
                return 0.0
            weights = caps[members]
            if not weights.any():  # all may have failed
                return float(factors[members].mean())
            return float((factors[members] * weights).sum() / weights.sum())

        return factor

    def restored(self, factors: Floats, due: Floats, caps: Floats) -> Floats:
        """Factors at which each group weighs its `due`, which its old holdings have earned."""
        now = self.labels.totals(factors * caps)
        is_held = now > 0
        stays = is_held & (due > 0)
        if not stays.any():
            return factors
        scales = is_held.astype(np.float64)  # a new group keeps the weight that it came with
        np.divide(due * (now.dot(stays) / due.dot(stays)), now, out=scales, where=stays)
        scales *= caps.sum() / now.dot(is_held)
        return np.asarray(scales[self.labels.codes] * factors)
