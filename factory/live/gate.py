"""Look at an index's prices before its day goes out. Stop it, warn of them, or let them pass."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Mask, normalised
from factory.basics.words import percent
from factory.errors import FactoryError, Notice, note, some, warning
from factory.live.surprises import Moves
from factory.market.checks.anomaly_log import MESSAGES
from factory.market.checks.repeats import may_have_traded, repeated_days
from factory.market.market import Market
from factory.storage.record import Acceptance

ALL = "all"
_WORTH_A_WARNING = 0.001  # of the level, for a surprise
_LARGE_GAP = 0.01  # of the index, with no close
_FEWEST_REPEATS = 2  # a day that is about to go out is doubted sooner than one of a backtest
_CLOSURE = "If the exchange was closed, add {} to `calendar.holidays`."


@dataclass(frozen=True)
class Limits:
    max_missing: float = 0.5  # the weight that may have no close of its own
    max_move: float = 4.0  # the rise that a constituent may show; a fall counts as the rise back
    max_surprise: float | None = None  # of the level
    accepted: tuple[str, ...] = ()  # ids or tickers, or ALL
    reason: str = ""  # for which they are


class _Doubt(NamedTuple):
    security: int | None  # None for the whole day
    detail: str
    limit: str  # the option under which it stops the index; empty if it is only warned of


class Gate:
    """One index's, for one run."""

    def __init__(self, limits: Limits, knows_holidays: bool, earlier: Sequence[Acceptance]) -> None:
        """An index with an exchange `knows_holidays`. `earlier` still count in a restatement."""
        self._limits = limits
        self._knows_holidays = knows_holidays
        self._earlier = earlier
        self._offered = limits.accepted
        self.accepted: list[Acceptance] = []
        self.notices: list[Notice] = []

    def check(self, moves: Moves, holdings: Floats) -> Mask:
        """Raises if the day must not go out. Returns the securities whose moves were accepted."""
        close = moves.close
        weights = normalised(holdings * moves.before)
        carried = self._carried_closes(moves, weights)
        doubts = list(self._doubts(moves, weights))
        names = {each.security for each in self._earlier if each.day == str(close.day)}
        doubts, passed = _split(doubts, names, moves)
        # Without --max-surprise it is a warning that stops a day, under --strict.
        if self._offered and any(d.limit or self._limits.max_surprise is None for d in doubts):
            for name in self._offered:
                doubts, new = _split(doubts, {name}, moves)
                if new:
                    passed += new
                    self.accepted.append(Acceptance(str(close.day), name, self._limits.reason))
            self._offered = ()
        if stops := [each for each in doubts if each.limit]:
            raise _refusal(stops, moves)
        self.notices += [*carried, *_notices(doubts, passed, close.day)]
        is_passed = np.zeros(len(weights), dtype=bool)
        for each in passed:
            is_passed[slice(None) if each.security is None else each.security] = True
        return is_passed

    def _carried_closes(self, moves: Moves, weights: Floats) -> list[Notice]:
        market, day = moves.close.market, moves.close.day
        prices, countries = market.history(), market.securities.countries
        is_missing = missing_closes(moves, weights)
        if not is_missing.any():
            return []
        is_silent = countries.totals(prices.quoted[moves.row]) == 0
        # A country with no close at all, and with closes after it, had a holiday.
        is_excused = is_silent & (moves.row < prices.grid.length - 1 and not self._knows_holidays)
        counted = is_missing & ~is_excused[countries.codes]
        if (missing := float(weights[counted].sum())) > self._limits.max_missing + 1e-12:
            closure = (
                f" {_CLOSURE.format(day)}" if is_silent[countries.codes][counted].all() else ""
            )
            raise FactoryError(
                f"{missing:.1%} of it has no close on {day} ({largest(moves, weights * counted)}), "
                f"which is over {percent(self._limits.max_missing)}. Add closes, or raise "
                f"--max-missing.{closure}"
            )
        for n in np.flatnonzero(is_silent & ~is_excused).tolist():
            is_excused[n] = not may_have_traded(countries.names[n], day)
        is_large = weights[is_missing & ~is_excused[countries.codes]].sum() >= _LARGE_GAP
        share, who = weights[is_missing].sum(), largest(moves, weights * is_missing)
        return [
            (warning if is_large else note)(
                "Constituents have no close, and their last one was carried.",
                [f"{day}: {share:.2%} of the index ({who})"],
            )
        ]

    def _doubts(self, moves: Moves, weights: Floats) -> Iterator[_Doubt]:
        market, day, limits = moves.close.market, moves.close.day, self._limits
        ids = market.ids.on(day - timedelta(1)).ids
        with np.errstate(divide="ignore"):
            ratios = np.maximum(1 + moves.price, 1 / (1 + moves.price))
        is_odd = (
            (weights > 0) & ~moves.is_explained & (ratios > (1 + limits.max_move) * (1 + 1e-12))
        )
        for n in np.flatnonzero(is_odd).tolist():
            limit = f"--max-move from {percent(limits.max_move)}"
            yield _Doubt(n, f"{ids[n]} {moves.price[n]:+.0%}", limit)
        most = np.inf if limits.max_surprise is None else limits.max_surprise
        limit = "" if limits.max_surprise is None else f"--max-surprise from {percent(most)}"
        for n, move, effect in moves.surprises(weights * ~is_odd, min(most, _WORTH_A_WARNING)):
            name = market.ids.title_on(n, day - timedelta(1))
            detail = f"{name} {move:+.1%}, which moves the level by {effect:+.2%}"
            yield _Doubt(n, detail, limit if abs(effect) > most else "")
        if day in _repeated(market):
            yield _Doubt(None, "nearly every close repeats the last one", limit)


def missing_closes(moves: Moves, weights: Floats) -> Mask:
    is_missing: Mask = (weights > 0) & ~moves.close.market.history().quoted[moves.row]
    for event in moves.close.events:
        is_missing[list(event.ends)] = False
    return is_missing


def largest(moves: Moves, weights: Floats) -> str:
    ids = moves.close.market.ids.on(moves.close.day - timedelta(1)).ids
    return some(ids[np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]], 5)


def _repeated(market: Market) -> set[date]:
    def search() -> set[date]:
        return {each.day for each in repeated_days(market, market.history(), _FEWEST_REPEATS)}

    return market.cache.lasting(_repeated, search)


def _split(
    doubts: list[_Doubt], names: set[str], moves: Moves
) -> tuple[list[_Doubt], list[_Doubt]]:
    """Those that are left, and those that the names let pass."""
    passed = [d for d in doubts if ALL in names or names & _names(d.security, moves)]
    return [each for each in doubts if each not in passed], passed


def _names(security: int | None, moves: Moves) -> set[str]:
    if security is None:
        return set()
    named = moves.close.market.ids.on(moves.close.day - timedelta(1))
    return {named.ids[security], named.table.labels("ticker").name_at(security)} - {""}


def _refusal(stops: list[_Doubt], moves: Moves) -> FactoryError:
    day, first = moves.close.day, stops[0].security
    what = f"prices of {day} are doubtful ({some([each.detail for each in stops], 5)})."
    if any(each.security is None for each in stops):
        return FactoryError(
            f"{what} Get that day again, or give --accept all and a --reason. "
            + _CLOSURE.format(day)
        )
    assert first is not None
    name = moves.close.market.ids.id_on(first, day - timedelta(1)) if len(stops) == 1 else ALL
    limits = " and ".join(dict.fromkeys(each.limit for each in stops))
    return FactoryError(
        f"{what} Mend them, or add the event that explains them. If they are true, give --accept "
        f"{shlex.quote(name)} and a --reason, or raise {limits}."
    )


def _notices(doubts: list[_Doubt], passed: list[_Doubt], day: date) -> Iterator[Notice]:
    if surprises := [f"{day}: {each.detail}" for each in doubts if each.security is not None]:
        message = "Constituents move far more than is usual, with no event. Check their closes."
        yield warning(message, surprises)
    if any(each.security is None for each in doubts):
        yield warning(MESSAGES["repeated day"], [str(day)])
    if passed:
        yield note("Doubtful prices were accepted.", [f"{day}: {each.detail}" for each in passed])
