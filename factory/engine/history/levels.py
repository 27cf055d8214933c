"""Chain-link holdings into price, gross and net levels. Nothing but payoffs ever moves a level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, sums
from factory.engine.close import Close
from factory.engine.period import LOCAL
from factory.errors import FactoryError
from factory.market.prices.dividends import Payments
from factory.market.prices.fx import Rates
from factory.market.securities.events import Event

_NO_PAYMENTS = Payments(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class Returns:
    """What one share of each security was worth and paid over some days, for indexes to share."""

    def __init__(self, closes: Sequence[Close], currency: str) -> None:
        """The first close is the one before the first day."""
        self._market = market = closes[0].market
        prices = market.history()
        days = np.array([close.day.toordinal() for close in closes])
        self._days = days[1:]
        self._starts = [close.prices for close in closes[:-1]]
        self._ends = [close.payoffs for close in closes[1:]]
        if currency == LOCAL:  # each day at the rates of the day before
            per_usd = np.array([prices.per_usd(close.day) for close in closes])
            self._ends = list(np.fmax(np.array(self._ends) * per_usd[1:] / per_usd[:-1], 0.0))
        self._distributions = [
            (row, event, worth)
            for row, day in enumerate(self._days.tolist())
            for event, worth in prices.distributions.get(day, ())
        ]
        self._rows, paid, is_special = self._dividends()
        self._payers = paid.securities
        by_country = market.taxes.rates(self._payers, self._days[self._rows])
        rates = np.where(np.isnan(paid.withholding_rates), by_country, paid.withholding_rates)
        self._is_untaxed = np.isnan(rates)
        # A special dividend is in the price payoff already, but for its tax.
        gross = np.where(is_special, 0.0, paid.amounts)
        income = np.array([gross, gross - paid.amounts * np.fmax(rates, 0.0)])
        converted_on = days[:-1] if currency == LOCAL else self._days
        income /= prices.per_usd_on(converted_on[self._rows], self._payers)
        # What each payment adds to the price payoff: a row for gross, and one for net.
        self._income = np.where(np.isnan(income), 0.0, income)

    def _dividends(self) -> tuple[Ints, Payments, Mask]:
        """Each payment's row, rising; the payments; and which of them are special."""
        ordinary = self._market.history().dividends
        by_day = [ordinary.get(day, _NO_PAYMENTS) for day in self._days.tolist()]
        rows = np.repeat(np.arange(len(by_day)), [len(each.securities) for each in by_day])
        special = [
            (row, event.security, amount, event.withholding_rate)
            for row, event, amount in self._distributions
            if event.type == "special_dividend"
        ]
        more_rows, payers, amounts, rates = np.array(special).reshape(-1, 4).T
        by_day.append(Payments(payers.astype(np.int64), amounts, rates))
        all_rows = np.append(rows, more_rows.astype(np.int64))
        order = np.argsort(all_rows, kind="stable")
        paid = Payments(*(np.concatenate(each)[order] for each in zip(*by_day, strict=True)))
        return all_rows[order], paid, order >= len(rows)

    def earned_by(self, holdings: Sequence[Floats]) -> "Earnings":
        """`holdings` are those that go into each day."""
        values = np.empty((len(holdings), 2, len(holdings[0])))
        for day, held, start, end in zip(values, holdings, self._starts, self._ends, strict=True):
            np.multiply(start, held, out=day[0])
            np.multiply(end, held, out=day[1])
        paying = _in_force(dict(enumerate(holdings)), self._rows, self._payers)
        unvalued = [
            (row, event.security, self._refusal(event, row))
            for row, event, worth in self._distributions
            if worth != worth and holdings[row][event.security] > 0
        ]
        return Earnings(
            values,
            self._rows,
            self._payers,
            self._income * paying,
            self._is_untaxed & (paying > 0),
            unvalued,
        )

    def _refusal(self, event: Event, row: int) -> FactoryError:
        """A spin-off that has no rate, or no price and no loss of its owner, cannot be valued."""
        try:
            self._market.need_rate(event.new, date.fromordinal(self._days[row]))
        except FactoryError as error:
            return error
        name = self._market.ids.id_on(event.new, event.day)
        message = f"'{name}' is spun off with no price. Add its close to the prices table."
        return FactoryError(message, event.place)


class Growth(NamedTuple):
    by_day: Floats  # a row for each day: of the price, the gross and the net level
    untaxed: Ints  # the securities that paid the index a dividend with no withholding rate


@dataclass(frozen=True)
class Earnings:
    """What a parent's holdings were worth and were paid. Its indexes only weigh these anew."""

    values: Floats  # days by (start, end) by securities
    rows: Ints  # each payment's day
    payers: Ints
    income: Floats  # (gross, net) by payments
    is_untaxed: Mask
    unvalued: Sequence[tuple[int, int, FactoryError]]  # by day and security

    def growth(self, factors: Mapping[int, Floats] | None = None) -> Growth:
        """Of the holdings times `factors`, each of which counts from its day up to the next's."""
        days, _, size = self.values.shape
        factors = factors or {0: np.ones(size)}
        for row, security, refusal in self.unvalued:
            if factors[max(day for day in factors if day <= row)][security] > 0:
                raise refusal
        worth = np.empty((days, 2))
        for each, (first, last) in zip(factors.values(), pairwise([*factors, days]), strict=True):
            # Not through BLAS, whose last bits depend on how many threads it has.
            np.einsum("dkn,n->dk", self.values[first:last], each, out=worth[first:last])
        start, end = worth.T
        of_payers = _in_force(factors, self.rows, self.payers)
        gross, net = (sums(self.rows, each * of_payers, days) for each in self.income)
        by_day = (np.array([end, end + gross, end + net]) / start).T
        return Growth(by_day, self.payers[self.is_untaxed & (of_payers > 0)])


def _in_force(values: Mapping[int, Floats], rows: Ints, securities: Ints) -> Floats:
    """For pairs of a row and a security, in order of row. Each of `values` counts from its row."""
    if not len(rows):
        return np.zeros(0)
    spans = pairwise([*rows.searchsorted(list(values)).tolist(), len(rows)])
    parts = zip(values.values(), spans, strict=True)
    return np.concatenate([each[securities[first:last]] for each, (first, last) in parts])


def chain_link(
    start: Sequence[float] | Floats, growth: Floats, per_usd: Floats | None = None
) -> Floats:
    """The levels at a start and after each day's growth in US dollars: a row for each.

    `per_usd` has the rate of another currency for each row, which the start is in already.
    """
    levels = np.cumprod(np.vstack([start, growth]), axis=0, dtype=np.float64)
    return levels if per_usd is None else np.asarray(levels * (per_usd / per_usd[0])[:, None])


def rates_on(days: Sequence[date], currency: str, rates: Rates) -> Floats:
    if currency in ("USD", LOCAL):
        return np.ones(len(days))
    return np.array([rates.rate(currency, day, f"levels in {currency}") for day in days])
