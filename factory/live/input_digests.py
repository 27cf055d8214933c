"""A digest of each table for each day, by which a later run sees that the past has changed."""

import zlib
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from factory.basics.arrays import Ints, Labels, Texts
from factory.basics.weekdays import NO_DAY, from_weekday_number, iso
from factory.errors import Notice, warning
from factory.files.table import Table, blanks
from factory.market.input_tables import InputTables
from factory.market.market import Market
from factory.tables import KNOWN_AFTER_DAYS

Digests = dict[tuple[str, int], int]  # by table and day
Hashes = np.ndarray

_DATED_BY = {"dividends": "ex_date", "fundamentals": "period_end", "segments": "period_end"}
_UNDATED = 1  # a day before every other
_MIX = np.uint64(0x9E3779B97F4A7C15)
_ROWS_AT_A_TIME = 256


def _of_texts(names: Texts) -> Hashes:
    return _mixed(np.array([zlib.crc32(name.encode()) for name in names], dtype=np.uint64))


def _mixed(values: Hashes) -> Hashes:
    values = (values ^ (values >> np.uint64(31))) * _MIX
    return np.asarray(values ^ (values >> np.uint64(29)))


def _of_rows(table: Table, names: list[str]) -> Hashes:
    """A blank adds nothing, so that a new column changes only the rows that fill it."""
    total = np.zeros(len(table), dtype=np.uint64)
    for name in names:
        column = table.columns[name]
        if isinstance(column, Labels):
            cells = _of_texts(column.names)[column.codes]
        else:
            cells = column.astype(np.float64).view(np.uint64)
        total += _mixed(cells + _of_texts(np.array([name], object))) * ~blanks(column)
    return _mixed(total)


def _by_day(name: str, days: Ints, hashes: Hashes) -> Digests:
    distinct, codes = np.unique(days, return_inverse=True)
    totals = np.zeros(len(distinct), dtype=np.uint64)
    np.add.at(totals, codes, hashes)
    pairs = zip(distinct.tolist(), totals.view(np.int64).tolist(), strict=True)
    return {(name, day): digest for day, digest in pairs if day != NO_DAY and digest}


def _days(name: str, table: Table) -> Ints:
    """The day from which each row counts."""
    days = table.days(_DATED_BY.get(name, "date")) + KNOWN_AFTER_DAYS * (
        name in ("fundamentals", "segments")
    )
    if name == "gdp":
        days = np.array([date(int(year) + 1, 1, 1).toordinal() for year in table.numbers("year")])
    if name in ("fundamentals", "segments", "gdp"):
        return np.where(table.days("available_on") > 0, table.days("available_on"), days)
    return np.where(days == NO_DAY, _UNDATED, days)


def digests_of(tables: InputTables, market: Market) -> Digests:
    found = _of_prices(market)
    named = [
        (n, t)
        for n, t in tables.tables.items()
        if n not in ("prices", "members", "securities", "tickers")
    ]
    for name, table in (*named, *(("attributes", each) for each in tables.attributes)):
        if len(table):
            columns = [each for each in table.columns if each != "announced_on"]
            for key, digest in _by_day(name, _days(name, table), _of_rows(table, columns)).items():
                found[key] = found.get(key, 0) ^ digest
    if len(members := tables["members"]):  # an end is a change on its own day
        who = _of_rows(members, ["index_id", "security_id"])
        days = np.append(members.days("start"), members.days("end"))
        found |= _by_day("members", days, np.append(who, _mixed(who)))
    return found


def _of_prices(market: Market) -> Digests:
    prices = market.history()
    of_ids = _of_texts(market.ids.listed.ids) | np.uint64(1)
    # A close goes by the id of its day, so a block of rows ends at each rename.
    renamed = (prices.grid.row(rename.day) + 1 for rename in market.ids.renames)
    edges = {*range(0, prices.grid.length, _ROWS_AT_A_TIME), *renamed, prices.grid.length}
    totals = []
    for start, end in pairwise(sorted(edges)):
        rows = slice(start, end)
        keys = of_ids[market.ids.rows_on(prices.grid.day(start) - timedelta(1))]
        bits = np.where(prices.quoted[rows], prices.closes[rows], 0.0).view(np.uint64)
        totals.append(((bits ^ (bits >> np.uint64(32))) * keys).sum(axis=1))
    days = from_weekday_number(prices.grid.origin + np.arange(prices.grid.length))
    return _by_day("prices", days, np.concatenate(totals))


def differing(then: Digests, now: Mapping[tuple[str, int], int], until: date) -> Digests:
    """Today's digests of the days on which they differ. That of a day with no row is 0."""
    keys = (key for key in then.keys() | now.keys() if key[1] <= until.toordinal())
    return {key: now.get(key, 0) for key in sorted(keys) if then.get(key, 0) != now.get(key, 0)}


def change_warnings(changed: Digests) -> Iterator[Notice]:
    firsts: dict[str, int] = {}
    for name, day in changed:
        firsts.setdefault(name, day)
    for name, day in firsts.items():
        since = f", first on {iso(day)}" if day != _UNDATED else ""
        yield warning(
            f"The {name} table has changed in the published past{since}. What was published "
            "stands, and the indexes go on from it. To correct it, give --restate-from."
        )
