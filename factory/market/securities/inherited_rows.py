"""What a successor takes over from its predecessor's rows in the securities table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Labels
from factory.files.merging import fill_gaps
from factory.files.table import Stored, Table, blanks
from factory.market.securities.events import SUCCESSIONS
from factory.market.securities.master import UNKNOWN, Securities

_WHEN_ISSUED_DAYS = 31  # for which a new security may trade before its event


class _Link(NamedTuple):
    type: str
    old: str
    new: str
    partner: str  # in a merger
    day: int


_NEVER_INHERITED = (
    *("security_id", "ticker", "isin", "sedol", "cusip"),
    *("market_cap", "full_market_cap", "weight"),
)


def with_inherited_cells(table: Table, events: Table, prices: Table) -> Table:
    """A successor's blank columns of the user's own are its predecessor's; after a rename, all.

    A class that has long been trading takes nothing, since that would rewrite its own past.
    """
    links = list(_links(events))
    if not links:
        return table
    table = _with_named_issuers(table, links)
    if any(blanks(table.columns[name]).any() for name in table.own_columns()):
        links = [
            link for link in links if link.type == "rename" or not _is_established(link, prices)
        ]
    row_of = {name: row for row, name in enumerate(table.text("security_id"))}
    columns: dict[str, Stored] = {}
    for name, column in table.columns.items():
        if name in _NEVER_INHERITED:
            continue
        source = np.arange(len(table))
        is_blank = blanks(column)
        for kind, old, new, _, _ in links:
            if (
                old in row_of
                and new in row_of
                and (kind == "rename" or name in table.own_columns())
            ):
                donor = source[row_of[old]]
                # A new id is no new listing, whatever date its row gives.
                is_wanted = is_blank[source[row_of[new]]] or name == "listed_on"
                if is_wanted and (not is_blank[donor] or name == "listed_on"):
                    source[row_of[new]] = donor
        columns[name] = column[source]
    return table.with_columns(**columns)


def with_predecessors(lines: Securities, table: Table, events: Table) -> Table:
    """A snapshot's lines, and rows with no size for the ids that they continue."""
    about = {
        name: (table.labels("currency").name_at(row), table.labels("country").name_at(row))
        for row, name in enumerate(table.text("security_id"))
    }
    added: dict[str, tuple[str, str]] = {}
    for _, old, new, other, _ in reversed(list(_links(events))):
        position = lines.position(new)
        if found := about[lines.ids[position]] if position >= 0 else added.get(new):
            added |= {
                name: found for name in (old, other) if name and lines.position(name) == UNKNOWN
            }
    if not added:
        return table
    currencies, countries = zip(*added.values(), strict=True)
    columns: dict[str, Stored] = {
        "security_id": Labels.of(list(added)),
        "currency": Labels.of(currencies),
        "country": Labels.of(countries),
    }
    rows = Table(table.layout, columns, table.file, np.zeros(len(added), dtype=np.int64))
    return replace(fill_gaps([table, rows]), notices=table.notices)


def _with_named_issuers(table: Table, links: list[_Link]) -> Table:
    """A blank issuer is the security's own id, which its other classes go on naming."""
    ids, issuers = table.text("security_id"), table.text("issuer_id")
    renamed = [link.old for link in links if link.type == "rename" and link.old in issuers]
    if not renamed:
        return table
    is_implied = np.isin(ids, renamed) & (issuers == "")
    return table.with_columns(issuer_id=Labels.of(np.where(is_implied, ids, issuers)))


def _is_established(link: _Link, prices: Table) -> bool:
    ids = prices.labels("security_id")
    is_own = np.isin(ids.codes, np.flatnonzero(ids.names == link.new))
    return bool((prices.days("date")[is_own] < link.day - _WHEN_ISSUED_DAYS).any())


def _links(events: Table) -> Iterator[_Link]:
    """Each succession, in order of date."""
    events = events.take(np.argsort(events.days("date"), kind="stable"))
    columns = (events.text(name) for name in ("type", "security_id", "new_id", "other_id"))
    for kind, old, new, other, day in zip(*columns, events.days("date").tolist(), strict=True):
        if kind in (*SUCCESSIONS, "merger") and new and new not in (old, other):
            yield _Link(kind, old, new, other if kind == "merger" else "", day)
