"""The record's file: its tables, and how it is created, checked, upgraded and opened."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from factory.errors import FactoryError, Place
from factory.storage.record import Damaged, Record

RECORD = "record.sqlite"
RECORD_VERSION = 2
_APPLICATION_ID = 0x49584654
_CHECKED_UP_TO = 300_000_000  # bytes; a larger record is read whole only by `verify`
_WAIT_SECONDS = 60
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
    # Each time that an index was restated, even where that changed nothing.
    "restatements": "index_id TEXT, first_day TEXT, run INTEGER",
    "acceptances": "index_id TEXT, date TEXT, security TEXT, reason TEXT, run INTEGER",
    # The days and levels of the parent that a run added, as an array of doubles, for the site.
    "parent_levels": "index_id TEXT, content BLOB, run INTEGER, PRIMARY KEY (index_id, run)",
}
_NEW_IN_FORMAT_2 = ("restatements", "acceptances", "parent_levels")
_BY_KEY = ("levels", "checkpoints", "files")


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
        if to_write and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            _create(connection, folder)
        if not is_checked:
            _check(record, connection)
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


def last_days(folder: Path) -> dict[str, date]:
    """The last published day of each index, and of each family."""
    with opened_record(folder, to_write=False) as record:
        days = {each: record.last_live_day(each) or date.min for each in record.index_ids()}
        return days | {
            record.rules(each)["spec"]["id"]: days[each]
            for each in sorted(days, key=days.__getitem__)
        }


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
        for table in _NEW_IN_FORMAT_2:
            _create_table(connection, table)
        connection.execute(
            "INSERT INTO restatements SELECT index_id, first_day, run FROM corrections"
        )
        connection.execute(f"PRAGMA user_version = {RECORD_VERSION}")


def _check(record: Record, connection: sqlite3.Connection) -> None:
    [(application,)], [(version,)] = (
        connection.execute(f"PRAGMA {n}") for n in ("application_id", "user_version")
    )
    if application != _APPLICATION_ID:
        raise Damaged(record.path, "it is no record of this product")
    if version > RECORD_VERSION:
        message = f"has the format {version}, of a newer version. Upgrade to use it."
        raise FactoryError(message, Place(str(record.path)))
    if record.path.stat().st_size < _CHECKED_UP_TO and (faults := record.faults(thorough=False)):
        raise Damaged(record.path, faults[0])
