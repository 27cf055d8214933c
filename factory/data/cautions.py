"""What may be wrong between the tables, and is used as it stands with a notice."""

from calendar import FRIDAY, SUNDAY
from collections.abc import Iterator

import numpy as np

from factory.data.days import iso
from factory.data.identifiers import alias_key
from factory.data.market import Market
from factory.data.securities import AMBIGUOUS, Securities
from factory.data.table import Table, blanks
from factory.data.vocabulary import vocabulary
from factory.errors import Notice, note, some, warning
from factory.words import counted


def unjoined(table: Table, securities: Securities, whole_market: bool) -> Iterator[Notice]:
    """A snapshot is often narrower than the tables beside it, so there this is no warning."""
    if not len(table):
        return
    owners, name = securities.owners(table), table.name
    ids = np.where(
        blanks(table.labels("security_id")), table.text("issuer_id"), table.text("security_id")
    )
    if len(unclear := np.unique(ids[owners == AMBIGUOUS])):
        message = (
            f"{name}: {counted(len(unclear), 'id')} could be more than one security, and "
            "joined none. Write the full id."
        )
        yield warning(
            message, (f"{i}: {some(securities.ids[securities.candidates(i)])}" for i in unclear)
        )
    if len(unknown := np.unique(ids[owners == -1])):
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
            newcomer = event.security if event.type == "ipo" else event.new
            is_new = newcomer != event.security or event.type == "ipo"
            for start, _, _ in spells.get(newcomer, ()) if is_new else ():
                if 0 < abs(start - event.day.toordinal()) <= 7 and start > members.starts.min():
                    details.append(
                        f"{market.securities.ids[newcomer]}: {event.type} on {event.day}, "
                        f"in {index_id} from {iso(start)}"
                    )
    if details:
        yield warning(
            "Newcomers that join on another day than their event's are plain additions.", details
        )


def late_exits(market: Market) -> Iterator[Notice]:
    priced = [e for e in market.events if e.type == "delisting" and not np.isnan(e.amount)]
    details = [
        f"{market.securities.ids[event.security]}: out of {index_id} on {iso(end)}, "
        f"delisted on {event.day}"
        for index_id, members in market.members.items()
        for event in priced
        for _, end, _ in members.spells.get(event.security, ())
        if 0 < event.day.toordinal() - end <= 7
    ]
    if details:
        yield warning("An exit price does not count where the membership ends before it.", details)


def inverted_rates(fx: Table) -> Iterator[Notice]:
    known, rates, details = vocabulary("currencies"), fx.numbers("per_usd"), []
    for currency, rows in fx.labels("currency").members():
        is_low = currency in known["over_one_per_usd"] and np.fmax.reduce(rates[rows]) < 1
        if is_low or (currency in known["under_one_per_usd"] and np.fmin.reduce(rates[rows]) > 1):
            details.append(currency)
    if details:
        yield warning(f"{fx.name}: rates look inverted. Give units for one US dollar.", details)


def shifted_days(market: Market, prices: Table) -> Iterator[Notice]:
    """Midnight east of Greenwich, exported in UTC, falls on the day before."""
    if not market.prices:
        return
    grid, quoted = market.prices.grid, market.prices.quoted
    has_fridays = quoted[(FRIDAY - grid.day(0).weekday()) % 5 :: 5].any()
    if not has_fridays and SUNDAY in (prices.days("date") - 1) % 7:
        yield note(
            f"{prices.name} has closes on Sundays and none on Fridays. "
            "Check that no time zone has shifted its dates."
        )
