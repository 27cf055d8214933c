"""Check a record in itself, against its files, and against today's inputs."""

import csv
import hashlib
import io
import math
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from factory.basics.words import counted
from factory.live import input_digests
from factory.live.checkpoints import Checkpoint, read
from factory.live.level_files import levels_csv
from factory.live.site import days_kept, first_kept, is_intact, is_left_out
from factory.market.assembly import completed_tables, market_of
from factory.market.inputs import Inputs
from factory.runs.verification import Verdict
from factory.storage.record import Record
from factory.storage.record_file import opened_record


def verify_record(folder: Path, inputs: Inputs) -> Iterator[Verdict]:
    with opened_record(folder, to_write=False) as record:
        faults = record.faults(thorough=True)
        checked = "the record is sound"
        if inputs and not faults:
            faults = list(_changed_inputs(record, inputs))
            checked += ", and the inputs are as they were"
        yield Verdict(record.path, checked, faults)
        if faults and not inputs:
            return
        for index_id in record.index_ids():
            folders = _on_site(record, index_id, folder)
            files = counted(sum(map(len, folders.values())) + 1, "file")
            differences = [*_altered(record, index_id, folder), *_inconsistent(record, index_id)]
            yield Verdict(folder / index_id, f"{files} match the record", differences)


def _changed_inputs(record: Record, inputs: Inputs) -> Iterator[str]:
    tables = completed_tables(inputs)
    now = input_digests.digests_of(tables, market_of(tables, inputs.options))
    changed = input_digests.differing(record.inputs(), now, record.last_day())
    return (notice.message for notice in input_digests.change_warnings(changed))


def _on_site(record: Record, index_id: str, folder: Path) -> dict[str, dict[str, str]]:
    first = first_kept(record, index_id, days_kept(folder))
    return {n: files for n, files in record.folders(index_id).items() if not is_left_out(n, first)}


def _altered(record: Record, index_id: str, folder: Path) -> Iterator[str]:
    published = levels_csv(record.levels(index_id), record.level_names(index_id))
    if not is_intact(folder / index_id / "levels.csv", hashlib.sha256(published).hexdigest()):
        yield "levels.csv is missing or was changed"
    for name, files in _on_site(record, index_id, folder).items():
        for file in (
            f for f, digest in files.items() if not is_intact(folder / index_id / name / f, digest)
        ):
            yield f"{name}/{file} is missing or was changed"


def _inconsistent(record: Record, index_id: str) -> Iterator[str]:
    """Each live day's closing file must give its level."""
    if "price" not in record.level_names(index_id):
        return
    folders = record.folders(index_id, "days/")
    for day, (price, _, _), status, _ in record.levels(index_id):
        if status == "live":
            content = record.checkpoint(index_id, day + timedelta(1))
            if f"days/{day}" not in folders or not content:
                yield f"{day} has a level and no files"
                continue
            rows = list(
                csv.DictReader(
                    io.StringIO(record.blob(folders[f"days/{day}"]["close.csv"]).decode())
                )
            )
            value = math.fsum(
                float(r["index_shares"]) * float(r["price"]) / float(r["per_usd"]) for r in rows
            )
            found = value * read(content, Checkpoint).rate / float(rows[0]["divisor"])
            if not math.isclose(found, price, rel_tol=1e-9):
                yield f"close.csv of {day} gives {found}, and the level is {price}"
