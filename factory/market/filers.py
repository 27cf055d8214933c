"""Join the companies that file with the SEC to the securities of a run."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from factory.basics.arrays import Labels
from factory.errors import Notice, note, warning
from factory.files.table import Table
from factory.vendors.funds.identifiers import alias_key, listing_ids
from factory.vocabulary import squashed, vocabulary, words

_BY_CIK = re.compile(r"CIK(\d{10})")


class Filers:
    """The lines of each CIK. A line's own `cik` comes first, and then its ticker."""

    def __init__(self, lines: Table, tickers: Table, reports: Sequence[Table] = ()) -> None:
        self._lines = lines
        self.lines_of: dict[int, list[int]] = defaultdict(list)
        self._unlike: dict[int, str] = {}
        symbols = _symbols(tickers, reports)
        ids, names = lines.text("security_id"), lines.text("name")
        own = np.where(lines.text("ticker") == "", ids, lines.text("ticker"))
        stated = lines.values("cik") if "cik" in lines else np.full(len(lines), "")
        for line, is_in_the_us in enumerate(_are_listed_in_the_us(lines)):
            # A reorganised company has two.
            ciks = [int(each) for each in re.findall(r"(?<![.\d])\d+", str(stated[line]))]
            found = symbols.get(own[line].upper()) or symbols.get(alias_key(own[line]))
            if found and is_in_the_us and not ciks:
                ciks = [found[0]]
                if not _share_a_word(names[line], found[1]):
                    self._unlike[found[0]] = f"{own[line]} {names[line]}: {found[1]}"
            for cik in ciks:
                self.lines_of[cik].append(line)

    def issuers(self, issuers: np.ndarray) -> Labels:
        """One CIK is one issuer. That fills the blanks among the lines' issuers."""
        issuers, ids = issuers.copy(), self._lines.text("security_id")
        for lines in (each for each in self.lines_of.values() if len(each) > 1):
            first = min(set(issuers[lines]) - {""} or ids[lines])
            issuers[lines] = np.where(issuers[lines] == "", first, issuers[lines])
        return Labels.of(issuers)

    def joined(self, table: Table) -> Table:
        """Each company's rows under one of its lines, whose issuer's other classes share them."""
        ids, issuers = self._lines.text("security_id"), table.labels("issuer_id")
        ciks = [int(found[1]) if (found := _BY_CIK.fullmatch(n)) else None for n in issuers.names]
        securities = [min(ids[self.lines_of.get(cik or 0, [])], default="") for cik in ciks]
        is_filed = np.array([cik is not None for cik in ciks], dtype=bool)[issuers.codes]
        by_line = issuers.renamed(securities).spelled_out()
        is_kept = ~is_filed | (by_line != "")
        notices = list(self._notices(table, ciks, table.labels("filer")[~is_kept]))
        table = table.with_columns(
            security_id=Labels.of(np.where(is_filed, by_line, table.text("security_id"))),
            issuer_id=Labels.of(np.where(is_filed, "", issuers.spelled_out())),
        )
        return replace(table.take(is_kept), notices=notices)

    def _notices(self, table: Table, ciks: list[int | None], left: Labels) -> Iterator[Notice]:
        if unlike := [self._unlike[cik] for cik in ciks if cik in self._unlike]:
            message = (
                f"{table.name}: tickers joined companies whose names share no word. A ticker may "
                "have passed on since. Give each line a `cik` in a securities table."
            )
            yield warning(message, unlike)
        if len(left):
            message = f"{table.name}: companies that are no US listing of this run were not used."
            yield note(message, left.compacted().names)


def names_filers(table: Table) -> bool:
    return any(map(_BY_CIK.fullmatch, table.labels("issuer_id").names))


def _symbols(tickers: Table, reports: Sequence[Table]) -> dict[str, tuple[int, str]]:
    """Each ticker's CIK and name. The list overrules what a report says of itself."""
    columns = [(tickers, ("ticker", "cik", "name"))]
    columns += [(each, ("filer_symbol", "issuer_id", "filer")) for each in reports]
    found: dict[str, tuple[int, str]] = {}
    for table, names in columns:
        rows = dict.fromkeys(zip(*map(table.text, names), strict=True))
        for spelled in (str.upper, alias_key):
            for ticker, cik, name in rows:
                if ticker and (digits := cik.removeprefix("CIK")).isdecimal():
                    found.setdefault(spelled(ticker), (int(digits), name))
    return found


def _are_listed_in_the_us(lines: Table) -> Iterator[bool]:
    """By the exchange, else by the currency, else by the country. What says nothing may be."""
    exchanges = vocabulary("holdings")["us_exchanges"]
    columns = map(lines.text, ("exchange", "currency", "country"))
    for listing, exchange, currency, country in zip(listing_ids(lines), *columns, strict=True):
        if exchange and listing.partition("@")[2] in exchanges:
            yield True
        elif exchange.strip("-"):
            yield country == "US" and currency in ("", "USD")
        else:
            yield currency == "USD" or (not currency and country in ("", "US"))


def _share_a_word(first: str, second: str) -> bool:
    """Or one of them has no name. Legal forms do not count, and nor do spaces."""
    known = vocabulary("holdings")
    common = {
        *known["legal_forms"],
        *known["class_words"],
        *known["class_markers"],
        "the",
        "of",
        "and",
    }
    own, other = ({*words(name)} - common for name in (first, second))
    return not (own and other) or bool(own & other) or squashed(first)[:5] == squashed(second)[:5]
