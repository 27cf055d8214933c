"""A plain ticker is another company's in another market, so a join by one needs support."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from factory.basics.arrays import Ints, Texts
from factory.errors import Notice, warning
from factory.files.cells.countries import country_code
from factory.files.cells.currencies import major
from factory.files.table import Table
from factory.market.securities.master import Securities
from factory.vendors.funds.identifiers import alias_key
from factory.vendors.funds.issuers import is_namesake

_ONE_MARKET = 0.8  # of a table's rows that join lines in one currency


def across_markets(table: Table, securities: Securities) -> Iterator[Notice]:
    """A row's name or country decides. Without either, its currency or its table's does."""
    if not (len(table) and securities.by_alias) or "filer" in table:  # those joined by CIK
        return
    own = table.text("security_id")
    ids, rows = np.unique(np.where(own == "", table.text("issuer_id"), own), return_index=True)
    lines = np.array([securities.position(each) for each in ids], dtype=np.int64)
    tickers = securities.table.text("ticker")
    is_by_ticker = np.array(
        [n >= 0 and alias_key(tickers[n]) == alias_key(i) for i, n in zip(ids, lines, strict=True)]
    )
    table, lines = table.take(rows[is_by_ticker]), lines[is_by_ticker]
    details = [
        f"{securities.describe(line)} {doubt}"
        for line, doubt in zip(lines, _doubts(table, securities, lines), strict=True)
        if doubt
    ]
    if details:
        message = (
            f"{table.name}: rows were joined by ticker alone to what may be other companies. "
            "Remove those rows, or give each its line's full id."
        )
        yield warning(message, details)


def _doubts(table: Table, securities: Securities, lines: Ints) -> Iterator[str]:
    traded = [major(securities.currencies.name_at(n)) for n in lines.tolist()]
    usual = next((c for c, n in Counter(traded).items() if n >= _ONE_MARKET * len(traded)), "")
    cells: list[Texts] = [table.text(name) for name in ("name", "country", "currency")]
    for line, own, name, country, currency in zip(lines.tolist(), traded, *cells, strict=True):
        is_abroad = own != (major(currency) or usual or own)
        if name and (listed := securities.labels("name").name_at(line)):
            yield f"took the row of {name}" if is_abroad and not is_namesake(name, listed) else ""
        elif (code := country_code(country)) and securities.countries.name_at(line):
            is_other = code != securities.countries.name_at(line)
            yield f"took a row of the country {code}" if is_other else ""
        else:
            beside = f"its row is in {currency}" if currency else f"most of the others in {usual}"
            yield f"trades in {own}, and {beside}" if is_abroad else ""
