"""Publish an output folder whole or not at all.

The new folder is built beside the old one, with links to whatever the product did not write
there, and the two are swapped in one step.
"""

import ctypes
import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from factory.errors import FactoryError, Place

MANIFEST = "manifest.json"
_LOCK = ".index-factory.lock"
_WAIT_FOR_A_MARK = 600  # seconds
_STAGING = ".index-factory-"
_IN_THE_WAY = "is in the way, and is not from an earlier run. Move it, or choose another --out."


def publish(out: Path, folder: Path, files: Mapping[str, bytes]) -> Path:
    """Writes `files` as `out / folder`."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        target = (out / folder).resolve()
        if not target.is_relative_to(out.resolve()):
            raise FactoryError(
                "leads outside the output folder. Remove the link.", Place(str(out / folder))
            )
        with locked(out):
            _recover(out)
            _replace(out, target, files)
    except OSError as error:
        message = f"cannot be written: {error.strerror or error}. Any earlier result is intact."
        if isinstance(error, PermissionError):
            message += " If one of its files is open, as in Excel, close it and run again."
        raise FactoryError(message, Place(str(out / folder))) from None
    return out / folder


def publish_loose(out: Path, files: Mapping[str, bytes], marks: Mapping[str, bytes]) -> None:
    """Files at the top of `out`. One that is there is ours only if it has its mark."""
    try:
        with locked(out):
            found = {name: out / name for name in marks if (out / name).exists()}
            ours = [name for name, path in found.items() if marks[name] in path.read_bytes()]
            for name in (found.keys() - ours) & files.keys():
                raise FactoryError(_IN_THE_WAY, Place(str(found[name])))
            for name, content in files.items():
                partial = out / f".{name}.partial"
                partial.write_bytes(content)
                partial.replace(out / name)
            for name in set(ours) - files.keys():  # it would describe an earlier run
                found[name].unlink()
    except OSError as error:
        raise FactoryError(
            f"cannot be written: {error.strerror or error}.", Place(str(out))
        ) from None


def _replace(out: Path, target: Path, files: Mapping[str, bytes]) -> None:
    ours = _written_before(target)
    others = [path for path in target.iterdir() if path.name not in ours] if target.exists() else []
    for path in (path for path in others if path.name in files):
        raise FactoryError(_IN_THE_WAY, Place(str(path)))
    # Not mkdtemp: on Windows, all that is made in such a folder stays private to its owner.
    staging = out / f"{_STAGING}{uuid.uuid4().hex[:8]}"
    staging.mkdir()
    try:
        new = staging / "new"
        new.mkdir()
        for name, content in files.items():
            with (new / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path in others:
            _carry_over(path, new / path.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        if not target.exists():
            new.rename(target)
        elif not _exchange(new, target):
            (staging / "target").write_text(
                str(target.relative_to(out.resolve())), encoding="utf-8"
            )
            target.rename(staging / "old")
            new.rename(target)
    finally:
        _recover(out)


def _written_before(target: Path) -> set[str]:
    try:
        manifest = json.loads((target / MANIFEST).read_bytes())
        return {MANIFEST, *manifest["outputs"]} if manifest["product"] == "index-factory" else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _carry_over(source: Path, destination: Path) -> None:
    if source.is_symlink():
        destination.symlink_to(source.readlink())
    elif source.is_dir():
        destination.mkdir()
        for path in source.iterdir():
            _carry_over(path, destination / path.name)
        shutil.copystat(source, destination)
    else:
        try:
            destination.hardlink_to(source)
        except OSError:  # a file system without hard links
            shutil.copy2(source, destination)


def _exchange(first: Path, second: Path) -> bool:
    """Swaps two folders in one step, where the system can."""
    names = os.fsencode(first), os.fsencode(second)
    if sys.platform == "linux":
        here, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
        rename = getattr(ctypes.CDLL(None), "renameat2", None)
        return bool(rename and rename(here, names[0], here, names[1], exchange) == 0)
    return False


def _recover(out: Path) -> None:
    """Clears what a run has left, first putting back a folder that it had moved aside."""
    for staging in out.glob(f"{_STAGING}*"):
        if (staging / "old").exists():
            target = out / (staging / "target").read_text(encoding="utf-8")
            if not target.exists():
                (staging / "old").rename(target)
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """One writer at a time. The system drops the lock when its holder dies.

    The holder removes the lock's file, so one who waited checks that it is still the same file.
    """
    from filelock import FileLock

    path = out / _LOCK
    while True:
        with path.open("a") as expected:
            if not _can_lock(expected.fileno()):
                break
            with FileLock(path):
                if path.exists() and os.path.samestat(path.stat(), os.fstat(expected.fileno())):
                    try:
                        yield
                    finally:
                        with suppress(OSError):  # Windows removes no file that is open
                            path.unlink()
                    return
    path.unlink(missing_ok=True)
    with _marked_as_busy(out / f"{_LOCK}-held"):
        yield


def _can_lock(descriptor: int) -> bool:
    """Some network file systems have no locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        except OSError:
            return False
    return True


@contextmanager
def _marked_as_busy(path: Path) -> Iterator[None]:
    """The file itself is the lock, so a run that is killed may leave it behind."""
    from filelock import SoftFileLock, Timeout

    try:
        held = SoftFileLock(path).acquire(_WAIT_FOR_A_MARK)
    except Timeout:
        message = "says that another run is writing here. If none is, delete this file."
        raise FactoryError(message, Place(str(path))) from None
    with held:
        yield
