"""How much of a set of countries lies in the target, by GDP. All sets are worked out at once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask, divide
from factory.errors import FactoryError
from factory.files.cells.countries import country_names
from factory.market.companies.gdp import Gdp, GdpFigure
from factory.rules.fields.exposure.labels import Countries
from factory.spec.reference import Reference


@dataclass(frozen=True)
class Target:
    countries: Countries
    home: bool | None  # whether an issuer's own country is in it; None if as any other


@dataclass(frozen=True)
class Multipliers:
    values: Floats  # NaN for a set that cannot be placed
    gdp_used: dict[str, GdpFigure]
    no_gdp: set[str]  # the countries that counted for nothing


class CountrySets:
    """The sets that a run's reports name, as the rows of a table with a column for each country."""

    def __init__(self, reference: Reference) -> None:
        self._codes = sorted({*reference.countries, *country_names()})
        self._columns = {code: n for n, code in enumerate(self._codes)}
        self._rows: dict[Countries, int] = {}
        self._table: Mask = np.zeros((0, len(self._codes)), dtype=bool)

    def multipliers(
        self,
        sets: Sequence[Countries],
        homes: Labels,
        target: Target,
        gdp: tuple[Gdp, int, Mapping[str, int]],
    ) -> Multipliers:
        """`homes` has the issuer's country for each set, and `gdp` the year and rows to use."""
        keys = self._rows_of(sets) * (len(self._codes) + 1)
        if target.home is not None:
            keys += np.array([self._columns.get(home, -1) + 1 for home in homes.names])[homes.codes]
        distinct, inverse = np.unique(keys, return_inverse=True)
        rows, own = np.divmod(distinct, len(self._codes) + 1)
        members = self._table[rows]
        hits = members & self._mask(target.countries)
        is_placed = members.any(axis=1)
        if target.home is not None:
            is_placed &= own > 0
            cells = np.arange(len(rows)), own - 1
            hits[cells] = members[cells] & target.home
        values = np.where(is_placed, hits.any(axis=1), np.nan)
        is_split = (values == 1) & (hits != members).any(axis=1)
        needed = {self._codes[n] for n in np.flatnonzero(members[is_split].any(axis=0))}
        used = _figures(needed, *gdp)
        dollars = np.array([used[code].dollars if code in used else 0.0 for code in self._codes])
        part, total = (np.einsum("ij,j", each[is_split], dollars) for each in (hits, members))
        values[is_split] = divide(part, total, np.nan)
        return Multipliers(values[inverse], used, needed - used.keys())

    def _rows_of(self, sets: Sequence[Countries]) -> Ints:
        if new := [each for each in dict.fromkeys(sets) if each not in self._rows]:
            self._rows |= {each: row for row, each in enumerate(new, len(self._rows))}
            self._table = np.vstack([self._table, *map(self._mask, new)])
        return np.fromiter(map(self._rows.__getitem__, sets), np.int64, len(sets))

    def _mask(self, countries: Collection[str]) -> Mask:
        mask = np.zeros(len(self._codes), dtype=bool)
        mask[list(map(self._columns.__getitem__, countries))] = True
        return mask


def _figures(
    needed: set[str], gdp: Gdp, year: int, rows: Mapping[str, int]
) -> dict[str, GdpFigure]:
    if needed and not rows:
        raise FactoryError(
            f"a segment that spans countries needs their GDP for {year}. Give --table gdp=FILE."
        )
    return {code: gdp.figure(rows[code]) for code in sorted(needed & rows.keys())}
