"""Users' dated columns: the latest row by the cut-off counts."""

from collections.abc import Sequence
from datetime import date
from functools import reduce

import numpy as np

from factory.basics.arrays import Ints, Texts, Values, is_missing, is_text, pick, texts
from factory.errors import FactoryError, Place
from factory.files.cells.countries import country_code
from factory.files.table import Table
from factory.market.securities.master import Securities
from factory.market.securities.owners import Owners
from factory.market.timeline import Timeline


class Attributes:
    """Users' columns by day. Files are kept apart, so that one's newer row blanks no other's."""

    def __init__(self, tables: Sequence[Table], securities: Securities, owners: Owners) -> None:
        self._owners = owners
        self._sources: dict[str, list[tuple[Table, Values, Timeline]]] = {}
        for table in tables:
            if names := table.own_columns():
                named = securities.owners(table)
                days = table.days("date")
                # A ticker under issuer_id speaks for all of that issuer's securities.
                shared = (
                    (table.text("security_id") == "") & (named >= 0) & (named < len(securities))
                )
                named[shared] = securities.issuer_owners(named[shared])
                timeline = Timeline(owners.of_rows(named, days), days)
                for name in names:
                    self._sources.setdefault(name, []).append((table, _read(table, name), timeline))

    def names(self) -> list[str]:
        return list(self._sources)

    def file_of(self, name: str) -> str:
        return self._sources[name][0][0].name

    def rows_by(self, name: str, day: date) -> int:
        """How many rows of a column are dated by a day, which shows whether it may have changed."""
        tables = (table for table, _, _ in self._sources.get(name, ()))
        return sum(int((table.days("date") <= day.toordinal()).sum()) for table in tables)

    def values(
        self, name: str, rows: Ints, cutoff: date, effective: date, undated: Values | None = None
    ) -> Values:
        """Later files fill the gaps of earlier ones, and the securities table's column the rest."""
        layers = self._layers(name, rows, cutoff, effective)
        if undated is not None:
            layers.append(undated[rows])
        if len({is_text(layer) for layer in layers}) > 1:
            message = f"'{name}' is text in one file and numbers in another. Make them alike."
            raise FactoryError(message, Place(self.file_of(name)))
        return _stacked(layers)

    def labels(self, name: str, cutoff: date, effective: date, undated: Texts) -> Texts:
        """The same for a report, which shows a code such as 45103010 as text."""
        layers = (
            each if is_text(each) else texts(f"{v:.15g}" * (v == v) for v in each.tolist())
            for each in self._layers(name, np.arange(len(undated)), cutoff, effective)
        )
        return _stacked([*layers, undated])

    def _layers(self, name: str, rows: Ints, cutoff: date, effective: date) -> list[Values]:
        layers = []
        for _, column, timeline in self._sources.get(name, ()):
            latest = timeline.latest(np.arange(self._owners.count), cutoff.toordinal())
            found = self._owners.entries(latest, cutoff, effective, from_other_classes=False)
            layers.append(pick(column, found[rows]))
        return layers


def _stacked(layers: Sequence[Values]) -> Values:
    return reduce(lambda first, then: np.where(is_missing(first), then, first), layers)


def _read(table: Table, name: str) -> Values:
    """A country gets its code, as in the securities table, so that Germany and DE are one."""
    values = table.values(name)
    if name != "country" or not is_text(values):
        return values
    codes = {each: (each and country_code(each)) or each for each in set(values)}
    return texts(codes[each] for each in values)
