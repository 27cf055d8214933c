"""Who joins a constructed parent, or moves up in it, between its reviews."""

from collections.abc import Mapping

import numpy as np

from factory.basics.arrays import Ints, Mask
from factory.rules.construction import tiers as sizing
from factory.rules.construction.assignments import SizeAssignments
from factory.rules.construction.screens import screen
from factory.rules.construction.tiers import MID, NONE, SMALL, Cutoffs
from factory.rules.construction.universe import (
    Universe,
    above,
    at_least,
    equity_universe,
    market_name,
)
from factory.rules.worksheet import Worksheet
from factory.spec.construction import Construction


def topped_up(
    rules: Construction, listed: Worksheet, before: SizeAssignments, leavers: Ints
) -> SizeAssignments:
    """Where Standard securities have left a market with too few, the largest others join."""
    universe = equity_universe(rules, listed)
    held = universe.sheet.securities
    countries = listed.market.securities.countries[leavers].spelled_out()
    classes = listed.reference.market_classes(listed.as_of.effective)
    left = {market_name(rules, listed, code, classes.get(code, "")) for code in countries}
    fewest = universe.by_class(rules, lambda each: each.fewest_standard)
    assignments = before.copy()
    investable = None
    for _, rows in universe.markets.members():
        is_standard = before.segments[held[rows]] >= MID
        short = int(fewest[rows[0]]) - int(is_standard.sum())
        if short > 0 and universe.markets.name_at(rows[0]) in left:
            if investable is None:
                investable = screen(rules, universe, before.held[held]).investable
            rows = rows[~is_standard & investable[rows]]
            joining = held[rows[np.argsort(-universe.float_caps[rows], kind="stable")][:short]]
            assignments.segments[joining] = MID
            assignments.topped_up[joining] = True
            assignments.tiers[joining] = np.maximum(assignments.tiers[joining], NONE)
    return assignments


def with_large_listings(
    rules: Construction, listed: Worksheet, before: SizeAssignments, ipos: list[int]
) -> SizeAssignments:
    """Takes in the new companies that are large enough not to wait for a review."""
    universe = equity_universe(rules, listed)
    held = universe.sheet.securities
    investable = screen(rules, universe, np.zeros(len(held), dtype=bool), is_ipo=True).investable
    cutoffs = _cutoffs(rules, universe, investable, before)
    standard = sizing.cutoffs_of(universe, cutoffs, MID)
    joins = np.isin(held, ipos) & investable
    joins &= ~sizing.company_has(universe, before.held[held])
    joins &= above(universe.company_caps, rules.ipo.size * standard)
    joins &= at_least(universe.float_caps, rules.final.float_cap * standard)
    assignments = before.copy()
    tiers = np.maximum(sizing.plain_tiers(universe, cutoffs)[joins], MID)
    assignments.tiers[held[joins]] = assignments.segments[held[joins]] = tiers
    return assignments


def with_buyers_moved_up(
    rules: Construction, listed: Worksheet, before: SizeAssignments, targets: Mapping[int, int]
) -> SizeAssignments:
    """A buyer moves towards its target's segment as far as its size now reaches.

    `targets` has that segment for each buyer.
    """
    universe = equity_universe(rules, listed)
    held = universe.sheet.securities
    investable = screen(rules, universe, before.held[held]).investable
    cutoffs = _cutoffs(rules, universe, investable, before)
    aims = sizing.company_best(universe, np.array([targets.get(n, NONE) for n in held.tolist()]))
    reached = np.minimum(sizing.plain_tiers(universe, cutoffs), aims)
    standard, small = (sizing.cutoffs_of(universe, cutoffs, tier) for tier in (MID, SMALL))
    needed = rules.final.float_cap * np.where(reached >= MID, standard, small)
    moves = (reached > before.segments[held]) & at_least(universe.float_caps, needed)
    moves &= before.held[held] | investable
    assignments = before.copy()
    assignments.tiers[held[moves]] = assignments.segments[held[moves]] = reached[moves]
    assignments.topped_up[held[moves]] = False
    return assignments


def _cutoffs(
    rules: Construction, universe: Universe, investable: Mask, before: SizeAssignments
) -> Mapping[str, Cutoffs]:
    """Those of the last review, and today's for a market that had none."""
    return {**sizing.set_cutoffs(rules, universe, investable), **before.cutoffs}
