"""Warnings on market data that looks wrong: stale, jumping with no event, or in other units."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

import numpy as np

from factory.basics.weekdays import from_weekday_number, iso, next_weekday, weekday_number
from factory.market.checks.anomaly import Anomaly
from factory.market.checks.jumps import price_jumps, rate_jumps, share_jumps
from factory.market.checks.repeats import repeated_days, standing_closes
from factory.market.market import Market
from factory.market.prices.closes import Prices
from factory.market.prices.panel import spacing_of
from factory.vendors.fund_history.history import GAIN

_LARGE_DIVIDEND = 0.25  # of the last close
_REPEATED_WITHIN = 4  # days, so that a weekend may lie between


_Search = Callable[[Market, Prices], Iterator[Anomaly]]


def anomalies_by_day(
    market: Market, first: date = date.min, last: date = date.max
) -> dict[date, list[Anomaly]]:
    """From a first day to a last. Each rests on data up to its own day alone."""
    return market.cache.lasting((Anomaly, first, last), lambda: _search(market, first, last))


def _search(market: Market, first: date, last: date) -> dict[date, list[Anomaly]]:
    found: dict[date, list[Anomaly]] = {}
    if prices := market.valuation.daily:
        jumps = partial(price_jumps, first=first, last=last)
        of_prices: tuple[_Search, ...] = (
            jumps,
            _stale,
            _stand_ins,
            _large_dividends,
            _taken_back,
            _paid_twice,
            _doubts,
        )
        of_prices += (standing_closes, repeated_days)
        for search in (*of_prices, share_jumps, rate_jumps, _stale_rates):
            for anomaly in (each for each in search(market, prices) if first <= each.day <= last):
                found.setdefault(anomaly.day, []).append(anomaly)
    return found


def _stale(market: Market, prices: Prices) -> Iterator[Anomaly]:
    """Raised when a gap grows too long, and again monthly for indexes that join or start later."""
    grid, patience = prices.grid, prices.patience
    width = len(market.securities)
    rows, securities = np.divmod(np.flatnonzero(prices.quoted[1:] != prices.quoted[:-1]), width)
    # A successor's first price, from its predecessor, is carried like a close of its own.
    valued = [(grid.row(s.day), s.security) for s in prices.stand_ins if s.kind == "succeeded"]
    is_last = prices.quoted[rows, securities]
    is_long = ~prices.quoted[np.minimum(rows + patience + 1, grid.length - 1), securities]
    stops = zip(
        rows[is_last & is_long].tolist(), securities[is_last & is_long].tolist(), strict=True
    )
    for last, security in sorted([*stops, *valued]):
        for row in range(last + patience + 1, grid.length, 2 * patience):
            has_resumed = prices.quoted[max(row - 2 * patience, last) + 1 : row + 1, security].any()
            if has_resumed or not market.lineage.is_listed(grid.day(row - 1))[security]:
                break
            detail = (
                f"{market.ids.title_on(security, grid.day(row))}: last close on {grid.day(last)}"
            )
            yield Anomaly(grid.day(row), [security], "stale", detail)


def _stand_ins(market: Market, prices: Prices) -> Iterator[Anomaly]:
    for day, security, kind, event in prices.stand_ins:
        why = event.type if event else "first close" if kind == "ratio assumed" else "dividend"
        detail = f"{market.ids.title_on(security, day)}: {why} on {day}"
        yield Anomaly(day, [event.security if event else security], kind, detail)


def _doubts(market: Market, prices: Prices) -> Iterator[Anomaly]:
    doubts = market.doubts
    for n, day in enumerate(map(date.fromordinal, doubts.days("date").tolist())):
        kind, own, new = (doubts.labels(c).name_at(n) for c in ("type", "security_id", "new_id"))
        security = market.ids.holder(own, day)
        what = "split"
        if new:
            what = f"spun off {market.ids.title_on(market.ids.holder(new, day), day)}"
        row = f"{day},{kind},{own},{new},{doubts.numbers('ratio')[n]:.6g}"
        detail = f"{market.ids.title_on(security, day)} may have {what}: {row}"
        yield Anomaly(day, [security], "doubt", detail, float(doubts.numbers(GAIN)[n]))


def _paid_twice(market: Market, prices: Prices) -> Iterator[Anomaly]:
    """The same amount as a dividend and as an event, or again within a few days."""
    ordinary = prices.all_dividends
    special = [
        (event.security, event.stated.toordinal(), worth)
        for paid in prices.distributions.values()
        for event, worth in paid
        if worth > 0
    ]
    payers, days, amounts = (
        np.append(column, np.array([each[n] for each in special], dtype=column.dtype))
        for n, column in enumerate((ordinary.securities, ordinary.days, ordinary.amounts))
    )
    # Few payments are close to another of their payer's, and only those need their amounts sorted.
    order = np.lexsort((days, payers))
    is_close = (np.diff(payers[order]) == 0) & (np.diff(days[order]) <= _REPEATED_WITHIN)
    close = np.union1d(order[1:][is_close], order[:-1][is_close])
    order = close[np.lexsort((days[close], amounts[close], payers[close]))]
    payers, days, amounts = payers[order], days[order], amounts[order]
    is_repeat = (np.diff(payers) == 0) & (np.diff(amounts) == 0) & (amounts[1:] > 0)
    is_repeat &= np.diff(days) <= _REPEATED_WITHIN
    for n in np.flatnonzero(is_repeat).tolist():
        dates = " and ".join(dict.fromkeys((iso(days[n]), iso(days[n + 1]))))
        detail = f"{market.ids.title_on(payers[n], date.fromordinal(days[n]))} on {dates}"
        yield Anomaly(
            date.fromordinal(next_weekday(int(days[n + 1]))), [payers[n]], "paid twice", detail
        )


def _large_dividends(market: Market, prices: Prices) -> Iterator[Anomaly]:
    paid, grid = prices.all_dividends, prices.grid
    rows = grid.rows(paid.days)
    closes = prices.closes[np.clip(rows - 1, 0, grid.length - 1), paid.securities]
    is_large = (paid.amounts > _LARGE_DIVIDEND * closes) & (closes > 0)
    for n in np.flatnonzero(is_large & (rows > 0) & (rows < grid.length)).tolist():
        day = grid.day(rows[n])
        payer = int(paid.securities[n])
        share = paid.amounts[n] / closes[n]
        detail = f"{market.ids.title_on(payer, day)} on {day}: {share:.0%} of its last close"
        yield Anomaly(day, [payer], "dividend", detail, float(share))


def _taken_back(market: Market, prices: Prices) -> Iterator[Anomaly]:
    paid = prices.all_dividends
    for n in np.flatnonzero(paid.amounts < 0).tolist():
        day, payer = date.fromordinal(next_weekday(int(paid.days[n]))), int(paid.securities[n])
        close = prices.local(day)[payer]
        size = float(paid.amounts[n] / close) if close else None
        yield Anomaly(
            day, [payer], "taken back", f"{market.ids.title_on(payer, day)} on {day}", size
        )


def _stale_rates(market: Market, prices: Prices) -> Iterator[Anomaly]:
    days = from_weekday_number(prices.grid.origin + np.arange(prices.grid.length))
    for currency, securities in market.securities.currencies.members():
        quoted = market.rates.quoted_days(currency)
        last = (
            quoted[np.maximum(np.searchsorted(quoted, days, side="right") - 1, 0)]
            if len(quoted)
            else days
        )
        age = weekday_number(days) - weekday_number(last)
        # Monthly rates are stale beside daily closes, and not beside monthly ones.
        patience = min(prices.patience, spacing_of(quoted)[1])
        for row in np.flatnonzero((age > 0) & (age % (2 * patience) == patience + 1)).tolist():
            detail = f"{currency}: last rate on {iso(last[row])}"
            yield Anomaly(prices.grid.day(row), securities.tolist(), "stale rate", detail)
