"""Read what a record holds."""

import io
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from factory.errors import FactoryError, Place, suggest_or_list
from factory.storage.record import Record
from factory.storage.record_file import opened_record

_TEXTS = (
    "security_id",
    "name",
    "isin",
    "sedol",
    "ticker",
    "other_id",
    "new_id",
    "issuer_id",
    "country",
)


class IndexIds(list[str]):
    """A list that can also be called, since `indexes` and `indexes()` are both released."""

    def __call__(self) -> list[str]:
        return list(self)


@dataclass(frozen=True)
class PublishedRecord:
    """What `publish` has published. Each call reads the latest version from the database."""

    folder: Path

    @property
    def indexes(self) -> IndexIds:
        with opened_record(self.folder, to_write=False) as record:
            return IndexIds(record.index_ids())

    def levels(self, index_id: str, *, all_versions: bool = False) -> pd.DataFrame:
        """date, price, gross, net, status, and version: 0, or the number of a correction."""
        with opened_record(self.folder, to_write=False) as record:
            self._need(record, index_id)
            published = record.levels(index_id, all_versions=all_versions)
            names = record.level_names(index_id)
        rows = [
            (each.day, *each.levels[: len(names)], each.status, each.version) for each in published
        ]
        frame = pd.DataFrame(rows, columns=["date", *names, "status", "version"])
        return frame.astype({"date": "datetime64[s]"})

    def day(self, index_id: str, day: str | date, name: str = "close") -> pd.DataFrame:
        """One of a day's files: close, open, actions or proforma."""
        return self._table(index_id, f"days/{str(day)[:10]}", name)

    def review(self, index_id: str, review: str, name: str = "constituents") -> pd.DataFrame:
        """A table of an announcement: constituents, changes, positions or trades."""
        return self._table(index_id, f"reviews/{review}", name)

    def corrections(self, index_id: str) -> pd.DataFrame:
        with opened_record(self.folder, to_write=False) as record:
            self._need(record, index_id)
            rows = record.corrections(index_id)
        return pd.DataFrame(rows, columns=["number", "first_day", "last_day", "reason"])

    def _table(self, index_id: str, folder: str, name: str) -> pd.DataFrame:
        with opened_record(self.folder, to_write=False) as record:
            self._need(record, index_id)
            digest = record.folders(index_id, folder).get(folder, {}).get(f"{name}.csv")
            if digest is None:
                raise FactoryError(
                    f"{index_id} has no {folder}/{name}.csv.", Place(str(self.folder))
                )
            content = io.BytesIO(record.blob(digest))
        texts = dict.fromkeys(_TEXTS, str)
        return pd.read_csv(content, dtype=texts, keep_default_na=False, na_values=[""])

    def _need(self, record: Record, index_id: str) -> None:
        if index_id not in (known := record.index_ids()):
            message = f"has no index '{index_id}'.{suggest_or_list(index_id, known)}"
            raise FactoryError(message, Place(str(self.folder)))
