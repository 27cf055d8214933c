"""Warn each index of a past that is no longer what it was published from."""

from collections.abc import Iterator
from datetime import date

from factory.errors import Notice, warning
from factory.live import input_digests
from factory.live.input_digests import Digests
from factory.spec.model import Definition
from factory.storage.record import Record


class ChangedPast:
    def __init__(self, record: Record, digests: Digests, restated_from: date | None) -> None:
        self._record = record
        self._digests = digests
        self._restated_from = restated_from or date.max
        self._warnings: dict[tuple[int, date], list[Notice]] = {}

    def of_inputs(self, index_id: str) -> list[Notice]:
        """What has changed since the index's own last run, whatever others have run since."""
        if not (last_day := self._record.last_live_day(index_id)):
            return []
        key = self._record.last_run_of(index_id), last_day
        if key not in self._warnings:
            then = self._record.inputs(key[0])
            changed = input_digests.differing(then, self._digests, last_day)
            standing = self._restated_from.toordinal()
            changed = {each: digest for each, digest in changed.items() if each[1] < standing}
            self._warnings[key] = list(input_digests.change_warnings(changed))
        return self._warnings[key]

    def of_corrections(self, definition: Definition) -> Iterator[Notice]:
        """Until it is restated too, an index is warned of each correction that may touch it."""
        index_id = definition.spec.id
        above = {each.spec.id for each in definition.upstream}
        for other, first_day, is_of_rules in self._record.corrections_missed_by(index_id):
            is_touched = other in above or not is_of_rules
            if is_touched and first_day < self._restated_from:
                yield warning(
                    f"{other} was corrected from {first_day}, and {index_id} was not. Publish it "
                    f"with --restate-from {first_day}. If that changes nothing, no correction "
                    "goes out."
                )
