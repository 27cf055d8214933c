"""Closes that are copies of earlier ones: one security's for weeks, or everyone's for a day."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from factory.basics.arrays import Mask
from factory.basics.exchanges import is_session
from factory.errors import FactoryError
from factory.market.checks.anomaly import Anomaly
from factory.market.market import Market
from factory.market.prices.closes import Prices
from factory.vocabulary import vocabulary

_WEEK, _STANDING = 5, 15  # weekdays
_FEWEST = 5  # securities, for a repeat that is no chance
_NEARLY_ALL = 0.9
_SAMPLE = 200  # securities, which show a repeated day as well as all do


def standing_closes(market: Market, prices: Prices) -> Iterator[Anomaly]:
    """Of a security that used to move, while most others still do. It is looked for weekly."""
    closes, quoted = prices.closes, prices.quoted
    first = _STANDING + (-prices.grid.origin - _STANDING) % _WEEK
    for row in range(first, prices.grid.length, _WEEK):
        span = slice(row - _STANDING, row + 1)
        alike = np.flatnonzero((closes[row] == closes[span.start]) & quoted[row])
        still = alike[(closes[span, alike] == closes[row, alike]).all(axis=0)]
        still = still[quoted[span, still].mean(axis=0) > 1 / 2]
        if not len(still) or len(still) >= quoted[row].sum() / 2:
            continue
        day = prices.grid.day(row)
        for security in still.tolist():
            moves = np.flatnonzero(np.abs(np.diff(closes[: row + 1, security])) > 0)
            if len(moves) > 2 and moves[-1] - moves[-3] <= _WEEK:
                since = prices.grid.day(moves[-1] + 1)
                detail = f"{market.ids.title_on(security, since)}: since {since}"
                yield Anomaly(day, [security], "standing", detail)


def repeated_days(market: Market, prices: Prices, fewest: int = _FEWEST) -> Iterator[Anomaly]:
    """Within a week of a day on which most closes moved. A holiday may repeat the day before."""
    step = max(len(market.securities) // _SAMPLE, 1)
    closes, quoted = prices.closes[:, ::step], prices.quoted[1:, ::step]
    counts = quoted.sum(axis=1)
    same = ((closes[1:] == closes[:-1]) & quoted).sum(axis=1)
    has_moved = same < counts / 2
    for n in np.flatnonzero((same >= _NEARLY_ALL * counts) & (same >= fewest)).tolist():
        day, repeated = prices.grid.day(n + 1), prices.quoted[n + 1]
        if has_moved[max(n - _WEEK + 1, 0) : n].any() and _is_open(market, repeated, day):
            yield Anomaly(day, np.flatnonzero(repeated).tolist(), "repeated day", str(day))


def _is_open(market: Market, securities: Mask, day: date) -> bool:
    """In the country that most of them are from."""
    countries = Counter(market.securities.countries[securities].spelled_out())
    return may_have_traded(countries.most_common(1)[0][0], day)


def may_have_traded(country: str, day: date) -> bool:
    """False only where its main exchange is known to have been closed."""
    if exchange := vocabulary("countries")["main_exchanges"].get(country or "US"):
        with suppress(FactoryError):
            return is_session(exchange, day)
    return True
