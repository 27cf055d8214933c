"""Whose accounts each security has, and with which other securities it shares them."""

from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, divide, group_numbers, sums
from factory.market.companies.accounts import Figures
from factory.rules.cross_section import CrossSection


class AccountsSources:
    """A security's accounts are its own, its issuer's, or its predecessors'."""

    def __init__(self, section: CrossSection, found: Figures) -> None:
        owners, day = section.market.owners, section.as_of.effective

        def nearest(those: Ints) -> Ints:
            by_owner = np.full(owners.count, -1)
            by_owner[those] = those
            return owners.own_or_issuers(by_owner)

        accounts = section.market.accounts
        source = nearest(accounts.owners[found.rows])
        company = owners.issuer_of.copy()
        self._inherited: dict[int, list[int]] = {}
        successions = owners.successions(day, section.as_of.priced_on)
        reporters = accounts.owners[found.last_reports]
        reporter = nearest(reporters) if successions else source
        reported_to = np.zeros(owners.count, dtype=np.int64)
        reported_to[reporters] = accounts.periods[found.last_reports]
        for changed, new, old, partner in successions:
            own = reporter.item(new)
            # Accounts from before a merger, under an id or an issuer that survives, are one side's.
            is_one_side = (
                partner >= 0 and own >= 0 and own in (reporter.item(old), reporter.item(partner))
            )
            if own < 0 or (is_one_side and reported_to[own] < changed.toordinal()):
                parties = [old] if partner < 0 else [old, partner]
                parts = [p for each in parties for p in self._inherited.get(each, [source[each]])]
                heirs = np.flatnonzero(reporter == own).tolist() if is_one_side else [new]
                self._inherited |= {heir: list(dict.fromkeys(parts)) for heir in heirs}
                source[heirs] = parts[0]
                company[new] = company[new if is_one_side else old]
        self._owners = owners.of_securities(day)
        self._source = source
        self.first = source[self._owners]  # each security's source, or the first of several
        self.companies = company[self._owners]
        is_needed = np.isin(company, self.companies[section.securities])
        merged = [p for owner, parts in self._inherited.items() if is_needed[owner] for p in parts]
        self.needed = np.append(np.flatnonzero(is_needed), np.array(merged, dtype=np.int64))

    def of(self, security: int) -> list[int]:
        owner = self._owners[security]
        return self._inherited.get(owner, [self._source[owner]])

    def figures(self, by_owner: Floats) -> Floats:
        """For each security. A merged company's is the sum, and missing if either lacks it."""
        padded = np.append(by_owner, np.nan)  # for the source -1
        figures = padded[self._source]
        for owner, parts in self._inherited.items():
            figures[owner] = padded[parts].sum()
        return np.asarray(figures[self._owners])


class Listed(NamedTuple):
    """The securities that share their issuers' accounts, whether the parent holds them or not."""

    securities: Ints
    full_caps: Floats

    @classmethod
    def beside(cls, parent: CrossSection) -> "Listed":
        market, as_of = parent.market, parent.as_of
        rows = market.latest_share_rows(as_of.effective, as_of.priced_on)
        is_listed = (rows >= 0) & market.valuation.traded_recently(as_of.priced_on, as_of.effective)
        is_listed[parent.securities] = True
        rows[parent.securities] = parent.share_rows
        listed = np.flatnonzero(is_listed)
        return cls(listed, parent.share_table.counts[rows[listed]] * parent.closes[listed])

    def shares(self, companies: Ints, figures: Floats) -> Floats:
        """Each one's part of its figure. Classes whose figures differ each have their own."""
        if np.bincount(companies).max() == 1:
            return divide(self.full_caps, self.full_caps)
        sharers = group_numbers(companies, np.nan_to_num(figures))
        return divide(self.full_caps, sums(sharers, self.full_caps)[sharers])
