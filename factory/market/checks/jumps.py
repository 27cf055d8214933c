"""Prices, share counts and rates that move as no market does."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from factory.basics.arrays import Floats
from factory.basics.weekdays import next_weekday
from factory.market.checks.anomaly import Anomaly
from factory.market.market import Market
from factory.market.prices.closes import Prices
from factory.market.prices.panel import next_quoted
from factory.market.securities.events import Event
from factory.vendors.ratios import is_large, shows_in_price

JUMP = 1.4  # a 3-for-2 split, less a day's ordinary move
_RATE_JUMP, _EXIT_JUMP, _COUNT_JUMP = 1.2, 5, 100
_AROUND_A_SPLIT = timedelta(45)
# A move is unusual at this many times the median of the days before, which is at least the calmest.
_UNUSUAL, _USUAL_DAYS, _CALMEST_DAY = 5, 60, 0.003
_WILD_DAY, _LONGEST_GAP = 0.1, 30  # so that a 2-for-1 split is a jump after any gap
_ROWS_AT_A_TIME = 16
_DAY = timedelta(1)
_LIKE_A_SPLIT = "like a split that is not in the events"


def price_jumps(market: Market, prices: Prices, first: date, last: date) -> Iterator[Anomaly]:
    """A security's move is judged with what it paid, at its first close after each event."""
    exits = {
        (e.day, e.security): e.type
        for e in market.events
        if e.has_exit_price or e.type == "delisting"
    }
    splits: dict[tuple[int, int], float] = {}
    eventful = set()
    for event in (event for event in market.events if event.day <= prices.last_day):
        row = max(prices.grid.row(event.day), 0)
        eventful.add((row, event.security))
        if event.type == "split" and row:
            shown = next_quoted(prices.quoted, event.security, row)
            cell = shown if shown < prices.grid.length else row, event.security
            splits[cell] = splits.get(cell, 1.0) * event.ratio
    restarts = {(next_weekday(r.day), r.security) for r in market.lineage.restarts}
    payouts: dict[tuple[int, int], list[float]] = {}
    for ordinal, distributions in prices.distributions.items():
        for event, worth in distributions:
            payouts.setdefault((prices.grid.rows(ordinal), event.security), []).append(worth)
    rows = range(max(prices.grid.row(first), 1), prices.grid.row(last) + 1)
    cells = {*_large_moves(prices.closes, rows), *eventful, *splits}
    for row, security in sorted(cell for cell in cells if cell[0] in rows):
        paid = payouts.get((row, security), [])
        close = prices.closes.item(row, security) + sum(paid)
        before = prices.closes.item(row - 1, security)
        split = splits.get((row, security))
        if not before or _is_calm(close / before, split):
            continue
        day = prices.grid.day(row)
        if (day.toordinal(), security) in restarts:
            continue
        if row <= prices.first_row(security, day) and not prices.is_derived(security, day - _DAY):
            continue
        ordinary = prices.dividends.get(day.toordinal())
        income = ordinary.amounts @ (ordinary.securities == security) if ordinary else 0.0
        # A dividend that is far too large has a warning of its own.
        move = float(min(close / before, (close + income) / before, key=lambda each: abs(each - 1)))
        if (day, security) in exits:
            is_odd = move > _EXIT_JUMP or (
                exits[day, security] == "acquisition" and move < 1 / JUMP
            )
        else:
            is_odd = move > JUMP or move < 1 / JUMP or _is_near(move, split)
            is_odd = is_odd or bool(split and _shows_split(move, split, prices, row, security))
        if is_odd:
            looks = "with what its event pays" if paid and not split else _looks_like(move, split)
            if (day, security) in exits:
                looks = "as if its exit price were in other units"
            elif looks == _LIKE_A_SPLIT and _count_stays(market, security, day, move):
                looks = "while its share count stays as it was"
            detail = f"{market.ids.title_on(security, day)} on {day}: {move - 1:+.0%}"
            is_plain = not (split or paid or (day, security) in exits)
            if is_plain and move and abs(math.log(move)) < _usual_reach(prices, row, security):
                yield Anomaly(day, [security], "long move", detail, move - 1)
            else:
                yield Anomaly(day, [security], "jump", f"{detail}, {looks}", move - 1)


def _usual_reach(prices: Prices, row: int, security: int) -> float:
    """How far a price can move with no event, as a logarithm. It grows with the gap."""
    earlier = prices.quoted[max(row - _LONGEST_GAP, 0) : row, security][::-1]
    days_without = int(earlier.argmax()) if earlier.any() else len(earlier)
    return math.hypot(math.log(JUMP), _WILD_DAY * math.sqrt(days_without))


def _is_calm(move: float, split: float | None) -> bool:
    """Too small for any of the checks, as nearly every event's move is."""
    return abs(move - 1) < min(0.25, abs(math.log(split)) / 2 - 0.03 if split else 1)


def _count_stays(market: Market, security: int, day: date, move: float) -> bool:
    """Whether the share rows from the day on show that the move was no split."""
    shares = market.shares
    rows = slice(*shares.securities.searchsorted([security, security + 1]))
    days, counts = shares.table.days("date")[rows], shares.counts[rows]
    after = int(days.searchsorted(day.toordinal()))
    until = max(int(days.searchsorted((day + _AROUND_A_SPLIT).toordinal(), "right")), after + 1)
    changes = counts[after:until] / counts[after - 1] if after else counts[:0]
    return bool(len(changes)) and not any(
        shows_in_price(change, move) and is_large(change) for change in changes
    )


def _shows_split(move: float, split: float, prices: Prices, row: int, security: int) -> bool:
    """A small split shows only against the security's own usual moves.

    One that is applied twice leaves a move by its ratio, and an inverted one by the square.
    """
    size = math.log(move)
    if min(abs(size - power * math.log(split)) for power in (-1, 1, 2)) >= abs(size) / 3:
        return False
    earlier = slice(max(row - _USUAL_DAYS, 0), row)
    closes = prices.closes[earlier, security][prices.quoted[earlier, security]]
    moves = np.abs(np.diff(np.log(closes[closes > 0])))
    usual = max(float(np.median(moves)) if len(moves) else 0.0, _CALMEST_DAY)
    return abs(size) > _UNUSUAL * usual


def _large_moves(closes: Floats, rows: range) -> Iterator[tuple[int, int]]:
    for start in rows[::_ROWS_AT_A_TIME]:
        now = closes[start : start + _ROWS_AT_A_TIME]
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = now / closes[start - 1 : start - 1 + len(now)]
        for cell in np.flatnonzero((moves > JUMP) | (moves < 1 / JUMP)).tolist():
            yield start + cell // moves.shape[1], cell % moves.shape[1]


def _is_near(move: float, split: float | None) -> bool:
    """Whether a move is by a split's ratio, up or down. A small ratio may be met by chance."""
    if split is None or not move > 0 or not is_large(split):
        return False
    return abs(abs(math.log(move)) - abs(math.log(split))) < 0.03


def _looks_like(move: float, split: float | None) -> str:
    if not move:
        return "down to nothing"
    if 80 < max(move, 1 / move) < 125:
        return "like a switch between pence and pounds"
    if split is None:
        return _LIKE_A_SPLIT
    if abs(np.log(move / split**2)) < abs(np.log(move / split)):
        return "as if the split's ratio were inverted"
    return "as if prices were already adjusted for its split, or its date were wrong"


def share_jumps(market: Market, prices: Prices) -> Iterator[Anomaly]:
    """A restated count that moves by a split's ratio has the split twice, or not at all."""
    shares = market.shares
    splits = dict[int, list[Event]]()
    for split in prices.splits.events:
        splits.setdefault(split.security, []).append(split)
    moves = shares.counts[1:] / shares.counts[:-1]
    days = next_weekday(shares.table.days("date"))
    is_large = (np.diff(shares.securities) == 0) & (np.maximum(moves, 1 / moves) > 1.1)
    is_large &= shares.table.numbers("shares")[1:] > 1  # a price-weighted index keeps one share
    for row in (np.flatnonzero(is_large) + 1).tolist():
        security = int(shares.securities[row])
        move = float(moves[row - 1])
        day = date.fromordinal(days[row])
        detail = f"{market.ids.title_on(security, day)} on {day}: times {move:,.4g}"
        if max(move, 1 / move) > _COUNT_JUMP:
            yield Anomaly(day, [security], "shares", f"{detail}, like a change of unit")
        for split in splits.get(security, ()):
            if abs(split.day - day) <= _AROUND_A_SPLIT and _is_near(move, split.ratio):
                beside = f"{detail}, beside its split of {split.day}"
                yield Anomaly(max(day, split.day), [security], "shares", beside)


def rate_jumps(market: Market, prices: Prices) -> Iterator[Anomaly]:
    groups = list(market.securities.currencies.members())
    rates = prices.window_per_usd(range(prices.grid.length), np.array([s[0] for _, s in groups]))
    for row, column in np.argwhere(np.abs(np.diff(np.log(rates), axis=0)) > np.log(_RATE_JUMP)):
        (currency, securities) = groups[column]
        day = prices.grid.day(int(row) + 1)
        detail = f"{currency} on {day}: from {rates[row, column]:g} to {rates[row + 1, column]:g}"
        move = float(rates[row, column] / rates[row + 1, column])
        yield Anomaly(day, securities.tolist(), "rate jump", detail, move - 1)
