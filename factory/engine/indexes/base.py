"""What every kind of index has in common: a state after each close, made from the state before."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, Self, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask, same
from factory.engine.close import Close
from factory.errors import NOWHERE, FactoryError, Notice, warning
from factory.market.current_index import CurrentIndex
from factory.market.market import Market
from factory.market.securities.members import Membership
from factory.market.securities.shares import ShareTable
from factory.rules.cross_section import AsOf, CrossSection
from factory.rules.evidence import Decision
from factory.rules.expressions.lookup import open_worksheet
from factory.rules.incumbency import Incumbency
from factory.rules.shares_in_force import SharesInForce
from factory.rules.worksheet import Worksheet
from factory.spec.model import Definition


@dataclass(frozen=True, eq=False)
class State:
    """What any index may read of another. A kind that must remember more extends it.

    It is plain data that is never changed in place, so it can be saved, and run ahead from.
    """

    holdings: Floats  # restated shares, on any scale
    held: Mask
    shares: SharesInForce
    reviewed: date | None  # the last effective day, its own or that of the index it follows


S = TypeVar("S", bound=State)


class States:
    """The states of a run's indexes after one close, and which of them that close changed.

    An index that slept through the close has new holdings only if its parent has. They are
    worked out when someone asks, which on most days nobody does.
    """

    def __init__(self, states: Mapping["Index", State] | None = None) -> None:
        self._states = dict(states or {})
        self._caught_up: dict[Index, State] = {}
        self.changed: set[Index] = set()
        self.reconstituted: set[Index] = set()  # those of them that have other members
        self.asleep: set[Index] = set()

    def __getitem__(self, index: "Index") -> State:
        if index not in self.asleep:
            return self._states[index]
        if index not in self._caught_up:
            self._caught_up[index] = index.caught_up(self._states[index], self)
        return self._caught_up[index]

    def as_last_woken(self, index: "Index") -> State:
        """Up to date but for its holdings and shares."""
        return self._states[index]

    def __contains__(self, index: "Index") -> bool:
        return index in self._states

    def __iter__(self) -> Iterator["Index"]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)

    def own(self, index: "Index", kind: type[S]) -> S:
        """The whole of a state, which only its own index reads."""
        state = self[index]
        assert isinstance(state, kind)
        return state

    def put(self, index: "Index", state: State) -> None:
        self._states[index] = state
        self.changed.add(index)
        self.asleep.discard(index)

    def advance(self, index: "Index", close: Close, before: "States") -> None:
        """Takes an index through the close. Its sources must have gone first."""
        was = before._states[index]
        if index.sleeps_through(close, was, self):
            self._states[index] = was
            self.asleep.add(index)
            if index.parent in self.changed:
                self.changed.add(index)
        elif (state := index.step(close, before, self)) is None:
            self._states[index] = before[index]
        else:
            self.put(index, state)
            if state.held is not was.held and not same(state.held, was.held):
                self.reconstituted.add(index)

    def after(self, indexes: Sequence["Index"], close: Close) -> "States":
        later = States()
        for index in indexes:
            later.advance(index, close, self)
        return later

    def having(self, index: "Index", state: State) -> "States":
        other = States({**self._states, index: state})
        other.asleep = self.asleep - {index}
        return other


class Index(ABC):
    state_type: ClassVar[type] = State  # by which a saved state is read back
    has_memory = False  # whether today's holdings depend on how it got here
    keeps_factors = False  # and with them its own event log
    has_target_groups = False  # whether its weighting gives groups their weights
    members: Membership | None = None  # of a root that the data describes
    share_table: ShareTable  # its root's

    def __init__(self, index_id: str, name: str, sources: Sequence["Index"] = ()) -> None:
        self.id = index_id
        self.name = name
        self.sources = tuple(sources)
        self.benchmark: Index = sources[0] if sources else self  # what its factors are set against
        self.notices: list[Notice] = []
        if sources:
            self.share_table = sources[0].share_table

    @cached_property
    def parent(self) -> "Index":
        return self.sources[0]

    @cached_property
    def ancestors(self) -> tuple["Index", ...]:
        """Each after its own sources."""
        found = (each for source in self.sources for each in (*source.ancestors, source))
        return tuple(dict.fromkeys(found))

    @cached_property
    def line(self) -> tuple["Index", ...]:
        """Its root, each parent in turn, and itself: the ancestors without a blend's components."""
        return (*self.parent.line, self) if self.sources else (self,)

    @abstractmethod
    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        """A first construction. `current` names members for a buffer to favour."""

    def resume(self, close: Close, states: States, current: CurrentIndex) -> State:
        """Carry on from an index that a file describes."""
        return self.open(close, states)

    def carried_over(self, saved: State, market: Market, rerun: Callable[[], State]) -> State:
        """A published state, with what it lacks of the securities and rules that have come since.

        `rerun` works its state out afresh, which is slow.
        """
        return saved

    @abstractmethod
    def step(self, close: Close, before: States, after: States) -> State | None:
        """Its state after the close, or None if nothing changed.

        `before` has every state after the last close, and `after` its ancestors' after this one.
        """

    def sleeps_through(self, close: Close, was: State, after: States) -> bool:
        """Whether the close leaves its factors as they were, so that it needs no `step`."""
        return False

    def caught_up(self, state: State, states: States) -> State:
        """The state of an index that is asleep, with the holdings that its parent now gives it."""
        parent, factors = states[self.parent], self.factors(states)
        assert factors is not None
        return replace(state, holdings=parent.holdings * factors, shares=parent.shares)

    def decision(self, close: Close, states: States) -> Decision | None:
        """The evidence for what it holds, if it chose that."""
        return None

    def factors(self, states: States) -> Floats | None:
        """Its constraint factors, where it keeps any."""
        return None

    def target_groups(self, day: date, states: States) -> Labels | None:
        """Each security's group, where it has target groups."""
        return None

    def is_business_day(self, day: date) -> bool:
        return self.parent.is_business_day(day) if self.sources else day.weekday() < 5


class SpecIndex(Index):
    """One that a spec defines."""

    def __init__(self, definition: Definition, sources: Sequence[Index]) -> None:
        super().__init__(definition.spec.id, definition.spec.name, sources)
        # Each amendment's rules are an object of the same kind, which acts for this one.
        self.whole: Self = self  # type: ignore[assignment]
        self._amended: list[tuple[date, Self]] = []
        self.definition = definition
        self.spec = definition.spec
        self.notices += [warning(f"{self.id}: {each}") for each in self.spec.warnings]

        self.peers: Mapping[str, Index] = {}  # the sources that `member_of` names

    def amend(self, day: date, rules: Self) -> None:
        """From the close of a day on. Amendments come in order."""
        rules.whole = self
        rules.peers = self.peers
        self._amended.append((day, rules))

    def rules_on(self, day: date) -> Self:
        """Those in force after the day's close."""
        for since, rules in reversed(self._amended):
            if since <= day:
                return rules
        return self

    def peers_in(self, states: States) -> dict[str, Mask]:
        return {name: states[index].held for name, index in self.peers.items()}

    def worksheet(
        self,
        close: Close,
        parent: State,
        as_of: AsOf | None = None,
        known: Incumbency | None = None,
    ) -> Worksheet:
        """Of the parent's constituents."""
        if close.is_ahead:
            _refuse_paid_away(close, parent)
        return self.worksheet_of(close, parent.shares, parent.holdings, close.prices, as_of, known)

    def worksheet_of(
        self,
        close: Close,
        shares: SharesInForce,
        holdings: Floats,
        prices: Floats,
        as_of: AsOf | None = None,
        known: Incumbency | None = None,
    ) -> Worksheet:
        section = CrossSection.of(
            close.market,
            self.definition.reference,
            as_of or close.as_of,
            self.share_table,
            shares,
            holdings,
            prices,
        )
        section = replace(section, incumbency=known) if known else section
        return open_worksheet(section, self.spec, close.cache)


def _refuse_paid_away(close: Close, parent: State) -> None:
    """With a price of 0 a security would drop out of a review unseen."""
    market = close.market
    lost = np.flatnonzero(parent.held & (close.prices <= 0))
    for security in lost[market.valuation.closes(close.known)[lost] > 0] if len(lost) else ():
        paying = (e for e in market.events if e.security == security and e.day > close.known)
        message = (
            f"'{market.ids.id_on(security, close.known)}' pays out more than its close of "
            f"{close.known}. Check the terms, and the first price of what it spins off."
        )
        raise FactoryError(message, next((event.place for event in paying), NOWHERE))
