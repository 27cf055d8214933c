"""A seeded, invented market in the product's own tables."""

from datetime import date

from factory.basics.arrays import Columns
from factory.basics.weekdays import as_dates
from factory.files.table import is_days
from factory.sample.accounts import company_reports
from factory.sample.companies import Companies
from factory.sample.economies import country_tables
from factory.sample.trading import trading
from factory.sample.world import COUNTRIES


def invented_market(
    companies: int,
    first: date,
    last: date,
    seed: int,
    countries: int = len(COUNTRIES),
    *,
    with_members: bool = False,
) -> dict[str, Columns]:
    market = Companies(companies, first, last, seed, countries)
    tables = {"securities": market.securities()}
    tables |= trading(market) | company_reports(market) | country_tables(market)
    tables |= {"members": market.members()} if with_members else {}
    return {
        name: {n: as_dates(cells) if is_days(cells) else cells for n, cells in table.items()}
        for name, table in tables.items()
    }
