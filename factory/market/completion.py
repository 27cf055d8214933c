"""Complete the tables that were read with what price files and a fund's history hold."""

from dataclasses import replace

import numpy as np

from factory.basics.arrays import Labels
from factory.basics.words import counted
from factory.errors import FactoryError, Place, Problem, note, some, warning
from factory.files.merging import fill_gaps, stacked_tables
from factory.files.source import RAW, TOTAL_RETURN, ReadOptions
from factory.files.table import Table
from factory.market.checks.joins import across_markets
from factory.market.filers import Filers, names_filers
from factory.market.input_tables import COMPANY_TABLES, InputTables
from factory.market.securities.master import Securities
from factory.market.security_list import snapshot_lines
from factory.tables import BASIS
from factory.vendors.fund_history.history import FundHistory, overruled
from factory.vendors.funds.identifiers import alias_key, aliases_of, with_own_ids
from factory.vendors.prices.bases import Beside, settle


def complete(tables: InputTables, options: ReadOptions) -> None:
    _join_filers(tables)
    if tables.fund:
        _add_fund(tables, tables.fund, options)
    elif tables.prices:
        _add_prices(tables)
        _spell_members_as_priced(tables)
        if tables.is_of_a_fund:
            _join_to_fund(tables, tables["securities"])


def _join_filers(tables: InputTables) -> None:
    filed = {name: tables[name] for name in COMPANY_TABLES if names_filers(tables[name])}
    if not filed or not len(lines := tables.lines()):
        return
    if set(lines.text("issuer_id")) & {
        n for t in filed.values() for n in t.labels("issuer_id").names
    }:
        return  # the user's own issuers go by such ids
    filers = Filers(lines, tables["tickers"], list(filed.values()))
    tables.tables |= {name: tables.keep(filers.joined(table)) for name, table in filed.items()}
    issuers = filers.issuers(lines.text("issuer_id")).spelled_out()
    issuer_of = dict(zip(lines.text("security_id"), issuers, strict=True))

    def with_issuers(table: Table) -> Table:
        found = [issuer_of.get(security, "") for security in table.text("security_id")]
        return table.with_columns(issuer_id=Labels.of(found))

    if tables.snapshot:
        tables.snapshot = replace(tables.snapshot, table=with_issuers(tables.snapshot.table))
    elif tables.fund:
        held = replace(tables.fund.lines, table=with_issuers(tables.fund.lines.table))
        tables.fund = replace(tables.fund, lines=held)
    elif tables["securities"].file:
        tables.tables["securities"] = with_issuers(lines)
    else:
        tables.issuers = issuer_of


def _add_prices(tables: InputTables) -> None:
    beside = Beside(tables["dividends"], tables["events"], tables["shares"])
    settled = []
    for source in tables.prices:
        if source.quoted:
            settled.append(settle(source, beside))
            beside = settled[-1].beside
    read = iter(settled)
    closes = [tables.keep(next(read).prices) if s.quoted else s.table for s in tables.prices]
    tables.prices = []
    tables.tables["prices"] = tables.keep(fill_gaps(closes))
    tables.problems += _mixed_bases(tables["prices"])
    if not settled:
        return
    for name, given in beside._asdict().items():
        own = [each for each in (getattr(part, name) for part in settled) if len(each)]
        added = fill_gaps(own) if own else given.take(np.zeros(0, dtype=np.int64))
        if name == "shares":
            added = added.where(~np.isin(added.text("security_id"), given.text("security_id")))
        _set(tables, name, given, added)
    paying = set(tables["dividends"].labels("security_id").compacted().names)
    lacking = [name for each in settled for name in each.lack_dividends if name not in paying]
    if lacking and not beside.dividends.file:
        message = (
            f"The prices of {counted(len(lacking), 'security')} come with no dividends, so gross "
            "and net levels lack those. Add a dividends table."
        )
        tables.notices.append(note(message, lacking))


def _set(tables: InputTables, name: str, given: Table, added: Table) -> None:
    parts = [each for each in (given, added) if len(each)]
    tables.tables[name] = replace(stacked_tables(parts), notices=[]) if parts else given


def _mixed_bases(prices: Table) -> list[Problem]:
    if BASIS not in prices:
        return []
    bases, ids = prices.labels(BASIS), prices.labels("security_id")
    found: dict[str, set[str]] = {}
    for basis, rows in bases.members():
        found.setdefault(basis.replace("_", "-") or RAW, set()).update(ids[rows].compacted().names)
    total = found.pop(TOTAL_RETURN, None)
    if total and found:
        others = some(sorted(set.union(*found.values())), 3)
        said = f"total-return closes ({some(sorted(total), 3)}) with others ({others})"
    elif len(found) > 1 and (both := set.intersection(*found.values())):
        said = f"raw and split-adjusted closes of one security ({some(sorted(both), 3)})"
    else:
        return []
    return [Problem(f"mixes {said}. Use files of one kind.", Place(prices.file))]


def _spell_members_as_priced(tables: InputTables) -> None:
    """One source writes BRK.B, another BRK-B."""
    members = tables["members"].labels("security_id")
    priced = set(tables["prices"].labels("security_id").names)
    known = priced | set(tables["securities"].labels("security_id").names)
    if not (unknown := [name for name in members.names if name not in known]):
        return
    by_key: dict[str, list[str]] = {}
    for name in priced - set(members.names):
        by_key.setdefault(alias_key(name), []).append(name)
    found = {n: by_key[alias_key(n)][0] for n in unknown if len(by_key.get(alias_key(n), ())) == 1}
    if found:
        ids = members.renamed([found.get(name, name) for name in members.names])
        tables.tables["members"] = tables["members"].with_columns(security_id=ids)
        message = "Members were joined to prices whose ids differ in zeros, case or punctuation."
        tables.notices.append(note(message, (f"{old}: {new}" for old, new in found.items())))


def _add_fund(tables: InputTables, fund: FundHistory, options: ReadOptions) -> None:
    given = {"prices"} if tables.prices else {"members", "shares"} & tables.tables.keys()
    if given:
        raise FactoryError(
            f"a folder of holdings gives the members, prices and shares. Leave out the "
            f"{some(sorted(given))} table, or leave out --parent."
        )
    tables.notices += fund.notices
    _join_to_fund(tables, fund.lines.table)
    overlay = tables["securities"]
    if "currency" in overlay:
        message = (
            f"{overlay.name}: its currencies were not used, since the fund's prices have theirs."
        )
        tables.notices.append(note(message))
        overlay.columns.pop("currency")
    lines = snapshot_lines(fund.lines, tables, options, tables.notices)
    inferred, notices = fund.events_beside(tables["events"])
    tables.notices += notices
    tables.doubts = fund.doubts.where(~overruled(fund.doubts, tables["events"]))
    _set(tables, "events", tables["events"], inferred)
    tables.tables |= {name: fund.tables[name] for name in ("members", "prices", "shares")}
    tables.tables["securities"] = lines
    # The fund's prices were converted at its own rates, so only those take them back.
    own = fund.tables["fx"]
    others = tables["fx"].where(
        ~np.isin(tables["fx"].text("currency"), own.labels("currency").names)
    )
    _set(tables, "fx", own, others)
    if len(fund.tables["attributes"]) and "sector" not in overlay:
        tables.attributes.append(fund.tables["attributes"])


def _join_to_fund(tables: InputTables, lines: Table) -> None:
    """The same for a folder of holdings as for the tables that were imported from one."""
    aliases = aliases_of(lines)
    securities = Securities(lines, by_alias=True)

    def joined(table: Table) -> Table:
        tables.notices += across_markets(table, securities)
        return with_own_ids(table, aliases)

    own = () if tables.fund else ("securities", "members", "prices", "shares")
    tables.tables |= {name: joined(t) for name, t in tables.tables.items() if name not in own}
    tables.attributes = [joined(table) for table in tables.attributes]
    for name in ("dividends", "events"):
        tables.tables[name] = _of_lines(tables[name], lines, tables)
    if not tables["dividends"].file:
        message = (
            "Holdings have no dividends, so gross and net levels lack those. Add a dividends table."
        )
        tables.notices.append(note(message))


def _of_lines(table: Table, lines: Table, tables: InputTables) -> Table:
    """The user's tables may well know securities that the fund never held."""
    is_known = np.isin(table.text("security_id"), lines.text("security_id"))
    if not is_known.all():
        message = f"{table.name}: rows of securities that the fund never held were not used."
        tables.notices.append(warning(message, dict.fromkeys(table.text("security_id")[~is_known])))
    return table.where(is_known)
