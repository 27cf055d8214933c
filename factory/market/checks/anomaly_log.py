"""Gather the anomalies in the market data that touch what an index held."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.basics.weekdays import weekday_before
from factory.errors import BASIS_POINT, Notice, note
from factory.files.cells.countries import country_name
from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly import Anomaly
from factory.market.market import Market
from factory.market.prices.panel import STALE_DAYS

MESSAGES = {
    "jump": "Prices jump with no event to explain it. Check the closes and the events.",
    "long move": "Prices move far with no event, though they can between closes so far apart.",
    "doubt": "The holdings hint at events, which were not applied. If one happened, add its row to "
    "an events table under the header date,type,security_id,new_id,ratio.",
    "repeated day": "Closes repeat those of the day before on a trading day, as in a stale "
    "download. Get that day again. If the exchange was closed, add the day to `calendar.holidays`.",
    "standing": "Closes stand still for weeks, and so look free of risk. If they were filled in, "
    "leave them blank.",
    "stale": f"Prices were carried forward for over {STALE_DAYS} weekdays. "
    "Check for a missing delisting.",
    "adjusted": "Securities with no close on an ex-date had their last close adjusted for it.",
    "paid away": "A payout takes all of a carried close. Check its terms.",
    "spun off": "Until their first close, spun-off securities were worth what their owner lost.",
    "never traded": "Spun-off securities have no close at all, and stay at what their owner lost. "
    "Add their closes.",
    "succeeded": "Successors with no close on their first day were valued at their predecessor's.",
    "worthless": "Spun-off securities have no close yet, and their owner lost nothing. They are "
    "worth 0, so a review leaves them out. Give each an expected price.",
    "ratio assumed": "A successor's first close is far from its predecessor's last. If the shares "
    "were not exchanged one for one, give the event a ratio.",
    "stale buyer": "An acquisition's terms were valued at an old close of the buyer.",
    "terms unused": "An acquisition's terms were not used, since the buyer has no price or rate.",
    "dividend": "Dividends are very large. Check their units, and whether they are special.",
    "taken back": "Dividends are negative, and so take back ones that were cancelled or "
    "overestimated. If that is not meant, mend their signs.",
    "paid twice": "The same payout is listed twice within a few days, and counts twice. Keep one.",
    "shares": "Share counts jump. A row gives the count as traded on its own date.",
    "rate jump": "FX rates jump. Check that each is in units for one US dollar.",
    "stale rate": f"FX rates were carried forward for over {STALE_DAYS} weekdays.",
}


_USUAL_MOVE = 0.01  # by which a weight is ranked beside a move of the level
_FALLBACKS = ("adjusted", "spun off", "succeeded")  # sound, and so only noted


class _Effect(NamedTuple):
    share: float  # of the index
    is_weight: bool  # and not a move of the level

    def __str__(self) -> str:
        if self.is_weight:
            return f"{self.share:.2%} of the index"
        return f"{self.share / BASIS_POINT:,.{0 if self.share >= 10 * BASIS_POINT else 1}f} bp"

    @property
    def on_level(self) -> float:
        return self.share * (_USUAL_MOVE if self.is_weight else 1)


class AnomalyLog:
    def __init__(self, market: Market, anomalies: Mapping[date, list[Anomaly]]) -> None:
        self._market = market
        self._anomalies = anomalies
        self._seen: dict[str, dict[str, _Effect | None]] = defaultdict(dict)
        self._paid_untaxed = np.zeros(len(market.securities), dtype=bool)

    def has_any(self, day: date) -> bool:
        return day in self._anomalies

    def note_day(self, day: date, held: Mask, holdings: Floats | None = None) -> None:
        """Both are as they were going into the day. Without holdings, no effect is known."""
        found = [each for each in self._anomalies.get(day, ()) if held[each.securities].any()]
        weights = self._weights(day, holdings) if found and holdings is not None else None
        for anomaly in found:
            effect = None
            if weights is not None and (weight := float(weights[anomaly.securities].sum())):
                is_weight = anomaly.size is None
                effect = _Effect(weight * abs(anomaly.size or 1.0), is_weight)
            self._seen[anomaly.kind].setdefault(anomaly.detail, effect)

    def _weights(self, day: date, holdings: Floats) -> Floats:
        values = np.nan_to_num(holdings * self._market.valuation.closes(weekday_before(day)))
        return values / (values.sum() or 1.0)

    def note_untaxed(self, payers: Ints) -> None:
        self._paid_untaxed[payers] = True

    def notices(self) -> list[Notice]:
        found = [_notice(kind, cases) for kind, cases in self._seen.items()]
        untaxed = self._market.securities.countries[self._paid_untaxed].compacted().names
        if len(untaxed):
            message = "Countries with no withholding rate are taxed at zero in the net level."
            found.append(note(message, sorted(map(country_name, untaxed))))
        return found


def _notice(kind: str, cases: Mapping[str, _Effect | None]) -> Notice:
    effects = {detail: effect.on_level for detail, effect in cases.items() if effect}
    order = sorted(cases, key=lambda detail: -effects.get(detail, 0.0))
    details = tuple(f"{each} [{cases[each]}]" if cases[each] else each for each in order)
    largest = max(effects.values(), default=None)
    is_slight = kind == "long move" and len(effects) == len(cases) and (largest or 0) < BASIS_POINT
    is_note = kind in _FALLBACKS or is_slight
    return Notice("note" if is_note else "warning", MESSAGES[kind], details, effect=largest)


def member_anomalies(market: Market) -> list[Notice]:
    """For every index of the members table, over the whole history."""
    anomalies = anomalies_by_day(market)
    log = AnomalyLog(market, anomalies)
    for day in sorted(anomalies):
        for members in market.members.values():
            log.note_day(day, members.held(day - timedelta(1)))
    return log.notices()
