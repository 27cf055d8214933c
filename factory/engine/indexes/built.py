"""A parent built from the universe, and the cut of it that one spec holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from factory.arrays import Ints, Mask, Values
from factory.data.current import CurrentIndex
from factory.data.days import FOREVER, NO_DAY
from factory.data.market import Market
from factory.engine.close import Close
from factory.engine.indexes.base import Account, Book, Index, State
from factory.engine.indexes.listed import admit
from factory.engine.indexes.scheduled import Scheduled, remembering
from factory.errors import Emptied, FactoryError, note
from factory.rules.construction.segments import Construction, Standing, construct, large_listings
from factory.rules.construction.tiers import MID, NEW, NONE, SEGMENTS
from factory.rules.evidence import Outcome, Step, Trail
from factory.rules.listing import Listing, ShareRows
from factory.rules.section import Moment, Section, section_of
from factory.spec.model import Definition
from factory.words import counted


@dataclass(frozen=True, eq=False)
class Rebuild:
    construction: Construction
    foreseen: Ints  # the segments that the review expected to find

    @property
    def trail(self) -> Trail:
        return self.construction.trail

    def columns(self) -> dict[str, Values]:
        return self.construction.columns()


class Built(Scheduled[Rebuild]):
    """All size segments together. Specs that differ only in `size_segments` share one."""

    reviews_own_future = True

    def __init__(
        self, definition: Definition, market: Market, shares: ShareRows, first: date, last: date
    ) -> None:
        super().__init__(definition, (), first, last)
        assert self.spec.construction
        self._rules, self._shares = self.spec.construction, shares
        self._last_days = np.full(len(market.securities), FOREVER)
        for event in () if market.snapshot else market.events:
            self._last_days[list(event.ends)] = event.day.toordinal()
        self._listed_on = market.securities.table.days("listed_on")
        self._ipo_days: dict[date, list[int]] = {}
        recent = (self._listed_on > first.toordinal() - 400) & (self._listed_on <= last.toordinal())
        for security in () if market.snapshot else np.flatnonzero(recent).tolist():
            day = self.schedule.shifted(
                date.fromordinal(self._listed_on[security]), self._rules["ipo"]["after_days"]
            )
            self._ipo_days.setdefault(day, []).append(security)

    def _listed(self, close: Close, moment: Moment, constituents: Mask) -> Section:
        """Every security that trades, with its latest share count."""
        market, everyone = close.market, np.arange(len(close.prices))
        listing = Listing(self._shares, market.shares.rows_on(everyone, close.day))
        trades = (self._last_days > close.day.toordinal()) & (
            (self._listed_on == NO_DAY) | (self._listed_on <= close.day.toordinal())
        )
        if not market.snapshot:
            prices = market.history()
            trades &= prices.first_row <= max(prices.grid.row(close.known), 0)
        trades |= constituents
        counts = self._shares.counts[listing.rows]
        found = section_of(
            market, self.definition.reference, moment, {}, listing, counts * trades, close.prices
        )
        classes = self.definition.reference.market_classes(close.day)
        for security in np.flatnonzero(trades & (close.prices <= 0)).tolist():
            if classes.get(market.securities.countries.name_at(security)) in self._rules["classes"]:
                market.rates.rate(
                    market.securities.currencies.name_at(security),
                    close.known,
                    market.securities.ids[security],
                )
        if (uncounted := trades & (counts == 0)).any():
            message = f"Left out {counted(int(uncounted.sum()), 'security')} with no share count."
            found.trail.notify(note(message, market.securities.ids[uncounted]))
        return found

    def decide(
        self, close: Close, moment: Moment, book: Book, was: State | None, month: int | None
    ) -> Rebuild:
        before: Standing = was.memory.own if was else Standing.empty(len(close.prices))
        is_full = month is None or month in self._rules["full_reviews"]["months"]
        listed = self._listed(close, moment, before.segments > NONE)
        return Rebuild(
            construct(self._rules, listed, before, "full" if is_full else "interim"),
            before.segments,
        )

    def enact(self, decision: Rebuild, close: Close, book: Book, state: State | None) -> State:
        standing = decision.construction.standing
        if state:  # an IPO that the announcement judged otherwise than the day did
            now: Standing = state.memory.own
            surprise = (now.segments > NONE) & (decision.foreseen == NONE)
            tiers, segments = (
                np.where(surprise, now.tiers, standing.tiers),
                np.where(surprise, now.segments, standing.segments),
            )
            standing = Standing(tiers, segments, standing.cutoffs)
        rows = close.market.shares.rows_on(np.arange(len(close.prices)), close.day)
        return self._state(standing, rows, state)

    def restore(self, close: Close, book: Book, current: CurrentIndex) -> State:
        """A file without a size_segment column is taken for a Standard index."""
        known, standing = current.securities >= 0, Standing.empty(len(close.prices))
        names = [name.lower() for name in current.table.text("size_segment")[known]]
        segments = [
            list(SEGMENTS).index(name) if name and name in SEGMENTS else MID for name in names
        ]
        standing.tiers[current.securities[known]] = standing.segments[current.securities[known]] = (
            segments
        )
        return self._state(
            standing, close.market.shares.rows_on(np.arange(len(close.prices)), close.day), None
        )

    def maintain(self, close: Close, before: Book, after: Book) -> State:
        state, reference = before[self], self.definition.reference
        ipos = self._ipo_days.get(close.day, [])
        yesterday = date.fromordinal(close.day.toordinal() - (3 if close.day.weekday() == 0 else 1))
        is_new_era = reference.era(close.day) != reference.era(yesterday)
        if not (close.events or ipos or is_new_era):
            return state
        old: Standing = state.memory.own
        standing, touched = self._after_events(close, old)
        classes, countries = reference.market_classes(close.day), close.market.securities.countries
        if is_new_era:
            earlier = reference.market_classes(yesterday)
            moved = np.array([classes.get(code) != earlier.get(code) for code in countries.names])[
                countries.codes
            ]
            rebuilt = construct(
                self._rules,
                self._listed(close, close.moment, standing.segments > NONE),
                standing,
                "full",
            ).standing
            standing.tiers[moved], standing.segments[moved] = (
                rebuilt.tiers[moved],
                rebuilt.segments[moved],
            )
            kept = {
                n: c
                for n, c in old.cutoffs.items()
                if n in rebuilt.cutoffs and c.market_class == rebuilt.cutoffs[n].market_class
            }
            standing = replace(standing, cutoffs={**rebuilt.cutoffs, **kept})
        admitted = {}
        if ipos := [security for security in ipos if standing.segments[security] == NONE]:
            listed = self._listed(close, close.moment, standing.segments > NONE)
            admitted = large_listings(self._rules, listed, standing, np.array(ipos))
            standing.tiers[list(admitted)] = standing.segments[list(admitted)] = list(
                admitted.values()
            )
        joining = np.flatnonzero((standing.segments > NONE) & (old.segments == NONE))
        rows = state.listing.rows.copy()
        rows[joining] = close.market.shares.rows_on(joining, close.day)
        changed = close.market.shares.changes.get(
            close.day.toordinal(), np.zeros(0, dtype=np.int64)
        )
        changed = changed[np.isin(close.market.shares.securities[changed], touched)]
        rows[close.market.shares.securities[changed]] = changed
        uncovered = [
            s
            for s in joining.tolist()
            if classes.get(countries.name_at(s)) not in self._rules["classes"]
        ]
        joining = np.setdiff1d(joining, uncovered)
        try:
            standing.segments[
                uncovered + admit(self, close, Listing(self._shares, rows), joining)
            ] = NONE
        except FactoryError as error:
            raise error.within(
                "", close.events[0].place if close.events else self.spec.document.place()
            ) from None
        return self._state(standing, rows, state, dict.fromkeys(admitted, close.day))

    def _after_events(self, close: Close, old: Standing) -> tuple[Standing, list[int]]:
        """A successor or a spin-off takes its predecessor's segment until the next review."""
        standing = Standing(old.tiers.copy(), old.segments.copy(), old.cutoffs)
        for event in close.events:
            parties = [s for s in (event.security, event.other) if s >= 0]
            if event.new >= 0 and old.segments[event.new] == NONE:
                standing.tiers[event.new] = old.tiers[parties].max()
                standing.segments[event.new] = old.segments[parties].max()
        ended = [security for event in close.events for security in event.ends]
        standing.tiers[ended], standing.segments[ended] = NEW, NONE
        return standing, [security for event in close.events for security in event.securities]

    def _state(
        self,
        standing: Standing,
        rows: Ints,
        state: State | None,
        ipos: dict[int, date] | None = None,
    ) -> State:
        held = standing.segments > NONE
        listing = Listing(
            self._shares, rows, {"size_segment": SEGMENTS[standing.segments]}, ipos or {}
        )
        holdings = self._shares.floating[rows] * held
        return State(
            holdings, held, listing, state.reviewed if state else None, remembering(state, standing)
        )


@dataclass(frozen=True)
class _Cut:
    trail: Trail

    def columns(self) -> dict[str, Values]:
        return {}


class SizeCut(Index):
    def __init__(self, definition: Definition, built: Built) -> None:
        super().__init__(definition.spec.id, definition.spec.name, [built])
        self.benchmark = self
        self._spec = definition.spec
        self._wanted = np.isin(SEGMENTS, definition.spec.size_segments)

    def open(self, close: Close, book: Book, current: CurrentIndex | None = None) -> State:
        built = book[self.parent]
        held = self._wanted[built.memory.own.segments]
        if not held.any():
            message = (
                f"{self.id} on {close.day}: no security is in these segments. Use a wider universe."
            )
            raise Emptied(message, self._spec.document.key_place("size_segments"))
        return State(built.holdings * held, held, built.listing, built.reviewed)

    def step(self, close: Close, before: Book, after: Book) -> State:
        return (
            before[self] if after[self.parent] is before[self.parent] else self.open(close, after)
        )

    def account(self, close: Close, book: Book) -> Account:
        """It only repeats the construction's verdict, for a security of another segment."""
        built = book[self.parent]
        steps: Sequence[Step] = built.memory.decision.trail.steps if built.memory.decision else ()
        securities = np.flatnonzero(built.held)
        kept = book[self].held[securities]

        def explain(row: int) -> list[str]:
            said = steps[-1].explain(securities[row])[:1] if steps else ()
            segment = built.listing.columns["size_segment"][securities[row]].title()
            return [] if kept[row] else [said[0] if said else segment]

        return _Cut(Trail([Step("Size segment", securities, Outcome(kept, explain))]))
