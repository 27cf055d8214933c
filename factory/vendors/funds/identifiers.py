"""Ids for the lines of a holdings file that stay the same from one download to the next."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from factory.basics.arrays import Labels
from factory.errors import FactoryError, note
from factory.files.table import Table
from factory.vocabulary import meanings, squashed, words

IDENTIFIERS = ("security_id", "ticker", "isin", "sedol", "cusip")
FORMER_IDS, BETWEEN_IDS = "former_ids", "; "  # a column of a fund's securities
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


def with_stable_ids(table: Table) -> Table:
    """The ISIN, else the ticker with its exchange. Lines of one security are added up."""
    isins, names = table.text("isin"), table.text("name")
    if len(set(isins)) == len(table) and all(map(_ISIN.fullmatch, isins)):
        return table.with_columns(security_id=table.labels("isin").compacted())
    listings = listing_ids(table)
    ids = []
    for n, others in enumerate(zip(table.text("sedol"), table.text("cusip"), strict=True)):
        isin = isins[n].upper() if _ISIN.fullmatch(isins[n].upper()) else ""
        ids.append(
            isin or listings[n] or others[0] or others[1] or "-".join(words(names[n])).upper()
        )
        if not ids[-1]:
            raise FactoryError("the line has no ISIN, ticker or name. Give it one.", table.place(n))
    # Where a file names no exchange, two companies can share a ticker.
    for shared, rows in Labels.of(ids).members():
        if not _ISIN.fullmatch(shared) and len({names[n] for n in rows}) > 1:
            for n in rows:
                ids[n] = f"{shared}-{'-'.join(words(names[n])).upper()}"
    return _added_up(table.with_columns(security_id=Labels.of(ids)))


def listing_ids(table: Table) -> list[str]:
    """'7203@XTKS'. With no exchange, the country serves, but for the US's; with no ticker, ''."""
    exchanges = table.labels("exchange")
    codes = meanings("holdings", "exchanges")
    venues = exchanges.renamed(
        [codes.get(squashed(e), squashed(e).upper()) for e in exchanges.names]
    )
    ids = []
    for ticker, venue, country in zip(
        table.text("ticker"), venues.spelled_out(), table.text("country"), strict=True
    ):
        where = venue or ("" if country == "US" else country)
        # A spreadsheet drops leading zeros, so the id never has them.
        symbol = ticker.lstrip("0") or "0" if ticker.isdigit() else ticker.upper()
        ids.append(f"{symbol}@{where}" if where and symbol else symbol)
    return ids


def alias_key(identifier: str) -> str:
    """The same for BRK.B, BRK/B and BRKB, for 0700 and 700, and in full-width letters."""
    key = re.sub(r"[^\w@]", "", unicodedata.normalize("NFKC", identifier).upper())
    return key.lstrip("0") if key.isdigit() else key


def _added_up(table: Table) -> Table:
    ids, values = table.labels("security_id"), table.numbers("market_cap")
    if len(ids.names) == len(table):
        return table
    groups = [rows[np.argsort(-values[rows], kind="stable")] for _, rows in ids.members()]
    details = [
        f"{ids.name_at(rows[0])} {table.labels('name').name_at(rows[0])}, rows "
        + " and ".join(str(table.rows[n]) for n in sorted(rows))
        for rows in groups
        if len(rows) > 1
    ]
    message = f"{table.name}: lines of the same security were added up."
    amounts = (name for name in ("market_cap", "fund shares") if name in table)
    summed = table.with_columns(**{n: ids.totals(table.numbers(n))[ids.codes] for n in amounts})
    largest = summed.take(np.array([rows[0] for rows in groups]))
    return replace(largest, notices=[*table.notices, note(message, details)])


def with_own_ids(table: Table, aliases: Mapping[str, str]) -> Table:
    """A user's table may name a security by any ticker or identifier that it has had."""
    for name in ("security_id", "other_id", "new_id"):
        if name in table:
            ids = table.labels(name)
            known = [aliases.get(alias_key(each), each) for each in ids.names]
            table = table.with_columns(**{name: ids.renamed(known)})
    return table


def aliases_of(lines: Table) -> dict[str, str]:
    """Every ticker and identifier, present or former, that stands for one security only."""
    found: dict[str, set[str]] = {}
    for name in (*IDENTIFIERS, FORMER_IDS):
        for cell, security in zip(lines.text(name), lines.text("security_id"), strict=True):
            for identifier in cell.split(BETWEEN_IDS):
                found.setdefault(alias_key(identifier), set()).add(security)
    return {key: min(each) for key, each in found.items() if key and len(each) == 1}
