"""Write a record out as files and static pages. All of them can be written again from it."""

import hashlib
import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

from factory.basics.text_files import possible_digests
from factory.errors import FactoryError, Place
from factory.live.level_files import brought_up_to_date
from factory.live.pages import home_page, index_page
from factory.runs.job import Job
from factory.storage.record import Record

# The last run whose files are all there, and then a line with the digest of each levels.csv.
_WRITTEN = ".written"
_KEPT = ".days-kept"
_ASIDE = ".partial"
_NO_LONGER = ("proforma.csv",)  # what a corrected day may have lost


def write_out(
    record: Record, folder: Path, job: Job, days: int | None, *, checks_all: bool
) -> None:
    """With `days`, only so many days' files of each index are in the folder."""
    try:
        marker = folder / _WRITTEN
        first, *lines = (marker.read_text(errors="replace") if marker.is_file() else "").split("\n")
        is_sound = (
            days == days_kept(folder)
            and first.isdecimal()
            and int(first) <= record.last_run()
            and not checks_all
        )
        done = int(first) if is_sound else 0
        digests = {line[65:]: line[:64] for line in lines} if is_sound else {}
        for index_id in record.index_ids():
            known = digests.get(index_id, "")
            digests[index_id] = _write_index(
                record, index_id, folder / index_id, job, done, known, days
            )
        _put(folder / "index.html", home_page(record, job))
        lines = [f"{digest} {index_id}" for index_id, digest in sorted(digests.items())]
        if days:
            _put(folder / _KEPT, str(days).encode())
        else:
            (folder / _KEPT).unlink(missing_ok=True)
        _put(marker, "\n".join([str(record.last_run()), *lines]).encode())
    except OSError as error:
        message = (
            f"cannot be written: {error.strerror or error}. The record has all that was published, "
            "and the next run writes the files."
        )
        raise FactoryError(message, Place(str(error.filename or folder))) from None


def _write_index(
    record: Record, index_id: str, folder: Path, job: Job, done: int, digest: str, days: int | None
) -> str:
    """`digest` is of its levels.csv after the run that is `done`. Returns that of the new one."""
    done = done if (folder / "levels.csv").is_file() else 0
    new = record.folders(index_id, after_run=done)
    if not (new or record.has_grown(index_id, done)):
        return digest
    first = first_kept(record, index_id, days)
    for name, files in new.items():
        if not is_left_out(name, first):
            _write_folder(record, folder / name, files)
    for path in folder.glob("days/*") if days else ():
        if is_left_out(name := f"days/{path.name}", first):
            for file in record.folders(index_id, name).get(name, ()):
                (path / file).unlink(missing_ok=True)
            with suppress(OSError):  # the user has put something there
                path.rmdir()
    levels = brought_up_to_date(record, index_id, folder / "levels.csv", done, digest)
    _put(folder / "levels.csv", levels)
    _put(folder / "index.html", index_page(record, index_id, levels, job, days))
    return hashlib.sha256(levels).hexdigest()


def days_kept(folder: Path) -> int | None:
    text = (folder / _KEPT).read_text(errors="replace") if (folder / _KEPT).is_file() else ""
    return int(text) if text.isdecimal() else None


def first_kept(record: Record, index_id: str, days: int | None) -> date:
    return record.last_levels(index_id, days)[0].day if days else date.min


def is_left_out(name: str, first_kept: date) -> bool:
    return name.startswith("days/") and name < f"days/{first_kept}"


def _write_folder(record: Record, folder: Path, files: Mapping[str, str]) -> None:
    """A new folder appears whole."""
    if folder.is_dir():
        for name, digest in files.items():
            if not is_intact(folder / name, digest):
                _put(folder / name, record.blob(digest))
        for name in (name for name in _NO_LONGER if name not in files):
            (folder / name).unlink(missing_ok=True)
        return
    aside = folder.with_name(_ASIDE)
    shutil.rmtree(aside, ignore_errors=True)
    aside.mkdir(parents=True)
    for name, digest in files.items():
        (aside / name).write_bytes(record.blob(digest))
    aside.rename(folder)


def is_intact(path: Path, digest: str) -> bool:
    return path.is_file() and digest in possible_digests(path)


def _put(path: Path, content: bytes) -> None:
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    aside = path.with_name(f".{path.name}{_ASIDE}")
    aside.write_bytes(content)
    aside.replace(path)
