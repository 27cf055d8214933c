"""A built parent's review: universe, screens, cutoffs, tiers, final requirements, continuity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from factory.arrays import Floats, Ints, Mask, Values, blanks_like
from factory.errors import note
from factory.rules.construction.screens import screen
from factory.rules.construction.tiers import (
    LARGE,
    MID,
    NEW,
    NONE,
    SEGMENTS,
    SMALL,
    Cutoffs,
    buffered_tiers,
    company_best,
    cutoffs_of,
    explain_tier,
    interim_tiers,
    plain_tiers,
    set_cutoffs,
)  # fmt: skip
from factory.rules.construction.universe import Rules, Universe, above, at_least, equity_universe
from factory.rules.evidence import Outcome, Trail
from factory.rules.section import Section
from factory.words import amount


@dataclass(frozen=True)
class Standing:
    """What a built parent remembers from one close to the next, for the whole market."""

    tiers: Ints
    segments: Ints
    cutoffs: Mapping[str, Cutoffs]

    @classmethod
    def empty(cls, size: int) -> "Standing":
        return cls(np.full(size, NEW), np.full(size, NONE), {})


@dataclass(frozen=True, eq=False)
class Construction:
    standing: Standing
    universe: Universe
    investable: Mask

    @property
    def trail(self) -> Trail:
        return self.universe.section.trail

    def columns(self) -> dict[str, Values]:
        universe, found = self.universe, {"size_segment": SEGMENTS[self.standing.segments]}
        for name, values in (
            ("market", universe.markets.spelled_out()),
            ("company_full_cap", universe.company_caps),
            ("float_cap", universe.float_caps),
            ("fif", universe.section.values("fif")),
        ):
            found[name] = blanks_like(values, len(self.standing.segments))
            found[name][universe.section.securities] = values
        return found

    def markets(self) -> Iterator[dict[str, str | float]]:
        """Each market's cutoffs, and each size index's share of its investable float cap."""
        universe = self.universe
        segments = self.standing.segments[universe.section.securities]
        for name, rows in sorted(universe.markets.members(), key=lambda market: market[0]):
            cutoffs, caps = self.standing.cutoffs[name], universe.float_caps[rows]
            total = caps[self.investable[rows] | (segments[rows] > NONE)].sum()
            row: dict[str, str | float] = {"market": name, "market_class": cutoffs.market_class}
            for tier, key in ((LARGE, "large"), (MID, "standard"), (SMALL, "imi")):
                held = segments[rows] >= tier
                row[f"{key}_cutoff"] = cutoffs.sizes[tier]
                row[f"{key}_clamped"] = cutoffs.clamps.get(tier, "")
                row[f"{key}_securities"] = int(held.sum())
                row[f"{key}_coverage"] = float(caps[held].sum() / total) if total else np.nan
            yield row


def construct(
    rules: Rules, listed: Section, before: Standing, kind: Literal["full", "interim"]
) -> Construction:
    """A first construction is a full review of an empty standing."""
    universe = equity_universe(rules, listed)
    section = universe.section
    was, tiers_before = (
        before.segments[section.securities],
        company_best(universe, before.tiers[section.securities]),
    )
    constituent = was > NONE
    screened = screen(rules, universe, constituent)
    investable, cutoffs = screened.investable, set_cutoffs(rules, universe, screened.investable)
    if kind == "full":
        section.record("Investability", screened.outcome)
        tiers = buffered_tiers(rules["full_reviews"], universe, cutoffs, investable, tiers_before)
        # A company whose only flaw is a low FIF holds no place, and is sized by the cutoffs alone.
        stays = constituent & at_least(
            universe.company_caps,
            rules["full_reviews"]["stay"] * cutoffs_of(universe, cutoffs, MID),
        )
        outsized = np.maximum(plain_tiers(universe, cutoffs), np.where(stays, MID, NONE))
        sized = np.where(tiers == NEW, outsized, tiers)
        candidate = investable | (screened.low_fif_only & (sized >= MID))
        exempt = np.zeros(len(section), dtype=bool)
    else:
        if not before.cutoffs:
            section.trail.notify(
                note("The last full review's cutoffs are not known, so they were set afresh.")
            )
        cutoffs |= {name: old for name, old in before.cutoffs.items() if name in cutoffs}
        newcomers = section.subset(~constituent)
        rows = np.flatnonzero(~constituent)
        outcome = Outcome(
            screened.outcome.values[rows],
            lambda n: screened.outcome.explain(rows[n]),
            screened.outcome.notices,
        )
        newcomers.record("Investability", outcome)
        is_in = company_best(universe, was) > NONE
        sized = tiers = interim_tiers(
            rules["interim_reviews"], universe, cutoffs, tiers_before, is_in
        )
        enters = above(
            universe.company_caps,
            rules["interim_reviews"]["enter"] * cutoffs_of(universe, cutoffs, MID),
        )
        candidate, exempt = constituent | (investable & ~is_in & enters), constituent

    needed = (
        _final_requirements(rules, universe, cutoffs, sized, constituent, screened.low_fif_only)
        * ~exempt
    )
    meets = at_least(universe.float_caps, needed)
    segments = np.where(candidate & meets, np.maximum(sized, NONE), NONE)
    keeps_place = (was == MID) & (tiers_before < MID) & (kind == "interim")
    topped = _continuity(rules, universe, segments, investable | exempt, keeps_place)
    segments = np.where(topped, MID, segments)

    def explain(row: int) -> list[str]:
        market = universe.markets.name_at(row)
        size = explain_tier(universe.company_caps[row], sized[row], cutoffs[market])
        if kind == "full" and sized[row] < tiers_before[row]:
            bar = rules["full_reviews"]["stay"] * cutoffs[market].sizes[max(sized[row], NONE) + 1]
            size += ", and others filled the places" * bool(universe.company_caps[row] >= bar)
        short = (
            f"float cap of {amount(universe.float_caps[row])} is under the final requirement of "
            f"{amount(needed[row])}"
        )
        if topped[row]:
            return [
                f"Mid, for continuity: {market} has too few Standard securities",
                "C" + size[1:],
            ]
        if segments[row] > NONE:
            return [f"{SEGMENTS[segments[row]].title()}: {size}"]
        if kind == "interim" and not constituent[row] and not candidate[row]:
            return [
                "Waits for a full review: only new companies far above the Standard cutoff join now"
            ]
        if screened.low_fif_only[row]:
            return [
                "Fails the FIF screen, and its "
                f"{short if candidate[row] else 'company is not in Standard'}"
            ]
        return [f"Its {short}" if sized[row] > NONE else "C" + size[1:]]

    section.record("Size segment", Outcome(segments > NONE, explain))
    standing = Standing.empty(len(before.tiers))
    standing.tiers[section.securities], standing.segments[section.securities] = tiers, segments
    return Construction(Standing(standing.tiers, standing.segments, cutoffs), universe, investable)


def large_listings(rules: Rules, listed: Section, before: Standing, ipos: Ints) -> dict[int, int]:
    """The segment of each IPO that is large enough to join before the next review."""
    universe = equity_universe(rules, listed)
    section = universe.section
    investable = screen(rules, universe, np.zeros(len(section), dtype=bool), is_ipo=True).investable
    cutoffs = set_cutoffs(rules, universe, investable) | dict(before.cutoffs)
    standard, tiers = cutoffs_of(universe, cutoffs, MID), plain_tiers(universe, cutoffs)
    joins = np.isin(section.securities, ipos) & investable
    joins &= above(universe.company_caps, rules["ipo"]["size"] * standard)
    joins &= at_least(universe.float_caps, rules["final"]["float_cap"] * standard)
    return dict(
        zip(section.securities[joins].tolist(), np.maximum(tiers[joins], MID).tolist(), strict=True)
    )


def _final_requirements(
    rules: Rules,
    universe: Universe,
    cutoffs: Mapping[str, Cutoffs],
    tiers: Ints,
    constituent: Mask,
    low_fif: Mask,
) -> Floats:
    final = rules["final"]
    cutoff = np.where(
        tiers >= MID, cutoffs_of(universe, cutoffs, MID), cutoffs_of(universe, cutoffs, SMALL)
    )
    share = np.where(low_fif, final["low_fif_float_cap"], final["float_cap"])
    return np.asarray(cutoff * share * np.where(constituent, final["constituent_share"], 1.0))


def _continuity(
    rules: Rules, universe: Universe, segments: Ints, eligible: Mask, keeps_place: Mask
) -> Mask:
    """Top up by float cap. At an interim review, those topped up before go first."""
    topped = np.zeros(len(segments), dtype=bool)
    fewest = universe.by_class(rules, "fewest_standard")
    for _, rows in universe.markets.members():
        short = int(fewest[rows[0]]) - int((segments[rows] >= MID).sum())
        rows = rows[eligible[rows] & (segments[rows] < MID)]
        order = np.lexsort((-universe.float_caps[rows], ~keeps_place[rows]))
        topped[rows[order][: max(short, 0)]] = True
    return topped
