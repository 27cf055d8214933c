"""What may be wrong between the tables, and is used as it stands with a notice."""

from calendar import FRIDAY, SUNDAY
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np

from factory.basics.arrays import sums, texts
from factory.basics.weekdays import iso, weekday_before
from factory.basics.words import counted
from factory.errors import Notice, note, some, warning
from factory.files.table import Table, blanks
from factory.files.table_reader import names_a_currency
from factory.files.unused import is_like_a_payout, unused_columns
from factory.market.market import Market
from factory.market.prices.fx import Rates
from factory.market.securities.master import AMBIGUOUS, Securities
from factory.vendors.funds.identifiers import alias_key
from factory.vocabulary import vocabulary

_LONG_WEEKEND = 4  # days
_OF_FILINGS = ("filing", "revenue_tag", "cik", "filer", "filer_symbol")
_FAR_FORWARD = 0.05  # for one month, which takes interest rates 60 points apart


def unjoined(table: Table, securities: Securities, whole_market: bool) -> Iterator[Notice]:
    """A snapshot is often narrower than the tables beside it, so there this is no warning."""
    if not len(table):
        return
    owners = securities.owners(table)
    name = table.name
    lost, why = table.take(owners < 0), owners[owners < 0]
    ids = np.where(
        blanks(lost.labels("security_id")), lost.text("issuer_id"), lost.text("security_id")
    )
    if len(unclear := np.unique(ids[why == AMBIGUOUS])):
        message = (
            f"{name}: {counted(len(unclear), 'id')} could be more than one security, and "
            "joined none. Write the full id."
        )
        yield warning(
            message, (f"{i}: {some(securities.ids[securities.candidates(i)])}" for i in unclear)
        )
    if len(unknown := np.unique(ids[why == -1])):
        spelled = {alias_key(known): known for known in securities.ids}
        if near := [f"{i}: {spelled[alias_key(i)]}" for i in unknown if alias_key(i) in spelled]:
            message = f"{name}: ids differ from known ones only in zeros, case or punctuation."
            yield warning(f"{message} They joined nothing. Write them alike.", near)

        level = warning if whole_market or (owners < 0).all() else note
        yield level(
            f"{name}: {counted(len(unknown), 'id')} matched no security or issuer.", unknown
        )


def late_joins(market: Market) -> Iterator[Notice]:
    """A newcomer that joins a few days off its event is treated as a plain addition."""
    details = []
    for index_id, members in market.members.items():
        spells = members.spells
        for event in market.events:
            for start, _, _ in spells.get(event.newcomer, ()):
                days_late = start - event.day.toordinal()
                is_still_linked = event.type == "spin_off" and days_late > 0
                if 0 < abs(days_late) <= 7 and not is_still_linked and start > members.starts.min():
                    details.append(
                        f"{market.ids.id_on(event.newcomer, event.day)}: {event.type} on "
                        f"{event.day}, in {index_id} from {iso(start)}"
                    )
    if details:
        yield warning(
            "Newcomers that join on another day than their event's are plain additions.", details
        )


def late_exits(market: Market) -> Iterator[Notice]:
    priced = [event for event in market.events if event.has_exit_price]
    details = [
        f"{market.ids.id_on(event.security, event.day)}: out of {index_id} on {iso(end)}, "
        f"{'delisted' if event.type == 'delisting' else 'acquired'} on {event.day}"
        for index_id, members in market.members.items()
        for event in priced
        for _, end, _ in members.spells.get(event.security, ())
        if 0 < event.day.toordinal() - end <= 7
    ]
    if details:
        yield warning("An exit price does not count where the membership ends before it.", details)


def broken_spells(market: Market) -> Iterator[Notice]:
    """A table whose `end` is the last day in the index leaves a gap between two spells."""
    ids = market.securities.ids
    gaps = []
    dropped = []
    for index_id, members in market.members.items():
        for security, spells in members.spells.items():
            gaps += [
                f"{ids[security]}: out of {index_id} on {iso(end)}, in again on {iso(start)}"
                for (_, end, _), (start, _, _) in pairwise(sorted(spells))
                if 0 < start - end <= _LONG_WEEKEND
                and market.lineage.ended_before(security, date.fromordinal(start)) < end
            ]
        dropped += [
            f"{market.ids.listed.ids[old]}, now {market.ids.listed.ids[new]}, leaves {index_id} "
            f"on {day}"
            for day, security, old, new, _ in market.ids.renames
            if members.held(weekday_before(day))[security] and not members.held(day)[security]
        ]
    if gaps:
        yield warning(
            "Members leave and are back a day later, as newcomers. If they never left, join the "
            "rows: a member is out at the close of `end`.",
            gaps,
        )
    if dropped:
        yield warning("Renamed members leave. If they stay, add a row for the new id.", dropped)


def unread_columns(table: Table) -> Iterator[Notice]:
    """For the tables whose further columns no spec can read."""
    names = [name for name in table.own_columns() if not blanks(table.columns[name]).all()]
    names = [name for name in names if not names_a_currency(name) and name not in _OF_FILINGS]
    may_pay = table.layout.name in ("dividends", "events")
    paying = [n for n in names if may_pay and is_like_a_payout(n, table.columns[n])]
    return iter(unused_columns(table.name, names, paying))


def far_forwards(forwards: Table, spots: Rates) -> Iterator[Notice]:
    details = []
    for currency, rows in forwards.labels("currency").members():
        days, rates = forwards.days("date")[rows], forwards.numbers("per_usd")[rows]
        spot = spots.on_days(texts([currency]), days)[:, 0]
        for n in np.flatnonzero(np.abs(np.log(rates / spot)) > _FAR_FORWARD)[:1].tolist():
            details.append(f"{currency} on {iso(days[n])}: {rates[n]:g}, at a spot of {spot[n]:g}")
    if details:
        message = (
            f"{forwards.name}: forward rates are far from their spot rates. Give each as an "
            "outright rate for one month, in units for one US dollar."
        )
        yield warning(message, details)


def weekend_rows(market: Market, prices: Table) -> Iterator[Notice]:
    dates = market.prices.dates if market.prices else np.zeros(0, dtype=np.int64)
    if len(weekends := dates[(dates - 1) % 7 > FRIDAY]):
        message = (
            f"{prices.name}: levels are for weekdays, so a weekend's close counts on Monday, and "
            "only where Monday has none."
        )
        yield note(message, map(iso, weekends))


def inverted_rates(fx: Table) -> Iterator[Notice]:
    known = vocabulary("currencies")
    rates = fx.numbers("per_usd")
    details = []
    for currency, rows in fx.labels("currency").members():
        is_low = currency in known["over_one_per_usd"] and np.fmax.reduce(rates[rows]) < 1
        if is_low or (currency in known["under_one_per_usd"] and np.fmin.reduce(rates[rows]) > 1):
            details.append(currency)
    if details:
        yield warning(f"{fx.name}: rates look inverted. Give units for one US dollar.", details)


def shifted_days(market: Market, prices: Table) -> Iterator[Notice]:
    """Midnight east of Greenwich, exported in UTC, falls on the day before."""
    if not market.prices or SUNDAY not in (market.prices.dates - 1) % 7:
        return
    securities = market.securities
    grid = market.prices.grid
    sundays = prices.where(
        ((prices.days("date") - 1) % 7 == SUNDAY) & (prices.numbers("price") > 0)
    )
    days = sundays.days("date")
    positions = market.ids.holders(market.ids.listed.positions(sundays.labels("security_id")), days)
    positions, days = positions[positions >= 0], days[positions >= 0]
    friday = np.minimum(grid.rows(days) + FRIDAY, grid.length - 1)
    is_friday = friday == grid.rows(days) + FRIDAY
    has_friday = market.prices.quoted[friday, positions] & is_friday
    early = sums(positions, np.where(has_friday, -1.0, 1.0)) > 0
    week = vocabulary("countries")["trade_on_sundays"]
    if named := [
        securities.ids[s]
        for s in np.flatnonzero(early).tolist()
        if securities.countries.name_at(s) not in week
    ]:
        yield warning(
            f"{prices.name} has closes on Sundays and none on Fridays, as if a time zone had "
            "shifted them a day early. Give each close the date of its own exchange.",
            named,
        )
