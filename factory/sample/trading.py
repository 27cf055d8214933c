"""Invented prices, share counts and dividends, and what each event does to them."""

import numpy as np

from factory.basics.arrays import Columns, Floats, texts
from factory.sample.companies import Companies

_QUARTER = 65  # weekdays


def trading(market: Companies) -> dict[str, Columns]:
    random, count = market.random, market.count
    growth = (
        market.walks(np.array([0.0003]), 0.006)
        * market.walks(np.zeros(len(market.countries)), 0.004)[:, market.country]
    )
    growth = growth * market.walks(np.zeros(count), random.uniform(0.006, 0.018, count))
    rates = market.of_country("per_usd")
    prices = growth * random.uniform(15, 150, count) * rates
    shares = np.tile(np.round(market.caps * rates / prices[0]), (len(market.days), 1))
    events = _apply_events(market, prices, shares)
    rows = np.arange(len(market.days))[:, None]
    trades = market.listed & (rows >= market.starts) & (rows <= market.ends)
    day, security = np.nonzero(trades)
    free_float = np.round(random.beta(4, 1.4, count), 3)
    turnover = random.lognormal(-5.5, 0.7, count) * free_float
    moved = np.vstack([np.zeros((1, count), bool), shares[1:] != shares[:-1]])
    stated, holder = np.nonzero(trades & (moved | (rows == market.starts)))
    payout = np.where(random.random(count) < 0.8, random.uniform(0.001, 0.013, count), 0)
    paid, payer = np.nonzero(
        trades & (rows > market.starts) & (payout > 0) & ((rows + np.arange(count)) % _QUARTER == 0)
    )
    return {
        "prices": {
            "date": market.days[day],
            "security_id": market.ids[security],
            "price": np.round(prices[day, security], 3),
            "volume": np.round(shares[day, security] * turnover[security], -2),
        },
        "shares": {
            "date": market.days[stated],
            "security_id": market.ids[holder],
            "shares": shares[stated, holder],
            "free_float": free_float[holder],
        },
        "dividends": {
            "ex_date": market.days[paid],
            "security_id": market.ids[payer],
            "amount": np.round(prices[paid, payer] * payout[payer], 3),
        },
        "events": events,
    }


def _apply_events(market: Companies, prices: Floats, shares: Floats) -> Columns:
    rates = market.of_country("per_usd")
    lines = []
    for row, kind, one, other, new in market.events:
        close = prices[row, one]
        ratio = np.nan
        amount = np.nan
        value = close * shares[row, one]
        others = prices[row, other] * shares[row, other] / rates[other] * rates[one]
        if kind == "split":
            ratio = 2.0
            prices[row:, one] /= 2
            shares[row:, one] *= 2
        elif kind == "special_dividend":
            amount = round(close * 0.08, 2)
            prices[row:, one] *= 0.92
        elif kind == "rights":
            ratio = 0.25
            amount = round(close * 0.7, 2)
            prices[row:, one] *= 0.94
            shares[row:, one] = np.round(shares[row:, one] * 1.25)
        elif kind == "spin_off":
            ratio = 0.5
            prices[:, new] *= close * 0.5 / prices[row, new]
            prices[row:, one] *= 0.75
            shares[:, new] = np.round(shares[row, one] / 2)
        elif kind == "acquisition":
            shares[row:, other] = np.round(shares[row, other] * (1 + value / others / 2))
        elif kind in ("merger", "conversion"):
            shares[:, new] = np.round((value + others * (kind == "merger")) / prices[row, new])
        elif kind == "ipo":
            shares[:, new] *= 3
        lines.append(
            (
                market.days[row],
                kind,
                market.ids[new if kind == "ipo" else one],
                market.ids[other] if kind in ("acquisition", "merger") else "",
                market.ids[new] if kind in ("spin_off", "merger", "conversion") else "",
                ratio,
                amount,
            )
        )
    names = ("date", "type", "security_id", "other_id", "new_id", "ratio", "amount")
    return {
        name: texts(cells) if isinstance(cells[0], str) else np.array(cells)
        for name, cells in zip(names, zip(*lines, strict=True), strict=True)
    }
