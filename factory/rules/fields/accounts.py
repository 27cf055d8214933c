"""A figure from the accounts, in USD, split among an issuer's securities by full market cap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from factory.arrays import Floats, Ints, divide, is_text, sums
from factory.data.days import iso
from factory.data.fx import HUNDREDTHS, major
from factory.errors import FactoryError, MissingData, Notice, Place, note, suggest_or_list, warning
from factory.rules.evidence import Outcome
from factory.rules.fields import accounts_doubts as doubts
from factory.rules.names import ACCOUNTS
from factory.rules.registry import Field
from factory.words import counted, figure, listed

if TYPE_CHECKING:
    from factory.rules.section import Section

_SHORTEST_YEAR = 200  # days between period ends, under which they look like quarters or halves


@dataclass(frozen=True)
class Accounts(Field):
    item: str
    fiscal_years: int | None = None

    is_amount = True

    def compute(self, section: "Section") -> Outcome:
        accounts, securities = section.market.accounts, section.market.securities
        whole, notices = section.whole, list[Notice]()
        rows = self.rows(section, notices)
        wanted = securities.issuers.codes[section.securities]
        rows = rows[np.isin(securities.issuer_of(accounts.owners[rows]), wanted)]
        dollars = accounts.table.numbers(self.item)[rows] / dollar_rates(section, rows, notices)
        owners, size = accounts.owners[rows], accounts.owner_count
        counts = sums(owners, np.ones(len(rows)), size)
        means = divide(sums(owners, dollars, size), counts, np.nan)

        # Figures given for each security, and not all the same, are already each one's own.
        issuers, held = securities.issuers[whole.securities], whole.securities
        source = securities.rows_for(held, np.where(np.isnan(means), -1, np.arange(size)))
        figures = np.where(source >= 0, means[source], np.nan)
        full_caps = whole.listing.table.counts[whole.listing.rows[held]] * whole.closes[held]
        sharers = np.unique(issuers.codes + 1j * np.nan_to_num(figures), return_inverse=True)[1]
        shares = divide(full_caps, sums(sharers, full_caps)[sharers])
        own = np.searchsorted(held, section.securities)
        source, shares, values = source[own], shares[own], (figures * shares)[own]
        latest = np.full(size + 1, np.nan)  # the last is for a security with no accounts
        np.fmax.at(latest, owners, accounts.periods[rows].astype(np.float64))
        notices += doubts.odd_units(section, self.item, values, full_caps[own])
        notices += doubts.stale(section, latest[source])
        notices += doubts.nearly_shared(whole, self.item, issuers.codes, figures)

        def explain(row: int) -> list[str]:
            if source[row] < 0:
                return [f"missing: no {self.item} is known by {section.moment.cutoff}"]
            used = np.flatnonzero(owners == source[row])
            lines = [f"{figure(values[row])} USD: {self.describe()}"]
            lines += [f"{iso(accounts.periods[rows[n]])}: {figure(dollars[n])} USD" for n in used]
            if shares[row] != 1:
                lines.append(f"This security has {shares[row]:.2%} of the issuer's full market cap")
            return lines

        return Outcome(values, explain, notices)

    def rows(self, section: "Section", notices: list[Notice]) -> Ints:
        accounts = section.market.accounts
        table = accounts.table
        if not table.file:
            raise MissingData("needs a fundamentals table. Give --table fundamentals=FILE.")
        if self.item not in (*table.columns, *ACCOUNTS):
            hint = suggest_or_list(self.item, [*ACCOUNTS, *table.own_columns()])
            raise FactoryError(f"no column '{self.item}'.{hint}", Place(table.file))
        if self.item in table and is_text(table.values(self.item)):
            raise FactoryError(
                f"the column '{self.item}' holds text. Make it numbers.", Place(table.file)
            )
        filled = ~np.isnan(table.numbers(self.item))
        rows = accounts.known_rows(section.moment.cutoff)
        if self.fiscal_years is None:
            return accounts.latest(rows[filled[rows]])
        is_year = accounts.is_fiscal_year | (filled & (self.item not in ACCOUNTS))
        rows = accounts.latest(rows[is_year[rows]], self.fiscal_years)
        close = (np.diff(accounts.owners[rows]) == 0) & (
            np.diff(accounts.periods[rows]) < _SHORTEST_YEAR
        )
        if close.any():
            message = "Accounts that end only months apart were each taken for a fiscal year."
            notices.append(warning(message, (f"row {table.rows[n]}" for n in rows[1:][close])))
        return rows[filled[rows]]

    def describe(self) -> str:
        item = self.item.replace("_", " ")
        if self.fiscal_years is None:
            return f"the latest {item} known at the cut-off"
        return (
            f"the mean of {item} over the last {counted(self.fiscal_years, 'fiscal year')} known "
            "at the cut-off"
        )


def dollar_rates(section: "Section", rows: Ints, notices: list[Notice]) -> Floats:
    market = section.market
    given = market.accounts.table.labels("currency")[rows]
    implied = market.securities.owner_currencies[market.accounts.owners[rows]]
    unstated = (given.names == "")[given.codes]
    if (unclear := unstated & (implied.names == "")[implied.codes]).any():
        message = "the issuer's securities trade in several currencies. Give the row a currency."
        raise FactoryError(message, market.accounts.table.place(rows[unclear.argmax()]))
    rates = np.empty(len(rows))
    for wanted, currencies, unit in ((~unstated, given, str), (unstated, implied, major)):
        used = currencies[wanted].compacted()
        found = [
            market.rates.rate(unit(name), section.moment.valued, "accounts") for name in used.names
        ]
        rates[wanted] = np.array(found)[used.codes]
    if minor := [name for name in implied[unstated].compacted().names if name in HUNDREDTHS]:
        message = (
            f"Accounts with no currency, of securities quoted in {listed(minor)}, are taken to be "
            f"in {listed(map(major, minor))}."
        )
        notices.append(note(message))
    return rates
