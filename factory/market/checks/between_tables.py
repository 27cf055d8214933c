"""Run the checks that compare one table with another."""

from pathlib import Path
from typing import NamedTuple

from factory.errors import Notice, Problem, warning
from factory.market.checks import contradictions, table_warnings
from factory.market.checks.joins import across_markets
from factory.market.input_tables import InputTables
from factory.market.market import Market


class CrossChecks(NamedTuple):
    problems: list[Problem]
    notices: list[Notice]
    orphans: list[Problem]


def cross_check(market: Market, tables: InputTables) -> CrossChecks:
    securities = market.ids.listed
    is_whole = market.coverage.is_whole_market
    notices: list[Notice] = []
    for table in (tables["fundamentals"], tables["segments"], *tables.attributes):
        notices += table_warnings.unjoined(table, securities, is_whole)
        notices += across_markets(table, securities)
    notices += market.current.warnings() if market.current else ()
    notices += table_warnings.inverted_rates(tables["fx"])
    notices += table_warnings.far_forwards(tables["forwards"], market.rates)
    notices += table_warnings.weekend_rows(market, tables["prices"])
    notices += market.segments.unused_parts()
    for name in ("members", "fx", "forwards", "rates", "dividends", "events", "segments"):
        notices += table_warnings.unread_columns(tables[name])
    mixed = list(contradictions.mixed_reports(tables["segments"]))
    if tables.snapshot or tables.fund:  # the other tables may well know securities that it does not
        return CrossChecks(mixed, notices, [])

    orphans = [
        orphan
        for name in ("prices", "shares", "dividends")
        for orphan in contradictions.unknown_ids(tables[name], securities)
    ]
    if orphans:
        message = "Rows whose id is not in the securities table were skipped."
        notices.append(warning(message, map(_brief, orphans)))
    notices += table_warnings.late_joins(market)
    notices += table_warnings.late_exits(market)
    notices += table_warnings.broken_spells(market)
    notices += table_warnings.shifted_days(market, tables["prices"])
    problems = [
        *contradictions.unknown_ids(tables["members"], securities),
        *contradictions.unknown_ids(tables["events"], securities),
        *contradictions.other_currencies(tables["prices"], "price", securities),
        *contradictions.other_currencies(tables["dividends"], "amount", securities),
        *contradictions.other_currencies(tables["events"], "amount", securities),
        *contradictions.contradictions(market),
        *mixed,
    ]
    return CrossChecks(problems, notices, list(orphans))


def _brief(orphan: contradictions.UnknownId) -> str:
    return f"{Path(orphan.place.file).name}, row {orphan.place.row}: {orphan.cell}"
