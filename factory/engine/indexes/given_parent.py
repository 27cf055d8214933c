"""The root of a chain, where the data says who is in it: the `members` table, or a snapshot."""

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State, States
from factory.errors import NOWHERE, Emptied, FactoryError, Place, note, refuse, warning
from factory.market.checks.contradictions import no_shares
from factory.market.current_index import CurrentIndex
from factory.market.prices.priced_members import no_price, unpriced
from factory.market.securities.members import Membership
from factory.market.securities.shares import ShareTable
from factory.rules.shares_in_force import SharesInForce


class GivenParent(Index):
    members: Membership

    def __init__(self, index_id: str, name: str, members: Membership, shares: ShareTable) -> None:
        super().__init__(index_id, name)
        self.members = members
        self.share_table = shares

    def open(self, close: Close, states: States, current: CurrentIndex | None = None) -> State:
        rows = close.share_rows()
        nobody = np.zeros(len(close.prices), dtype=bool)
        return self._state(rows, self._held(close, rows, nobody))

    def step(self, close: Close, before: States, after: States) -> State | None:
        shares = close.market.shares
        day = close.day.toordinal()
        if close.is_catching_up:
            return self._caught_up(close, before[self])
        new_rows = shares.changes_on(close.day, close.known)
        has_moves = day in self.members.change_days
        if not (len(new_rows) or has_moves):
            return None
        was = before[self]
        changed = shares.securities[new_rows]
        rows = was.shares.rows.copy()
        rows[changed] = new_rows
        if has_moves:
            return self._state(rows, self._held(close, rows, was.held))
        holdings = was.holdings.copy()
        holdings[changed] = self.share_table.floating[new_rows] * was.held[changed]
        return State(holdings, was.held, SharesInForce(rows), None)

    def _caught_up(self, close: Close, was: State) -> State | None:
        """Rows that are dated in the published past, and came since, count from this close."""
        rows = close.share_rows()
        state = self._state(rows, self._held(close, rows, was.held))
        pairs = (rows, was.shares.rows), (state.held, was.held), (state.holdings, was.holdings)
        return None if all(np.array_equal(*pair) for pair in pairs) else state

    def _state(self, rows: Ints, held: Mask) -> State:
        return State(self.share_table.floating[rows] * held, held, SharesInForce(rows), None)

    def _held(self, close: Close, share_rows: Ints, before: Mask) -> Mask:
        held = self.members.held(close.day, close.known)
        held[admit(self, close, share_rows, np.flatnonzero(held & ~before))] = False
        if not held.any():
            message = (
                f"{self.id} has no member on {close.day}. Start later (--from) or end "
                "sooner (--to)."
            )
            raise Emptied(message, Place(self.members.table.file))
        return held


def admit(index: Index, close: Close, share_rows: Ints, joining: Ints) -> list[int]:
    """Refuses a newcomer that cannot be valued. Returns those that a look ahead must leave out."""
    market = close.market
    prices = close.market.valuation.daily
    if prices is None or not len(joining):  # its size is all that a line of a snapshot needs
        return []
    _warn_of_old_counts(index, close, share_rows, joining)
    has_no_close = ~prices.has_traded(close.known, close.day)[joining]
    is_in_question = has_no_close | (close.prices[joining] <= 0) | (share_rows[joining] < 0)
    left_out = []
    unseen = (
        prices.not_yet_priced(close.known, close.day)
        if close.is_ahead and has_no_close.any()
        else []
    )
    for security in joining[is_in_question].tolist():
        name = market.ids.id_on(security, close.day)
        place = index.members.place(security, close.day) if index.members else NOWHERE
        first = prices.grid.length if security in unseen else prices.first_row(security, close.day)
        is_derived = prices.is_derived(security, close.known)
        if first == prices.grid.length and not (close.prices[security] or is_derived):
            if not close.is_ahead:
                if index.members:
                    day = close.day.toordinal()
                    refuse(unpriced(index.members, prices, market.securities, day, day))
                raise FactoryError(no_price([name]), place)
            left_out.append(security)
            message = f"{name} joins {index.id} on {close.day} but has no price, so it is left out."
            advice = f"Give it an expected price, dated {close.known}."
            close.notify(index, warning(f"{message} {advice}"))
            continue
        if share_rows[security] < 0 and market.latest_share_rows(close.day)[security] >= 0:
            left_out.append(security)
            message = f"{name} joins {index.id} on {close.day} with a share count that is not yet"
            close.notify(index, warning(f"{message} announced, so it is left out."))
            continue
        if share_rows[security] < 0:
            raise FactoryError(no_shares(name, close.day), place)
        market.need_rate(security, close.known)
        if is_derived:
            continue
        price = "the price that its event gives it"
        if first < prices.grid.length:
            price = f"its first, of {prices.grid.day(first)}"
        message = f"{name} has no close by {close.known}, and is valued at {price}."
        close.notify(index, note(message) if close.is_ahead else warning(message))
    return left_out


def _warn_of_old_counts(index: Index, close: Close, share_rows: Ints, joining: Ints) -> None:
    market = close.market
    if not (market.lineage.restarts and market.coverage.has_sizes):
        return
    for security in joining[share_rows[joining] >= 0].tolist():
        counted_on = market.shares.table.days("date")[share_rows[security]]
        if counted_on <= market.lineage.ended_before(security, close.day):
            message = (
                f"{market.securities.ids[security]} joins on {close.day} with the share count of "
                "an earlier security that had its id. Give it a row in the shares table."
            )
            close.notify(index, warning(message))
