"""Find specs by path, folder or id, and join each to its base, its parents and its reference lists.

An id is looked up beside the spec that names it, then in `./index_specs`, then among the shipped.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from factory.basics import limits
from factory.basics.documents import Document, parse_document, read_document
from factory.basics.shipped_files import SPECS
from factory.errors import NOWHERE, FactoryError, Place, Problem, refuse, suggest
from factory.spec.extends import extend
from factory.spec.files import SUFFIXES, is_test, spec_files
from factory.spec.model import Definition, Spec
from factory.spec.reference import Reference, build_reference
from factory.spec.resolve import resolve
from factory.spec.schema import load_schema

_TOO_LONG = f"a chain of over {limits.CHAIN_DEPTH} specs. Shorten it."
_SHIPPED_IDS: dict[tuple[Path, int, int], str | None] = {}  # by file, time and size


class Library:
    def __init__(self, home: Path = Path(), shipped: Path = SPECS, label: str = "") -> None:
        """`label` marks the files of a tree that is not the working one, such as 'main:'."""
        self.home = home
        self._real_home = home.resolve()
        self._label = label
        self._shipped = shipped.resolve()
        self.folders = [f.resolve() for f in (home / "index_specs", shipped) if f.is_dir()]
        self._documents: dict[Path, Document] = {}
        self._paths_by_name: dict[str, Path] = {}
        self._ids: dict[tuple[Path, bool], dict[str, list[Path]]] = {}
        self._specs: dict[Path, Spec] = {}
        self._references: dict[tuple[Path, ...], Reference] = {}
        self._definitions: dict[tuple[Path, Reference], Definition] = {}

    def paths(self, arguments: Iterable[str | Path]) -> list[Path]:
        """The spec files that paths, folders and ids stand for."""
        found = [path for argument in arguments for path in self._paths(argument)]
        return list(dict.fromkeys(path.resolve() for path in found))

    def load_all(self, arguments: Iterable[str | Path]) -> list[Definition]:
        paths = self.paths(arguments)
        definitions = []
        problems = self.duplicate_ids(paths)
        for path in paths:
            try:
                definitions.append(self.definition(path))
            except FactoryError as error:
                problems += error.problems
        refuse(problems)
        return definitions

    def load(self, argument: str | Path) -> Definition:
        definitions = self.load_all([argument])
        if len(definitions) > 1:
            raise FactoryError(f"holds {len(definitions)} specs. Name one.", Place(str(argument)))
        return definitions[0]

    def by_id(self, index_id: str) -> Definition:
        path = self.find(index_id)
        assert path
        return self.definition(path)

    def definition(self, path: Path) -> Definition:
        return self._definition(path.resolve(), self._reference(path.resolve().parent), ())

    def variant(self, path: Path, changes: Document) -> Definition:
        """A spec with some keys changed, as a spec test asks for it."""
        base = self._merged(path, ())
        own = replace(changes, data={"id": base.data.get("id"), **changes.data})
        spec = resolve(extend(base, own, load_schema("index-spec")))
        return self._joined(spec, self._reference(path.parent), (path,))

    def merged(self, path: Path) -> Document:
        """A spec laid over those that it extends."""
        return self._merged(path, ())

    def joined(self, document: Document, path: Path) -> Definition:
        """The definition of a merged spec, whose parents are looked up as for a file."""
        return self._joined(resolve(document), self._reference(path.parent), (path,))

    def with_text(self, text: str, path: Path, name: str | None = None) -> Path:
        """From now on a text stands in for a file, which need not exist. Returns its path."""
        path = path.resolve()
        self._keep(path, parse_document(text, name or self.name(path)))
        return path

    def salvage(self, path: Path) -> Definition | None:
        """A faulty spec without its faulty keys, for checking what is left of it."""
        try:
            document = replace(self._merged(path, ()), problems=[])
            reference = self._reference(path.parent)
        except FactoryError:
            return None
        stand_ins: dict[str, object] = {"spec_version": 1, "id": "faulty"}
        while True:
            try:
                return Definition(
                    resolve(replace(document, data=stand_ins | document.data)), {}, reference
                )
            except FactoryError as error:
                faulty = {re.split(r"[.\[]", problem.place.key)[0] for problem in error.problems}
                if not faulty & document.data.keys():
                    return None
                kept = {key: value for key, value in document.data.items() if key not in faulty}
                if "fields" in faulty and isinstance(document.data["fields"], dict):
                    declared = kept.get("from_data")
                    declared = declared if isinstance(declared, list) else []
                    kept["from_data"] = [*declared, *document.data["fields"]]
                if "calendar" in faulty:
                    stand_ins["calendar"] = {"months": [5]}
                document = replace(document, data=kept)

    def specs_in(self, folder: Path) -> list[Path]:
        """Other YAML files, which have none of a spec's first keys, are passed over."""
        return [path for path in spec_files(folder) if self.is_spec(path.resolve())]

    def is_spec(self, path: Path) -> bool:
        try:
            keys = self._document(path).data.keys()
        except FactoryError:
            return True
        return bool(keys & {"spec_version", "id", "extends", "parent"})

    def own_folder(self) -> Path:
        """Where the user's specs are, when no path is given."""
        return self.home / "index_specs" if (self.home / "index_specs").is_dir() else self.home

    def known_ids(self, beside: Path | None = None) -> list[str]:
        return list(dict.fromkeys(name for ids in self._shelves(beside) for name in ids))

    def find(self, index_id: str, beside: Path | None = None) -> Path | None:
        """A spec never finds itself, so that it can extend a shipped spec of the same id."""
        for ids in self._shelves(beside):
            if paths := [path for path in ids.get(index_id, []) if path != beside]:
                refuse(self.duplicate_ids(paths))
                return paths[0]
        return None

    def duplicate_ids(self, paths: Iterable[Path]) -> list[Problem]:
        first: dict[str, Path] = {}
        problems = []
        for path in paths:
            # Folders named by two such ids would collide on Windows and macOS.
            if (name := self.id_of(path)) and first.setdefault(name.lower(), path) != path:
                message = (
                    f"the id '{name}' is also in {self.name(first[name.lower()])}. Rename one."
                )
                problems.append(Problem(message, self._document(path).place("id")))
        return problems

    def id_of(self, path: Path) -> str | None:
        try:
            name = self._document(path).data.get("id")
        except FactoryError:
            return path.stem  # so that whoever names it is shown what is wrong with it
        return name if isinstance(name, str) else None

    def name(self, path: Path) -> str:
        """A path as the user would write it."""
        home = self._real_home
        if path.is_relative_to(self._shipped) and self._shipped.parent != home:
            return f"(shipped)/{path.relative_to(self._shipped).as_posix()}"
        if path.is_relative_to(home):
            return self._label + path.relative_to(home).as_posix()
        return str(path)

    def _paths(self, argument: str | Path) -> list[Path]:
        path = self.home / argument
        if path in self._documents or path.is_file():
            return [path]
        if path.is_dir() and (files := self.specs_in(path)):
            return files
        if found := self.find(str(argument)):
            return [found]
        hint = (
            suggest(str(argument), self.known_ids())
            or " `index-factory list` shows the ids. For an index of the members table, "
            "write a spec with it as its `parent`."
        )
        raise FactoryError(f"no spec file, folder of specs or id '{argument}'.{hint}")

    def _shelves(self, beside: Path | None) -> Iterator[dict[str, list[Path]]]:
        places = [(beside.parent, False)] if beside else []
        for folder, deep in [*places, *((folder, True) for folder in self.folders)]:
            if (folder, deep) not in self._ids:
                files = spec_files(folder) if deep else _specs_directly_in(folder)
                is_shipped = folder.is_relative_to(SPECS)
                ids: dict[str, list[Path]] = {}
                for path in map(_real, files):
                    if name := self._id_on_shelf(path, is_shipped):
                        ids.setdefault(name, []).append(path)
                self._ids[folder, deep] = ids
            yield self._ids[folder, deep]

    def _id_on_shelf(self, path: Path, is_shipped: bool) -> str | None:
        """Every call of the API looks through the shipped specs, which seldom change."""
        if not (is_shipped and path.is_file()):
            return self.id_of(path)
        found = path.stat()
        if (key := (path, found.st_mtime_ns, found.st_size)) not in _SHIPPED_IDS:
            _SHIPPED_IDS[key] = self.id_of(path)
        return _SHIPPED_IDS[key]

    def _document(self, path: Path) -> Document:
        if path not in self._documents:
            self._keep(path, read_document(path, self.name(path)))
        return self._documents[path]

    def _keep(self, path: Path, document: Document) -> None:
        if not isinstance(document.data, dict):
            message = "a spec is a mapping of keys. Start with `spec_version: 1` and an `id`."
            raise FactoryError(message, document.place())
        self._documents[path] = document
        self._paths_by_name[document.file] = path

    def _merged(self, path: Path, below: tuple[Path, ...]) -> Document:
        document = self._document(path)
        base_id = document.data.get("extends")
        if not isinstance(base_id, str):
            return document
        place = document.place("extends")
        base = self._link(base_id, (*below, path), place)
        if base is None:
            hint = suggest(base_id, self.known_ids(path)) or " Put its file beside this one."
            raise FactoryError(f"no spec has the id '{base_id}'.{hint}", place)
        return extend(self._merged(base, (*below, path)), document, load_schema("index-spec"))

    def _link(self, index_id: str, chain: tuple[Path, ...], place: Place = NOWHERE) -> Path | None:
        """The spec that the last of `chain` names, unless that closes a cycle."""
        found = self.find(index_id, self._paths_by_name.get(place.file, chain[-1]))
        names_itself = found is None and index_id == self.id_of(chain[-1])
        if found in chain or (names_itself and place.key == "extends"):
            names = " -> ".join([*(str(self.id_of(path)) for path in chain), index_id])
            advice = "Break it."
            if place.key not in ("parent", "extends", ""):
                advice = "Break it: one of them must be settled without the others."
            raise FactoryError(f"a cycle: {names}. {advice}", place)
        if len(chain) > limits.CHAIN_DEPTH:
            raise FactoryError(_TOO_LONG, place)
        return found

    def _definition(self, path: Path, reference: Reference, below: tuple[Path, ...]) -> Definition:
        if path not in self._specs:
            self._specs[path] = resolve(self._merged(path, ()))
        if (path, reference) not in self._definitions:
            self._definitions[path, reference] = self._joined(
                self._specs[path], reference, (*below, path)
            )
        return self._definitions[path, reference]

    def _joined(self, spec: Spec, reference: Reference, chain: tuple[Path, ...]) -> Definition:
        found = {name: self._link(name, chain, place) for name, place in spec.sources().items()}
        sources = {name: self._definition(p, reference, chain) for name, p in found.items() if p}
        definition = Definition(spec, sources, reference)
        if sum(1 for _ in definition.lineage()) > limits.CHAIN_DEPTH:
            raise FactoryError(_TOO_LONG, spec.document.place("parent"))
        return definition

    def _reference(self, beside: Path) -> Reference:
        """The nearest market list replaces the others; region lists add up."""
        own = [] if beside.is_relative_to(self._shipped) else [beside]
        folders = list(dict.fromkeys(folder / "reference" for folder in [*own, *self.folders]))
        markets = next(f / "markets.yaml" for f in folders if (f / "markets.yaml").is_file())
        regions = [f / "regions.yaml" for f in reversed(folders) if (f / "regions.yaml").is_file()]
        files = (markets, *regions)
        if files not in self._references:
            lists = (read_document(path, self.name(path), as_text=True) for path in files)
            self._references[files] = build_reference(*lists)
        return self._references[files]


def _specs_directly_in(folder: Path) -> list[Path]:
    return [p for p in sorted(folder.iterdir()) if p.suffix.lower() in SUFFIXES and not is_test(p)]


def _real(path: Path) -> Path:
    """Of a file in a folder that is resolved already, which spares most of the work."""
    return path.resolve() if path.is_symlink() else path
