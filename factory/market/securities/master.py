"""The securities of a market, in the order of their ids, and how other tables' ids find them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from factory.basics.arrays import Ints, Labels, Texts, Values
from factory.files.cells.currencies import major
from factory.files.table import Table, blanks
from factory.tables import SECURITY_COLUMNS
from factory.vendors.funds.identifiers import IDENTIFIERS, alias_key, listing_ids

UNKNOWN, AMBIGUOUS = -1, -2
ABOUT = ("security_id", "name", "issuer_id", "country", "sector")


class Securities:
    """The securities table. Every array over securities is in its order, that of the ids."""

    def __init__(self, table: Table, *, by_alias: bool = False, in_order: bool = False) -> None:
        """`by_alias` lets tickers and other identifiers stand for ids that the product made up."""
        if not in_order:
            table = table.take(np.argsort(table.text("security_id"), kind="stable"))
        self.ids: Texts = table.text("security_id")
        issuers, currencies = table.text("issuer_id"), table.text("currency")
        self.table = table.with_columns(
            issuer_id=Labels.of(np.where(issuers == "", self.ids, issuers)),
            currency=Labels.of(np.where(currencies == "", "USD", currencies)),
        )
        self.by_alias = by_alias
        self.issuers = self.labels("issuer_id")
        self.countries = self.labels("country")
        self.currencies = self.labels("currency")
        self._position = {name: n for n, name in enumerate(self.ids)}
        self._issuer_position = {name: n for n, name in enumerate(self.issuers.names)}

    def __len__(self) -> int:
        return len(self.ids)

    def taking(self, rows: Ints) -> "Securities":
        """These rows, in this order."""
        return Securities(self.table.take(rows), by_alias=self.by_alias, in_order=True)

    def labels(self, column: str) -> Labels:
        return self._labels[column]

    @cached_property
    def _labels(self) -> dict[str, Labels]:
        names = [n for n, c in self.table.columns.items() if isinstance(c, Labels)]
        found = {
            n: Labels.of(self.table.text(n)) for n in {*SECURITY_COLUMNS, *names} - {"listed_on"}
        }
        # These are looked up at every close, and numpy would widen narrower codes each time.
        return {n: Labels(each.codes.astype(np.intp), each.names) for n, each in found.items()}

    @cached_property
    def columns(self) -> dict[str, Values]:
        """What expressions can read, the standard text columns included where they are absent."""
        sizes = ("market_cap", "full_market_cap", "weight", "fif", "date")
        found = {n: self.table.values(n) for n in self.table.columns if n not in sizes}
        return {name: labels.spelled_out() for name, labels in self._labels.items()} | found

    def has_labels(self, column: str) -> bool:
        return column in self._labels

    def has_values(self, column: str) -> bool:
        return column in self.table and not blanks(self.table.columns[column]).all()

    def describe(self, position: int | np.integer) -> str:
        name = self.columns["name"][position]
        return f"{self.ids[position]} {name}" if name else str(self.ids[position])

    def title(self, position: int | np.integer) -> str:
        """As an analyst knows it: the ticker and name first, and then any other id."""
        own, name = str(self.ids[position]), self.columns["name"][position]
        ticker = self.table.labels("ticker").name_at(int(position)) or own
        return " ".join(filter(None, (ticker, name, f"({own})" * (ticker != own))))

    def position(self, identifier: str) -> int:
        """Or UNKNOWN, or AMBIGUOUS."""
        if identifier in self._position or not (self.by_alias and identifier):
            return self._position.get(identifier, UNKNOWN)
        found = self.candidates(identifier)
        return found[0] if len(found) == 1 else AMBIGUOUS if found else UNKNOWN

    def positions(self, ids: Labels) -> Ints:
        return np.array([self.position(name) for name in ids.names], dtype=np.int32)[ids.codes]

    def candidates(self, identifier: str) -> list[int]:
        exact, loose = self._aliases
        return sorted(exact.get(identifier.upper()) or loose.get(alias_key(identifier)) or [])

    def owners(self, table: Table) -> Ints:
        """For each row, its security's position, or `len(self)` plus its issuer's, or below 0."""
        issuers, own = table.labels("issuer_id"), table.labels("security_id")
        by_issuer = np.array([self._issuer(name) for name in issuers.names], dtype=np.int32)
        return np.where(blanks(own), by_issuer[issuers.codes], self.positions(own))

    def issuer_owners(self, rows: Ints) -> Ints:
        return self.issuers.codes[rows] + len(self)

    @cached_property
    def owner_currencies(self) -> Labels:
        """Each owner's trading currency; '' for an issuer that has several."""
        own = self.currencies.spelled_out().tolist()
        of_issuer: dict[int, str] = {}
        for issuer, currency in zip(self.issuers.codes.tolist(), own, strict=True):
            if major(of_issuer.setdefault(issuer, currency)) != major(currency):
                of_issuer[issuer] = ""
        return Labels.of([*own, *of_issuer.values()])

    def _issuer(self, identifier: str) -> int:
        if identifier in self._issuer_position and not self.by_alias:
            return len(self) + self._issuer_position[identifier]
        # A ticker given for an issuer: the row is its security's, which the issuer may then share.
        position = self.position(identifier)
        if position < 0 and identifier in self._issuer_position:
            return len(self) + self._issuer_position[identifier]
        if position == AMBIGUOUS:
            issuers = set(self.issuers.codes[self.candidates(identifier)].tolist())
            return len(self) + issuers.pop() if len(issuers) == 1 else AMBIGUOUS
        return position

    @cached_property
    def _aliases(self) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
        exact: dict[str, set[int]] = defaultdict(set)
        loose: dict[str, set[int]] = defaultdict(set)
        columns = [list(self.table.text(name)) for name in IDENTIFIERS]
        for column in (*columns, listing_ids(self.table)):
            for position, identifier in enumerate(column):
                if key := alias_key(identifier):
                    loose[key].add(position)
                    if not key.isdigit():  # 5 and 0005 may be one ticker, or two
                        exact[identifier.upper()].add(position)
        return exact, loose
