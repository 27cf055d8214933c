"""Chain-link holdings into price, gross and net levels. Nothing but payoffs ever moves a level."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.arrays import Floats, Ints
from factory.data.checks import no_price
from factory.engine.close import Close
from factory.errors import FactoryError

LOCAL = "local"
_NOBODY = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, slots=True)
class DayReturn:
    """What one share of each security was worth and paid over a day, for all indexes to share."""

    values: Floats  # two rows: at the close before, and with the price payoff
    payers: Ints
    income: Floats  # two rows, gross and net, on top of the price payoff

    @classmethod
    def between(cls, before: Close, close: Close, currency: str) -> "DayReturn":
        market, prices = close.market, close.market.history()
        day, end = close.day.toordinal(), close.payoffs
        ordinary = prices.dividends.get(day)
        special = [
            (e.security, x)
            for e, x in prices.distributions.get(day, ())
            if e.type == "special_dividend"
        ]
        payers, income = _NOBODY, np.zeros((2, 0))
        if currency == LOCAL:
            rates = prices.per_usd(before.day)
            end = np.fmax(end * prices.per_usd(close.day) / rates, 0.0)
        if ordinary or special:
            rates = prices.per_usd(before.day if currency == LOCAL else close.day)
            payers, gross = (
                (ordinary.securities, ordinary.amounts) if ordinary else (_NOBODY, np.zeros(0))
            )
            taxed = gross
            if special:  # it is in the price payoff already, so only its tax is left to count
                payers = np.append(payers, [security for security, _ in special])
                gross, taxed = (
                    np.append(gross, np.zeros(len(special))),
                    np.append(gross, [x for _, x in special]),
                )
            income = (
                np.array([gross, gross - taxed * np.fmax(market.withholding[payers], 0.0)])
                / rates[payers]
            )
            income[np.isnan(income)] = 0.0
        return cls(np.array([before.prices, end]), payers, income)

    def growth(self, holdings: Floats) -> tuple[float, float, float]:
        start, end = np.einsum("ij,j", self.values, holdings).tolist()
        gross, net = (self.income @ holdings.take(self.payers)).tolist()
        return end / start, (end + gross) / start, (end + net) / start


def refuse_unvalued(close: Close, holdings: Floats) -> None:
    """To drop a spin-off that has no price would drop the level with it."""
    market = close.market
    for event, worth in market.history().distributions.get(close.day.toordinal(), ()):
        if np.isnan(worth) and holdings[event.security] > 0:
            name = market.securities.ids[event.new]
            market.need_rate(event.new, close.day)
            raise FactoryError(no_price(name).replace("a constituent", "spun off"), event.place)


def chain_link(growth: list[tuple[float, float, float]], base: float) -> Floats:
    return np.cumprod(np.array([(base, base, base), *growth]), axis=0, dtype=np.float64)


def in_currency(levels: Floats, days: list[date], currency: str, close: Close) -> Floats:
    if currency in ("USD", LOCAL):
        return levels
    rates = np.array(
        [close.market.rates.rate(currency, day, f"levels in {currency}") for day in days]
    )
    return np.asarray(levels * (rates / rates[0])[:, None])
