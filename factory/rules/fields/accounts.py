"""A figure from the accounts, in USD, split among an issuer's securities by full market cap."""

from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, divide, is_text, sums
from factory.basics.weekdays import iso
from factory.basics.words import counted, figure, listed
from factory.errors import FactoryError, MissingData, Notice, Place, note, suggest_or_list
from factory.files.cells.currencies import HUNDREDTHS, major
from factory.market.companies.accounts import FLOWS, Figures
from factory.rules.evidence import Outcome
from factory.rules.fields import accounts_warnings
from factory.rules.fields.accounts_sharing import AccountsSources, Listed
from factory.rules.fields.coverage import coverage_notices
from factory.rules.registry import Field
from factory.rules.worksheet import Worksheet
from factory.tables import ACCOUNTS


@dataclass(frozen=True)
class Accounts(Field):
    item: str
    fiscal_years: int | None = None
    flow: bool = False
    trailing: bool = False

    is_amount = True

    def compute(self, sheet: Worksheet) -> Outcome:
        market = sheet.market
        as_of = sheet.as_of
        notices = list[Notice]()
        accounts, owners = market.accounts, market.owners
        found = self.figures(sheet)
        sources = AccountsSources(sheet.section, found)
        is_used = np.isin(accounts.owners[found.rows], sources.needed)
        rows, years = found.rows[is_used], found.years[is_used]
        dollars = accounts.table.numbers(self.item)[rows] / dollar_rates(sheet, rows, notices)
        scales, by_owner = found.scales[is_used], accounts.owners[rows]
        year_counts = sums(by_owner, 1 / np.bincount(years)[years], owners.count).round()
        figures = sources.figures(
            divide(sums(by_owner, dollars * scales, owners.count), year_counts, np.nan)
        )

        parent = sheet.whole.section
        key = (Listed, as_of, parent.securities.tobytes(), parent.shares.rows.tobytes())
        sharing = sheet.market.cache.for_the_day(
            as_of.priced_on, key, lambda: Listed.beside(parent)
        )
        listed, full_caps = sharing
        companies = sources.companies[listed]
        figures = figures[listed]
        own = np.searchsorted(listed, sheet.securities)
        shares = sharing.shares(companies, figures)[own]
        values = figures[own] * shares

        latest = np.full(owners.count + 1, np.nan)  # the last is for a security with no accounts
        np.fmax.at(latest, by_owner, accounts.periods[rows].astype(np.float64))
        notices += coverage_notices(sheet, np.isnan(values), self.item.replace("_", " "))
        notices += accounts_warnings.periods(sheet, found, sources.needed)
        notices += accounts_warnings.odd_units(sheet, self.item, values, full_caps[own])
        notices += accounts_warnings.stale(sheet, latest[sources.first[sheet.securities]])
        notices += accounts_warnings.nearly_shared(sheet, self.item, listed, companies, figures)

        def explain(row: int) -> list[str]:
            if np.isnan(values[row]):
                return [f"missing: no {self.item} is known by {as_of.cutoff}"]
            lines = [f"{figure(values[row])} USD: {self.describe()}"]
            parts = sources.of(sheet.securities[row])
            for n in np.flatnonzero(np.isin(by_owner, parts)):
                scaled = f", times {scales[n]:.4g} to make a year" if scales[n] != 1 else ""
                said = f"{figure(dollars[n])} USD{', taken off' if scales[n] == -1 else scaled}"
                source = accounts.source_of(rows[n], self.item)
                lines.append(f"{iso(accounts.periods[rows[n]])}: {said}{source}")
            if len(parts) > 1:
                lines.append("These are the merged companies' figures, added up")
            if shares[row] != 1:
                lines.append(f"This security has {shares[row]:.2%} of the issuer's full market cap")
            return lines

        return Outcome(values, explain, notices)

    def figures(self, sheet: Worksheet) -> Figures:
        table = sheet.market.accounts.table
        if not table.file:
            raise MissingData("needs a fundamentals table. Give --table fundamentals=FILE.")
        if self.item not in (*table.columns, *ACCOUNTS):
            hint = suggest_or_list(self.item, [*ACCOUNTS, *table.own_columns()])
            raise FactoryError(f"no column '{self.item}'.{hint}", Place(table.file))
        if self.item in table and is_text(table.values(self.item)):
            raise FactoryError(
                f"the column '{self.item}' holds text. Make it numbers.", Place(table.file)
            )
        key = Figures, self, sheet.as_of.cutoff
        return sheet.market.cache.for_the_day(sheet.as_of.priced_on, key, lambda: self._read(sheet))

    def _read(self, sheet: Worksheet) -> Figures:
        accounts, cutoff = sheet.market.accounts, sheet.as_of.cutoff
        is_flow = self.flow or self.item in FLOWS
        if self.trailing and (is_flow or self.item not in ACCOUNTS):
            return accounts.trailing(self.item, cutoff)
        if self.fiscal_years is None and not is_flow:
            return accounts.balance(self.item, cutoff)
        yearly = FLOWS if self.item in ACCOUNTS else (*FLOWS, self.item)
        years = sheet.market.cache.for_the_day(
            sheet.as_of.priced_on, (cutoff, yearly), lambda: accounts.fiscal_years(cutoff, yearly)
        )
        return accounts.by_year(self.item, cutoff, years, self.fiscal_years, is_flow=is_flow)

    def describe(self) -> str:
        item = self.item.replace("_", " ")
        if self.trailing:
            return f"the {item} of the latest twelve months known at the cut-off"
        if self.fiscal_years is None:
            return f"the latest {item} known at the cut-off"
        return (
            f"the mean of {item} over the last {counted(self.fiscal_years, 'fiscal year')} known "
            "at the cut-off"
        )


def dollar_rates(sheet: Worksheet, rows: Ints, notices: list[Notice]) -> Floats:
    market = sheet.market
    given = market.accounts.table.labels("currency")[rows]
    implied = market.ids.listed.owner_currencies[market.accounts.named[rows]]
    unstated = (given.names == "")[given.codes]
    if (unclear := unstated & (implied.names == "")[implied.codes]).any():
        message = "the issuer's securities trade in several currencies. Give the row a currency."
        raise FactoryError(message, market.accounts.table.place(rows[unclear.argmax()]))
    rates = np.empty(len(rows))
    for wanted, currencies, unit in ((~unstated, given, str), (unstated, implied, major)):
        used = currencies[wanted].compacted()
        found = [
            market.rates.rate(unit(name), sheet.as_of.priced_on, "accounts") for name in used.names
        ]
        rates[wanted] = np.array(found)[used.codes]
    if minor := [name for name in implied[unstated].compacted().names if name in HUNDREDTHS]:
        message = (
            f"Accounts with no currency, of securities quoted in {listed(minor)}, are taken to be "
            f"in {listed(map(major, minor))}."
        )
        notices.append(note(message))
    return rates
