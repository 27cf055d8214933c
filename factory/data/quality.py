"""Warnings on market data that looks wrong: stale, jumping with no event, or in other units."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.data.days import from_weekday_number, iso, weekday_number
from factory.data.market import Market
from factory.data.prices import Prices

STALE_DAYS = 10
JUMP = 1.4  # a 3-for-2 split, less a day's ordinary move
_RATE_JUMP = 1.2
_LARGE_DIVIDEND = 0.25  # of the last close
_ROWS_AT_A_TIME = 32


@dataclass(frozen=True)
class Doubt:
    """It concerns an index that holds one of the securities going into `day`."""

    day: date
    securities: list[int]
    kind: str
    detail: str


def doubts_by_day(market: Market) -> dict[date, list[Doubt]]:
    """Each rests on data up to its own day alone."""
    if "doubts" not in market.memo:
        found: dict[date, list[Doubt]] = {}
        if market.prices and not market.snapshot:
            for search in (_jumps, _stale, _unquoted, _large_dividends, _rate_jumps, _stale_rates):
                for doubt in search(market, market.prices):
                    found.setdefault(doubt.day, []).append(doubt)
        market.memo["doubts"] = found
    doubts: dict[date, list[Doubt]] = market.memo["doubts"]
    return doubts


def _jumps(market: Market, prices: Prices) -> Iterator[Doubt]:
    closes = prices.closes
    splits = {(e.day, e.security): e.ratio for e in prices.splits.events}
    exits = {(e.day, e.security) for e in market.events if e.type == "delisting"}
    for start in range(1, len(closes), _ROWS_AT_A_TIME):
        now = closes[start : start + _ROWS_AT_A_TIME]
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = now / closes[start - 1 : start - 1 + len(now)]
        for cell in np.flatnonzero((moves > JUMP) | (moves < 1 / JUMP)).tolist():
            row, security = start + cell // moves.shape[1], cell % moves.shape[1]
            day, before = prices.grid.day(row), closes[row - 1, security]
            paid = prices.distributions.get(day.toordinal(), [])
            payoff = closes[row, security] + sum(x for e, x in paid if e.security == security)
            if before and (day, security) not in exits and not 1 / JUMP <= payoff / before <= JUMP:
                move = float(payoff / before)
                looks = _looks_like(move, splits.get((day, security)))
                detail = f"{market.securities.ids[security]} on {day}: {move - 1:+.0%}, {looks}"
                yield Doubt(day, [security], "jump", detail)


def _looks_like(move: float, split: float | None) -> str:
    if 80 < max(move, 1 / move) < 125:
        return "like a switch between pence and pounds"
    if split is None:
        return "like a split that is not in the events"
    if abs(np.log(move / split**2)) < abs(np.log(move / split)):
        return "as if the split's ratio were inverted"
    return "as if prices were already adjusted for its split, or its date were wrong"


def _stale(market: Market, prices: Prices) -> Iterator[Doubt]:
    """Raised when a gap grows too long, and again monthly for indexes that join or start later."""
    age = np.zeros(len(market.securities), dtype=np.int64)
    ended = np.full(len(age), prices.grid.length)
    for event in market.events:
        ended[list(event.ends)] = prices.grid.row(event.day)
    previous = -1
    for row in np.flatnonzero(~prices.quoted.all(axis=1)).tolist():
        age = (age * (row == previous + 1) + 1) * ~prices.quoted[row]
        previous = row
        due = np.flatnonzero(age % (2 * STALE_DAYS) == STALE_DAYS + 1)
        for security in due[(prices.first_row[due] < row) & (row <= ended[due])].tolist():
            last = prices.grid.day(row - age[security])
            detail = f"{market.securities.ids[security]}: last close on {last}"
            yield Doubt(prices.grid.day(row), [security], "stale", detail)


def _unquoted(market: Market, prices: Prices) -> Iterator[Doubt]:
    """The carried close still holds what was paid out, so the level overshoots until the next."""
    for event, _ in (paid for day in prices.distributions.values() for paid in day):
        for security in event.securities:
            if not prices.quoted[prices.grid.row(event.day), security]:
                detail = f"{market.securities.ids[security]}: {event.type} on {event.day}"
                yield Doubt(event.day, [event.security], "unquoted", detail)


def _large_dividends(market: Market, prices: Prices) -> Iterator[Doubt]:
    for ordinal, (payers, amounts) in prices.dividends.items():
        day = date.fromordinal(ordinal)
        if not prices.first_day < day <= prices.last_day:
            continue
        closes = prices.closes[prices.grid.row(day) - 1, payers]
        for n in np.flatnonzero((amounts > _LARGE_DIVIDEND * closes) & (closes > 0)):
            name = market.securities.ids[payers[n]]
            detail = f"{name} on {day}: {amounts[n] / closes[n]:.0%} of its last close"
            yield Doubt(day, [int(payers[n])], "dividend", detail)


def _rate_jumps(market: Market, prices: Prices) -> Iterator[Doubt]:
    groups = list(market.securities.currencies.members())
    rates = prices.window_per_usd(range(prices.grid.length), np.array([s[0] for _, s in groups]))
    for row, column in np.argwhere(np.abs(np.diff(np.log(rates), axis=0)) > np.log(_RATE_JUMP)):
        (currency, securities), day = groups[column], prices.grid.day(int(row) + 1)
        detail = f"{currency} on {day}: from {rates[row, column]:g} to {rates[row + 1, column]:g}"
        yield Doubt(day, securities.tolist(), "rate jump", detail)


def _stale_rates(market: Market, prices: Prices) -> Iterator[Doubt]:
    days = from_weekday_number(prices.grid.origin + np.arange(prices.grid.length))
    for currency, securities in market.securities.currencies.members():
        quoted = market.rates.quoted_days(currency)
        last = (
            quoted[np.maximum(np.searchsorted(quoted, days, side="right") - 1, 0)]
            if len(quoted)
            else days
        )
        age = weekday_number(days) - weekday_number(last)
        for row in np.flatnonzero((age > 0) & (age % (2 * STALE_DAYS) == STALE_DAYS + 1)).tolist():
            detail = f"{currency}: last rate on {iso(last[row])}"
            yield Doubt(prices.grid.day(row), securities.tolist(), "stale rate", detail)
