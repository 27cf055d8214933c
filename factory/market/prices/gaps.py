"""Give every security a price on every day: its own close, or one that stands in for it.

The days are taken in order. On each:

1. A security with no close keeps its last one. Before its first, it has that first one.
2. A spun-off security that has not traded is worth what its owner lost.
3. A close that is carried over an ex-date is adjusted for it.
4. An acquisition's terms replace its target's close.
5. A successor that has not traded is valued at its predecessor's close.
"""

import math
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Mask
from factory.basics.weekdays import next_weekday
from factory.market.prices.dividends import Dividends
from factory.market.prices.panel import Grid, next_quoted
from factory.market.prices.payouts import Payout, cum_price, ex_price, payouts_by_day
from factory.market.securities.events import Event
from factory.market.securities.lineage import Lineage
from factory.market.securities.splits import Splits

# Units of the second security's currency for one of the first's, on a day.
CrossRate = Callable[[int, int, date], float]


_RECENT_ROWS = 10
_FAR_OFF = 0.15  # a first move that speaks against the assumed ratio of one for one


class StandIn(NamedTuple):
    """A price that is no close of the security's own, or terms that could not be used."""

    day: date
    security: int
    kind: str
    event: Event | None = None


class GapFiller:
    """Gives a price to each day with no close. It edits `closes`, which has NaN on those days."""

    def __init__(
        self,
        closes: Floats,
        quoted: Mask,
        grid: Grid,
        events: Sequence[Event],
        dividends: Dividends,
        splits: Splits,
        lineage: Lineage,
        cross_rate: CrossRate,
    ) -> None:
        self._closes = closes
        self._quoted = quoted
        self._grid = grid
        self._dividends = dividends
        self._splits = splits
        self._lineage = lineage
        self._cross_rate = cross_rate
        rows = np.clip(grid.rows(dividends.days), 0, grid.length - 1)
        # The dividends on whose ex-date their payer has no close.
        self._carried_over = dividends.by_day(next_weekday, ~quoted[rows, dividends.securities])
        self._payouts = payouts_by_day(events, splits)
        self._payouts_of: dict[int, list[Payout]] = {}
        for by_security in self._payouts.values():
            for security, payouts in by_security.items():
                self._payouts_of.setdefault(security, []).extend(payouts)
        self._exits: dict[date, list[Event]] = {}
        for event in sorted(events, key=lambda event: event.is_succession):
            if event.is_succession or (event.type == "acquisition" and event.has_exit_price):
                self._exits.setdefault(event.day, []).append(event)
        self._has_price = np.zeros(closes.shape[1], dtype=bool)  # its own, or one derived for it
        self._stand_ins: list[StandIn] = []

    def fill(self) -> list[StandIn]:
        restarts: dict[int, list[tuple[int, int]]] = {}
        for since, security, ended in self._lineage.restarts:
            restarts.setdefault(next_weekday(since), []).append((security, ended))
        for security in np.flatnonzero(~self._quoted[0]).tolist():
            self._closes[0, security] = self.next_close(security, 0)
        for row, quoted in enumerate(self._quoted):
            day = self._grid.day(row)
            if row and len(gaps := (~quoted).nonzero()[0]):
                self._closes[row][gaps] = self._closes[row - 1][gaps]
            self._has_price |= quoted
            if row:
                for security, ended in restarts.get(day.toordinal(), ()):
                    self._start_afresh(security, ended, row)
            if row:
                self._pay(row, day)
            for event in self._exits.get(day, ()):
                (self._succeed if event.is_succession else self._acquire)(event, row)
        return self._stand_ins

    def next_close(self, security: int, row: int, *, with_dividends: bool = False) -> float:
        """Its first close from a row on, as it would have been before the payouts in between."""
        found = self._next_row(security, row)
        if found is None:
            return 0.0
        after, until = self._grid.day(row).toordinal(), self._grid.day(found).toordinal()
        payouts = [p for p in self._payouts_of.get(security, ()) if after < p.stated <= until]
        if with_dividends:
            payouts += [Payout(*paid) for paid in self._dividends.of(security, after, until)]
        payouts.sort(key=lambda payout: payout.stated)
        return cum_price(payouts, float(self._closes[found, security]), self._first_price)

    def _next_row(self, security: int, row: int) -> int | None:
        found = next_quoted(self._quoted, security, row)
        return found if found < self._grid.length else None

    def _in_owners_currency(self, event: Event, price: float) -> float:
        converted = price * self._cross_rate(event.new, event.security, event.day)
        return 0.0 if math.isnan(converted) else converted

    def _first_price(self, event: Event) -> float:
        return self._in_owners_currency(
            event, self.next_close(event.new, self._grid.row(event.day))
        )

    def _start_afresh(self, security: int, ended: int, row: int) -> None:
        since = self._grid.row(date.fromordinal(ended)) + 1
        if not self._quoted[since : row + 1, security].any():
            self._has_price[security] = False
            self._closes[row, security] = self.next_close(security, row)

    def _pay(self, row: int, day: date) -> None:
        closes, quoted = self._closes[row], self._quoted[row]
        if paid := self._carried_over.get(day.toordinal()):
            carried = self._has_price[paid.securities]
            payers = paid.securities[carried]
            np.subtract.at(closes, payers, paid.amounts[carried])
            closes[payers] = np.maximum(closes[payers], 0.0)
            self._stand_ins += [StandIn(day, payer, "adjusted") for payer in payers.tolist()]

        def spun_off(event: Event) -> float:
            return self._in_owners_currency(event, float(closes[event.new]))

        for security, payouts in self._payouts.get(day.toordinal(), {}).items():
            if any(payout.spun_off for payout in payouts):
                self._value_spin_offs(security, payouts, row, spun_off)
            if not quoted[security]:
                closes[security] = ex_price(payouts, float(closes[security]), spun_off)
                kind = "adjusted" if closes[security] else "paid away"
                self._stand_ins.append(StandIn(day, security, kind, payouts[0].event))

    def _value_spin_offs(
        self, owner: int, payouts: list[Payout], row: int, spun_off: Callable[[Event], float]
    ) -> None:
        """An owner with no close shows its loss at its next one, unless they trade by then."""
        closes = self._closes[row]
        day = self._grid.day(row)
        events = [(p.spun_off, p.event) for p in payouts if p.spun_off and p.event]
        untraded = [(shares, e) for shares, e in events if not self._has_price[e.new]]
        if not untraded:
            return
        for _, event in untraded:
            closes[event.new] = self.next_close(event.new, row, with_dividends=True)
        trades_on = [self._next_row(event.new, row) or self._grid.length for _, event in untraded]
        shown_on = self._next_row(owner, row)
        if shown_on is not None and shown_on < max(trades_on) and self._has_price[owner]:
            ordinary = self._dividends.of(
                owner, self._grid.day(row - 1).toordinal(), day.toordinal()
            )
            before = float(self._closes[row - 1, owner]) - sum(amount for _, amount in ordinary)
            now = self.next_close(owner, row, with_dividends=True)
            # Several share the loss as their first closes would.
            sizes = np.array([shares * spun_off(event) for shares, event in untraded])
            lost = before - (cum_price(payouts, now, spun_off) - sizes.sum())
            sizes = sizes if sizes.all() else np.ones(len(sizes))
            for (shares, event), part in zip(untraded, sizes / sizes.sum(), strict=True):
                rate = self._cross_rate(owner, event.new, day)
                closes[event.new] = np.fmax(lost * part / shares * rate, 0.0)
        for (_, event), first in zip(untraded, trades_on, strict=True):
            self._has_price[event.new] = True
            kind = "spun off" if first < self._grid.length else "never traded"
            self._stand_ins.append(
                StandIn(day, event.new, kind if closes[event.new] else "worthless", event)
            )

    def _acquire(self, event: Event, row: int) -> None:
        closes = self._closes[row]
        target = event.security
        buyer = event.other
        price = float(np.nan_to_num(event.amount)) * self._splits.factor(target, event.stated)
        if not math.isnan(event.ratio):
            shares = event.ratio * self._splits.factor_overnight(target, event.stated)
            close = closes[buyer] / self._splits.factor(buyer, event.stated)
            price += shares * close * self._cross_rate(buyer, target, event.day)
            if math.isnan(price) or not self._has_price[buyer]:
                self._stand_ins.append(StandIn(event.day, target, "terms unused", event))
                return
            if not self._recent_closes(buyer, row):
                self._stand_ins.append(StandIn(event.day, target, "stale buyer", event))
        closes[target] = price

    def _succeed(self, event: Event, row: int) -> None:
        closes = self._closes[row]
        old = event.security
        new = event.new
        scale = self._cross_rate(old, new, event.day) / self._splits.successor_shares(event)
        if math.isnan(scale) or not closes[old]:
            return
        if not (self._quoted[row, new] or self._is_established(new, row)):
            closes[new] = closes[old] * scale
            self._has_price[new] = True
            self._stand_ins.append(StandIn(event.day, new, "succeeded", event))
            move = self.next_close(new, row) / closes[new] or 1.0
            if math.isnan(event.ratio) and abs(move - 1) > _FAR_OFF:
                first = self._grid.day(self._next_row(new, row) or row)
                self._stand_ins.append(StandIn(first, new, "ratio assumed"))

    def _recent_closes(self, security: int, row: int) -> int:
        return int(self._quoted[max(row - _RECENT_ROWS, 0) : row + 1, security].sum())

    def _is_established(self, security: int, row: int) -> bool:
        """A class that is held, or trades day by day, keeps its own last close."""
        is_held = self._lineage.was_in_use(security, self._grid.day(row))
        is_trading = self._recent_closes(security, row) >= _RECENT_ROWS / 2
        return bool(self._has_price[security]) and (is_held or is_trading)
