"""Warnings on market data that looks wrong: stale, jumping with no event, or in other units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from factory.arrays import Floats
from factory.data.days import from_weekday_number, iso, next_weekday, weekday_number
from factory.data.events import Event
from factory.data.market import Market
from factory.data.prices import Prices

STALE_DAYS = 10
JUMP = 1.4  # a 3-for-2 split, less a day's ordinary move
_RATE_JUMP, _EXIT_JUMP, _COUNT_JUMP = 1.2, 5, 100
_SMALLEST_SPLIT, _AROUND_A_SPLIT = 1.2, timedelta(45)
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
            of_prices = (_jumps, _stale, _unquoted, _large_dividends, _paid_twice)
            for search in (*of_prices, _share_jumps, _rate_jumps, _stale_rates):
                for doubt in search(market, market.prices):
                    found.setdefault(doubt.day, []).append(doubt)
        market.memo["doubts"] = found
    doubts: dict[date, list[Doubt]] = market.memo["doubts"]
    return doubts


def _jumps(market: Market, prices: Prices) -> Iterator[Doubt]:
    splits = {(e.day, e.security): e.ratio for e in prices.splits.events}
    exits = {(e.day, e.security) for e in market.events if e.type == "delisting"}
    # An event's terms can make a jump where the closes show none.
    eventful = {
        (prices.grid.row(e.day), e.security) for e in market.events if e.day <= prices.last_day
    }
    for row, security in sorted({*_large_moves(prices.closes), *eventful}):
        if row < 1 or not (before := prices.closes[row - 1, security]):
            continue
        day = prices.grid.day(row)
        paid = [
            x for e, x in prices.distributions.get(day.toordinal(), []) if e.security == security
        ]
        move = float((prices.closes[row, security] + sum(paid)) / before)
        split = splits.get((day, security))
        if (day, security) in exits:
            is_odd, looks = move > _EXIT_JUMP, "as if its exit price were in other units"
        else:
            is_odd = move > JUMP or move < 1 / JUMP or _is_near(move, split)
            looks = "with what its event pays" if paid else _looks_like(move, split)
        if is_odd:
            detail = f"{market.securities.ids[security]} on {day}: {move - 1:+.0%}, {looks}"
            yield Doubt(day, [security], "jump", detail)


def _large_moves(closes: Floats) -> Iterator[tuple[int, int]]:
    for start in range(1, len(closes), _ROWS_AT_A_TIME):
        now = closes[start : start + _ROWS_AT_A_TIME]
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = now / closes[start - 1 : start - 1 + len(now)]
        for cell in np.flatnonzero((moves > JUMP) | (moves < 1 / JUMP)).tolist():
            yield start + cell // moves.shape[1], cell % moves.shape[1]


def _is_near(move: float, split: float | None) -> bool:
    """Whether a move is by a split's ratio, up or down. A small ratio may be met by chance."""
    if split is None or not move > 0 or max(split, 1 / split) < _SMALLEST_SPLIT:
        return False
    return abs(abs(math.log(move)) - abs(math.log(split))) < 0.03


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


def _share_jumps(market: Market, prices: Prices) -> Iterator[Doubt]:
    """A restated count that moves by a split's ratio has the split twice, or not at all."""
    shares, splits = market.shares, dict[int, list[Event]]()
    for split in prices.splits.events:
        splits.setdefault(split.security, []).append(split)
    moves, days = shares.counts[1:] / shares.counts[:-1], next_weekday(shares.table.days("date"))
    is_large = (np.diff(shares.securities) == 0) & (np.maximum(moves, 1 / moves) > 1.1)
    is_large &= shares.table.numbers("shares")[1:] > 1  # a price-weighted index keeps one share
    for row in (np.flatnonzero(is_large) + 1).tolist():
        security, move = int(shares.securities[row]), float(moves[row - 1])
        day = date.fromordinal(days[row])
        detail = f"{market.securities.ids[security]} on {day}: times {move:,.4g}"
        if max(move, 1 / move) > _COUNT_JUMP:
            yield Doubt(day, [security], "shares", f"{detail}, like a change of unit")
        for split in splits.get(security, ()):
            if abs(split.day - day) <= _AROUND_A_SPLIT and _is_near(move, split.ratio):
                beside = f"{detail}, beside its split of {split.day}"
                yield Doubt(max(day, split.day), [security], "shares", beside)


def _paid_twice(market: Market, prices: Prices) -> Iterator[Doubt]:
    for day, paid in prices.distributions.items():
        ordinary = prices.dividends.get(day)
        for event, worth in paid:
            if ordinary and worth in ordinary.amounts[ordinary.securities == event.security]:
                detail = f"{market.securities.ids[event.security]} on {event.day}"
                yield Doubt(event.day, [event.security], "paid twice", detail)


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
