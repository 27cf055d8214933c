"""Check an output folder against its manifest and, given the inputs, compute it again."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from factory.basics.text_files import possible_digests, read_bytes
from factory.basics.words import counted
from factory.engine.families import expand
from factory.errors import FactoryError, Place, some
from factory.files.source import Fingerprint, ReadOptions
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.market.market import Market
from factory.reports.csv_files import NOTICES
from factory.runs.job import Job
from factory.runs.outputs import run_batch
from factory.spec.model import Definition
from factory.storage.folders import MANIFEST
from factory.storage.manifest import MANIFEST_VERSION, definition_of_result, other_versions
from factory.storage.record_file import RECORD
from factory.version import __version__

_TOLERANCE = 1e-12  # another processor or library may round the last bits otherwise
_OF_THE_SOLVER = 1e-6
_NAMING = ("date", "effective_date", "type", "security_id", "new_id", "applied_to", "group")

Row = dict[str, str]


@dataclass(frozen=True)
class Verdict:
    folder: Path
    checked: str
    differences: list[str]


@dataclass(frozen=True)
class _Leeway:
    """How a cell that is computed again may differ from the stored one."""

    slack: float  # beyond rounding
    is_other_version: bool  # which may word a reason otherwise, and put rows in another order

    def allows(self, stored: Any, computed: Any, column: str | None) -> bool:
        if stored == computed or (column == "reason" and self.is_other_version):
            return True
        if column is None or column.endswith("_id"):
            return False
        try:
            pair = float(stored), float(computed)
        except (TypeError, ValueError):
            return False
        return math.isclose(*pair, rel_tol=_TOLERANCE + self.slack, abs_tol=self.slack)


def verify(out: Path, inputs: Inputs, templates: Mapping[str, str]) -> Iterator[Verdict]:
    manifests = sorted(
        p
        for p in out.rglob(MANIFEST)
        if not any(part.startswith(".") for part in p.relative_to(out).parts)
        and not any(
            (folder / RECORD).is_file() for folder in p.parents[2:4]
        )  # those are a record's
    )
    if not manifests:
        raise FactoryError(
            f"holds no {MANIFEST}. Give a folder that proforma or calculate wrote.", Place(str(out))
        )
    markets: dict[ReadOptions, Market] = {}
    for path in manifests:
        try:
            manifest = json.loads(read_bytes(path))
            if manifest["manifest_version"] > MANIFEST_VERSION:
                raise FactoryError(
                    f"was written by version {manifest['version']}. Upgrade to read it.",
                    Place(str(path)),
                )
            differences = list(_altered(path.parent, manifest["outputs"]))
            if manifest["command"] == "import":
                checked = f"{counted(len(manifest['outputs']), 'file')} match the manifest"
                yield Verdict(path.parent, checked, differences)
                continue
            job = Job.with_options(manifest["options"], templates)
            definition = definition_of_result(manifest, str(path))
            recorded = [Fingerprint(**each) for each in manifest["inputs"]]
            index_id, others = manifest["index"], other_versions(manifest)
            leeway = _Leeway(_slack(definition), manifest["version"] != __version__)
        except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
            yield Verdict(path.parent, "", [f"{MANIFEST} is damaged, or is not this product's"])
            continue
        checked = f"{counted(len(manifest['outputs']), 'file')} match the manifest"
        if inputs:
            if job.reading not in markets:
                markets[job.reading] = load_market(replace(inputs, options=job.reading))
            market = markets[job.reading]
            differences += _other_inputs(
                recorded, [*market.fingerprints, *job.fingerprints()], inputs
            )
            # Pages change their looks between versions; the tables must not.
            has_sources = "contributions.csv" in manifest["outputs"]
            checks_pages = not (job.tables_only or job.levels_only or others)
            job = replace(job, tables_only=job.tables_only or (bool(others) and not has_sources))
            wanted = [each for each in expand([definition], market) if each.spec.id == index_id]
            [again] = (
                run_batch(wanted, market, job)
                if wanted
                else [FactoryError(f"the inputs yield no {index_id}.")]
            )
            if isinstance(again, FactoryError):
                differences.append(f"it cannot be computed again: {again}")
            else:
                # A later version may write more tables than the one that is checked.
                files = {n: text for n, text in again.files.items() if n in manifest["outputs"]}
                files = {n: text for n, text in files.items() if checks_pages or n.endswith(".csv")}
                files.pop(NOTICES, None)  # they name the inputs, which may have been renamed since
                differences += _recomputed(path.parent, files, leeway)
            checked += (
                f", and {'it was' if checks_pages else 'its tables were'} computed again with "
                "the same result"
            )
            if others:
                made = f"made with other versions ({', '.join(others)})"
                checked += f". It was {made}"
                differences += [f"it was {made}, which may be why"] * bool(differences)
        yield Verdict(path.parent, checked, differences)


def _altered(folder: Path, outputs: Mapping[str, str]) -> Iterator[str]:
    for name, digest in outputs.items():
        if Path(name).name != name or not (folder / name).is_file():
            yield f"{name} is missing"
        elif digest not in possible_digests(folder / name):
            yield f"{name} was changed after it was written"


def _is_same_input(then: Fingerprint, now: Fingerprint, inputs: Inputs) -> bool:
    if then.sha256 == now.sha256:
        return True
    sources = (inputs.parent, inputs.universe, inputs.current, *(s for _, s in inputs.tables))
    paths = (*sources, inputs.data and inputs.data / now.name)
    files = (p for p in paths if isinstance(p, Path) and p.name == now.name and p.is_file())
    return any({then.sha256, now.sha256} <= set(possible_digests(path)) for path in files)


def _other_inputs(
    recorded: list[Fingerprint], given: list[Fingerprint], inputs: Inputs
) -> Iterator[str]:
    for role in dict.fromkeys(each.role for each in (*recorded, *given)):
        then, now = ([each for each in side if each.role == role] for side in (recorded, given))
        pairs = zip(then, now, strict=False)
        if len(then) != len(now) or not all(_is_same_input(*pair, inputs) for pair in pairs):
            was, has = (some(each.name for each in side) or "none" for side in (then, now))
            yield f"the {role} input ({has}) is not the one that was used ({was})"


def _slack(definition: Definition) -> float:
    specs = (spec for each in (definition, *definition.upstream) for spec in each.spec.all_rules)
    return _OF_THE_SOLVER if any(spec.weighting.kind == "optimised" for spec in specs) else 0.0


def _recomputed(folder: Path, files: Mapping[str, bytes], leeway: _Leeway) -> Iterator[str]:
    is_exact = True
    for name, content in files.items():
        stored = read_bytes(folder / name) if (folder / name).is_file() else b""
        if content in (stored, stored.replace(b"\r\n", b"\n")):
            continue
        if name.endswith(".csv"):
            is_exact = False
            yield from _table_differences(name, stored, content, leeway)
        elif is_exact:  # pages follow from the tables, which come first
            yield f"{name} comes out differently"


def _table_differences(name: str, stored: bytes, again: bytes, leeway: _Leeway) -> Iterator[str]:
    old, new = (
        list(csv.DictReader(io.StringIO(each.decode(errors="replace")))) for each in (stored, again)
    )
    if leeway.is_other_version:
        new = _in_the_order_of(old, new)
    found = [
        f"row {number}, {column}: {row[column]} stored, {other.get(column)} computed"
        for number, (row, other) in enumerate(zip(old, new, strict=False), 2)
        for column in [next((c for c in row if not leeway.allows(row[c], other.get(c), c)), None)]
        if column is not None
    ]
    if len(old) != len(new):
        yield f"{name} has {len(old):,} rows, and comes out with {len(new):,}"
    if found:
        yield f"{name} differs in {counted(len(found), 'row')}: {some(found, 3, '; ')}"


def _in_the_order_of(old: list[Row], new: list[Row]) -> list[Row]:
    """Rows are told apart by their dates, kinds and ids."""

    def key(row: Row) -> tuple[str, ...]:
        return tuple(row.get(name) or "" for name in _NAMING)

    places = {key(row): n for n, row in enumerate(old)}
    is_one_to_one = len(places) == len(old) and places.keys() == set(map(key, new))
    return sorted(new, key=lambda row: places[key(row)]) if is_one_to_one else new
