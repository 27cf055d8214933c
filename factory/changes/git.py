"""The specs at a git ref, read from git's objects without touching the work tree or index."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from factory.basics import limits
from factory.basics.shipped_files import SPECS
from factory.errors import FactoryError
from factory.spec.library import Library

_LINK, _SUBMODULE = "120000", "160000"  # git's modes
_YAML = (".yaml", ".yml")


@contextmanager
def library_at(ref: str) -> Iterator[Library]:
    top = Path(_git("rev-parse", "--show-toplevel").decode().strip()).resolve()
    try:
        commit = (
            _git("rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}").decode().strip()
        )
    except FactoryError:
        raise FactoryError(
            f"git knows no ref '{ref}'. Check its name, or fetch it first."
        ) from None
    with TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        _unpack(top, commit, root, (top, root))
        home = root / Path.cwd().resolve().relative_to(top)
        home.mkdir(parents=True, exist_ok=True)
        # In the product's own repository the shipped specs are part of the change.
        shipped = root / SPECS.relative_to(top) if SPECS.is_relative_to(top) else SPECS
        yield Library(home, shipped if shipped.is_dir() else SPECS, label=f"{ref}:")


def _unpack(repository: Path, commit: str, into: Path, tops: tuple[Path, Path]) -> None:
    """The YAML files and links of a commit, and those of its submodules.

    A spec that is missed here would count as added, and its turnover would go unmeasured.
    """
    blobs, links = {}, set()
    listing = _git("-C", str(repository), "ls-tree", "-r", "-l", "-z", "--full-tree", commit)
    for entry in listing.split(b"\0")[:-1]:
        about, _, name = entry.decode(errors="surrogateescape").partition("\t")
        mode, _, blob, size = about.split()
        path = PurePosixPath(name)
        if ".." in path.parts or path.is_absolute():
            continue
        if mode == _SUBMODULE:
            _unpack_submodule(repository / path, blob, into / path, tops)
        elif (mode == _LINK or path.suffix.lower() in _YAML) and int(size) <= limits.YAML_BYTES:
            blobs[path] = blob, int(size)
            links |= {path} if mode == _LINK else set()
    feed = "".join(f"{blob}\n" for blob, _ in blobs.values())
    batch = _git("-C", str(repository), "cat-file", "--batch", feed=feed)
    start = 0
    for path, (_, length) in blobs.items():
        start = batch.index(b"\n", start) + 1
        content, start = batch[start : start + length], start + length + 1
        if not (into / path).parent.resolve().is_relative_to(tops[1]) or (into / path).is_symlink():
            continue  # nothing is ever written through a link
        (into / path).parent.mkdir(parents=True, exist_ok=True)
        if path in links:
            _link(into / path, repository / path.parent / os.fsdecode(content), tops)
        else:
            (into / path).write_bytes(content)


def _unpack_submodule(folder: Path, commit: str, into: Path, tops: tuple[Path, Path]) -> None:
    if not (folder / ".git").exists():  # it is not checked out, so neither side has its specs
        return
    try:
        _unpack(folder, commit, into, tops)
    except FactoryError:
        message = f"the submodule {folder.name} lacks its commit {commit[:9]}. Fetch that first."
        raise FactoryError(message) from None


def _link(link: Path, target: Path, tops: tuple[Path, Path]) -> None:
    """Git has no past for what lies outside the repository, so there both sides see today's."""
    top, root = tops
    target = Path(os.path.normpath(target))
    target = root / target.relative_to(top) if target.is_relative_to(top) else target
    try:
        link.symlink_to(target, target_is_directory=target.suffix.lower() not in _YAML)
    except OSError:
        message = f"--base cannot follow the link {link.name} on this system. Compare two folders."
        raise FactoryError(message) from None


def _git(*arguments: str, feed: str = "") -> bytes:
    try:
        return subprocess.run(
            ["git", *arguments], input=feed.encode(), capture_output=True, check=True
        ).stdout
    except FileNotFoundError:
        raise FactoryError("--base needs git. Install it, or compare two files.") from None
    except subprocess.CalledProcessError as error:
        said = error.stderr.decode(errors="replace").strip()
        raise FactoryError(f"--base needs a git repository. git says: {said}") from None
