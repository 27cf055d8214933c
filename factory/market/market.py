"""Everything that a run has read, checked and joined."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from factory.basics.arrays import Columns, Ints, Texts, Values, pick
from factory.errors import MissingData, Notice, Problem
from factory.files.source import RAW, TOTAL_RETURN, Fingerprint
from factory.files.table import Table
from factory.market.cache import MarketCache
from factory.market.companies.accounts import CompanyAccounts
from factory.market.companies.attributes import Attributes
from factory.market.companies.gdp import Gdp
from factory.market.companies.segments import Segments
from factory.market.current_index import CurrentIndex
from factory.market.prices.closes import Prices
from factory.market.prices.fx import Rates
from factory.market.prices.interest import InterestRates
from factory.market.prices.taxes import Taxes
from factory.market.securities.dated_ids import DatedIds
from factory.market.securities.events import Event
from factory.market.securities.lineage import Lineage
from factory.market.securities.master import ABOUT, Securities
from factory.market.securities.members import Membership
from factory.market.securities.owners import Owners
from factory.market.securities.shares import Shares
from factory.market.valuation import Valuation


@dataclass(frozen=True)
class Coverage:
    """What the sizes of the securities can be trusted for. A full set of tables has it all."""

    source: str = ""  # the file that falls short
    has_caps: bool = True  # false for weights or a fund's positions, right only in proportion
    has_floats: bool = True
    is_whole_market: bool = True
    has_sizes: bool = True  # false with no share counts at all, where the parent has no weights
    closes: str = RAW
    has_listing_markets: bool = False  # in place of the companies' countries
    has_dividends: bool = True  # false where gross and net levels are only the price level

    def need_sizes(self, what: str) -> None:
        if not self.has_sizes:
            advice = "Add a shares table."
            if self.closes == TOTAL_RETURN:
                advice = "Add a shares table, with closes that are not total-return ones."
            raise MissingData(
                f"{what} needs market caps, and the data has no share counts. {advice}"
            )


@dataclass(frozen=True, eq=False)
class Market:
    securities: Securities  # under their first ids
    ids: DatedIds
    valuation: Valuation
    coverage: Coverage
    members: Mapping[str, Membership]
    given_parent: Membership | None  # of --parent, or with no index_id; it stands in for any root
    shares: Shares
    prices: Prices | None
    rates: Rates
    forwards: Rates
    interest: InterestRates
    events: Sequence[Event]
    events_by_day: Mapping[date, list[Event]]  # those that an index meets as it is run
    lineage: Lineage
    owners: Owners
    taxes: Taxes
    accounts: CompanyAccounts
    segments: Segments
    gdp: Gdp
    attributes: Attributes
    doubts: Table  # events that a fund's files hint at, and that are not applied
    indicators: Table  # dated figures of the whole market
    covariances: Table  # of securities, or of the factors of `exposures`
    exposures: Table
    current: CurrentIndex | None
    fingerprints: Sequence[Fingerprint]
    notices: Sequence[Notice]
    orphans: Sequence[Problem] = ()  # rows with an unknown id: a run skips them, `validate` fails

    @cached_property
    def cache(self) -> MarketCache:
        return MarketCache()

    def history(self) -> Prices:
        if self.prices is None:
            raise MissingData(
                "needs a prices table. Add one to --data DIR, or give --table prices=FILE."
            )
        return self.prices

    def with_current_on(self, day: date) -> "Market":
        """With the ids of the current index read as those of a day."""
        if not self.current:
            return self
        securities = self.ids.holders(self.current.ids, day.toordinal() + 1)
        if np.array_equal(securities, self.current.securities):
            return self
        return replace(self, current=replace(self.current, securities=securities))

    def latest_share_rows(self, day: date, known: date | None = None) -> Ints:
        return self.shares.rows_on(np.arange(len(self.securities)), day, known)

    def need_rate(self, security: int, day: date) -> None:
        """Refuses a security whose currency has no rate by the day."""
        currency = self.securities.currencies.name_at(security)
        self.rates.rate(currency, day, self.ids.id_on(security, day))

    def groups(self, column: str, named: Securities, day: date, cutoff: date) -> Texts:
        """Each security's sector or country as the rules read it, where dated attributes win."""
        return self.attributes.labels(column, cutoff, day, named.labels(column).spelled_out())

    def about(self, named: Securities, day: date, cutoff: date) -> Columns:
        """The columns by which a result names and groups its securities."""
        groups = {name: self.groups(name, named, day, cutoff) for name in ("country", "sector")}
        return {name: named.columns[name] for name in ABOUT} | groups

    def by_country(self, table: Table, name: str, rows: Mapping[str, int]) -> Values:
        """For each security, a column's value in the row of its country."""
        countries = self.securities.countries
        found = np.array([rows.get(code, -1) for code in countries.names])[countries.codes]
        return pick(table.values(name), found)
