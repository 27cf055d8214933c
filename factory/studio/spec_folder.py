"""The folder of specs, which is all that the studio writes, or reads beside its inputs."""

import hashlib
from pathlib import Path
from typing import TypedDict

from factory.basics import limits
from factory.basics.shipped_files import SPECS
from factory.basics.text_files import decode, read_bytes
from factory.errors import FactoryError, Place
from factory.spec.files import SUFFIXES, is_test
from factory.spec.library import Library
from factory.spec.model import Definition

_NEW = """\
spec_version: 1
id: my_index
name: My Index
parent: all_country
selection: {rank_by: market_cap, count: 100}
calendar: {months: [May, November]}
"""
_UNSAVED = "(unsaved).yaml"


class Opened(TypedDict):
    text: str
    file: str  # within the folder; empty until it is saved there
    version: str  # of the file, as it was read


class Conflict(FactoryError):
    """A file is not what the page last saw."""


class SpecFolder:
    def __init__(self, spec: str | None) -> None:
        """`spec` is the one to start from. A file of the user's makes its folder the folder."""
        library = Library()
        self.folder = library.own_folder().resolve()
        self._first = None
        if spec is not None:
            self._first = library.paths([spec])[0]
            if Path(spec).is_dir():
                self.folder = Path(spec).resolve()
            elif Path(spec).is_file() and not self._first.is_relative_to(self.folder):
                self.folder = self._first.parent

    def ids(self) -> list[str]:
        return Library().known_ids(self.folder / _UNSAVED)

    def first(self) -> Opened:
        return self._opened(self._first) if self._first else Opened(text=_NEW, file="", version="")

    def open(self, index_id: str) -> Opened:
        path = Library().find(index_id, self.folder / _UNSAVED)
        if path is None or not (path.is_relative_to(self.folder) or path.is_relative_to(SPECS)):
            raise FactoryError(f"no spec in {self.folder.name} has the id '{index_id}'.")
        return self._opened(path)

    def read(self, file: str) -> Opened:
        path = self._path(file)
        return self._opened(path) if path.is_file() else Opened(text="", file=file, version="")

    def definition(self, text: str, file: str) -> Definition:
        library = Library()
        path = library.with_text(text, self._path(file or _UNSAVED), file or "the spec")
        return library.definition(path)

    def save(self, text: str, file: str, version: str) -> Opened:
        """`version` is that of the file which the text was made from."""
        index_id = self.definition(text, file).spec.id
        path = self._path(file or f"{index_id}.yaml")
        old = self._opened(path) if path.exists() else Opened(text="", file="", version="")
        if old["version"] != version:
            message = "was changed outside the studio. Load that version, or copy yours first."
            raise Conflict(
                message if file else "is there already. Choose another id.", Place(path.name)
            )
        if old["text"] != text:
            has_crlf = path.exists() and b"\r\n" in path.read_bytes()
            aside = path.with_name(f".{path.name}.partial")
            aside.unlink(missing_ok=True)
            aside.write_text(text, encoding="utf-8", newline="\r\n" if has_crlf else "\n")
            aside.replace(path)
        return self._opened(path)

    def _path(self, file: str) -> Path:
        path = (self.folder / file.replace("\0", "")).resolve()
        is_spec = path.suffix.lower() in SUFFIXES and not is_test(path)
        if not (is_spec and path.is_relative_to(self.folder)) or any(
            part.startswith(".") for part in Path(file).parts
        ):
            raise FactoryError("is no spec in the folder of specs.", Place(file))
        return path

    def _opened(self, path: Path) -> Opened:
        content = read_bytes(path, limits.YAML_BYTES + 1)
        is_own = path.is_relative_to(self.folder)
        return Opened(
            text=decode(content, path.name)[0].replace("\r\n", "\n"),
            file=path.relative_to(self.folder).as_posix() if is_own else "",
            version=hashlib.sha256(content).hexdigest() if is_own else "",
        )
