"""Columns by which a table still shows that it is a fund's after it has been imported."""

from dataclasses import replace

from factory.files.table import Table, constant_labels

_FUND, _COUNTRIES = "held_by_fund", "country_basis"


def as_held(table: Table) -> Table:
    marks = {_FUND: table.name}
    # Vanguard's Region is where a line is listed. In French it is the company's country.
    if table.headers.get("country") == "region" and table.headers.get("name", "") != "nom":
        marks[_COUNTRIES] = "listing"
    return table.with_columns(**{n: constant_labels(text, len(table)) for n, text in marks.items()})


def is_held(table: Table) -> bool:
    return _FUND in table


def fund_name(table: Table) -> str:
    return max(table.labels(_FUND).names, default="")


def has_listing_markets(table: Table) -> bool:
    """In place of the companies' countries."""
    return "listing" in table.labels(_COUNTRIES).names


def without_country_basis(table: Table) -> Table:
    return replace(table, columns={n: c for n, c in table.columns.items() if n != _COUNTRIES})
