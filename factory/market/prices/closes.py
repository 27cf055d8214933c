"""Daily closes, restated for splits and with their gaps filled, and what a share paid each day."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from datetime import date
from functools import cached_property

import numpy as np

from factory.basics import limits
from factory.basics.arrays import Floats, Ints, Mask, Values
from factory.basics.weekdays import distinct_days, from_weekday_number, iso, next_weekday, weekdays
from factory.errors import FactoryError
from factory.files.table import Table
from factory.market.prices.dividends import Dividends
from factory.market.prices.fx import Rates
from factory.market.prices.gaps import GapFiller
from factory.market.prices.panel import Grid, next_quoted, scatter, spacing_of
from factory.market.prices.payouts import Payout, ex_price, payouts_by_day, worths
from factory.market.securities.events import Event
from factory.market.securities.lineage import Lineage
from factory.market.securities.master import Securities
from factory.market.securities.splits import Splits


class Prices:
    def __init__(
        self,
        table: Table,
        dividends: Dividends,
        securities: Securities,
        events: Sequence[Event],
        splits: Splits,
        lineage: Lineage,
        rates: Rates,
        announced_newcomers: Sequence[int] = (),
    ) -> None:
        """`announced_newcomers` are those whose rows say from when they were known."""
        self.file = table.file
        self.splits = splits
        self.lineage = lineage
        self.all_dividends = dividends
        self._rates = rates
        self._currencies = securities.currencies.codes.astype(np.intp)
        self._per_usd = rates.history(securities.currencies.names)
        # With no rate a close is worth 0. Once gaps are filled, no close is NaN or below 0.
        self._divisors = np.nan_to_num(self._per_usd, nan=np.inf)
        self._are_dollars = bool((self._per_usd == 1).all())
        table = table.where(~np.isnan(table.numbers("price")))
        self.dates = _days_with_prices(table)
        self.grid = Grid.spanning(table, len(securities))
        self.spacing, self.patience = spacing_of(self.dates)
        ids = table.labels("security_id")
        columns = np.array([securities.position(name) for name in ids.names])

        def panel(name: str) -> Floats:
            return scatter(table, columns, "security_id", name, self.grid, len(securities))

        self.closes = panel("price")
        numeric = [n for n in table.own_columns() if isinstance(table.columns[n], np.ndarray)]
        self.panels = {name: panel(name) for name in ("volume", *numeric) if name in table}
        if "volume" in self.panels:
            _drop_repeats(self.closes, self.panels["volume"])
        self._restate(events)
        self.quoted: Mask = ~np.isnan(self.closes)
        self._first_rows: Ints = np.zeros(len(securities), dtype=np.int64)
        for security in np.flatnonzero(~self.quoted[0]).tolist():
            self._first_rows[security] = next_quoted(self.quoted, security, 0)
        self._filler = GapFiller(
            self.closes, self.quoted, self.grid, events, dividends, splits, lineage, self.cross_rate
        )
        self.stand_ins = self._filler.fill()
        self.closes.flags.writeable = False  # its rows are handed out as they are
        self._derived = {
            each.security: each.day
            for each in self.stand_ins
            if each.kind in ("spun off", "never traded", "worthless", "succeeded")
        }
        self._pay(next_weekday, events)
        self._announced_newcomers = announced_newcomers
        # With each payment on its own ex-date, whatever holidays an index has.
        self.as_traded = self

    def redated(self, moved: Callable[[Ints], Ints], events: Sequence[Event]) -> "Prices":
        """The same closes, with payments on other days."""
        other = copy(self)
        other._pay(moved, events)
        return other

    def _pay(self, moved: Callable[[Ints], Ints], events: Sequence[Event]) -> None:
        self.dividends = self.all_dividends.by_day(moved)
        self._payouts = payouts_by_day(events, self.splits)
        self._successions: dict[date, list[Event]] = {}
        for event in (event for event in events if event.is_succession):
            self._successions.setdefault(event.day, []).append(event)
        # By day, what rights, spin-offs and special dividends add to a restated share's close.
        self.distributions: dict[int, list[tuple[Event, float]]] = {}
        for ordinal, by_security in self._payouts.items():
            if self.first_day.toordinal() <= ordinal <= self.last_day.toordinal():
                closes = self.local(date.fromordinal(ordinal))
                self.distributions[ordinal] = [
                    (payout.event, worth)
                    for security, payouts in by_security.items()
                    for payout, worth in zip(
                        payouts, worths(payouts, closes[security], self._spun_off), strict=True
                    )
                    if payout.event
                ]

    def _spun_off(self, event: Event) -> float:
        """NaN where the new security has no rate, or has no price and its owner lost nothing."""
        close = float(self.local(event.day)[event.new])
        if not close and self.first_row(event.new, event.day) == self.grid.length:
            return math.nan
        return close * self.cross_rate(event.new, event.security, event.day)

    @cached_property
    def first_day(self) -> date:
        return self.grid.day(0)

    @cached_property
    def last_day(self) -> date:
        return self.grid.day(self.grid.length - 1)

    def per_usd(self, day: date) -> Floats:
        """The rate of each security's currency; NaN where there is none yet."""
        rates: Floats = self._per_usd[self._rates.grid.row(day)]
        return rates[self._currencies]

    def rate_of(self, security: int, day: date) -> float:
        return self._per_usd.item(self._rates.grid.row(day), self._currencies[security])

    def _divisors_on(self, day: date) -> Floats:
        return np.asarray(self._divisors[self._rates.grid.row(day)][self._currencies])

    def per_usd_on(self, days: Ints, securities: Ints) -> Floats:
        """The same for pairs of a weekday and a security."""
        rows = self._rates.grid.last_rows(days)
        return np.asarray(self._per_usd[rows, self._currencies[securities]])

    def cross_rate(self, source: int, target: int, day: date) -> float:
        """Units of one security's currency, the target's, for one unit of another's."""
        if self._currencies[source] == self._currencies[target]:
            return 1.0
        return self.rate_of(target, day) / self.rate_of(source, day)

    def window_per_usd(self, rows: range, securities: Ints) -> Floats:
        days = from_weekday_number(self.grid.origin + np.array(rows, dtype=np.int64))
        rates = self._per_usd[self._rates.grid.last_rows(days)]
        return rates.take(self._currencies[securities], axis=1)

    def first_row(self, security: int, day: date) -> int:
        """The first own close of the security that has an id on a day; past the last if none."""
        if ended := self.lineage.ended_before(security, day):
            return next_quoted(self.quoted, security, self.grid.row(date.fromordinal(ended)) + 1)
        return int(self._first_rows[security])

    def first_rows(self, day: date) -> Ints:
        rows = self._first_rows.copy()
        for restart in self.lineage.restarts:
            rows[restart.security] = self.first_row(restart.security, day)
        return rows

    def has_traded(self, known: date, day: date) -> Mask:
        """Whether each security of a day had a close of its own by the day that is known."""
        return self.first_rows(day) <= max(self.grid.row(known), 0)

    def is_derived(self, security: int, day: date) -> bool:
        """Whether it has had a price from its former owner or its predecessor by the day."""
        return self._derived.get(security, date.max) <= day

    def not_yet_priced(self, known: date, day: date) -> list[int]:
        """The newcomers of a day whose first close had not come by the day that is known.

        A look ahead takes such a close for an expected price, unless the data says when the
        newcomer was announced. A backtest then knows no more than the live run did. A price from
        after the last close of all others can only be an expected one.
        """
        row = max(self.grid.row(known), 0)
        firsts = {each: self.first_row(each, day) for each in self._announced_newcomers}
        later = {each: first for each, first in firsts.items() if first > row}
        is_old, last = self._first_rows <= row, self.grid.length - 1
        return [
            each
            for each, first in later.items()
            if not self.is_derived(each, known)
            and any((closes & is_old).any() for closes in self.quoted[min(first, last) :])
        ]

    def last_quoted(self, securities: Ints, day: date) -> Values:
        """The date of each one's last own close by a day; blank where it has had none."""
        row = max(self.grid.row(day), 0)
        dates = np.full(len(securities), self.grid.day(row), dtype="datetime64[D]")
        for n in np.flatnonzero(~self.quoted[row, securities]).tolist():
            earlier = np.flatnonzero(self.quoted[:row, securities[n]])
            dates[n] = self.grid.day(int(earlier[-1])) if len(earlier) else None
        return dates

    def local(self, day: date) -> Floats:
        return np.asarray(self.closes[max(self.grid.row(day), 0)])

    def in_dollars(self, day: date) -> Floats:
        """Per restated share; 0 for a security with no price or no rate."""
        closes = self.local(day)
        if not self._are_dollars:
            closes = closes / self._divisors_on(day)
        return self.adjusted(closes, day, self.last_day, day)

    def adjusted(self, dollars: Floats, known: date, after: date, until: date) -> Floats:
        """Old closes in USD, at the rates of the day that is known, as they stand by a later day.

        Capital events adjust them, and ordinary dividends do not. A newcomer has its first price
        in the data; a successor with none has its predecessor's.
        """
        if until <= after:
            return dollars
        dollars = dollars.copy()
        rates = self._divisors_on(known)
        if after == known:
            dollars[self.not_yet_priced(known, known)] = 0.0
        for day in weekdays(after, until):
            for restart in self.lineage.restarts:
                security = restart.security
                is_due = next_weekday(restart.day) == day.toordinal()
                if is_due and not self.has_traded(known, day)[security]:
                    since = self.grid.row(date.fromordinal(restart.ended)) + 1
                    is_priced = security not in self.not_yet_priced(known, day)
                    first = self._filler.next_close(security, since) if is_priced else 0.0
                    dollars[security] = first / rates[security]
            for security, payouts in self.payouts_on(day, known).items():
                for event in (p.event for p in payouts if p.spun_off and p.event):
                    is_due = not dollars[event.new] and day <= self.last_day
                    if is_due and event.new not in self.not_yet_priced(known, day):
                        dollars[event.new] = self.local(day)[event.new] / rates[event.new]
                if dollars[security]:
                    rate = float(rates[security])
                    spun_off = _at(dollars, rate)
                    dollars[security] = ex_price(payouts, dollars[security] * rate, spun_off) / rate
            for event in (e for e in self._successions.get(day, ()) if e.is_known(known)):
                if not dollars[event.new]:
                    shares = self.splits.successor_shares(event)
                    dollars[event.new] = dollars[event.security] / shares
        return dollars

    def payouts_on(self, day: date, known: date) -> dict[int, list[Payout]]:
        """By security, as far as they have been announced."""
        found = {
            security: [each for each in payouts if each.event and each.event.is_known(known)]
            for security, payouts in self._payouts.get(day.toordinal(), {}).items()
        }
        return {security: payouts for security, payouts in found.items() if payouts}

    def _restate(self, events: Sequence[Event]) -> None:
        for event in events:
            is_exit_price = event.type == "delisting" and not np.isnan(event.amount)
            if is_exit_price and self.first_day <= event.day <= self.last_day:
                self.closes[self.grid.row(event.day), event.security] = event.amount
        # One split at a time: a live record has hashed the exact bits that this order gives.
        for step in self.splits.steps:
            rows = slice(max(self.grid.rows(step.day), 0), None)
            self.closes[rows, step.security] *= step.ratio
            if "volume" in self.panels:
                self.panels["volume"][rows, step.security] /= step.ratio


def _at(dollars: Floats, per_usd: float) -> Callable[[Event], float]:
    return lambda event: float(dollars[event.new]) * per_usd


def _drop_repeats(closes: Floats, volumes: Floats) -> None:
    """A vendor repeats a suspended security's close with a volume of 0. That is an old close."""
    for security in np.flatnonzero((volumes == 0).any(axis=0)).tolist():
        rows = np.flatnonzero(~np.isnan(closes[:, security]))
        repeated = rows[1:][np.diff(closes[rows, security]) == 0]
        closes[repeated[volumes[repeated, security] == 0], security] = np.nan


def _days_with_prices(table: Table) -> Ints:
    """Refuses a mistyped year, which would stretch every history and the memory it takes."""
    days = table.days("date")
    if not len(days):
        raise FactoryError(f"{table.file}: holds no price. Add rows below the header.")
    distinct = distinct_days(days)
    for gap in np.flatnonzero(np.diff(distinct) > 366 * limits.PRICE_GAP_YEARS):
        before, after = distinct[gap : gap + 2]
        stray = after if (days >= after).sum() < (days <= before).sum() else before
        message = (
            f"no price between {iso(before)} and {iso(after)}, over {limits.PRICE_GAP_YEARS} "
            "years. Mend the mistyped year."
        )
        raise FactoryError(message, table.place((days == stray).argmax()))
    return distinct
