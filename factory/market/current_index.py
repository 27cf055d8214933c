"""The index as it stands before a review, read from a file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from factory.basics.arrays import Floats, Ints
from factory.basics.weekdays import FOREVER
from factory.errors import FactoryError, Notice, Place, some, warning
from factory.files.table import Table
from factory.market.securities.dated_ids import DatedIds
from factory.market.securities.master import AMBIGUOUS
from factory.vendors.funds.identifiers import listing_ids

if TYPE_CHECKING:  # it would bring in Arrow, which checking a spec does not need
    from factory.vendors.snapshots import Snapshot


@dataclass(frozen=True)
class CurrentIndex:
    name: str
    table: Table
    ids: Ints  # as rows of the securities table
    securities: Ints  # negative for an id that the market does not have
    factors: Floats | None
    weights: Floats | None

    def warnings(self) -> list[Notice]:
        found = int((self.securities >= 0).sum())
        count = len(self.securities)
        message = (
            f"Only {found:,} of the {count:,} ids in {self.name} are in the data. Check the file."
        )
        return [warning(message)] if found < count / 2 else []


def place_current(snapshot: "Snapshot", ids: DatedIds) -> CurrentIndex:
    table, securities = snapshot.table, ids.listed
    if "change" in table and "reason" in table:
        message = "lists changes, not the index. Give the constituents.csv beside it."
        raise FactoryError(message, Place(table.file))
    weights = _complete(table, "market_cap" if snapshot.is_fund else "weight")
    factors = _complete(table, "constraint_factor")
    sizes = next((s for s in (weights, factors) if s is not None), np.ones(len(table)))
    positions = securities.positions(table.labels("security_id"))
    if snapshot.is_fund:  # one download may have ISINs and the other none
        for others in (
            listing_ids(table),
            table.text("ticker") if "exchange" not in securities.table else (),
        ):
            for n, other in enumerate(others):
                if positions[n] < 0 and other:
                    positions[n] = securities.position(other)
    for n in np.flatnonzero(positions == AMBIGUOUS).tolist():
        name = table.labels("security_id").name_at(n)
        options = some(securities.ids[securities.candidates(name)])
        raise FactoryError(f"'{name}' could be {options}. Write the full id.", table.place(n))
    held = sizes > 0
    if not (positions[held] >= 0).any():
        message = (
            f"none of its ids ({some(table.text('security_id'), 3)}) is in the parent "
            f"({some(securities.ids, 3)}). Use the same kind of id in both."
        )
        raise FactoryError(message, Place(table.file))
    return CurrentIndex(
        snapshot.name,
        table.take(held),
        positions[held],
        ids.holders(positions[held], FOREVER),
        None if factors is None else factors[held],
        None if weights is None else weights[held] / weights.sum(),
    )


def _complete(table: Table, name: str) -> Floats | None:
    values = table.numbers(name)
    gaps = np.isnan(values)
    if gaps.any() and not gaps.all():
        message = f"{name}: is empty. Fill it in, or remove the column."
        raise FactoryError(message, table.place(int(gaps.argmax())))
    return None if gaps.all() else values
