"""From one of a fund's files to the next: which line is which, and how the whole fund moved."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints
from factory.vendors.fund_history.days import FundDay
from factory.vendors.funds.identifiers import alias_key, listing_ids
from factory.vendors.funds.issuers import is_namesake
from factory.vendors.ratios import SMALLEST_SPLIT, round_ratio

_DAILY = 5  # days between two files, at the most
_REMNANT = 0.05  # of its count: what is left of a line that has moved to a new one
_LARGEST_MOVE = 1.25  # of a day, for a line that is taken for the same security
_SAME_COUNT = 0.002


def _column(name: str) -> Callable[[FundDay], Sequence[str]]:
    return lambda day: list(day.lines.text(name))


def _in_its_country(name: str, key: Callable[[str], str]) -> Callable[[FundDay], Sequence[str]]:
    def keys(day: FundDay) -> list[str]:
        pairs = zip(day.lines.text(name), day.lines.text("country"), strict=True)
        return [f"{key(text)} {country}" if text else "" for text, country in pairs]

    return keys


# What a line may keep when its id changes, the surest first.
_KEPT: tuple[Callable[[FundDay], Sequence[str]], ...] = (
    _column("sedol"),
    _column("cusip"),
    lambda day: listing_ids(day.lines),
    _in_its_country("ticker", alias_key),
    _in_its_country("name", str.upper),
)


class Inferred(NamedTuple):
    """An event between two files. One that is not sure is only put to the user."""

    type: str
    line: int  # of the later file
    ratio: float
    new_line: int = -1
    is_sure: bool = True


@dataclass(frozen=True, eq=False)
class FilePair:
    before: FundDay
    after: FundDay
    sources: Ints  # for each line of `after`, its line of `before`, or -1

    @classmethod
    def between(cls, before: FundDay, after: FundDay) -> "FilePair":
        rows = {name: n for n, name in enumerate(before.ids)}
        by_id = cls(before, after, np.array([rows.get(name, -1) for name in after.ids]))
        return cls(before, after, by_id._relinked())

    @property
    def is_daily(self) -> bool:
        return (self.after.day - self.before.day).days <= _DAILY

    @cached_property
    def _moves(self) -> tuple[Floats, Floats]:
        known = (
            (self.sources >= 0) & (self.after.prices > 0) & (self.before.prices[self.sources] > 0)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            counts = self.after.counts / self.before.counts[self.sources]
            prices = self.after.prices / self.before.prices[self.sources]
        return np.where(known, counts, np.nan), np.where(known, prices, np.nan)

    @cached_property
    def is_calm(self) -> np.ndarray:
        """The lines that cannot have split, and so show what the fund and the market did."""
        prices = self._moves[1]
        calm = np.abs(np.log(prices)) < math.log(SMALLEST_SPLIT)
        return np.asarray(calm if calm.sum() >= min(len(calm) / 4, 10) else prices > 0)

    @cached_property
    def flow(self) -> float:
        """By how much money in or out changed every count."""
        return float(np.median(self._moves[0][self.is_calm])) if self.is_calm.any() else 1.0

    @cached_property
    def market(self) -> float:
        return float(np.median(self._moves[1][self.is_calm])) if self.is_calm.any() else 1.0

    @cached_property
    def count_moves(self) -> Floats:
        """For each line of `after`, without the flow; NaN for a new one."""
        return self._moves[0] / self.flow

    @cached_property
    def price_moves(self) -> Floats:
        """Likewise, without the market's."""
        return self._moves[1] / self.market

    def count_noise(self, quantile: float) -> float:
        """How far the counts of the calm lines moved, apart from the flow."""
        moves = np.abs(np.log(self.count_moves[self.is_calm]))
        return float(np.quantile(moves, quantile, method="lower")) if len(moves) else 0.0

    @cached_property
    def price_noise(self) -> float:
        """How far the median line's price moved, apart from the market."""
        moves = np.abs(np.log(self.price_moves))
        return float(np.nanmedian(moves)) if not np.isnan(moves).all() else 0.0

    def gain_from(self, event: Inferred) -> float:
        """What an event adds to its line's return."""
        before = self.before.prices[self.sources[event.line]]
        if event.type == "split":
            return float((event.ratio - 1) * self.after.prices[event.line] / before)
        return float(event.ratio * self.after.prices[event.new_line] / before)

    def is_renamed(self, line: int) -> bool:
        return self.before.ids[int(self.sources[line])] != self.after.ids[line]

    def _relinked(self) -> Ints:
        sources = self.sources.copy()
        # With no ISIN, a ticker that another company has taken over gives the same id.
        for new in np.flatnonzero(
            np.abs(np.log(self.price_moves)) > np.log(_LARGEST_MOVE)
        ).tolist():
            old = int(sources[new])
            names = (
                self.before.lines.labels("name").name_at(old),
                self.after.lines.labels("name").name_at(new),
            )
            is_known = (
                self.after.lines.labels("isin").name_at(new)
                or not any(names)
                or is_namesake(*names)
            )
            if not (is_known or self._is_continuous(old, new)):
                sources[new] = -1
        if (sources >= 0).all():
            return sources
        remnants = np.flatnonzero(self.count_moves < _REMNANT)
        free = set(range(len(self.before.counts))) - {*sources.tolist()} | {
            *sources[remnants].tolist()
        }
        for old, new in self._links(free, set(np.flatnonzero(sources < 0).tolist())):
            sources[sources == old] = -1
            sources[new] = old
        return sources

    def _links(self, gone: set[int], come: set[int]) -> list[tuple[int, int]]:
        links = []
        for keys_of in (*_KEPT, None):
            if not (gone and come):
                break
            if keys_of:
                old_keys, new_keys = keys_of(self.before), keys_of(self.after)
                by_key = {old_keys[n]: n for n in gone if old_keys[n]}
                pairs = [(by_key[new_keys[n]], n) for n in come if new_keys[n] in by_key]
                pairs = [pair for pair in pairs if self._is_continuous(*pair)]
            else:
                pairs = self._alike(gone, come)
            olds, news = Counter(old for old, _ in pairs), Counter(new for _, new in pairs)
            for old, new in (pair for pair in sorted(pairs) if olds[pair[0]] == news[pair[1]] == 1):
                links.append((old, new))
                gone.remove(old)
                come.remove(new)
        return links

    def _ratios(self, old: int | Ints, new: int) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore", invalid="ignore"):
            count = self.after.counts[new] / self.before.counts[old] / self.flow
            price = self.after.prices[new] / self.before.prices[old] / self.market
        return count, price

    def _is_continuous(self, old: int, new: int) -> bool:
        """Where another company takes over a ticker, neither the price nor the value carries on."""
        count, price = self._ratios(old, new)
        most = _LARGEST_MOVE if self.is_daily else 1.6
        return any(1 / most < move < most for move in (price, count * price))

    def _alike(self, gone: set[int], come: set[int]) -> list[tuple[int, int]]:
        """With every identifier changed, the same count and nearly the same price are left."""
        olds = np.array(sorted(gone))
        names = self.before.lines.text("name"), self.after.lines.text("name")
        sectors = self.before.lines.text("sector"), self.after.lines.text("sector")
        most = 0.07 if self.is_daily else 0.2
        pairs = []
        for new in come:
            counts, prices = self._ratios(olds, new)
            for n in np.flatnonzero(np.abs(counts * prices - 1) < most).tolist():
                old = int(olds[n])
                is_same_count = (
                    abs(counts[n] - 1) < _SAME_COUNT and sectors[0][old] == sectors[1][new]
                )
                if (is_same_count and self.is_daily) or (
                    is_namesake(names[0][old], names[1][new])
                    and (abs(counts[n] - 1) < 0.02 or round_ratio(counts[n], 0.02))
                ):
                    pairs.append((old, new))
        return pairs
