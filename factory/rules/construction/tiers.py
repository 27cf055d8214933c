"""Each market's size cutoffs, and the tier that each company falls in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.basics.words import amount
from factory.errors import FactoryError
from factory.rules.construction.universe import Universe, above, at_least
from factory.spec.construction import Buffers, Construction

# A company's tier, and a security's segment, which is its company's tier or none.
NEW, NONE, SMALL, MID, LARGE = range(-1, 4)
SIZES = {LARGE: "large", MID: "standard", SMALL: "imi"}  # the index that a tier is the last of
TITLES = {LARGE: "Large", MID: "Standard", SMALL: "IMI"}


@dataclass(frozen=True)
class Cutoffs:
    market_class: str
    sizes: Mapping[int, float]  # by tier
    clamps: Mapping[int, str]  # 'bottom' or 'top', where the range decided


def set_cutoffs(rules: Construction, universe: Universe, investable: Mask) -> dict[str, Cutoffs]:
    base = investable & (universe.classes == rules.reference_class)
    if not base.any():
        raise FactoryError(
            f"no {rules.reference_class} security is investable. Check the float and volume data."
        )
    references = {tier: universe.size_at(rules.coverage[key], base) for tier, key in SIZES.items()}
    found = {}
    for code, name in enumerate(universe.markets.names):
        in_market = universe.markets.codes == code
        market_class = universe.classes[in_market][0]
        rows = in_market & investable
        scale = rules.classes[market_class].size_scale
        sizes = {tier: size * scale for tier, size in references.items()}
        clamps = {}
        if rows.any():
            for tier in (LARGE, MID):
                own = universe.size_at(rules.coverage[SIZES[tier]], rows)
                low, high = sizes[tier] * rules.size_range.low, sizes[tier] * rules.size_range.high
                sizes[tier] = min(max(own, low), high)
                if sizes[tier] != own:
                    clamps[tier] = "bottom" if own < low else "top"
        found[name] = Cutoffs(market_class, sizes, clamps)
    return found


def cutoffs_of(universe: Universe, cutoffs: Mapping[str, Cutoffs], tier: int) -> Floats:
    return np.array([cutoffs[name].sizes[tier] for name in universe.markets.names])[
        universe.markets.codes
    ]


def plain_tiers(universe: Universe, cutoffs: Mapping[str, Cutoffs]) -> Ints:
    reached = [
        at_least(universe.company_caps, cutoffs_of(universe, cutoffs, tier)) for tier in SIZES
    ]
    return np.select(reached, list(SIZES), NONE)


def company_best(universe: Universe, values: Ints) -> Ints:
    """For each security, the highest value among its company's."""
    best = np.full(len(universe.companies.names), NEW)
    np.maximum.at(best, universe.companies.codes, values)
    return best[universe.companies.codes]


def company_has(universe: Universe, wanted: Mask) -> Mask:
    return universe.companies.totals(wanted)[universe.companies.codes] > 0


def buffered_tiers(
    buffers: Buffers,
    universe: Universe,
    cutoffs: Mapping[str, Cutoffs],
    investable: Mask,
    before: Ints,
) -> Ints:
    """A size index has as many companies as stand at its cutoff; the buffers say which."""
    caps = universe.company_caps
    tiers = np.full(len(before), NEW)
    candidates = np.flatnonzero(investable)
    companies = candidates[np.unique(universe.companies.codes[candidates], return_index=True)[1]]
    tiers[companies] = NONE
    for tier in SIZES:
        cutoff = cutoffs_of(universe, cutoffs, tier)
        reaches = at_least(caps, cutoff)
        member = before >= tier
        queues = [
            tiers > tier,
            member & reaches,
            (before == NEW) & reaches,
            ~member & above(caps, buffers.enter * cutoff),
            member & at_least(caps, buffers.stay * cutoff),
            reaches,
        ]
        queue = np.select(queues, range(len(queues)), len(queues))
        for _, rows in universe.markets[companies].members():
            rows = companies[rows]
            chosen = rows[np.lexsort((-caps[rows], queue[rows]))][: reaches[rows].sum()]
            tiers[chosen] = np.maximum(tiers[chosen], tier)
    return company_best(universe, tiers)


def interim_tiers(
    buffers: Buffers, universe: Universe, cutoffs: Mapping[str, Cutoffs], before: Ints, is_in: Mask
) -> Ints:
    """`is_in`: the company has a constituent. One that has none can only enter Standard."""
    caps = universe.company_caps
    holds = {}
    for tier in SIZES:
        cutoff = cutoffs_of(universe, cutoffs, tier)
        stays = is_in & (before >= tier) & at_least(caps, buffers.stay * cutoff)
        holds[tier] = stays | (above(caps, buffers.enter * cutoff) & (is_in | (tier > SMALL)))
    tiers = np.select(list(holds.values()), list(holds), NONE)
    return np.where(is_in, tiers, np.where(tiers >= MID, plain_tiers(universe, cutoffs), before))


def explain_tier(cap: float, tier: int, cutoffs: Cutoffs) -> str:
    """Names the cutoff that decided: the one it is held above, or the one it misses."""
    plain = next((t for t in SIZES if at_least(np.array(cap), cutoffs.sizes[t])), NONE)
    tier = max(tier, NONE)
    size = f"company size {amount(cap)}"

    def cutoff(of: int) -> str:
        return f"{TITLES[of]} cutoff of {amount(cutoffs.sizes[of])}"

    if tier > plain:
        return f"{size} is under the {cutoff(tier)}, but inside its buffer"
    if tier < plain:
        return f"{size} reaches the {cutoff(plain)}, but the buffer holds it back"
    sides = [f"reaches the {cutoff(tier)}"] if tier > NONE else []
    sides += [f"is under the {cutoff(tier + 1)}"] if tier < LARGE else []
    return f"{size} {' and '.join(sides)}"
