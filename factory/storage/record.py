"""The record of what was published, in SQLite. Rows are added, and never changed or deleted.

A correction adds rows under a higher `version`. Everything that is large is a compressed blob,
stored once under its SHA-256.
"""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from factory.errors import FactoryError, Place

RECORD = "record.sqlite"
RECORD_VERSION = 2
_APPLICATION_ID = 0x49584654
_CHECKED_UP_TO = 300_000_000  # bytes; a larger record is read whole only by `verify`
_WAIT_SECONDS = 60
_JULIAN_DAY_OF_ORDINAL_0 = 1721424.5
_TABLES = {
    "runs": "run INTEGER PRIMARY KEY, published_at TEXT, product_version TEXT, inputs TEXT",
    "blobs": "sha256 TEXT PRIMARY KEY, content BLOB",
    "rules": "index_id TEXT, run INTEGER, sha256 TEXT, PRIMARY KEY (index_id, run)",
    "levels": "index_id TEXT, date TEXT, version INTEGER, price REAL, gross REAL, net REAL, "
    "status TEXT, run INTEGER, PRIMARY KEY (index_id, date, version)",
    "checkpoints": "index_id TEXT, date TEXT, version INTEGER, sha256 TEXT, run INTEGER, "
    "PRIMARY KEY (index_id, date, version)",
    "files": "index_id TEXT, folder TEXT, version INTEGER, name TEXT, sha256 TEXT, run INTEGER, "
    "PRIMARY KEY (index_id, folder, version, name)",
    "corrections": "index_id TEXT, version INTEGER, first_day TEXT, last_day TEXT, reason TEXT, "
    "run INTEGER, PRIMARY KEY (index_id, version)",
    "inputs": "table_name TEXT, day INTEGER, digest INTEGER, run INTEGER",
    # Each time that an index was restated, even where that changed nothing. New in format 2.
    "restatements": "index_id TEXT, first_day TEXT, run INTEGER",
}
_BY_KEY = ("levels", "checkpoints", "files")


class MissedCorrection(NamedTuple):
    index_id: str
    first_day: str
    is_of_rules: bool  # and not of the data alone


class Record:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection = connection
        self.path = path

    def rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    def add(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        if rows := list(rows):
            marks = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)

    def keep(self, content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        if not self.rows("SELECT 1 FROM blobs WHERE sha256 = ?", digest):
            self.add("blobs", [(digest, zlib.compress(content, 1))])
        return digest

    def blob(self, digest: str) -> bytes:
        found = self.rows("SELECT content FROM blobs WHERE sha256 = ?", digest)
        try:
            content = zlib.decompress(found[0][0])
        except (IndexError, TypeError, zlib.error):
            content = b""
        if hashlib.sha256(content).hexdigest() != digest:
            raise Damaged(self.path, f"the stored item {digest[:12]} is missing or altered")
        return content

    def index_ids(self) -> list[str]:
        return [name for (name,) in self.rows("SELECT DISTINCT index_id FROM rules ORDER BY 1")]

    def last_run(self) -> int:
        return int(self.rows("SELECT coalesce(max(run), 0) FROM runs")[0][0])

    def version(self, index_id: str) -> int:
        """0, or the number of its last correction."""
        query = "SELECT coalesce(max(version), 0) FROM corrections WHERE index_id = ?"
        return int(self.rows(query, index_id)[0][0])

    def levels(
        self, index_id: str, since: str = ""
    ) -> list[tuple[str, float, float, float, str, int]]:
        """The latest version of each day: date, price, gross, net, status, version."""
        return self.rows(
            "SELECT date, price, gross, net, status, max(version) FROM levels "
            "WHERE index_id = ? AND date >= ? GROUP BY date ORDER BY date",
            index_id,
            since,
        )

    def checkpoint(self, index_id: str, before: str = "9999") -> bytes | None:
        """That of its last live day before a date."""
        found = self.rows(
            "SELECT sha256 FROM checkpoints WHERE index_id = ? AND date < ? "
            "ORDER BY date DESC, version DESC LIMIT 1",
            index_id,
            before,
        )
        return self.blob(found[0][0]) if found else None

    def last_live_day(self, index_id: str) -> date | None:
        [(day,)] = self.rows("SELECT max(date) FROM checkpoints WHERE index_id = ?", index_id)
        return date.fromisoformat(day) if day else None

    def last_run_of(self, index_id: str) -> int:
        """The last that published a day of the index or restated it; 0 if none has."""
        query = "SELECT coalesce(max(run), 0) FROM {} WHERE index_id = ?"
        tables = ("checkpoints", "restatements")
        return max(int(self.rows(query.format(table), index_id)[0][0]) for table in tables)

    def corrections_missed_by(self, index_id: str) -> list[MissedCorrection]:
        """Those of other indexes, for days that this one had published and has not restated.

        An earlier restatement serves for a correction of data, if the past has not changed since.
        """
        rows = self.rows(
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
        return [MissedCorrection(name, first, bool(of_rules)) for name, first, of_rules in rows]

    def rules(self, index_id: str) -> bytes | None:
        query = "SELECT sha256 FROM rules WHERE index_id = ? ORDER BY run DESC LIMIT 1"
        return next((self.blob(digest) for (digest,) in self.rows(query, index_id)), None)

    def folders(
        self, index_id: str, like: str = "", after_run: int = 0
    ) -> dict[str, dict[str, str]]:
        """The latest version of each folder whose name starts so: each file's digest by name."""
        found: dict[str, tuple[int, dict[str, str]]] = {}
        for folder, version, name, digest in self.rows(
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
        found = self.rows(f"PRAGMA {'integrity' if thorough else 'quick'}_check(5)")
        return [str(fault) for (fault,) in found if fault != "ok"]

    def commit(self) -> None:
        self._connection.execute("COMMIT")


class Damaged(FactoryError):
    def __init__(self, path: Path, how: str) -> None:
        super().__init__(
            f"is damaged: {how}. It was left as it is. Restore it from a copy.", Place(str(path))
        )


@contextmanager
def opened_record(folder: Path, *, to_write: bool, is_checked: bool = False) -> Iterator[Record]:
    """Whatever is added is lost unless it is committed."""
    path = folder / RECORD
    if not (to_write or path.is_file()):
        raise FactoryError(
            f"holds no {RECORD}. Give a folder that publish wrote.", Place(str(folder))
        )
    connection = None
    try:
        connection = sqlite3.connect(path, _WAIT_SECONDS, isolation_level=None)
        record = Record(connection, path)
        connection.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
        if to_write and not record.rows("SELECT 1 FROM sqlite_master"):
            _create(connection, folder)
        if not is_checked:
            _check(record)
        if to_write:
            _upgrade(connection)
        yield record
    except sqlite3.OperationalError as error:
        if "no such" in str(error):
            raise Damaged(path, str(error)) from None
        message = f"cannot be used: {error}. Nothing was published, and the record is intact."
        raise FactoryError(message, Place(str(path))) from None
    except sqlite3.DatabaseError as error:
        raise Damaged(path, str(error)) from None
    finally:
        if connection:
            connection.close()


def _create(connection: sqlite3.Connection, folder: Path) -> None:
    if published := next(folder.glob("*/levels.csv"), None):
        message = "is there without its record. Restore the record, or choose an empty folder."
        raise FactoryError(message, Place(str(published)))
    for table in _TABLES:
        _create_table(connection, table)
    connection.execute("CREATE INDEX files_by_run ON files (index_id, run)")
    connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {RECORD_VERSION}")


def _create_table(connection: sqlite3.Connection, table: str) -> None:
    columns, order = _TABLES[table], " WITHOUT ROWID" * (table in _BY_KEY)
    connection.execute(f"CREATE TABLE {table} ({columns}){order}")
    for action in ("UPDATE", "DELETE"):
        connection.execute(
            f"CREATE TRIGGER no_{action.lower()}_of_{table} BEFORE {action} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'the record only grows'); END"
        )


def _upgrade(connection: sqlite3.Connection) -> None:
    """It adds, and changes no row. Like any addition it is kept only if the run publishes."""
    if connection.execute("PRAGMA user_version").fetchone()[0] == 1:
        _create_table(connection, "restatements")
        connection.execute(
            "INSERT INTO restatements SELECT index_id, first_day, run FROM corrections"
        )
        connection.execute(f"PRAGMA user_version = {RECORD_VERSION}")


def _check(record: Record) -> None:
    [(application,)], [(version,)] = (
        record.rows(f"PRAGMA {n}") for n in ("application_id", "user_version")
    )
    if application != _APPLICATION_ID:
        raise Damaged(record.path, "it is no record of this product")
    if version > RECORD_VERSION:
        message = f"has the format {version}, of a newer version. Upgrade to use it."
        raise FactoryError(message, Place(str(record.path)))
    if record.path.stat().st_size < _CHECKED_UP_TO and (faults := record.faults(thorough=False)):
        raise Damaged(record.path, faults[0])
