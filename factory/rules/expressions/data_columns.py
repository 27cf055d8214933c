"""The user's own columns, in whichever table they stand."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Values, is_missing, pick
from factory.files.table import Table
from factory.market.market import Market
from factory.rules.cross_section import CrossSection
from factory.rules.fields.country_gdp import CountryGdp


class Given(NamedTuple):
    values: Values
    file: str


def about_the_security(section: CrossSection, name: str) -> Given | None:
    """A column of `attributes`, or else of `securities` or a snapshot."""
    market, held, as_of = section.market, section.securities, section.as_of
    undated = market.securities.columns.get(name) if name in market.securities.table else None
    if name in market.attributes.names():
        dated = market.attributes.values(name, held, as_of.cutoff, as_of.effective, undated)
        return Given(dated, market.attributes.file_of(name))
    return None if undated is None else Given(undated[held], market.securities.table.name)


def _of_accounts(section: CrossSection, name: str) -> Values:
    accounts = section.market.accounts
    rows = accounts.latest_filled(name, section.as_of.cutoff, section.as_of.effective)
    return pick(accounts.table.values(name), rows[section.securities])


def _of_gdp(section: CrossSection, name: str) -> Values:
    market = section.market
    rows = CountryGdp.by_default().rows(section)
    return market.by_country(market.gdp.table, name, rows)[section.securities]


def _of_taxes(section: CrossSection, name: str) -> Values:
    taxes = section.market.taxes
    return pick(taxes.table.values(name), taxes.rows(section.securities, section.as_of.cutoff))


def _of_prices(section: CrossSection, name: str) -> Values:
    prices = section.market.history()
    held = section.securities
    row = prices.grid.row(section.as_of.cutoff)
    return prices.panels[name][row, held] if row >= 0 else np.full(len(held), np.nan)


def _of_indicators(section: CrossSection, name: str) -> Values:
    table = section.market.indicators
    days, values = table.days("date"), table.values(name)
    known = np.flatnonzero((days <= section.as_of.cutoff.toordinal()) & ~is_missing(values))
    latest = known[days[known].argmax()] if len(known) else -1
    return pick(values, np.full(len(section.securities), latest))


def _with(table: Table, optional: str) -> list[str]:
    return [*table.own_columns(), *([optional] if optional in table else [])]


class OtherTable(NamedTuple):
    names: Callable[[Market], Collection[str]]
    read: Callable[[CrossSection, str], Values]


OTHER_TABLES = (
    OtherTable(lambda market: _with(market.accounts.table, "months"), _of_accounts),
    OtherTable(lambda market: market.gdp.table.own_columns(), _of_gdp),
    OtherTable(lambda market: _with(market.taxes.table, "date"), _of_taxes),
    OtherTable(lambda market: market.prices.panels if market.prices else (), _of_prices),
    OtherTable(lambda market: market.indicators.own_columns(), _of_indicators),
)
