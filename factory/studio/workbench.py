"""Run specs on the loaded market, one at a time. A newer edit supersedes an older one's run."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from itertools import takewhile
from threading import Lock

from factory.api.results import Run
from factory.engine.calendar.reviews import upcoming
from factory.engine.families import expand
from factory.errors import FactoryError
from factory.market.market import Market
from factory.runs.job import Job
from factory.spec.model import Definition
from factory.storage.manifest import stored_rules

_RUNS_KEPT = 3  # the latest, the one before, and a pinned one


class Superseded(Exception):
    """The spec has been edited since this run was asked for."""


class Workbench:
    def __init__(self, market: Market, job: Job) -> None:
        self.market = market
        self.progress = 0.0
        self._job = job
        self._runs: dict[str, Run] = {}
        self._latest = self._wanted = ""
        self._turn = Lock()  # a market's caches serve one run at a time

    def supersede(self, text: str) -> None:
        self._latest = text

    @contextmanager
    def turn(self, text: str) -> Iterator[None]:
        self.supersede(text)
        with self._turn:
            self._wanted = text
            self.advance(0, 1)
            yield

    def advance(self, done: int, total: int) -> None:
        if self._wanted != self._latest:
            raise Superseded
        self.progress = done / max(total, 1)

    def run(self, definition: Definition) -> Run:
        """Of a family, its first index."""
        key = json.dumps(stored_rules(definition), default=str)
        run = self._runs.pop(key, None)
        if run is None:
            first = next(iter(expand([definition], self.market)), definition)
            job = replace(self._job, review=self._latest_review(first))
            run = Run(first, self.market, job, self.advance)
        self._runs = dict(list(self._runs.items())[1 - _RUNS_KEPT :]) | {key: run}
        return run

    def _latest_review(self, definition: Definition) -> str:
        """The last that the prices reach the announcement of. For a snapshot, the next."""
        prices = self.market.valuation.daily
        dated = self.market.valuation.priced_on(date.max)
        last = prices.last_day if prices else dated if isinstance(dated, date) else date.today()
        since = max(prices.first_day, last - timedelta(400)) if prices else last
        coming = [
            each for each in upcoming(definition, since) if not prices or each.announced > since
        ]
        if not coming:
            raise FactoryError(f"it has no review after {since}. Check its calendar.")
        return [coming[0], *takewhile(lambda each: each.announced <= last, coming)][-1].label
