"""Write a record out as files and static pages. All of them can be written again from it."""

import hashlib
import shutil
from collections.abc import Mapping
from pathlib import Path

from factory.basics.text_files import possible_digests
from factory.errors import FactoryError, Place
from factory.live.level_files import brought_up_to_date
from factory.live.pages import home_page, index_page
from factory.runs.job import Job
from factory.storage.record import Record

# The last run whose files are all there, and then a line with the digest of each levels.csv.
_WRITTEN = ".written"
_ASIDE = ".partial"
_NO_LONGER = ("proforma.csv",)  # what a corrected day may have lost


def write_out(record: Record, folder: Path, job: Job, *, checks_all: bool) -> None:
    try:
        marker = folder / _WRITTEN
        first, *lines = (marker.read_text(errors="replace") if marker.is_file() else "").split("\n")
        is_sound = first.isdecimal() and int(first) <= record.last_run() and not checks_all
        done = int(first) if is_sound else 0
        digests = {line[65:]: line[:64] for line in lines} if is_sound else {}
        for index_id in record.index_ids():
            known = digests.get(index_id, "")
            digests[index_id] = _write_index(record, index_id, folder / index_id, job, done, known)
        _put(folder / "index.html", home_page(record, job))
        lines = [f"{digest} {index_id}" for index_id, digest in sorted(digests.items())]
        _put(marker, "\n".join([str(record.last_run()), *lines]).encode())
    except OSError as error:
        message = (
            f"cannot be written: {error.strerror or error}. The record has all that was published, "
            "and the next run writes the files."
        )
        raise FactoryError(message, Place(str(error.filename or folder))) from None


def _write_index(
    record: Record, index_id: str, folder: Path, job: Job, done: int, digest: str
) -> str:
    """`digest` is of its levels.csv after the run that is `done`. Returns that of the new one."""
    done = done if (folder / "levels.csv").is_file() else 0
    new = record.folders(index_id, after_run=done)
    if not (new or record.has_grown(index_id, done)):
        return digest
    for name, files in new.items():
        _write_folder(record, folder / name, files)
    levels = brought_up_to_date(record, index_id, folder / "levels.csv", done, digest)
    _put(folder / "levels.csv", levels)
    _put(folder / "index.html", index_page(record, index_id, levels, job))
    return hashlib.sha256(levels).hexdigest()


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
