"""Join the ids of each renamed security into one life, so that nothing else hears of a rename.

A *tenure* is one security's time under one id. An id has several if it is used again. A rename
links two tenures, and a life is all the tenures that are linked.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.basics.weekdays import FOREVER, NO_DAY, iso
from factory.errors import Notice, warning
from factory.files.table import Stored, Table, blanks
from factory.market.securities.dated_ids import DatedIds, Handover, Rename
from factory.market.securities.events import Event
from factory.market.securities.lineage import Restart
from factory.market.securities.master import Securities
from factory.market.securities.members import Membership
from factory.tables import TABLES
from factory.vendors.snapshots import sizes

T = TypeVar("T")

_SIZES = ("market_cap", "full_market_cap", "weight")
_NOT_DATED = ("security_id", "issuer_id", "listed_on", "date", *_SIZES)


class Tenure(NamedTuple):
    id: int  # a row of the securities table
    number: int  # 0 for the first security that had the id


@dataclass(frozen=True)
class Lives:
    ids: DatedIds
    plain: Sequence[Event] = ()  # the renames that were only a new id, between rows of the table
    later_columns: Table | None = None  # what a new id's row says otherwise, as dated attributes
    retired: Sequence[tuple[int, int]] = ()  # securities whose id was taken, with their last day
    notices: Sequence[Notice] = ()


def lives_of(
    listed: Securities,
    events: Sequence[Event],
    members: Mapping[str, Membership],
    restarts: Iterable[Restart],
    prices: Table,
) -> Lives:
    """`events`, `members` and `restarts` speak of the rows of `listed`."""
    renames = [event for event in events if event.type == "rename"]
    if not renames:
        return Lives(DatedIds.unchanging(listed))
    ended: dict[int, list[int]] = {each: [] for event in renames for each in event.securities}
    for restart in (each for each in restarts if each.security in ended):
        ended[restart.security].append(restart.ended)
    closes = _Closes(listed, prices, list(ended))
    arrivals = Counter((event.day, event.new) for event in renames)
    plain, taken, doubts = [], [], []
    for event in renames:
        day = event.day.toordinal()
        freed_on = max((each for each in ended[event.new] if each < day), default=0)
        was_another = closes.differ(event, freed_on, day)
        is_folded = arrivals[event.day, event.new] > 1 or (
            was_another and any(_stays(each, event.new, day) for each in members.values())
        )
        if how := _more_than_an_id(listed, event, is_folded):
            doubts.append(f"{listed.ids[event.security]} to {listed.ids[event.new]}: {how}")
            continue
        plain.append(event)
        if was_another:
            ended[event.new].append(day)
            taken.append((event.new, day))
        if max(ended[event.security], default=0) < day and closes.differ(event, day, FOREVER):
            ended[event.security].append(day)
    message = (
        "Some renames are more than a new id, so each is read as a conversion that keeps its "
        "factor. Give it the type conversion, country_change or exchange_change."
    )
    ids = _dated_ids(listed, plain, {each: sorted(set(days)) for each, days in ended.items()})
    retired = [(int(ids.holders(np.array([each]), day)[0]), day) for each, day in taken]
    notices = [warning(message, doubts)] if doubts else []
    return Lives(ids, plain, _later_columns(listed, plain), retired, notices)


def _stays(members: Membership, security: int, day: int) -> bool:
    return any(start < day < end for start, end, _ in members.spells.get(security, ()))


def _more_than_an_id(listed: Securities, event: Event, is_folded: bool) -> str:
    """Why a rename cannot be of one security, which has one country and one currency."""
    pair = [event.security, event.new]
    if is_folded or (listed.table.layout.is_snapshot and (sizes(listed.table)[pair] > 0).all()):
        return "two securities become one"
    for name, labels in (("country", listed.countries), ("currency", listed.currencies)):
        old, new = labels[np.array(pair)].spelled_out()
        if old and new and old != new:
            return f"its {name} changes"
    return ""


class _Closes:
    """The closes of the ids that renames name."""

    def __init__(self, listed: Securities, prices: Table, ids: Sequence[int]) -> None:
        labels = prices.labels("security_id")
        positions = np.array([listed.position(name) for name in labels.names])
        is_wanted = np.isin(positions, ids)[labels.codes]
        prices = prices.take(is_wanted)
        prices = prices.where(~np.isnan(prices.numbers("price")))
        self._by_id: dict[int, tuple[Ints, Floats]] = {
            listed.position(name): (prices.days("date")[rows], prices.numbers("price")[rows])
            for name, rows in prices.labels("security_id").members()
        }

    def differ(self, event: Event, after: int, until: int) -> bool:
        """Ids with different closes on the same days are two securities, whatever came later."""
        if event.security not in self._by_id or event.new not in self._by_id:
            return False
        (days, closes), (other_days, others) = self._by_id[event.security], self._by_id[event.new]
        shared, first, second = np.intersect1d(days, other_days, return_indices=True)
        differs = ~np.isclose(closes[first], others[second], rtol=1e-3)
        return int((differs & (after < shared) & (shared <= until)).sum()) > 1


def _joined(items: Iterable[T], links: Iterable[tuple[T, T]]) -> dict[T, list[T]]:
    """For each item, all that are linked with it, those that were linked first coming first."""
    groups = {item: [item] for item in items}
    for first, second in links:
        if groups[first] is not groups[second]:
            together = groups[first] + groups[second]
            groups |= dict.fromkeys(together, together)
    return groups


def _dated_ids(
    listed: Securities, renames: Sequence[Event], ended: Mapping[int, list[int]]
) -> DatedIds:
    """`ended` has the days after which an id stands for another security."""
    if not renames:
        return DatedIds.unchanging(listed)
    ended = {each: ended[each] for event in renames for each in event.securities}

    def tenure(id: int, day: int) -> Tenure:
        return Tenure(id, bisect_left(ended[id], day))

    def is_last(each: Tenure) -> bool:
        return each.number == len(ended.get(each.id, ()))

    links = [
        (tenure(e.security, e.day.toordinal()), tenure(e.new, e.day.toordinal() + 1))
        for e in renames
    ]
    tenures = [Tenure(n, k) for n in range(len(listed)) for k in range(len(ended.get(n, ())) + 1)]
    life_of = _joined(tenures, links)

    def key(first: Tenure) -> str:
        since = f" (after {iso(ended[first.id][first.number - 1])})" if first.number else ""
        return f"{listed.ids[first.id]}{since}"

    # Securities stand in the order of their first ids, as they would with no rename.
    lives = sorted(
        (life for each, life in life_of.items() if life[0] == each), key=lambda x: key(x[0])
    )
    position = {each: n for n, life in enumerate(lives) for each in life}
    owns_row = [[is_last(each) for each in life] for life in lives]
    table = _one_row_each(listed, lives, owns_row)
    keys = [key(life[0]) for life in lives]
    issuers = _issuers(listed, lives, keys, [link for link in links if is_last(link[0])])
    table = table.with_columns(security_id=Labels.of(keys), issuer_id=issuers)
    first_ids = np.array([life[0].id for life in lives])
    dated = [
        Rename(event.day, position[old], event.security, event.new, event.announced)
        for event, (old, _) in zip(renames, links, strict=True)
    ]
    if listed.table.layout.is_snapshot:  # its lines keep the ids that it gives them
        is_line = sizes(listed.table) > 0
        for each in (each for each in tenures if is_line[each.id] and is_last(each)):
            first_ids[position[each]] = each.id
        dated = []
    return DatedIds(
        listed,
        Securities(table, by_alias=listed.by_alias),
        np.array([position[Tenure(n, 0)] for n in range(len(listed))]),
        first_ids,
        [Handover(ended[t.id][t.number - 1], t.id, position[t]) for t in tenures if t.number],
        dated,
    )


def _one_row_each(
    listed: Securities, lives: Sequence[list[Tenure]], owns_row: Sequence[list[bool]]
) -> Table:
    """The row of each security's first id, with its blanks filled from those of its later ones.

    The sizes and the listing date of an id that is used again are its last holder's.
    """
    table = listed.table
    firsts = np.array([life[0].id for life in lives])
    columns: dict[str, Stored] = {}
    for name, column in table.columns.items():
        is_blank, is_of_holder = blanks(column), name in (*_SIZES, "listed_on")
        source, is_lacking = firsts.copy(), np.zeros(len(lives), dtype=bool)
        for n in (n for n, life in enumerate(lives) if len(life) > 1 or not owns_row[n][0]):
            pairs = zip(lives[n][: 1 if name == "listed_on" else None], owns_row[n], strict=False)
            rows = [t.id for t, owns in pairs if not is_blank[t.id] and (owns or not is_of_holder)]
            source[n], is_lacking[n] = next(iter(rows), source[n]), not rows
        columns[name] = taken = column[source]
        if is_of_holder and isinstance(taken, np.ndarray):
            taken[is_lacking] = NO_DAY if name == "listed_on" else np.nan
    return replace(table.take(firsts), columns=columns)


def _issuers(
    listed: Securities,
    lives: Sequence[list[Tenure]],
    keys: Sequence[str],
    links: Iterable[tuple[Tenure, Tenure]],
) -> Labels:
    """An issuer that changes its id with a security's stays one, with all its other classes."""
    given = listed.issuers.spelled_out().tolist()
    joined = _joined(given, ((given[old.id], given[new.id]) for old, new in links))
    issuers = [joined[given[life[-1].id]][0] for life in lives]
    # Two securities that had one id have one row, and yet they are two companies.
    renamed_with: dict[int, str] = {
        each.id: issuer
        for life, issuer in zip(lives, issuers, strict=True)
        for each in (life if len(life) > 1 else ())
    }
    return Labels.of(
        [
            f"{key} (issuer)"
            if len(life) == 1 and renamed_with.get(life[0].id) == issuer
            else issuer
            for life, key, issuer in zip(lives, keys, issuers, strict=True)
        ]
    )


def _later_columns(listed: Securities, renames: Sequence[Event]) -> Table | None:
    old, new = (np.array([e.securities[n] for e in renames], dtype=np.int64) for n in (0, 1))

    def differing() -> Iterator[tuple[str, Stored]]:
        for name, column in listed.table.columns.items():
            values = listed.table.values(name)
            differs: Mask = (
                (values[old] != values[new]) & ~blanks(column[old]) & ~blanks(column[new])
            )
            if name not in _NOT_DATED and differs.any():
                yield name, column[new]

    if not (columns := dict(differing())):
        return None
    columns["date"] = np.array([event.day.toordinal() for event in renames], dtype=np.int32)
    columns["security_id"] = Labels.of(listed.ids[new])
    return replace(listed.table.take(new), layout=TABLES["attributes"], columns=columns)
