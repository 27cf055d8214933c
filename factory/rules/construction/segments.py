"""A built parent's review: universe, screens, cutoffs, tiers, final requirements, continuity."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask, Values, spread
from factory.basics.words import amount, dollars
from factory.errors import note, warning
from factory.rules.construction import tiers as sizing
from factory.rules.construction.assignments import SizeAssignments
from factory.rules.construction.screens import screen
from factory.rules.construction.tiers import MID, NEW, NONE, SIZES, SMALL
from factory.rules.construction.universe import Universe, above, at_least, equity_universe
from factory.rules.evidence import Evidence, Outcome, Stage
from factory.rules.shares_in_force import SEGMENTS
from factory.rules.worksheet import Worksheet
from factory.spec.construction import Construction


@dataclass(frozen=True, eq=False)
class SizeReview:
    before: SizeAssignments
    assignments: SizeAssignments
    universe: Universe
    investable: Mask

    @property
    def evidence(self) -> Evidence:
        return self.universe.sheet.evidence

    def columns(self) -> dict[str, Values]:
        universe = self.universe
        sheet = self.universe.sheet
        known: dict[str, Values] = {
            "market": universe.markets.spelled_out(),
            "company_full_cap": universe.company_caps,
            "float_cap": universe.float_caps,
            "fif": sheet.values("fif"),
        }
        size = len(sheet.market.securities)
        columns = {name: spread(values, sheet.securities, size) for name, values in known.items()}
        return {"size_segment": SEGMENTS[self.assignments.segments], **columns}

    def markets(self) -> Iterator[dict[str, str | float]]:
        """Each market's cutoffs, and each size index's share of its investable float cap."""
        universe = self.universe
        segments = self.assignments.segments[universe.sheet.securities]
        for name, rows in sorted(universe.markets.members(), key=lambda market: market[0]):
            cutoffs = self.assignments.cutoffs[name]
            caps = universe.float_caps[rows]
            total = caps[self.investable[rows] | (segments[rows] > NONE)].sum()
            row: dict[str, str | float] = {"market": name, "market_class": cutoffs.market_class}
            for tier, key in SIZES.items():
                held = segments[rows] >= tier
                row[f"{key}_cutoff"] = cutoffs.sizes[tier]
                row[f"{key}_clamped"] = cutoffs.clamps.get(tier, "")
                row[f"{key}_securities"] = int(held.sum())
                row[f"{key}_coverage"] = float(caps[held].sum() / total) if total else np.nan
            yield row


def construct(
    rules: Construction, listed: Worksheet, before: SizeAssignments, *, is_full: bool
) -> SizeReview:
    """A first construction is a full review of an empty standing."""
    return _Review(rules, equity_universe(rules, listed), before, is_full).construction()


class _Review:
    """One review of the size segments. Arrays have an entry for each security of the universe."""

    def __init__(
        self, rules: Construction, universe: Universe, before: SizeAssignments, is_full: bool
    ) -> None:
        self.rules = rules
        self.universe = universe
        self.before = before
        self.is_full = is_full
        held = universe.sheet.securities
        self.constituent = before.held[held]
        self.was_topped_up = before.topped_up[held]
        self.old_tiers = sizing.company_best(universe, before.tiers[held])

        self.screened = screen(rules, universe, self.constituent)
        self.cutoffs = sizing.set_cutoffs(rules, universe, self.screened.investable)
        self.tiers, self.candidate = self._full_sizes() if is_full else self._interim_sizes()
        self.needed = self._final_requirements()
        qualifies = self.candidate & at_least(universe.float_caps, self.needed)
        earned = np.where(qualifies, np.maximum(self.tiers, NONE), NONE)
        self.topped_up = self._continuity(earned)
        self.segments = np.where(self.topped_up, MID, earned)

    def construction(self) -> SizeReview:
        universe = self.universe
        sheet = self.universe.sheet
        outcome = Outcome(self.segments > NONE, self._explain, reason=self._reason)
        sheet.record(Stage.SIZE_SEGMENT, outcome)
        # A company that reached a tier but has no constituent is no member, and gets no buffer.
        is_member = sizing.company_has(universe, self.segments > NONE)
        was_sized = self.screened.investable if self.is_full else self.old_tiers > NEW
        is_too_small = (self.tiers == NONE) & sizing.company_has(universe, was_sized)
        assignments = SizeAssignments.empty(len(sheet.market.securities), self.cutoffs)
        assignments.tiers[sheet.securities] = np.where(is_member | is_too_small, self.tiers, NEW)
        assignments.segments[sheet.securities] = self.segments
        assignments.topped_up[sheet.securities] = self.topped_up
        return SizeReview(self.before, assignments, universe, self.screened.investable)

    def _cutoff(self, tier: int) -> Floats:
        return sizing.cutoffs_of(self.universe, self.cutoffs, tier)

    def _full_sizes(self) -> tuple[Ints, Mask]:
        universe = self.universe
        screened = self.screened
        buffers = self.rules.full_reviews
        universe.sheet.record(Stage.INVESTABILITY, screened.outcome)
        tiers = sizing.buffered_tiers(
            buffers, universe, self.cutoffs, screened.investable, self.old_tiers
        )
        # A company whose only flaw is a low FIF holds no place, and is sized by the cutoffs alone.
        stays = at_least(universe.company_caps, buffers.stay * self._cutoff(MID))
        kept = np.where(self.constituent & stays, MID, NONE)
        unplaced = np.maximum(sizing.plain_tiers(universe, self.cutoffs), kept)
        tiers = np.where(tiers == NEW, unplaced, tiers)
        return tiers, screened.investable | (screened.low_fif_only & (tiers >= MID))

    def _interim_sizes(self) -> tuple[Ints, Mask]:
        universe = self.universe
        buffers = self.rules.interim_reviews
        if not self.before.cutoffs:
            message = "The last full review's cutoffs are not known, so they were set afresh."
            universe.sheet.evidence.notify(note(message))
        self.cutoffs |= {
            name: old for name, old in self.before.cutoffs.items() if name in self.cutoffs
        }
        outsiders = np.flatnonzero(~self.constituent)
        outcome = self.screened.outcome.of_rows(outsiders)
        universe.sheet.subset(outsiders).record(Stage.INVESTABILITY, outcome)
        is_in = sizing.company_has(universe, self.constituent)
        tiers = sizing.interim_tiers(buffers, universe, self.cutoffs, self.old_tiers, is_in)
        is_large = above(universe.company_caps, buffers.enter * self._cutoff(MID))
        return tiers, self.constituent | (self.screened.investable & ~is_in & is_large)

    def _final_requirements(self) -> Floats:
        """A constituent gets an allowance, or at an interim review a pass; a top-up does not."""
        final = self.rules.final
        is_standard = self.tiers >= MID
        cutoff = np.where(is_standard, self._cutoff(MID), self._cutoff(SMALL))
        share = np.where(self.screened.low_fif_only, final.low_fif_float_cap, final.float_cap)
        favoured = self.constituent & ~(self.was_topped_up & is_standard)
        allowance = final.constituent_share if self.is_full else 0.0
        return np.asarray(cutoff * share * np.where(favoured, allowance, 1.0))

    def _continuity(self, segments: Ints) -> Mask:
        """Top up by float cap. At an interim review, those topped up before go first."""
        universe = self.universe
        topped_up = np.zeros(len(segments), dtype=bool)
        is_interim = not self.is_full
        eligible = self.screened.investable | (self.constituent & is_interim)
        fewest = universe.by_class(self.rules, lambda each: each.fewest_standard)
        too_few = []
        for name, rows in universe.markets.members():
            least = int(fewest[rows[0]])
            short = least - int((segments[rows] >= MID).sum())
            rows = rows[eligible[rows] & (segments[rows] < MID)]
            order = np.lexsort(
                (-universe.float_caps[rows], ~(self.was_topped_up[rows] & is_interim))
            )
            topped_up[rows[order][: max(short, 0)]] = True
            if len(rows) < short:
                too_few.append(f"{name}: {least - short + len(rows)} of {least}")
        if too_few:
            message = "Some markets have too few investable securities for a full Standard index."
            universe.sheet.evidence.notify(warning(message, sorted(too_few)))
        return topped_up

    def _reason(self, row: int) -> str:
        universe = self.universe
        size = f"a market cap of {dollars(universe.company_caps[row])}"
        if self.topped_up[row]:
            return "Needed for its market to have enough constituents"
        if self.segments[row] > NONE:
            return f"A {SEGMENTS[self.segments[row]]} cap, with {size}"
        if not (self.is_full or self.candidate[row]):
            return "Waits for the next full review"
        if self.tiers[row] > NONE or self.screened.low_fif_only[row]:
            return f"Its free float of {dollars(universe.float_caps[row])} is too small"
        return f"Too small, with {size}"

    def _explain(self, row: int) -> list[str]:
        universe = self.universe
        tier = self.tiers[row]
        market = universe.markets.name_at(row)
        cap = universe.company_caps[row]
        size = sizing.explain_tier(cap, tier, self.cutoffs[market])
        if self.is_full and tier < self.old_tiers[row]:
            missed = self.cutoffs[market].sizes[max(tier, NONE) + 1]
            if missed > cap >= self.rules.full_reviews.stay * missed:
                size += ", and others filled the places"
        floated, needed = amount(universe.float_caps[row]), amount(self.needed[row])
        short = f"float cap of {floated} is under the final requirement of {needed}"
        if self.topped_up[row]:
            return [f"Mid, for continuity: {market} has too few Standard securities", f"Its {size}"]
        if self.segments[row] > NONE:
            return [f"{SEGMENTS[self.segments[row]].title()}: {size}"]
        if not (self.is_full or self.candidate[row]):
            return ["Waits for a full review: only far larger new companies join at this one"]
        if self.screened.low_fif_only[row]:
            flaw = short if self.candidate[row] else "company is not in Standard"
            return [f"Fails the FIF screen, and its {flaw}"]
        return [f"Its {short if tier > NONE else size}"]
