"""What is certainly wrong between the tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.basics.arrays import Ints
from factory.basics.weekdays import FOREVER, iso
from factory.errors import Problem, likewise, suggest
from factory.files.cells.currencies import currency_code, major
from factory.files.table import Table, blanks
from factory.files.table_reader import names_a_currency
from factory.market.market import Market
from factory.market.prices.priced_members import unpriced
from factory.market.securities.events import Event
from factory.market.securities.master import Securities
from factory.market.securities.members import Membership

_SHOWN = 20


@dataclass(frozen=True)
class UnknownId(Problem):
    cell: str = ""


def unknown_ids(table: Table, securities: Securities) -> Iterator[UnknownId]:
    """For each column, the first id that is not among the securities, with the others."""
    for column in ("security_id", "other_id", "new_id"):
        ids = table.labels(column)
        strangers = [
            n for n, name in enumerate(ids.names) if name and securities.position(name) < 0
        ]
        used = set(np.unique(ids.codes).tolist()) if strangers else set()
        if names := [ids.names[code] for code in strangers if code in used]:
            row = int((ids.codes == ids.names.tolist().index(names[0])).argmax())
            hint = suggest(names[0], securities.ids, 0.85)
            cell = f"{column}: '{names[0]}'"
            others = likewise(names[1:], "id", _SHOWN)
            message = f"{cell} is not in the securities table.{hint} Add it there.{others}"
            yield UnknownId(message, table.place(row), cell + others)


def other_currencies(table: Table, amount: str, securities: Securities) -> Iterator[Problem]:
    """Amounts are taken to be in their security's currency, so a column must not say otherwise."""
    for column in filter(names_a_currency, table.own_columns()):
        stated = table.labels(column)
        stated = stated.renamed([currency_code(name) or name for name in stated.names])
        codes = {name: code for code, name in enumerate(stated.names)}
        expected = np.array([codes.get(name, -1) for name in securities.currencies.spelled_out()])
        positions = securities.positions(table.labels("security_id"))
        differs = (positions >= 0) & (stated.codes != expected[positions])
        rows = np.flatnonzero(differs & ~blanks(stated) & ~np.isnan(table.numbers(amount)))
        for row in rows[np.sort(np.unique(positions[rows], return_index=True)[1])[:_SHOWN]]:
            message = (
                f"the {amount} is in {stated.name_at(row)}, and '{securities.ids[positions[row]]}' "
                f"trades in {securities.currencies.name_at(positions[row])}. "
                "Convert it, or give the right currency in the securities table."
            )
            yield Problem(message, table.place(row))


def mixed_reports(segments: Table) -> Iterator[Problem]:
    """A report's revenues are added up as they stand."""
    stated = segments.where(~blanks(segments.labels("currency")))
    first = stated.first_alike(("issuer_id", "security_id", "period_end", "available_on"))
    codes = stated.labels("currency").codes
    for row in np.flatnonzero(codes != codes[first])[:_SHOWN]:
        message = f"its currency is not that of row {stated.rows[first[row]]}. Use one in a report."
        yield Problem(message, stated.place(row))


def contradictions(market: Market) -> Iterator[Problem]:
    for index_id, membership in market.members.items():
        yield from _overlaps(index_id, membership, market.securities)
        yield from _against_events(index_id, membership, market)


def _overlaps(index_id: str, members: Membership, securities: Securities) -> Iterator[Problem]:
    table = members.table
    for row in np.flatnonzero(members.ends < members.starts):
        yield Problem("the membership ends before it starts. Mend the dates.", table.place(row))
    order = np.lexsort((members.starts, members.securities))
    before = order[:-1]
    after = order[1:]
    same = members.securities[before] == members.securities[after]
    for n in np.flatnonzero(same & (members.starts[after] < members.ends[before])):
        message = (
            f"'{securities.ids[members.securities[after[n]]]}' joins {index_id} on "
            f"{iso(members.starts[after[n]])} while still a member by row {table.rows[before[n]]}: "
            "the memberships overlap. Give that row an earlier end."
        )
        yield Problem(message, table.place(after[n]))


def _against_events(index_id: str, members: Membership, market: Market) -> Iterator[Problem]:
    spells = members.spells

    def clash(event: Event, security: int, row: int, says: str) -> Problem:
        message = (
            f"the {event.type} of {event.day} contradicts {members.table.place(row)}, where "
            f"'{market.ids.id_on(security, event.day)}' {says}. Mend one of the dates."
        )
        return Problem(message, event.place)

    for event in market.events:
        day = event.day.toordinal()
        for security in event.ends:
            for start, end, row in spells.get(security, ()):
                if start <= day < end:
                    until = "for good" if end == FOREVER else f"until {iso(end)}"
                    yield clash(event, security, row, f"stays in {index_id} {until}")
        if event.type == "ipo":
            for start, end, row in spells.get(event.security, ()):
                if start < day < end:
                    yield clash(event, event.security, row, f"is in {index_id} from {iso(start)}")


def unpriced_members(market: Market) -> Iterator[Problem]:
    """What `calculate` would stop at, found for the whole history at once."""
    prices = market.prices
    ids = market.securities.ids
    if prices is None:
        return
    first, last = prices.first_day.toordinal(), prices.last_day.toordinal()
    for members in market.members.values():
        rows: Ints = np.flatnonzero((members.starts <= last) & (members.ends > first))
        yield from unpriced(members, prices, market.securities, first, last)
        seen = set()
        uncounted = []
        for row in rows[np.argsort(members.starts[rows], kind="stable")]:
            security = int(members.securities[row])
            day = date.fromordinal(max(int(members.starts[row]), first))
            currency = major(market.securities.currencies.name_at(security))
            if market.shares.rows_on(np.array([security]), day)[0] < 0:
                uncounted.append((ids[security], day, members.table.place(row)))
            if currency not in seen and np.isnan(prices.per_usd(day)[security]):
                missing = market.rates.missing(currency, f"on or before {day}", ids[security])
                yield Problem(missing.problems[0].message, members.table.place(row))
            seen.add(currency)
        for name, day, place in uncounted[:1]:
            yield Problem(
                no_shares(name, day) + likewise([n for n, *_ in uncounted[1:]], "id"), place
            )


def no_shares(security_id: str, day: date) -> str:
    return f"'{security_id}' has no share count on {day}. Add a row to the shares table."
