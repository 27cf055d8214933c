"""Read every input once, and join the tables into a Market."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from factory.basics.weekdays import FOREVER
from factory.errors import FactoryError, note, refuse
from factory.files.source import BASES, RAW, TOTAL_RETURN, ReadOptions
from factory.files.table import Table
from factory.market.checks import between_tables, contradictions
from factory.market.companies.accounts import CompanyAccounts
from factory.market.companies.attributes import Attributes
from factory.market.companies.gdp import Gdp
from factory.market.companies.segments import Segments
from factory.market.completion import complete
from factory.market.current_index import place_current
from factory.market.input_tables import InputTables, read_input_tables
from factory.market.inputs import Inputs
from factory.market.market import Coverage, Market
from factory.market.prices.closes import Prices
from factory.market.prices.conversion import in_trading_currency
from factory.market.prices.dividends import Dividends
from factory.market.prices.fx import Rates
from factory.market.prices.interest import InterestRates
from factory.market.prices.priced_members import while_priced
from factory.market.prices.taxes import Taxes
from factory.market.securities.events import by_day, with_announcements
from factory.market.securities.histories import security_histories
from factory.market.securities.inherited_rows import with_inherited_cells
from factory.market.securities.master import Securities
from factory.market.securities.members import for_good
from factory.market.securities.owners import Owners
from factory.market.securities.shares import FloatCaps, Shares, share_counts, unit_counts
from factory.market.security_list import listed_securities, snapshot_lines, with_members
from factory.market.table_files import TableFiles
from factory.market.valuation import DailyCloses, FixedSizes, NoPrices
from factory.tables import BASIS, ROOT, TABLES
from factory.vendors.funds.marks import fund_name, has_listing_markets
from factory.vendors.snapshots import Snapshot, sizes

T = TypeVar("T")
_WEEKLY = 5


def load_market(
    inputs: Inputs, *, thorough: bool = False, files: TableFiles | None = None
) -> Market:
    """Raises with every finding at once. `thorough` adds those that only some runs would meet.

    `files` are the tables of `inputs`, if the caller has begun to open them.
    """
    return market_of(completed_tables(inputs, files), inputs.options, thorough=thorough)


def completed_tables(inputs: Inputs, files: TableFiles | None = None) -> InputTables:
    tables = read_input_tables(inputs, files)
    complete(tables, inputs.options)
    return tables


def market_of(tables: InputTables, options: ReadOptions, *, thorough: bool = False) -> Market:
    snapshot = tables.snapshot
    if snapshot:
        lines = snapshot_lines(snapshot, tables, options, tables.notices)
        # The snapshot says who is in the parent, and how large each is.
        joined = _joined(tables, lines, Table.empty(TABLES["members"]), snapshot.is_fund, thorough)
        market = _on_snapshot(joined, snapshot)
    else:
        listed = listed_securities(tables)
        spells = tables["members"]
        if options.skip_unpriced:
            listed = with_members(listed, spells)
        market = _joined(tables, listed, spells, tables.is_of_a_fund, thorough)
        market = _on_tables(market, tables, options)
    found = between_tables.cross_check(market, tables)
    notices = [*tables.notices, *market.shares.notices, *found.notices]
    market = replace(market, notices=notices, orphans=found.orphans)
    problems = [*tables.problems, *found.problems]
    if thorough:
        problems += [*market.orphans, *contradictions.unpriced_members(market)]
    refuse(problems)
    return market


def _joined(
    tables: InputTables, listed: Table, spells: Table, by_alias: bool, thorough: bool
) -> Market:
    """What is wrong goes to the problems of `tables`, so that one fault hides no other."""

    def attempt(build: Callable[[], T]) -> T | None:
        try:
            return build()
        except FactoryError as error:
            tables.problems.extend(error.problems)
            return None

    listed = with_inherited_cells(listed, tables["events"], tables["prices"])
    as_listed = Securities(listed, by_alias=by_alias)
    rates = attempt(lambda: Rates(tables["fx"])) or Rates(Table.empty(TABLES["fx"]))
    stated = _converted(tables, "events", "date", as_listed, rates)
    history = security_histories(as_listed, stated, spells, tables["prices"])
    tables.problems += history.problems
    tables.notices += history.notices
    ids, events, lineage, splits = history.ids, history.events, history.lineage, history.splits
    securities = ids.securities
    owners = Owners(ids, lineage)
    paid = _converted(tables, "dividends", "ex_date", as_listed, rates)
    dividends = Dividends(ids.resolved(paid, "ex_date"), securities, splits)
    closes = ids.resolved(tables["prices"], "date")
    counts = with_announcements(ids.resolved(tables["shares"], "date"), events, securities)
    attributes = [*tables.attributes, tables["shares"], *history.attributes]
    prices = None
    if tables["prices"].file:
        build = partial(
            Prices,
            dividends=dividends,
            securities=securities,
            events=events,
            splits=splits,
            lineage=lineage,
            rates=rates,
            announced_newcomers=history.announced_newcomers,
        )
        is_left_empty = bool(tables.problems) and np.isnan(closes.numbers("price")).all()
        prices = None if is_left_empty else attempt(lambda: build(closes))
        if thorough and not (prices or is_left_empty):
            prices = attempt(lambda: build(closes.deduplicated()))

    current = tables.current
    return Market(
        securities=securities,
        ids=ids,
        valuation=DailyCloses(prices) if prices else NoPrices("", None, np.zeros(0, dtype=bool)),
        coverage=Coverage(),
        members=history.members,
        given_parent=None,
        shares=share_counts(counts, securities, events, splits, owners),
        prices=prices,
        rates=rates,
        forwards=attempt(lambda: Rates(tables["forwards"]))
        or Rates(Table.empty(TABLES["forwards"])),
        interest=InterestRates(tables["rates"]),
        events=events,
        events_by_day=by_day(events),
        lineage=lineage,
        owners=owners,
        taxes=Taxes(tables["taxes"], securities),
        accounts=CompanyAccounts(tables["fundamentals"], as_listed, owners),
        segments=Segments(tables["segments"], as_listed, owners),
        gdp=Gdp(tables["gdp"], rates),
        attributes=Attributes(attributes, as_listed, owners),
        doubts=tables.doubts,
        indicators=tables["indicators"],
        covariances=tables["covariances"],
        exposures=tables["exposures"],
        current=attempt(lambda: place_current(current, ids)) if current else None,
        fingerprints=tables.fingerprints,
        notices=(),
    )


def _on_tables(market: Market, tables: InputTables, options: ReadOptions) -> Market:
    """With whatever stands in for the tables that a run which starts with little lacks."""
    prices, securities = market.prices, market.securities
    members, shares = market.members, market.shares
    if prices and options.skip_unpriced:
        members, notices = while_priced(members, prices, securities, market.events)
        tables.notices += notices
    if prices and not len(shares.table):
        shares = unit_counts(securities, market.events, prices.splits)
        message = "With no share counts the parent has no weights or levels, and factors are blank."
        tables.notices.append(note(message))
    if prices and prices.spacing >= _WEEKLY:
        message = (
            f"Closes are about {prices.spacing} weekdays apart. Levels are flat in between, and a "
            "review uses the last close before it."
        )
        tables.notices.append(note(message))
    stated = set(tables["prices"].labels(BASIS).names) if BASIS in tables["prices"] else set()
    closes = next((basis for basis in reversed(BASES) if basis in stated), RAW)
    if closes == TOTAL_RETURN:
        message = "Total-return closes give the gross level alone, so price and net are blank."
        tables.notices.append(note(message))
    is_relative = tables.has_relative_shares
    coverage = Coverage(
        fund_name(securities.table) or tables["shares"].name if is_relative else "",
        has_caps=not is_relative,
        has_floats=not is_relative,
        is_whole_market=not tables.is_of_a_fund,
        has_sizes=shares is market.shares,
        closes=closes,
        has_listing_markets=has_listing_markets(securities.table),
        has_dividends=closes == TOTAL_RETURN or bool(tables["dividends"].file),
    )
    return replace(
        market, members=members, shares=shares, coverage=coverage, given_parent=members.get(ROOT)
    )


def _on_snapshot(market: Market, snapshot: Snapshot) -> Market:
    """The one place in which a snapshot differs: its lines are the market, on every day."""
    securities = market.securities
    table = securities.table.with_columns(date=np.ones(len(securities), dtype=np.int32))
    is_line = sizes(table) > 0
    lines = np.where(is_line, np.arange(len(securities)), -1)
    floats = ["fif", "free_float", *([] if snapshot.is_universe else ["full_market_cap"])]
    return replace(
        market,
        valuation=FixedSizes(snapshot.name, snapshot.dated, is_line),
        coverage=Coverage(
            snapshot.name,
            has_caps=snapshot.has_caps,
            has_floats=any(map(securities.has_values, floats)),
            is_whole_market=False,
            has_listing_markets=has_listing_markets(securities.table),
        ),
        given_parent=None if snapshot.is_universe else for_good(table, is_line),
        shares=(Shares if snapshot.is_universe else FloatCaps)(table, lines, sizes(table), lines),
        events_by_day={},
    )


def _converted(
    tables: InputTables, name: str, dated: str, securities: Securities, rates: Rates
) -> Table:
    is_needed = "currency" in tables[name] and len(tables["prices"])
    first = int(tables["prices"].days("date").min()) if is_needed else FOREVER
    table = in_trading_currency(tables[name], dated, securities, rates, first)
    tables.problems += table.problems
    tables.notices += table.notices
    return table
