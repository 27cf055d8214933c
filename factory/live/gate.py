"""Stop an index on a day whose prices are missing or doubtful."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from factory.basics.arrays import Floats, normalised
from factory.basics.words import percent
from factory.engine.close import Close
from factory.errors import FactoryError, some


@dataclass(frozen=True)
class Limits:
    max_missing: float = 0.5  # the weight that may have no close of its own
    max_move: float = 4.0  # the rise that a constituent may show; a fall counts as the rise back

    def check(self, close: Close, before: Floats, holdings: Floats, knows_holidays: bool) -> None:
        """`before` are the last closes. An index with an exchange `knows_holidays`."""
        market = close.market
        prices, ids = market.history(), market.ids.on(close.day - timedelta(1)).ids
        weights = normalised(holdings * before)
        held = weights > 0
        row = prices.grid.row(close.day)
        is_missing = held & ~prices.quoted[row]
        for event in close.events:
            is_missing[list(event.ends)] = False
        if is_missing.any() and row < prices.grid.length - 1 and not knows_holidays:
            # A country with no close at all, and with closes after it, had a holiday.
            countries = market.securities.countries
            is_missing &= countries.totals(prices.quoted[row])[countries.codes] > 0
        if (missing := float(weights[is_missing].sum())) > self.max_missing + 1e-12:
            largest = np.argsort(-weights * is_missing, kind="stable")[: int(is_missing.sum())]
            raise FactoryError(
                f"{missing:.1%} of it has no close on {close.day} ({some(ids[largest], 5)}), "
                f"which is over {percent(self.max_missing)}. Add closes, or raise --max-missing."
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = close.payoffs / before
            is_odd = held & (np.maximum(moves, 1 / moves) > (1 + self.max_move) * (1 + 1e-12))
        for event in close.events:
            is_odd[event.security] &= not event.has_exit_price
        if is_odd.any():
            shown = (f"{ids[n]} {moves[n] - 1:+.0%}" for n in np.flatnonzero(is_odd).tolist())
            raise FactoryError(
                f"prices of {close.day} are doubtful ({some(shown, 5)}). Mend them, add the event "
                f"that explains them, or raise --max-move from {percent(self.max_move)}."
            )
