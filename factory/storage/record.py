"""The record of what was published, in SQLite. Rows are added, and never changed or deleted.

A correction adds rows under a higher `version`. Everything that is large is a compressed blob,
stored once under its SHA-256.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from factory.basics.arrays import Floats
from factory.errors import FactoryError, Place
from factory.files.source import Fingerprint
from factory.storage.packing import UNREADABLE, packed, unpacked
from factory.version import __version__

_JULIAN_DAY_OF_ORDINAL_0 = 1721424.5


class MissedCorrection(NamedTuple):
    index_id: str
    first_day: date
    is_of_rules: bool  # and not of the data alone


Levels = tuple[float, float, float]  # price, gross and net; an overlay's one level stands for each


class PublishedLevel(NamedTuple):
    day: date
    levels: Levels
    status: str  # 'backtest' or 'live'
    version: int = 0  # or the number of the correction that it came with


class Correction(NamedTuple):
    number: int
    first_day: str
    last_day: str
    reason: str


class Acceptance(NamedTuple):
    """A doubtful move that was let through."""

    day: str
    security: str  # its id, or 'all'
    reason: str


class Record:
    """An open record. All that is added to it belongs to one run, which `add_run` closes."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection = connection
        self.path = path

    def _rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    def _add(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        if rows := list(rows):
            marks = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)

    def keep(self, content: bytes, like: str | None = None, *, is_leaf: bool = False) -> str:
        """Returns its digest. It takes little room if `like` is that of something similar."""
        digest = hashlib.sha256(content).hexdigest()
        if not self._stored(digest):
            try:
                self._add("blobs", [(digest, packed(content, like, self._stored, is_leaf=is_leaf))])
            except UNREADABLE:
                raise Damaged(self.path, f"the stored item {like} is altered") from None
        return digest

    def _stored(self, digest: str) -> bytes:
        found = self._rows("SELECT content FROM blobs WHERE sha256 = ?", digest)
        return found[0][0] if found and isinstance(found[0][0], bytes) else b""

    def blob(self, digest: str) -> bytes:
        try:
            content = unpacked(self._stored(digest), self._stored)
        except UNREADABLE:
            content = b""
        if hashlib.sha256(content).hexdigest() != digest:
            raise Damaged(self.path, f"the stored item {digest[:12]} is missing or altered")
        return content

    def index_ids(self) -> list[str]:
        return [name for (name,) in self._rows("SELECT DISTINCT index_id FROM rules ORDER BY 1")]

    def last_run(self) -> int:
        return int(self._rows("SELECT coalesce(max(run), 0) FROM runs")[0][0])

    def levels(
        self, index_id: str, since: date = date.min, *, all_versions: bool = False
    ) -> list[PublishedLevel]:
        """In order of date; by default only the latest version of each day."""
        rows = self._rows(
            "SELECT date, price, gross, net, status, max(version) FROM levels "
            f"WHERE index_id = ? AND date >= ? GROUP BY date{', version' * all_versions} "
            "ORDER BY date, version",
            index_id,
            since.isoformat(),
        )
        return [
            PublishedLevel(date.fromisoformat(day), (price, gross, net), status, version)
            for day, price, gross, net, status, version in rows
        ]

    def last_levels(self, index_id: str, days: int) -> list[PublishedLevel]:
        query = "SELECT DISTINCT date FROM levels WHERE index_id = ? ORDER BY date DESC LIMIT ?"
        return self.levels(index_id, date.fromisoformat(self._rows(query, index_id, days)[-1][0]))

    def checkpoint(self, index_id: str, before: date = date.max) -> bytes | None:
        """That of its last live day before a date."""
        found = self._rows(
            "SELECT sha256 FROM checkpoints WHERE index_id = ? AND date < ? "
            "ORDER BY date DESC, version DESC LIMIT 1",
            index_id,
            before.isoformat(),
        )
        return self.blob(found[0][0]) if found else None

    def first_live_day(self, index_id: str) -> date | None:
        [(day,)] = self._rows("SELECT min(date) FROM checkpoints WHERE index_id = ?", index_id)
        return date.fromisoformat(day) if day else None

    def last_live_day(self, index_id: str) -> date | None:
        [(day,)] = self._rows("SELECT max(date) FROM checkpoints WHERE index_id = ?", index_id)
        return date.fromisoformat(day) if day else None

    def last_day(self) -> date:
        """The last that any index has published."""
        return max(filter(None, map(self.last_live_day, self.index_ids())), default=date.min)

    def corrections(self, index_id: str, after_run: int = 0) -> list[Correction]:
        query = (
            "SELECT version, first_day, last_day, reason FROM corrections "
            "WHERE index_id = ? AND run > ? ORDER BY version"
        )
        return [Correction(*row) for row in self._rows(query, index_id, after_run)]

    def acceptances(self, index_id: str) -> list[Acceptance]:
        query = "SELECT date, security, reason FROM acceptances WHERE index_id = ? ORDER BY 1, 2"
        return [Acceptance(*row) for row in self._rows_since_format_2(query, index_id)]

    def parent_levels(self, index_id: str) -> Floats:
        """A row for each day, in order: its ordinal, and the latest price and gross levels."""
        query = "SELECT content FROM parent_levels WHERE index_id = ? ORDER BY run"
        stored = b"".join(each for (each,) in self._rows_since_format_2(query, index_id))
        rows = np.frombuffer(stored, "<f8").reshape(-1, 3)[::-1]
        return np.asarray(rows[np.unique(rows[:, 0], return_index=True)[1]])

    def _rows_since_format_2(self, query: str, *values: object) -> list[Any]:
        return self._rows(query, *values) if self._rows("PRAGMA user_version")[0][0] > 1 else []

    def has_grown(self, index_id: str, after_run: int) -> bool:
        query = "SELECT 1 FROM {} WHERE index_id = ? AND run > ? LIMIT 1"
        tables = ("rules", "checkpoints", "restatements")
        return any(self._rows(query.format(table), index_id, after_run) for table in tables)

    def inputs(self, run: int | None = None) -> dict[tuple[str, int], int]:
        """The digest of each table on each day, as a run saw them; by default, the last."""
        query = "SELECT table_name, day, digest FROM inputs WHERE run <= ? ORDER BY rowid"
        rows = self._rows(query, self.last_run() if run is None else run)
        return {(name, day): digest for name, day, digest in rows}

    def last_run_of(self, index_id: str) -> int:
        """The last that published a day of the index or restated it; 0 if none has."""
        query = "SELECT coalesce(max(run), 0) FROM {} WHERE index_id = ?"
        tables = ("checkpoints", "restatements")
        return max(int(self._rows(query.format(table), index_id)[0][0]) for table in tables)

    def corrections_missed_by(self, index_id: str) -> list[MissedCorrection]:
        """Those of other indexes, for days that this one had published and has not restated.

        An earlier restatement serves for a correction of data, if the past has not changed since.
        """
        rows = self._rows(
            """SELECT index_id, first_day, EXISTS (
                SELECT 1 FROM rules WHERE index_id = other.index_id AND run = other.run
            ) AS is_of_rules FROM corrections AS other
            WHERE index_id != ?1 AND EXISTS (
                SELECT 1 FROM checkpoints
                WHERE index_id = ?1 AND date >= other.first_day AND run < other.run
            ) AND NOT EXISTS (
                SELECT 1 FROM restatements AS own
                WHERE index_id = ?1 AND first_day <= other.first_day AND (
                    own.run >= other.run OR NOT is_of_rules AND NOT EXISTS (
                        SELECT 1 FROM inputs WHERE run > own.run AND run <= other.run AND day <= (
                            SELECT julianday(max(date)) - ?2 FROM checkpoints
                            WHERE index_id = ?1 AND run <= own.run
                        )
                    )
                )
            ) ORDER BY first_day, index_id""",
            index_id,
            _JULIAN_DAY_OF_ORDINAL_0,
        )
        return [
            MissedCorrection(name, date.fromisoformat(day), bool(own)) for name, day, own in rows
        ]

    def rules(self, index_id: str) -> dict[str, Any]:
        """Those that it was last published under, as a manifest has them; empty if it never was."""
        query = "SELECT sha256 FROM rules WHERE index_id = ? ORDER BY run DESC LIMIT 1"
        return next((json.loads(self.blob(each)) for (each,) in self._rows(query, index_id)), {})

    def level_names(self, index_id: str) -> tuple[str, ...]:
        return (
            ("level",) if "overlay" in self.rules(index_id)["spec"] else ("price", "gross", "net")
        )

    def folders(
        self, index_id: str, like: str = "", after_run: int = 0
    ) -> dict[str, dict[str, str]]:
        """The latest version of each folder whose name starts so: each file's digest by name."""
        found: dict[str, tuple[int, dict[str, str]]] = {}
        for folder, version, name, digest in self._rows(
            "SELECT folder, version, name, sha256 FROM files WHERE index_id = ? AND folder >= ? "
            "AND folder < ? AND run > ? ORDER BY folder, version",
            index_id,
            like,
            like + "~",
            after_run,
        ):
            if found.get(folder, (-1,))[0] != version:
                found[folder] = version, {}
            found[folder][1][name] = digest
        return {folder: files for folder, (_, files) in found.items()}

    def faults(self, *, thorough: bool) -> list[str]:
        found = self._rows(f"PRAGMA {'integrity' if thorough else 'quick'}_check(5)")
        faults = [str(fault) for (fault,) in found if fault != "ok"]
        if thorough:
            for (digest,) in self._rows("SELECT sha256 FROM blobs"):
                try:
                    self.blob(digest)
                except Damaged as error:
                    faults.append(error.problems[0].message)
        return faults

    def add_days(
        self,
        index_id: str,
        levels: Iterable[PublishedLevel],
        checkpoints: Mapping[date, str],
        folders: Mapping[str, Mapping[str, str]],
    ) -> None:
        """Checkpoints and files are given by their digests, and go under the latest correction."""
        version = len(self.corrections(index_id))
        self._add_to_run(
            "levels", ((index_id, str(e.day), version, *e.levels, e.status) for e in levels)
        )
        self._add_to_run(
            "checkpoints", ((index_id, str(day), version, d) for day, d in checkpoints.items())
        )
        for folder, files in folders.items():
            self._add_to_run("files", ((index_id, folder, version, *f) for f in files.items()))

    def add_acceptances(self, index_id: str, acceptances: Iterable[Acceptance]) -> None:
        self._add_to_run("acceptances", ((index_id, *each) for each in acceptances))

    def add_parent_levels(self, index_id: str, levels: Mapping[date, Levels]) -> None:
        rows = [(day.toordinal(), price, gross) for day, (price, gross, _) in levels.items()]
        self._add_to_run("parent_levels", [(index_id, np.array(rows, "<f8").tobytes())])

    def add_rules(self, index_id: str, rules: bytes) -> None:
        if json.loads(rules) != self.rules(index_id):
            self._add("rules", [(index_id, self.last_run() + 1, self.keep(rules))])

    def add_correction(self, index_id: str, correction: Correction) -> None:
        self._add_to_run("corrections", [(index_id, *correction)])

    def add_restatement(self, index_id: str, first_day: date) -> None:
        self._add_to_run("restatements", [(index_id, str(first_day))])

    def add_run(self, files: Iterable[Fingerprint], inputs: Mapping[tuple[str, int], int]) -> None:
        """`inputs` are the digests that differ from those of the run before."""
        self._add_to_run("inputs", ((*key, digest) for key, digest in inputs.items()))
        now = datetime.now(UTC).isoformat(timespec="seconds")
        read = json.dumps([asdict(each) for each in files])
        self._add("runs", [(self.last_run() + 1, now, __version__, read)])

    def _add_to_run(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        run = self.last_run() + 1
        self._add(table, ((*row, run) for row in rows))

    def commit(self) -> None:
        self._connection.execute("COMMIT")


class Damaged(FactoryError):
    def __init__(self, path: Path, how: str) -> None:
        super().__init__(
            f"is damaged: {how}. It was left as it is. Restore it from a copy.", Place(str(path))
        )
