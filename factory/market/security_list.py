"""The securities of a run: a table's, a snapshot's, or every id that the data names."""

from dataclasses import replace

from factory.basics.arrays import Labels
from factory.errors import FactoryError, Notice, note, refuse, some, warning
from factory.files.cells.countries import country_code, unknown_country
from factory.files.merging import fill_gaps, stacked_tables
from factory.files.source import ReadOptions
from factory.files.table import Table
from factory.market.checks import table_warnings
from factory.market.input_tables import InputTables
from factory.market.securities.inherited_rows import with_predecessors
from factory.market.securities.master import Securities
from factory.tables import TABLES
from factory.vendors.funds.identifiers import alias_key
from factory.vendors.funds.issuers import infer_issuers
from factory.vendors.funds.marks import has_listing_markets, without_country_basis
from factory.vendors.membership.forms import DESCRIBING
from factory.vendors.snapshots import Snapshot


def listed_securities(sources: InputTables) -> Table:
    """The securities table or, without one, every id that the market data names."""
    if sources["securities"].file:
        return sources["securities"]
    ids = {
        name
        for table in ("members", "prices", "shares", "events")
        for column in ("security_id", "other_id", "new_id")
        for name in sources[table].labels(column).names
        if name
    }
    if not ids:
        refuse(sources.problems)
        read = some(each.name for each in sources.fingerprints) or "nothing"
        raise FactoryError(
            f"no securities to work on: the run read {read}. Name a snapshot with --parent FILE "
            "or --universe FILE, or give securities, members, prices and shares tables."
        )
    sources.notices.append(
        note("With no securities table, each security is its own issuer, in USD.")
    )
    spellings = Labels.of([alias_key(name) for name in sorted(ids)]).members()
    if alike := [
        " and ".join(sorted(ids)[n] for n in rows) for _, rows in spellings if len(rows) > 1
    ]:
        message = (
            "Ids that differ only in zeros, case, width or punctuation were read as different "
            "securities."
        )
        sources.notices.append(warning(message, alike))
    table = _with_description(_bare(sorted(ids)), sources["members"])
    issuers = [sources.issuers.get(name, "") for name in sorted(ids)]
    return table.with_columns(issuer_id=Labels.of(issuers)) if any(issuers) else table


def _bare(ids: list[str]) -> Table:
    return Table(TABLES["securities"], {"security_id": Labels.of(ids)}, "", range(len(ids)))


def _with_description(table: Table, members: Table) -> Table:
    """A published list of members often has their names and sectors."""
    for name in (name for name in DESCRIBING if isinstance(members.columns.get(name), Labels)):
        known = dict(zip(members.text("security_id"), members.text(name), strict=True))
        cells = Labels.of([known.get(each, "") for each in table.text("security_id")])
        table = table.with_columns(**{name: cells})
        del members.columns[name]
    return table


def with_members(listed: Table, members: Table) -> Table:
    """Members that no other table knows have no prices either."""
    unknown = set(members.labels("security_id").names) - set(listed.labels("security_id").names)
    return stacked_tables([listed, _bare(sorted(unknown))], listed.file) if unknown else listed


def snapshot_lines(
    snapshot: Snapshot, sources: InputTables, options: ReadOptions, notices: list[Notice]
) -> Table:
    """The snapshot's lines, with whatever a securities table says of them laid on top."""
    table = snapshot.table
    given = sources["securities"]
    if len(given):
        lines = Securities(table, by_alias=snapshot.is_fund)
        notices += table_warnings.unjoined(given, lines, whole_market=False)
        positions = lines.positions(given.labels("security_id"))
        given = given.take(positions >= 0).with_columns(
            security_id=Labels.of(lines.ids[positions[positions >= 0]])
        )
        refuse(list(given.duplicates()))
        for name in ("market_cap", "full_market_cap", "weight"):  # sizes are the snapshot's alone
            given.columns.pop(name, None)
        if "country" in given and has_listing_markets(table):
            table = without_country_basis(table)
        table = replace(fill_gaps([given, table]), layout=table.layout, headers=table.headers)
    if options.country:
        code = country_code(options.country)
        countries = table.labels("country")
        if code is None:
            raise FactoryError(f"--country: {unknown_country(options.country)}")
        table = table.with_columns(country=countries.renamed([c or code for c in countries.names]))
    if snapshot.is_fund:
        issuers, groupings = infer_issuers(table)
        table = table.with_columns(issuer_id=issuers)
        notices += groupings
    if len(sources["events"]):
        lines = Securities(table, by_alias=snapshot.is_fund)
        table = with_predecessors(lines, table, sources["events"])
    return table
