"""Where an index's gross return came from, by security and by group, beside its parent's.

Contributions add up to the return of each period, and the attribution to the difference between
the two returns. See "What a run explains" in docs/reference/outputs.md.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from factory.basics.arrays import Columns, Floats, Labels, Mask, divide, texts
from factory.engine.history.levels import rates_on
from factory.engine.history.stretch import Stretch
from factory.engine.indexes.base import Index
from factory.market.market import Market

WHOLE_HISTORY = "all"
GROUPINGS = ("sector", "country")
_CONTRIBUTIONS = ("mean_weight", "parent_mean_weight", "contribution", "parent_contribution")
_EFFECTS = ("mean_weight", "parent_mean_weight", "allocation", "selection")


@dataclass
class _Period:
    """Sums over days. A pair is the index's and then the parent's."""

    weights: Floats  # a pair of rows, by security
    contributions: Floats
    growth: Floats = field(default_factory=lambda: np.ones(2))
    days: int = 0
    # By grouping and group: the pair of weights, and the two effects times each day's factor.
    groups: dict[tuple[str, str], Floats] = field(
        default_factory=lambda: defaultdict(lambda: np.zeros(4))
    )

    @classmethod
    def empty(cls, size: int) -> "_Period":
        return cls(np.zeros((2, size)), np.zeros((2, size)))

    def extend(self, later: "_Period") -> None:
        self.weights += later.weights
        self.contributions += later.contributions * self.growth[:, None]
        self.growth *= later.growth
        self.days += later.days
        for key, sums in later.groups.items():
            self.groups[key] += sums


class ReturnSources:
    def __init__(self, index: Index, market: Market, currency: str, last: date) -> None:
        self._index = index
        self._market = market
        self._currency = currency
        self._last = last
        self._has_parent = index.benchmark is not index and market.coverage.has_sizes
        self._years: dict[int, _Period] = defaultdict(lambda: _Period.empty(len(market.securities)))

    def record(self, stretch: Stretch) -> None:
        days = [close.day for close in stretch.closes]
        rates = rates_on(days, self._currency, self._market.rates)
        sides = (self._index, self._index.benchmark if self._has_parent else self._index)
        weights, ends = np.stack([stretch.shares_of_value(each) for each in sides], axis=1)
        gains = ends * (rates[1:] / rates[:-1])[:, None] - weights
        is_published = np.array([self._index.is_business_day(day) for day in days[1:]])
        years = [self._year(day) for day in days[1:]]
        groupings = [[stretch.groups(by, day) for by in GROUPINGS] for day in days[1:]]
        for _, alike in groupby(range(len(years)), lambda n: (years[n], *map(id, groupings[n]))):
            first, *others = alike
            rows = slice(first, first + len(others) + 1)
            if years[first]:
                period = _summed(
                    weights[:, rows], gains[:, rows], is_published[rows], groupings[first]
                )
                self._years[years[first]].extend(period)

    def _year(self, day: date) -> int:
        """What moves on a holiday shows in the next level. 0 where there is no next one."""
        while not self._index.is_business_day(day) and day <= self._last:
            day += timedelta(1)
        return day.year if day <= self._last else 0

    def tables(self, day: date) -> dict[str, Columns]:
        """Securities go by their ids of a day."""
        periods = {str(year): each for year, each in self._years.items()}
        whole = _Period.empty(len(self._market.securities))
        for each in periods.values():
            whole.extend(each)
        periods[WHOLE_HISTORY] = whole
        parts = [self._contributions(name, each, day) for name, each in periods.items()]
        rows = [
            row
            for name, each in periods.items()
            for row in _attribution(name, each)
            if self._has_parent
        ]
        names = {
            name: texts(row[n] for row, _ in rows)
            for n, name in enumerate(("period", "by", "group"))
        }
        effects = np.array([values for _, values in rows]).reshape(-1, len(_EFFECTS)).T
        return {
            "contributions": {name: np.concatenate([p[name] for p in parts]) for name in parts[0]},
            "attribution": names | dict(zip(_EFFECTS, effects, strict=True)),
        }

    def _contributions(self, name: str, period: _Period, day: date) -> Columns:
        named = self._market.ids.on(day)
        held = np.flatnonzero(period.weights.any(axis=0) | period.contributions.any(axis=0))
        held = held[np.argsort(named.ids[held], kind="stable")]
        figures = np.vstack(
            [period.weights[:, held] / max(period.days, 1), period.contributions[:, held]]
        )
        if not self._has_parent:
            figures[1::2] = np.nan
        return {
            "period": np.full(len(held), name, object),
            "security_id": named.ids[held],
            "name": named.columns["name"][held],
            **dict(zip(_CONTRIBUTIONS, figures, strict=True)),
        }


def _summed(
    weights: Floats, gains: Floats, is_published: Mask, groupings: Sequence[Labels]
) -> _Period:
    """Both arrays are sides by days by securities. A gain is a weight times a return."""
    returns = gains.sum(axis=2)
    growth = np.cumprod(1 + returns, axis=1)
    before = np.hstack([np.ones((2, 1)), growth[:, :-1]])
    period = _Period(
        weights[:, is_published].sum(axis=1),
        np.einsum("sd,sdn->sn", before, gains),
        growth[:, -1],
        int(is_published.sum()),
    )
    factors = _carino(*returns)
    for by, groups in zip(GROUPINGS, groupings, strict=True):
        (own, parent), (own_gain, parent_gain) = (
            np.array([[groups.totals(day) for day in side] for side in each])
            for each in (weights, gains)
        )
        own_return = divide(own_gain, own, 0.0)
        # A group that the parent lacks is all allocation.
        parent_return = np.where(parent > 0, divide(parent_gain, parent, 0.0), own_return)
        allocation = (own - parent) * (parent_return - returns[1][:, None])
        selection = own_gain - parent_gain - (own - parent) * parent_return
        sums = [
            own[is_published],
            parent[is_published],
            allocation * factors[:, None],
            selection * factors[:, None],
        ]
        for name, column in zip(
            groups.names, np.array([each.sum(axis=0) for each in sums]).T, strict=True
        ):
            period.groups[by, name] += column
    return period


def _carino(own: Floats, parent: Floats) -> Floats:
    """The difference of two log returns for each point of difference between the returns."""
    relative = (own - parent) / (1 + parent)
    is_apart = relative != 0
    return np.where(is_apart, np.log1p(relative) / np.where(is_apart, relative, 1.0), 1.0) / (
        1 + parent
    )


def _attribution(name: str, period: _Period) -> Iterator[tuple[tuple[str, str, str], Floats]]:
    [factor] = _carino(*(period.growth[:, None] - 1))
    scale = np.array([period.days or 1, period.days or 1, factor, factor])
    for (by, group), sums in sorted(period.groups.items()):
        if sums.any():
            yield (name, by, group), sums / scale
