"""Work that the indexes of one run share. It is kept apart from the market, which never changes."""

from collections.abc import Mapping
from datetime import date

from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly import Anomaly
from factory.market.holidays import with_holidays
from factory.market.market import Market
from factory.rules.cache import FieldCache


class RunCache:
    """It may serve several markets, such as one market under several exchanges' holidays."""

    def __init__(self) -> None:
        self._fields: dict[Market, FieldCache] = {}
        self._anomalies: dict[tuple[Market, date, date], Mapping[date, list[Anomaly]]] = {}
        self._views: dict[tuple[Market, tuple[tuple[date, date], ...]], Market] = {}

    def fields(self, market: Market) -> FieldCache:
        if market not in self._fields:
            self._fields[market] = FieldCache()
        return self._fields[market]

    def anomalies(
        self, market: Market, first: date = date.min, last: date = date.max
    ) -> Mapping[date, list[Anomaly]]:
        key = market, first, last
        if key not in self._anomalies:
            self._anomalies[key] = anomalies_by_day(*key)
        return self._anomalies[key]

    def with_holidays(self, market: Market, reopens: Mapping[date, date]) -> Market:
        key = market, tuple(reopens.items())
        if key not in self._views:
            self._views[key] = with_holidays(market, reopens) if reopens else market
        return self._views[key]
