"""The one form of a list of holdings: index shares, prices and the divisor that give a level."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from factory.basics.arrays import Columns, Floats, Ints, divide, normalised
from factory.basics.weekdays import weekdays
from factory.errors import FactoryError
from factory.market.market import Market
from factory.market.prices.payouts import Payout, ex_price
from factory.market.securities.master import Securities

_IDENTIFIERS = ("security_id", "name", "isin", "sedol", "ticker", "currency")


@dataclass(frozen=True, eq=False)
class Basket:
    """Holdings and their prices, for the whole market and in restated shares."""

    holdings: Floats
    prices: Floats  # USD
    rates_of: date
    shares_of: date  # the day whose splits the file shows
    cash: Floats | None = None  # what the coming ex-dates pay each holding, in its own currency

    def table(
        self,
        market: Market,
        named: Securities,
        currency: str,
        level: float,
        *,
        is_dated: bool = False,
    ) -> Columns:
        """`named` has the ids that the file shows. A dated file ends with each close's day."""
        prices = market.history()
        held = np.flatnonzero(self.holdings > 0)
        held = held[np.argsort(named.ids[held], kind="stable")]
        factors = prices.splits.factors(held, self.shares_of.toordinal())
        per_usd = prices.per_usd(self.rates_of)[held]
        values = self.holdings[held] * self.prices[held]
        rate = market.rates.rate(currency, self.rates_of, f"levels in {currency}")
        local = self.prices[held] * per_usd / factors
        # A close that went to dollars and back is shown as it was given.
        given = prices.local(self.rates_of)[held] / factors
        cash = {} if self.cash is None else {"cash": self.cash[held]}
        return identifiers(named, held) | {
            "price": np.where(np.abs(local - given) <= 1e-14 * local, given, local),
            "per_usd": per_usd,
            "index_shares": self.holdings[held] * factors,
            "weight": normalised(values),
            "divisor": np.full(len(held), values.sum() * rate / level),
            **cash,
            **({"price_date": prices.last_quoted(held, self.rates_of)} if is_dated else {}),
        }

    def ex(self, market: Market, after: date, day: date, known: date) -> "Basket":
        """After the ex-dates up to a day. A spun-off security comes in at a price of 0."""
        prices = market.history()
        later = Basket(
            self.holdings.copy(), self.prices.copy(), self.rates_of, day, np.zeros(len(self.prices))
        )
        rates = prices.per_usd(self.rates_of)
        for each in weekdays(after, day):
            for security, payouts in prices.payouts_on(each, known).items():
                for _, together in groupby(payouts, key=lambda payout: payout.stated):
                    if self.holdings[security]:
                        _go_ex(later, security, list(together), float(rates[security]))
        return later


def _go_ex(basket: Basket, security: int, payouts: list[Payout], per_usd: float) -> None:
    """Fills in a basket that is being made. The payouts of one date all count the same shares."""
    assert basket.cash is not None
    holdings, dollars = basket.holdings, basket.prices
    held, close = holdings[security], dollars[security] * per_usd
    paid = sum(payout.cash for payout in payouts)
    basket.cash[security] += held * paid
    for payout in payouts:
        if payout.spun_off and payout.event:
            new = payout.event.new
            value = holdings[new] * dollars[new]
            holdings[new] += held * payout.spun_off
            dollars[new] = value / holdings[new]
        elif close - paid > payout.subscription:
            holdings[security] += held * payout.rights
            basket.cash[security] -= held * payout.rights * payout.subscription
    dollars[security] = ex_price(payouts, close, lambda _: 0.0) / per_usd


def identifiers(named: Securities, rows: Ints) -> Columns:
    columns = named.columns
    return {
        n: columns[n][rows] if n in columns else np.full(len(rows), "", object)
        for n in _IDENTIFIERS
    }


def of_snapshot(market: Market, weights: Floats, value: float, day: date) -> Columns:
    """What a snapshot does not give stays blank. `value` is the whole index's, in USD."""
    held = np.flatnonzero(weights > 0)
    lines = market.securities.table.take(held)
    currencies = lines.text("currency")
    known = {code: _rate(market, code, day) for code in set(currencies)}
    per_usd = np.array([known[code] for code in currencies], dtype=np.float64)
    price = lines.numbers("price")
    if "fund price" in lines:  # which is in the fund's currency
        rates = np.where(
            (currencies == "USD") & ("fund rate" not in lines), 1.0, lines.numbers("fund rate")
        )
        price = lines.numbers("fund price") * rates
        is_in_dollars = (rates[currencies == "USD"] == 1).all() and (
            rates[currencies != "USD"] != 1
        ).all()
        per_usd = np.where(np.isnan(per_usd) & is_in_dollars, rates, per_usd)
    return identifiers(market.ids.on(day), held) | {
        "price": price,
        "per_usd": per_usd,
        "index_shares": divide(weights[held] * value * per_usd, price, np.nan),
        "weight": weights[held],
        "divisor": np.full(len(held), np.nan),
    }


def _rate(market: Market, currency: str, day: date) -> float:
    try:
        return market.rates.rate(currency, day, "")
    except FactoryError:
        return np.nan
