"""The parent's securities on one day: the data that a review works on."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.market.market import Market
from factory.market.securities.shares import ShareTable
from factory.rules.incumbency import Incumbency
from factory.rules.shares_in_force import SharesInForce
from factory.spec.reference import Reference


@dataclass(frozen=True)
class AsOf:
    """The three days that say what a review may know."""

    priced_on: date  # whose closes and FX rates are used
    cutoff: date  # the last day whose other data is known
    effective: date  # whose members, shares and market classes apply


@dataclass(frozen=True, eq=False)
class CrossSection:
    market: Market
    reference: Reference
    as_of: AsOf
    share_table: ShareTable
    shares: SharesInForce
    closes: Floats  # of the whole market, in USD
    securities: Ints  # positions in the market, ascending
    parent_weights: Floats  # in the whole parent, so a subset's sum to less than 1
    incumbency: Incumbency = field(default_factory=Incumbency)
    is_as_at_cutoff: bool = False

    @classmethod
    def of(
        cls,
        market: Market,
        reference: Reference,
        as_of: AsOf,
        share_table: ShareTable,
        shares: SharesInForce,
        holdings: Floats,
        closes: Floats,
    ) -> "CrossSection":
        """The securities in which `holdings` have a value."""
        values = holdings * closes
        held = np.flatnonzero(values > 0)
        weights = values[held] / (values.sum() or 1.0)
        return cls(market, reference, as_of, share_table, shares, closes, held, weights)

    def at_cutoff(self) -> "CrossSection":
        """The same securities, with the closes and share counts of the data cut-off.

        A successor has those of its predecessor, and one that was not yet listed has none.
        """
        market, day = self.market, self.as_of.cutoff
        prices = market.valuation.daily
        if prices is None:
            return self
        day = max(day, prices.first_day)
        closes = np.where(prices.has_traded(day, day), market.valuation.closes(day), np.nan)
        rows = market.latest_share_rows(day)
        for event in market.lineage.between(day, self.as_of.effective):
            if not closes[event.new] > 0:
                closes[event.new], rows[event.new] = closes[event.security], rows[event.security]
        rows = np.where(rows < 0, self.shares.rows, rows)
        then = replace(self, closes=closes, shares=replace(self.shares, rows=rows))
        caps = [
            each.share_table.floating[each.share_rows] * each.closes[each.securities]
            for each in (then, self)
        ]
        weights = self.parent_weights * np.nan_to_num(caps[0] / caps[1])
        return replace(
            then,
            as_of=replace(self.as_of, priced_on=day),
            parent_weights=weights / (weights.sum() or 1.0),
            is_as_at_cutoff=True,
        )

    @property
    def counted_on(self) -> date:
        """The day whose splits its prices and share counts have."""
        return self.as_of.priced_on if self.is_as_at_cutoff else self.as_of.effective

    def subset(self, rows: Mask | Ints) -> "CrossSection":
        return replace(
            self, securities=self.securities[rows], parent_weights=self.parent_weights[rows]
        )

    @property
    def share_rows(self) -> Ints:
        return self.shares.rows[self.securities]

    def caps(self, *, full: bool) -> Floats:
        self.market.coverage.need_sizes("it")
        counts = self.share_table.counts if full else self.share_table.floating
        return counts[self.share_rows] * self.closes[self.securities]
