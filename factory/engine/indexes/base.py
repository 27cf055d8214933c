"""What every kind of index has in common: a state after each close, made from the state before."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask
from factory.basics.weekdays import weekdays
from factory.engine.calendar.reviews import reviews_from
from factory.engine.close import Close
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.errors import NOWHERE, Emptied, FactoryError, Notice, Place, warning
from factory.market.current_index import CurrentIndex
from factory.market.market import Market
from factory.market.securities.members import Membership
from factory.market.securities.shares import ShareTable
from factory.rules.cross_section import AsOf
from factory.rules.evidence import Decision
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


class States(dict["Index", State]):
    """The states of a run's indexes after one close, and which of them that close changed."""

    def __init__(self, states: Mapping["Index", State] | None = None) -> None:
        super().__init__(states or {})
        self.changed: set[Index] = set()

    def own(self, index: "Index", kind: type[S]) -> S:
        """The whole of a state, which only its own index reads."""
        state = self[index]
        assert isinstance(state, kind)
        return state

    def put(self, index: "Index", state: State) -> None:
        self[index] = state
        self.changed.add(index)

    def advance(self, index: "Index", close: Close, before: "States") -> None:
        """Takes an index through the close. Its sources must have gone first."""
        was = before[index]
        self[index] = state = index.step(close, before, self) or was
        if state is not was:
            self.changed.add(index)


def look_ahead(
    close: Close, states: States, indexes: Sequence["Index"], until: date
) -> list[tuple[Close, States]]:
    """Each close from this one to a later day, with its states, on what is known at this one."""
    found = [(close, states)]
    for day in weekdays(close.day, until):
        close, before, states = close.ahead(day), states, States()
        for index in indexes:
            states.advance(index, close, before)
        found.append((close, states))
    return found


class Index(ABC):
    """A node of a run: it makes its state after each close from its own and its sources'."""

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

    @property
    def is_derived(self) -> bool:
        """Whether its reviews give another index's constituents weights of its own."""
        return self.has_memory and bool(self.sources)

    @cached_property
    def is_reweighted(self) -> bool:
        """Whether its holdings are other than share counts, by its own rules or those above it."""
        return any(each.is_derived for each in self.line)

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
    """An index that a spec defines."""

    def __init__(self, definition: Definition, sources: Sequence[Index]) -> None:
        super().__init__(definition.spec.id, definition.spec.name, sources)
        self.definition = definition
        self.spec = definition.spec
        self.notices += [warning(f"{self.id}: {each}") for each in self.spec.warnings]
        self.peers: Mapping[str, Index] = {}  # the sources that `member_of` names

    @property
    def components(self) -> tuple[Index, ...]:
        """The indexes that it blends, if it is a blend."""
        return self.sources[1 : 1 + len(self.spec.blend)]

    @cached_property
    def rulebook(self) -> list[RulesInForce]:
        """Its first rules, and then each amendment's from the first review under it."""
        versions = [(date.min, self.spec)] + [
            (first.effective, amendment.spec)
            for amendment in self.spec.amendments
            if (first := next(reviews_from(self.definition, amendment.first_review), None))
        ]
        reference = self.definition.reference
        return [RulesInForce(day, spec, reference, self.share_table) for day, spec in versions]

    def rules_on(self, day: date) -> RulesInForce:
        """Those in force after the day's close."""
        for rules in self.rulebook[:0:-1]:
            if rules.since <= day:
                return rules
        return self.rulebook[0]

    def emptied(self, day: date, place: Place) -> Emptied:
        return Emptied(f"{self.id} has no constituent left on {day}. End sooner (--to).", place)

    def peers_in(self, states: States) -> dict[str, Mask]:
        return {name: states[index].held for name, index in self.peers.items()}


def parent_sheet(
    rules: RulesInForce,
    close: Close,
    parent: State,
    as_of: AsOf | None = None,
    known: Incumbency | None = None,
) -> Worksheet:
    """Opens a worksheet on the parent's constituents."""
    if close.is_ahead:
        _refuse_paid_away(close, parent)
    return rules.worksheet(close, parent.shares, parent.holdings, as_of, known)


def _refuse_paid_away(close: Close, parent: State) -> None:
    """With a price of 0 a security would drop out of a review unseen."""
    market = close.market
    was_priced = market.valuation.closes(close.known) > 0
    for security in np.flatnonzero(parent.held & (close.prices <= 0) & was_priced):
        paying = (e for e in market.events if e.security == security and e.day > close.known)
        message = (
            f"'{market.ids.id_on(security, close.known)}' pays out more than its close of "
            f"{close.known}. Check the terms, and the first price of what it spins off."
        )
        raise FactoryError(message, next((event.place for event in paying), NOWHERE))
