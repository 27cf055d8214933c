"""Gather the anomalies in the market data that touch what an index held."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from factory.arrays import Ints, Mask
from factory.errors import Notice, note, warning
from factory.files.cells.countries import country_name
from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly import Anomaly
from factory.market.market import Market
from factory.market.prices.panel import STALE_DAYS

_MESSAGES = {
    "jump": "Prices jump with no event to explain it. Check the closes and the events.",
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
    "paid twice": "The same payout is listed twice within a few days, and counts twice. Keep one.",
    "shares": "Share counts jump. A row gives the count as traded on its own date.",
    "rate jump": "FX rates jump. Check that each is in units for one US dollar.",
    "stale rate": f"FX rates were carried forward for over {STALE_DAYS} weekdays.",
}


_FALLBACKS = ("adjusted", "spun off", "succeeded")  # sound, and so only noted


class AnomalyLog:
    def __init__(self, market: Market, anomalies: Mapping[date, list[Anomaly]]) -> None:
        self._market = market
        self._anomalies = anomalies
        self._seen: dict[str, dict[str, None]] = defaultdict(dict)
        self._paid_untaxed = np.zeros(len(market.securities), dtype=bool)

    def see(self, day: date, held: Mask) -> None:
        for anomaly in self._anomalies.get(day, ()):
            if held[anomaly.securities].any():
                self._seen[anomaly.kind][anomaly.detail] = None

    def see_untaxed(self, payers: Ints) -> None:
        self._paid_untaxed[payers] = True

    def notices(self) -> list[Notice]:
        found = [
            (note if kind in _FALLBACKS else warning)(_MESSAGES[kind], details)
            for kind, details in self._seen.items()
        ]
        untaxed = self._market.securities.countries[self._paid_untaxed].compacted().names
        if len(untaxed):
            message = "Countries with no withholding rate are taxed at zero in the net level."
            found.append(note(message, sorted(map(country_name, untaxed))))
        return found


def member_anomalies(market: Market) -> list[Notice]:
    """For every index of the members table, over the whole history."""
    anomalies = anomalies_by_day(market)
    log = AnomalyLog(market, anomalies)
    for day in sorted(anomalies):
        for members in market.members.values():
            log.see(day, members.held(day - timedelta(1)))
    return log.notices()
