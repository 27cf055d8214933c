"""manifest.json: all that it takes to check a result, and to compute it again."""

import copy
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from functools import cache, lru_cache
from importlib import metadata
from typing import Any

from factory.basics.documents import Document
from factory.errors import Notice, Problem
from factory.files.source import Fingerprint, ReadOptions
from factory.spec.model import Definition
from factory.spec.reference import Reference, build_reference
from factory.spec.resolve import resolve
from factory.version import __version__

MANIFEST_VERSION = 1
_SHAPE_PAGES = ("babel", "jinja2", "xlsxwriter")
_SHAPE_NUMBERS = ("clarabel", "exchange-calendars", "numpy")


@cache
def library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in (*_SHAPE_PAGES, *_SHAPE_NUMBERS)}


def other_versions(manifest: Mapping[str, Any]) -> list[str]:
    """What made a result, where that is not what is installed now."""
    now = {"index-factory": __version__, **library_versions()}
    then = {"index-factory": manifest["version"], **manifest.get("libraries", {})}
    return [f"{name} {version}" for name, version in then.items() if version != now.get(name)]


def manifest_bytes(
    definition: Definition,
    options: Mapping[str, Any],
    inputs: Sequence[Fingerprint],
    files: Mapping[str, bytes],
    notices: Sequence[Notice],
    review_dates: Sequence[date],
) -> bytes:
    """It holds no time and no folder name, so the same inputs give the same bytes anywhere."""
    head = {
        "command": "proforma" if options["review"] else "calculate",
        "index": definition.spec.id,
        "options": options,
        "review_dates": review_dates,
    }
    return _as_bytes(head, inputs, files, notices, stored_rules(definition.family or definition))


def stored_rules(definition: Definition) -> dict[str, Any]:
    """What `stored_definition` reads back."""
    return {**_stored(definition), "reference": definition.reference.as_json()}


def import_manifest(
    reading: ReadOptions,
    inputs: Sequence[Fingerprint],
    files: Mapping[str, bytes],
    notices: Sequence[Notice],
) -> bytes:
    head = {"command": "import", "options": {"reading": asdict(reading)}}
    return _as_bytes(head, inputs, files, notices, {})


def _as_bytes(
    head: Mapping[str, Any],
    inputs: Sequence[Fingerprint],
    files: Mapping[str, bytes],
    notices: Sequence[Notice],
    rules: Mapping[str, Any],
) -> bytes:
    manifest = {
        "product": "index-factory",
        "version": __version__,
        "manifest_version": MANIFEST_VERSION,
        "libraries": library_versions(),
        **head,
        "inputs": [asdict(fingerprint) for fingerprint in inputs],
        "outputs": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
        "notices": [notice.as_data() for notice in notices],
        **rules,
    }
    text = json.dumps(manifest, indent=1, ensure_ascii=False, default=date.isoformat)
    return (text + "\n").encode()


def _stored(definition: Definition) -> dict[str, Any]:
    """`upstream` lists each spec once, and `sources` point into it."""
    upstream = list(definition.upstream)

    def entry(each: Definition) -> dict[str, Any]:
        # A stored spec is one file, and no longer shows what merging its files made doubtful.
        return ({"warnings": each.spec.warnings} if each.spec.warnings else {}) | {
            "spec": each.spec.as_json(),
            "sources": {name: upstream.index(d) for name, d in each.sources.items()},
        }

    return {**entry(definition), "upstream": [entry(each) for each in upstream]}


@lru_cache(maxsize=8)
def _stored_reference(text: str, file: str) -> Reference:
    """The indexes of a record share their lists, which are slow to check."""
    lists = json.loads(text)
    return build_reference(Document(lists["markets"], file), Document(lists["regions"], file))


def definition_of_result(manifest: Mapping[str, Any], file: str) -> Definition:
    """The rules by which a stored result was computed.

    Before there was `members_fixed`, members were fixed on the same day as the weights.
    """

    def as_it_ran(entry: Mapping[str, Any]) -> dict[str, Any]:
        spec = copy.deepcopy(entry["spec"])
        if "calendar" in spec and "members_fixed" not in spec["calendar"]:
            spec["calendar"]["members_fixed"] = spec["calendar"]["weights_fixed"]
            for amendment in spec.get("amendments", ()):
                changes = amendment.setdefault("with", {})
                is_reset = {"calendar", "calendar.weights_fixed"} & {*amendment.get("without", ())}
                fixed = changes.get("calendar", {}).get("weights_fixed", is_reset and "effective")
                if fixed:
                    changes.setdefault("calendar", {})["members_fixed"] = fixed
        return {**entry, "spec": spec}

    upstream = [as_it_ran(each) for each in manifest["upstream"]]
    return stored_definition({**as_it_ran(manifest), "upstream": upstream}, file)


def stored_definition(manifest: Mapping[str, Any], file: str) -> Definition:
    reference = _stored_reference(json.dumps(manifest["reference"]), file)
    built: dict[int, Definition] = {}

    def definition(entry: Mapping[str, Any]) -> Definition:
        for number in entry["sources"].values():
            if number not in built:
                built[number] = definition(manifest["upstream"][number])
        sources = {name: built[number] for name, number in entry["sources"].items()}
        doubts = [Problem(message) for message in entry.get("warnings", ())]
        return Definition(resolve(Document(entry["spec"], file, doubts=doubts)), sources, reference)

    return definition(manifest)
