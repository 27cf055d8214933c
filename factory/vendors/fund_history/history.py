"""The product's tables, from a fund's files and the trail of its securities through them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from factory.basics.arrays import Ints, Labels, Mask, Texts, texts
from factory.basics.weekdays import NO_DAY, iso
from factory.basics.words import counted
from factory.errors import Notice, note, warning
from factory.files.formats.opening import Opened
from factory.files.merging import stacked_tables
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table, constant_labels
from factory.tables import ROOT, TABLES
from factory.vendors.fund_history.currencies import FundRates
from factory.vendors.fund_history.days import FundDay, read_days
from factory.vendors.fund_history.following import IGNORED, FundEvent, Trail, follow
from factory.vendors.funds.identifiers import BETWEEN_IDS, FORMER_IDS, IDENTIFIERS
from factory.vendors.funds.marks import as_held
from factory.vendors.snapshots import Snapshot

_SAME_EVENT = 5  # days
_OVERRULING = ("split", "spin_off", "rights", "special_dividend")
_SINCE, GAIN = "since the file of", "gain in return"  # columns of inferred events
_BACK_WITHIN = 5  # days
_MANY_GONE = 0.25  # of a file's lines


@dataclass(frozen=True)
class FundHistory:
    lines: Snapshot  # each security as the last file that has it describes it
    tables: dict[str, Table]
    doubts: Table  # events that may have happened, and that are not applied
    notices: list[Notice]

    def events_beside(self, listed: Table) -> tuple[Table, list[Notice]]:
        """The inferred events that the user's own do not overrule."""
        events = self.tables["events"]
        is_overruled = overruled(events, listed)
        tickers = dict(zip(*map(self.lines.table.text, ("security_id", "ticker")), strict=True))
        described = texts(_described(events, n, tickers) for n in range(len(events)))
        name = self.lines.name
        said = (
            (~is_overruled, "inferred from counts and prices. An events table overrules them"),
            (is_overruled, "inferred, and overruled by the events table"),
        )
        notices = [
            note(f"{name}: {counted(int(rows.sum()), 'event')} {how}.", described[rows])
            for rows, how in said
            if rows.any()
        ]
        columns = {n: cells for n, cells in events.columns.items() if n not in (_SINCE, GAIN)}
        return replace(events, columns=columns).where(~is_overruled), notices


def overruled(inferred: Table, listed: Table) -> Mask:
    """By a row of the user's for the same security, between the same two files or nearly."""
    days, ids = listed.days("date"), listed.text("security_id")
    is_capital = np.isin(listed.text("type"), _OVERRULING)
    found = np.zeros(len(inferred), dtype=bool)
    for n, security in enumerate(inferred.text("security_id")):
        is_near = days > inferred.days(_SINCE)[n] - _SAME_EVENT
        is_near &= days <= inferred.days("date")[n] + _SAME_EVENT
        is_exit = inferred.labels("type").name_at(n) == "delisting"
        found[n] = (is_near & (ids == security) & (is_capital != is_exit)).any()
    return found


def _described(events: Table, n: int, tickers: dict[str, str]) -> str:
    kind, security, new = (
        events.labels(name).name_at(n) for name in ("type", "security_id", "new_id")
    )
    ratio = events.numbers("ratio")[n]
    what = {
        "split": f"split, {ratio:.6g} for 1",
        "spin_off": f"spin-off of {tickers.get(new) or new}, {ratio:.6g} for 1",
        "delisting": "valued at nothing",
    }
    return f"{tickers[security] or security} on {iso(events.days('date')[n])}: {what[kind]}"


def read_fund_history(files: Iterable[Opened], folder: str, options: ReadOptions) -> FundHistory:
    days, notices = read_days(files, folder, options)
    trail = follow(days)
    lines = _Lines(days, trail, folder)
    name = Path(folder).name
    rates = FundRates.of(days)
    described = lines.described(rates)
    tables = {
        "members": lines.members(),
        "prices": lines.prices(rates, described.text("currency")),
        "shares": lines.shares(trail),
        "fx": rates.table(days, folder),
        "events": stacked_tables([lines.events(trail.events), lines.write_offs()], folder),
        "attributes": lines.sectors(),
    }
    message = (
        f"{name}: {counted(len(days), 'file')} of a fund's holdings, from {days[0].day} to "
        f"{days[-1].day}, were read as the history of {counted(trail.size, 'security')}. Share "
        "counts are the fund's without its flows, and so right only in proportion."
    )
    notices = [note(message), *rates.notices(name), *notices, *_shrunk(days, name)]
    notices += lines.absences(name)
    if trail.renamed:
        notices.append(
            note(f"{name}: securities were followed to a new ticker or ISIN.", trail.renamed)
        )
    snapshot = Snapshot(described, days[-1].day, is_fund=True)
    return FundHistory(snapshot, tables, lines.events(trail.doubts), notices)


def _shrunk(days: Sequence[FundDay], name: str) -> list[Notice]:
    sizes = np.array([len(day.counts) for day in days])
    short = np.flatnonzero((sizes[1:] < (1 - _MANY_GONE) * sizes[:-1]) & (sizes[:-1] > 10)) + 1
    message = (
        f"{name}: files have far fewer lines than the one before. Remove any that is cut short."
    )
    return [warning(message, (days[n].lines.name for n in short.tolist()))] if len(short) else []


class _Lines:
    """Every line of every file, in order of security and then of day."""

    def __init__(self, days: Sequence[FundDay], trail: Trail, folder: str) -> None:
        sizes = [len(day.counts) for day in days]
        securities = np.concatenate(trail.securities)
        order = np.argsort(securities, kind="stable")
        self._order = order[securities[order] != IGNORED]
        self._starts = np.cumsum([0, *sizes])
        self._all = stacked_tables([day.lines for day in days], folder)
        self._files = np.repeat(np.arange(len(days)), sizes)[self._order]
        self._securities = securities[self._order]
        self._days = np.array([day.day.toordinal() for day in days], dtype=np.int32)
        self._prices = np.concatenate([day.prices for day in days])[self._order]
        self._is_held = np.concatenate([day.is_held for day in days])[self._order]
        self._is_last = np.append(np.diff(self._securities) != 0, True)
        self._follows = np.append(False, ~self._is_last[:-1] & (np.diff(self._files) == 1))
        self._ids = self._distinct_ids()

    def _distinct_ids(self) -> Texts:
        """The last id of each, as today's download has it. An earlier holder's gets a date."""
        rows = np.flatnonzero(self._is_last)
        ids: Texts = self._all.text("security_id")[self._order[rows]]
        taken = set()
        for n in np.argsort(-self._files[rows], kind="stable").tolist():
            if ids[n] in taken:
                ids[n] += f"-{iso(self._days[self._files[rows[n]]])}"
            taken.add(ids[n])
        return ids

    def _table(self, name: str, rows: Mask | Ints, **columns: Stored) -> Table:
        """Whose rows point to the lines that they come from."""
        places = replace(self._all, columns={}, problems=[], notices=[]).take(self._order[rows])
        ids = Labels(self._securities[rows].astype(np.int32), self._ids)
        dated = {} if name == "members" else {"date": self._days[self._files[rows]]}
        return replace(
            places, layout=TABLES[name], columns={**dated, "security_id": ids, **columns}
        )

    def described(self, rates: FundRates) -> Table:
        table = self._all.take(self._order[self._is_last])
        dropped = ("market_cap", "date")
        columns = {n: c for n, c in table.columns.items() if " " not in n and n not in dropped}
        currencies = [c if c in rates.rates else rates.base for c in table.text("currency")]
        columns |= {"security_id": Labels.of(self._ids), "currency": Labels.of(currencies)}
        columns[FORMER_IDS] = self._former_ids()
        return as_held(replace(table, layout=TABLES["securities"], columns=columns, notices=[]))

    def _former_ids(self) -> Labels:
        former: list[set[str]] = [set() for _ in self._ids]
        for name in IDENTIFIERS:
            cells = self._all.labels(name)[self._order]
            changes = np.flatnonzero((np.diff(cells.codes) != 0) & ~self._is_last[:-1])
            for row in changes.tolist():
                former[self._securities[row]].add(cells.name_at(row))
        return Labels.of([BETWEEN_IDS.join(sorted(each - {""})) for each in former])

    def absences(self, folder: str) -> list[Notice]:
        days = self._days[self._files]
        is_back = ~self._is_last[:-1] & ~self._follows[1:] & (np.diff(days) <= _BACK_WITHIN)
        tickers = self._all.labels("ticker")[self._order]
        details = [
            f"{tickers.name_at(row) or self._ids[self._securities[row]]} on "
            f"{iso(self._days[self._files[row] + 1])}"
            for row in np.flatnonzero(is_back).tolist()
        ]
        message = (
            f"{folder}: lines are missing from a file and back within days. They are out of the "
            "parent meanwhile, so their moves are lost. Download that file again, or remove it."
        )
        return [warning(message, details)] if details else []

    def members(self) -> Table:
        """A line that is gone leaves at its last close. One that is written off takes the loss."""
        held = self._is_held
        is_on = held & np.append(self._follows[1:] & held[1:], False)
        firsts = np.flatnonzero(held & ~np.append(False, is_on[:-1]))
        lasts = np.flatnonzero(held & ~is_on)
        files = self._files[lasts] + np.append(self._follows[1:], False)[lasts]
        ends = np.where(self._files[lasts] == len(self._days) - 1, NO_DAY, self._days[files])
        starts = self._days[self._files[firsts]]
        kept = starts != ends
        index = constant_labels(ROOT, int(kept.sum()))
        return self._table(
            "members", firsts[kept], index_id=index, start=starts[kept], end=ends[kept]
        )

    def prices(self, rates: FundRates, currencies: Texts) -> Table:
        by_security = np.array([rates.rates[currency] for currency in currencies])
        rows = self._prices > 0
        return self._table(
            "prices", rows, price=(self._prices * by_security[self._securities, self._files])[rows]
        )

    def shares(self, trail: Trail) -> Table:
        rows = np.concatenate(trail.is_restated)[self._order]
        table = self._table("shares", rows, shares=np.concatenate(trail.counts)[self._order][rows])
        return replace(table, headers={"shares": "relativeshares"})

    def sectors(self) -> Table:
        """Dated, where any has changed, since the securities table has only the last."""
        sectors = self._all.labels("sector")[self._order]
        is_first = np.append(True, self._is_last[:-1])
        is_change = ~is_first & np.append(False, np.diff(sectors.codes) != 0)
        changed = np.isin(self._securities, self._securities[is_change])
        rows = changed & (is_first | is_change)
        table = self._table("attributes", rows, sector=sectors[rows])
        # The first sector also holds at a cut-off before the first file.
        return table.with_columns(
            date=np.where(is_first[rows], table.days("date") - 366, table.days("date"))
        )

    def events(self, inferred: Sequence[FundEvent]) -> Table:
        position = np.zeros(self._starts[-1], dtype=np.int64)
        position[self._order] = np.arange(len(self._order))
        rows = position[[self._starts[each.file] + each.line for each in inferred]]
        return self._events(
            rows,
            type=Labels.of([each.type for each in inferred]),
            new_id=Labels.of([self._ids[each.new] if each.new >= 0 else "" for each in inferred]),
            ratio=np.array([each.ratio for each in inferred], dtype=np.float64),
        ).with_columns(**{GAIN: np.array([each.gain for each in inferred], dtype=np.float64)})

    def write_offs(self) -> Table:
        was_held = self._follows & np.append(False, self._is_held[:-1])
        last_priced = np.zeros(len(self._ids), dtype=np.int64)
        is_priced = self._prices > 0
        np.maximum.at(last_priced, self._securities[is_priced], self._files[is_priced])
        rows = np.flatnonzero(was_held & (last_priced[self._securities] < self._files))
        return self._events(
            rows, type=constant_labels("delisting", len(rows)), amount=np.zeros(len(rows))
        )

    def _events(self, rows: Ints, **columns: Stored) -> Table:
        return self._table("events", rows, **columns, **{_SINCE: self._days[self._files[rows] - 1]})
