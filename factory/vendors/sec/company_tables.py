"""The SEC's files as the product's tables. Until they are joined, rows go by their CIK."""

import json
from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from factory.basics.arrays import Labels
from factory.errors import FactoryError, Notice, Place, note, warning
from factory.files.merging import stacked_tables
from factory.files.source import Fingerprint
from factory.files.table import Stored, Table, constant_labels
from factory.tables import TABLES
from factory.vendors.sec.company import Company
from factory.vendors.sec.company_facts import read_company_facts
from factory.vendors.sec.downloads import SecDownloads, unpacked
from factory.vendors.sec.geography import read_annual_report
from factory.vendors.sec.tags import Tags

_READERS = {"fundamentals": read_company_facts, "segments": read_annual_report}
_NOTHING_IN = {"fundamentals": "no accounts", "segments": "no revenue by geography"}


def cik_id(cik: int) -> str:
    return f"CIK{cik:010}"


def read_companies(
    downloads: SecDownloads, tags: Tags, wanted: Container[int] | None
) -> tuple[Table, Fingerprint]:
    role, source = downloads.role, str(downloads.source)
    tables, digests = [], []
    unread, empty, doubts = list[str](), list[str](), list[str]()
    for name, sha256, company in downloads.read(partial(_READERS[role], tags=tags), wanted):
        digests.append((name, sha256))
        if isinstance(company, str):
            unread.append(f"{name} {company}")
        elif not company.rows:
            empty.append(f"{company.name} ({name})")
        else:
            tables.append(_table(company, role, name))
            doubts += (f"{company.name}: {doubt}" for doubt in company.doubts)
    name = downloads.source.resolve().name
    said: list[Notice] = [
        warning(f"{name}: files could not be read, and were skipped.", unread),
        note(f"{name}: files have {_NOTHING_IN[role]}.", empty),
        warning(f"{name}: figures are in doubt. A sec_tags.yaml can name the right tag.", doubts),
    ]
    table = stacked_tables(tables, source) if tables else Table.empty(TABLES[role])
    # The same report may be there in two forms.
    table = replace(table.deduplicated(), label=source, notices=[n for n in said if n.details])
    return table, downloads.fingerprint(digests)


def _table(company: Company, role: str, file: str) -> Table:
    size = len(company.rows)
    columns: dict[str, Stored] = {"issuer_id": constant_labels(cik_id(company.cik), size)}
    for name, sample in {name: cell for row in company.rows for name, cell in row.items()}.items():
        cells = [row.get(name) for row in company.rows]
        if isinstance(sample, date):
            columns[name] = np.array([date.toordinal(day) for day in cells], np.int32)  # type: ignore[arg-type]
        elif isinstance(sample, str):
            columns[name] = Labels.of([str(cell or "") for cell in cells])
        else:
            columns[name] = np.array(cells, dtype=np.float64)
    about = {"cik": f"{company.cik}", "filer": company.name, "filer_symbol": company.ticker}
    columns |= {name: constant_labels(text, size) for name, text in about.items()}
    return Table(TABLES[role], columns, file, np.zeros(size, dtype=np.int64))


def read_ticker_list(content: bytes, file: str) -> Table | None:
    """Either form of the SEC's list. None if the file is no JSON, and so may be a plain table."""
    content = unpacked(content, file)
    if not content.lstrip().startswith(b"{"):
        return None
    try:
        data = json.loads(content)
        rows: Sequence[dict[str, object]] = list(data.values())
        if "fields" in data:
            rows = [dict(zip(data["fields"], row, strict=True)) for row in data["data"]]
        cells = {
            "cik": [f"{int(str(row.get('cik') or row['cik_str']))}" for row in rows],
            "ticker": [str(row["ticker"] or "") for row in rows],
            "name": [str(row.get("name") or row.get("title") or "") for row in rows],
        }
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        message = "is damaged, or is not the SEC's company_tickers.json. Download that again."
        raise FactoryError(message, Place(file)) from None
    columns: dict[str, Stored] = {name: Labels.of(each) for name, each in cells.items()}
    return Table(TABLES["tickers"], columns, file, range(1, len(rows) + 1))
