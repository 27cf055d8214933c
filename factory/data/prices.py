"""Daily closes, restated for splits and carried over gaps, and what a share paid on each day."""

from collections.abc import Callable
from copy import copy
from datetime import date
from typing import NamedTuple

import numpy as np

from factory import limits
from factory.arrays import Floats, Ints, Mask
from factory.data.days import iso, next_weekday
from factory.data.events import PAYOUTS, Event, Splits
from factory.data.fx import Rates
from factory.data.panel import Grid, carry_forward, scatter
from factory.data.securities import Securities
from factory.data.table import Table
from factory.data.timeline import rows_by_day
from factory.errors import FactoryError


class Payments(NamedTuple):
    """Amounts per restated share, in each security's currency. A security may be listed twice."""

    securities: Ints
    amounts: Floats


class Prices:
    def __init__(
        self,
        table: Table,
        dividends: Table,
        securities: Securities,
        events: list[Event],
        rates: Rates,
    ) -> None:
        self.file = table.file
        self._securities = securities
        self._rates = rates
        self._per_usd = rates.history(securities.currencies.names)
        self.splits = Splits(events)
        table = table.where(~np.isnan(table.numbers("price")))
        _check_span(table)
        self.grid = Grid.spanning(table, len(securities))
        ids = table.labels("security_id")
        columns = np.array([securities.position(name) for name in ids.names])

        def panel(name: str) -> Floats:
            return scatter(table, columns, "security_id", name, self.grid, len(securities))

        self.closes = panel("price")
        numeric = [n for n in table.own_columns() if isinstance(table.columns[n], np.ndarray)]
        self.panels = {name: panel(name) for name in ("volume", *numeric) if name in table}
        self._restate(events)
        gaps = np.isnan(self.closes)
        self.quoted: Mask = ~gaps
        carry_forward(self.closes, gaps)
        # Before its first close a security stands at that close; with none, at 0.
        self.first_row: Ints = np.zeros(len(securities), dtype=np.int64)
        for column in np.flatnonzero(gaps[0]):
            first = self.first_row[column] = gaps[:, column].argmin() or self.grid.length
            self.closes[:first, column] = self.closes[first, column] if first < len(gaps) else 0.0
        self._dividend_table = dividends
        self._pay(next_weekday, events)

    def redated(self, moved: Callable[[Ints], Ints], events: list[Event]) -> "Prices":
        """The same closes, with payments on other days."""
        other = copy(self)
        other._pay(moved, events)
        return other

    def _pay(self, moved: Callable[[Ints], Ints], events: list[Event]) -> None:
        self.dividends = self._dividends(self._dividend_table, moved)
        # By day, what rights, spin-offs and special dividends add to a restated share's close.
        self.distributions: dict[int, list[tuple[Event, float]]] = {}
        for event in events:
            if event.type in PAYOUTS and self.first_day <= event.day <= self.last_day:
                paid = self.distributions.setdefault(event.day.toordinal(), [])
                paid.append((event, self._worth(event)))

    @property
    def first_day(self) -> date:
        return self.grid.day(0)

    @property
    def last_day(self) -> date:
        return self.grid.day(self.grid.length - 1)

    def per_usd(self, day: date) -> Floats:
        """The rate of each security's currency; NaN where there is none yet."""
        rates: Floats = self._per_usd[self._rates.grid.row(day)]
        return rates.take(self._securities.currencies.codes)

    def has_traded(self, day: date) -> Mask:
        """Whether each security has a close of its own by the day."""
        return self.first_row <= max(self.grid.row(day), 0)

    def local(self, day: date) -> Floats:
        return np.asarray(self.closes[max(self.grid.row(day), 0)])

    def window_per_usd(self, rows: range, securities: Ints) -> Floats:
        days = [self._rates.grid.row(self.grid.day(row)) for row in rows]
        return self._per_usd[days].take(self._securities.currencies.codes[securities], axis=1)

    def _worth(self, event: Event) -> float:
        """NaN for a spin-off whose new security has no price or no rate."""
        closes, factor = self.local(event.day), self.splits.factor(event.security, event.stated)
        if event.type == "special_dividend":
            return event.amount * factor
        if event.type == "rights":
            return event.ratio * max(float(closes[event.security]) - event.amount * factor, 0.0)
        new_close = float(closes[event.new]) / self.splits.factor(event.new, event.stated) or np.nan
        rates = self.per_usd(event.day)
        return event.ratio * new_close * factor * float(rates[event.security] / rates[event.new])

    def _restate(self, events: list[Event]) -> None:
        for event in events:
            is_exit_price = event.type == "delisting" and not np.isnan(event.amount)
            if is_exit_price and self.first_day <= event.day <= self.last_day:
                self.closes[self.grid.row(event.day), event.security] = event.amount
        for split in self.splits.events:
            if split.day <= self.last_day:
                rows = slice(max(self.grid.row(split.day), 0), None)
                self.closes[rows, split.security] *= split.ratio
                if "volume" in self.panels:
                    self.panels["volume"][rows, split.security] /= split.ratio

    def _dividends(self, table: Table, moved: Callable[[Ints], Ints]) -> dict[int, Payments]:
        positions = self._securities.positions(table.labels("security_id"))
        order = np.lexsort((table.numbers("amount"), positions))
        order = order[positions[order] >= 0]
        positions, days = positions[order], table.days("ex_date")[order]
        amounts = table.numbers("amount")[order] * self.splits.factors(positions, days)
        by_day = rows_by_day(moved(days))
        return {day: Payments(positions[rows], amounts[rows]) for day, rows in by_day}


def _check_span(table: Table) -> None:
    """A mistyped year would stretch every history, and the memory it takes."""
    days = table.days("date")
    if not len(days):
        raise FactoryError(f"{table.file}: holds no price. Add rows below the header.")
    first = int(days.min())
    seen = np.zeros(int(days.max()) - first + 1, dtype=bool)
    seen[days[np.concatenate([[True], days[1:] != days[:-1]])] - first] = True
    distinct = np.flatnonzero(seen) + first
    for gap in np.flatnonzero(np.diff(distinct) > 366 * limits.PRICE_GAP_YEARS):
        before, after = distinct[gap : gap + 2]
        stray = after if (days >= after).sum() < (days <= before).sum() else before
        message = (
            f"no price between {iso(before)} and {iso(after)}, over {limits.PRICE_GAP_YEARS} "
            "years. Mend the mistyped year."
        )
        raise FactoryError(message, table.place((days == stray).argmax()))
