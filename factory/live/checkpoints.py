"""What the record keeps of an index after a live day, to carry it on without its past."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Texts
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State, States
from factory.engine.overlays.step import StepState
from factory.errors import FactoryError, some
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.storage.record import Record
from factory.storage.states import Realignment, converter, loaded_state, saved_state

T = TypeVar("T")
_LATE_BY_AT_MOST = 400  # days, for an event that is reported after its date


@dataclass(frozen=True)
class Checkpoint:
    """An index after one live day. Its texts are digests of blobs, which indexes and days share."""

    day: date
    first_day: date
    levels: tuple[float, float, float]
    rate: float  # of the index's currency
    market: str
    states: Mapping[str, str]  # of the index and all that it stands on
    bindings: Mapping[str, str] = field(default_factory=dict)  # of format 1: see `earlier_format`
    overlay: tuple[StepState, ...] = ()  # in which case `levels` are the parent's
    parent_name: str = ""
    parent_levels: tuple[float, float, float] | None = None
    breakdowns: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)  # for the site


@dataclass(frozen=True, eq=False)
class PublishedMarket:
    """One day's market, as it was published."""

    ids: Texts
    prices: Floats  # USD for a restated share
    split_factors: Floats
    events: list[str]  # the recent ones that were known


def written(value: Any) -> bytes:
    return json.dumps(converter().unstructure(value), sort_keys=True).encode()


def read(content: bytes, kind: type[T]) -> T:
    return converter().structure(json.loads(content), kind)


def key_of(index: Index) -> str:
    """An index and its cap-weighted twin have one id, and differ in what they stand on."""
    return "/".join(each.id for each in index.line)


def _recent_events(market: Market, day: date) -> dict[str, Event]:
    return {
        f"{event.type} {market.ids.id_on(event.security, event.day)} {event.stated}": event
        for event in market.events
        if 0 <= (day - event.day).days <= _LATE_BY_AT_MOST
    }


def _split_factors(market: Market, day: date) -> Floats:
    return market.history().splits.factors(np.arange(len(market.securities)), day.toordinal())


class StateKeeper:
    """Stores each state once, however many indexes and days it serves."""

    def __init__(self, record: Record, starts: Sequence[Checkpoint]) -> None:
        """`starts` are the checkpoints from which the indexes go on."""
        self._record = record
        self._states: dict[Index, tuple[State, str]] = {}
        self._latest = {key: digest for each in starts for key, digest in each.states.items()}
        self._day = date.min
        self._market = starts[0].market if starts else ""

    def states(self, chain: list[Index], states: States, market: Market) -> dict[str, str]:
        for index in chain:
            if index not in self._states or self._states[index][0] is not states[index]:
                key, content = key_of(index), saved_state(index, states[index], market)
                self._latest[key] = self._record.keep(content, like=self._latest.get(key))
                self._states[index] = states[index], self._latest[key]
        return {key_of(index): self._states[index][1] for index in chain}

    def market(self, close: Close) -> str:
        if self._day != close.day:
            market = close.market
            events = list(_recent_events(market, close.day))
            factors = _split_factors(market, close.day)
            seen = PublishedMarket(market.ids.unique_on(close.day), close.prices, factors, events)
            self._day, self._market = close.day, self._record.keep(written(seen), self._market)
        return self._market


class Resumption:
    """A published close, carried over into today's market."""

    def __init__(self, record: Record, checkpoint: Checkpoint, market: Market) -> None:
        self._record = record
        self._market = market
        self._day = checkpoint.day
        self._then = then = read(record.blob(checkpoint.market), PublishedMarket)
        self.moves = moves = self._realignment(checkpoint)
        # A split that has been added to the past changes what a restated share is, and not what
        # the index holds.
        factors = moves.applied(then.split_factors, np.nan)
        self._rescale = np.nan_to_num(factors / _split_factors(market, self._day), nan=1.0)
        prices = moves.applied(then.prices, np.nan) / self._rescale
        self.prices = np.where(np.isnan(prices), market.valuation.closes(self._day), prices)

    def _realignment(self, checkpoint: Checkpoint) -> Realignment:
        """Of two ids that are one security today, the one that the root held leads."""
        ids, names = self._market.ids, self._then.ids
        positions = ids.of_unique(names, self._day)
        is_spare = np.zeros(len(names), dtype=bool)
        if len(np.unique(positions[positions >= 0])) < (positions >= 0).sum():
            root = checkpoint.states[min(checkpoint.states, key=len)]
            was_held = read(self._record.blob(root), State).held
            is_in_force = ids.unique_on(self._day)[positions] == names
            order = np.lexsort((~is_in_force, ~was_held, positions))
            is_spare[order[1:]] = np.diff(positions[order]) == 0
        return Realignment(positions, len(ids.securities), is_spare)

    def late_events(self) -> list[Event]:
        """Those that change who is in an index. A late payout takes a restatement."""
        known = set(self._then.events)
        recent = _recent_events(self._market, self._day).items()
        return [e for key, e in recent if key not in known and (e.ends or e.newcomer >= 0)]

    def state(self, index: Index, digest: str) -> State:
        content = self._record.blob(digest)
        if (self.moves.positions < 0).any():
            saved: State = converter().structure(json.loads(content), index.state_type)
            if len(gone := self._then.ids[saved.held & (self.moves.positions < 0)]):
                raise FactoryError(
                    f"the inputs no longer have {some(gone)}, which {index.id} held on "
                    f"{self._day}. Keep their rows, and end them with an event."
                )
        state = loaded_state(index, content, self.moves, self._market)
        return replace(state, holdings=state.holdings * self._rescale)
