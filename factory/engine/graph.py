"""From definitions to the indexes that a run computes, each shared parent once."""

import re
from collections.abc import Hashable, Iterator
from datetime import date
from functools import cached_property

from factory.engine.indexes.base import Index, SpecIndex, States
from factory.engine.indexes.blend import Blend
from factory.engine.indexes.constructed_parent import ConstructedParent
from factory.engine.indexes.factor_index import FactorIndex
from factory.engine.indexes.filtered_index import FilteredIndex
from factory.engine.indexes.given_parent import GivenParent
from factory.engine.indexes.size_segment_index import SizeSegmentIndex
from factory.engine.indexes.style_half import StyleHalf
from factory.errors import FactoryError, Notice, note, some, suggest, warning
from factory.market.market import Market
from factory.market.prices.priced_members import every_priced
from factory.market.securities.members import Membership
from factory.market.securities.shares import ShareTable
from factory.rules.construction.inclusion import inclusion_factors
from factory.spec.model import Definition

_FILE_ENDING = re.compile(r"(\.(csv|xlsx?|parquet|zip|tar|gz|xz|bz2))+$", re.IGNORECASE)


class Graph:
    def __init__(self, market: Market, first: date, last: date) -> None:
        """Reviews are scheduled between the two days."""
        self._market = market
        self._span = (first, last)
        self._indexes: dict[Definition | str, Index] = {}
        self._constructions: dict[Hashable, ConstructedParent] = {}

    def index(self, definition: Definition) -> Index:
        if definition not in self._indexes:
            self._indexes[definition] = self._build(definition)
        return self._indexes[definition]

    def _build(self, definition: Definition) -> Index:
        spec = definition.spec
        if spec.for_each:
            message = f"{spec.id} is a family of indexes, so it cannot be a parent. Use a filter."
            raise FactoryError(message, spec.document.key_place("for_each"))
        if spec.construction:
            is_given = spec.id in self._market.members or self._stand_in
            return self._given(spec.id, definition) if is_given else self._constructed(definition)
        parent, *components = (
            self._source(definition, name) for name in (spec.parent, *spec.blend)
        )
        peers = {name: self._source(definition, name) for name in spec.peers}
        sources = [parent, *components, *peers.values()]
        if spec.calendar is None:
            follower = FilteredIndex(definition, sources)
            # It is compared with its twin: the cap-weighted index under the same filter.
            plain = [cap_weighted(parent), *sources[1:]]
            twin = follower if plain[0] is parent else FilteredIndex(definition, plain)
            follower.peers = twin.peers = peers
            follower.benchmark = twin.benchmark = twin
            return follower
        kind = Blend if spec.blend else StyleHalf if spec.style else FactorIndex
        index = kind(definition, sources, *self._span)
        index.peers = peers
        index.notices += _unsettled_peers(index)
        return index

    @cached_property
    def _stand_in(self) -> tuple[str, Membership] | None:
        """What is the root parent, whatever a spec calls that, with its name."""
        market = self._market
        if members := market.given_parent:
            return market.coverage.source or members.table.name, members
        can_be_built = market.coverage.has_sizes and market.securities.has_values("country")
        if market.members or can_be_built or not (prices := market.valuation.daily):
            return None
        return "Every priced security", every_priced(prices, market.securities, market.events)

    def _source(self, child: Definition, name: str) -> Index:
        market = self._market
        definition = child.sources.get(name)
        if name in market.members:
            return self._given(name, definition)
        if definition and definition.spec.overlay:
            message = f"{name} is an overlay, and has no constituents. Extend it, with more steps."
            raise FactoryError(message, child.spec.sources()[name])
        if definition:
            return self.index(definition)
        if market.given_parent and name == child.spec.parent:
            return self._given(name, None)
        hint = suggest(name, market.members)
        have = (
            f"The members table has {some(market.members)}."
            if market.members
            else "No members table was given."
        )
        raise FactoryError(
            f"'{name}' is neither a spec nor in the members table.{hint} {have}",
            child.spec.sources()[name],
        )

    def _given(self, name: str, definition: Definition | None) -> Index:
        if name not in self._indexes:
            self._indexes[name] = self._new_given(name, definition)
        return self._indexes[name]

    def _new_given(self, name: str, definition: Definition | None) -> Index:
        market = self._market
        shares = self._share_table(definition)
        if self._stand_in and name not in market.members:
            index = GivenParent(name, *self._stand_in, shares)
            level = note if definition else warning  # an unknown id may be a misspelt one
            index.notices.append(level(f"{index.name} stands in for the parent index {name}."))
            return index
        title = definition.spec.name if definition else name
        index = GivenParent(name, title, market.members[name], shares)
        if definition:
            message = f"{name} is both a spec and an index of the members table. The table won."
            index.notices.append(note(message))
        return index

    def _constructed(self, definition: Definition) -> Index:
        market, spec = self._market, definition.spec
        if not (len(market.shares.table) and market.coverage.has_sizes):
            raise FactoryError(
                f"{spec.id} is not in a members table, and there are no share counts to build it "
                "from. Give --parent FILE, --universe FILE, or members and shares tables."
            )
        rules = [(each.construction, each.calendar) for each in spec.versions]
        key = (repr(rules), *(each.first_review for each in spec.amendments), definition.reference)
        if key not in self._constructions:
            shares = self._share_table(definition)
            self._constructions[key] = ConstructedParent(definition, market, shares, *self._span)
        cut = SizeSegmentIndex(definition, self._constructions[key])
        if market.members:
            message = (
                f"{spec.id} is not in the members table ({some(market.members)}), so it was built "
                "from all securities. To run on an index of the table, name that as the `parent`."
            )
            cut.notices.append(warning(message))
        return cut

    def _share_table(self, definition: Definition | None) -> ShareTable:
        construction = definition.spec.construction if definition else None
        rules = construction.inclusion_factor if construction else None
        return self._market.shares.with_fifs(inclusion_factors(self._market.shares.floats, rules))


def _unsettled_peers(index: SpecIndex) -> Iterator[Notice]:
    def is_fixed_early(each: SpecIndex) -> bool:
        return bool(each.spec.calendar and each.spec.calendar.members_fixed == "announcement")

    for name, peer in index.peers.items():
        if is_fixed_early(index) and isinstance(peer, FactorIndex) and not is_fixed_early(peer):
            yield warning(
                f"{index.id} is fixed at its announcement, and {name} only on the effective day, "
                "so member_of sees what may yet change. Give both the same members_fixed."
            )
        elif is_fixed_early(index) and _is_announced_later(peer, index):
            yield warning(
                f"{name} announces its review after {index.id} does, so member_of sees what may "
                "yet change. Announce both on one day."
            )


def _is_announced_later(peer: Index, index: Index) -> bool:
    if not (isinstance(peer, FactorIndex) and isinstance(index, FactorIndex)):
        return False
    its = peer.timetable.effective_on
    own = index.timetable.effective_on.items()
    return any(day in its and its[day].announced > dates.announced for day, dates in own)


def has_benchmark(index: Index, market: Market) -> bool:
    """False where the index is its own benchmark, or that has no weights."""
    return index.benchmark is not index and market.coverage.has_sizes


def benchmark_name(index: Index, market: Market, states: States) -> str:
    if not has_benchmark(index, market):
        return ""
    if reviewer(index) is index:
        parent, root = index.benchmark, index.line[0]
        # A fund that stands in for the root is all of 'USA' if the filter takes nothing out of it.
        is_fund = not market.coverage.has_caps and not any(each.has_memory for each in parent.line)
        if is_fund and parent in states:
            fund = _FILE_ENDING.sub("", root.name).replace("_", " ")
            is_whole = (states[parent].held == states[root].held).all()
            return fund if is_whole else f"the {parent.name} part of {fund}"
        return parent.name
    return f"{cap_weighted(reviewer(index)).name}, under the same filter"


def cap_weighted(index: Index) -> Index:
    """The root of an index's chain, under the filters of the specs that follow."""
    while index.benchmark is not index:
        index = index.benchmark
    return index


def with_ancestors(*indexes: Index) -> list[Index]:
    """All that must run for these and their benchmarks, each after its sources."""
    wanted = (each for index in indexes for each in (index.benchmark, index))
    return list(dict.fromkeys(i for index in wanted for i in (*index.ancestors, index)))


def reviewer(index: Index) -> Index:
    """The index whose reviews this one follows: itself, if it has a calendar."""
    while isinstance(index, FilteredIndex | SizeSegmentIndex):
        index = index.parent
    return index
