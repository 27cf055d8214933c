"""Take the best of a ranking, tier by tier of its buffer, up to its count or coverage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.rules.expressions.functions import ahead_of, rounded
from factory.rules.selection.ranking import Ranking, pools_of
from factory.rules.worksheet import Worksheet, need_truth
from factory.spec.expression import Expression
from factory.spec.selection import Selection

SLACK = 1e-9  # so that 300 x (1 - 20%) is 240, whatever binary floats make of it
# Why a unit is in or out. From 0 up, it is the number of the tier that took it.
OUT, HELD_BACK, FILLED, TIED, SPARED, CERTAIN, TOPPED_UP, SPREADING = range(-8, 0)

_BEFORE_ROUNDING_DOWN = {"down": SLACK, "nearest": 0.5 + SLACK, "up": 1 - SLACK}


@dataclass(frozen=True, eq=False)
class Admission:
    """Which units a selection takes, and why. Arrays have an entry for each unit."""

    verdicts: Ints
    targets: Floats  # of its group: a count, or a weight in the parent
    tiers: list[Mask]
    short: dict[str, int]  # the groups with too few units, and how many each has

    is_lopsided: bool  # whether `add_until` ran out of candidates

    @property
    def is_taken(self) -> Mask:
        return self.verdicts > HELD_BACK

    @classmethod
    def of(cls, rule: Selection, sheet: Worksheet, ranking: Ranking) -> "Admission":
        ranks = ranking.ranks
        sizes = ranking.units.totals(sheet.parent_weights) if rule.coverage else np.ones(len(ranks))
        in_parent = sheet.parent_weights_by(rule.within) if rule.within and rule.coverage else {}
        targets, ahead = np.zeros(len(ranks)), np.full(len(ranks), np.inf)
        for pool, rows in ranking.by_pool:
            by_share = int((rule.share or 0) * len(rows) + _BEFORE_ROUNDING_DOWN[rule.round])
            by_coverage = (rule.coverage or 0) * in_parent.get(pool, 1.0)
            targets[rows] = rule.count or by_coverage or max(by_share, 1)
            ahead[rows] = ahead_of(ranks[rows], sizes[rows])
        if isinstance(rule.buffer, tuple):
            tiers = _meeting(rule.buffer, rule, sheet, ranking)
        else:
            inner, outer = bands(rule, targets)
            tiers = [ahead < inner - SLACK, ranking.is_member & (ahead < outer - SLACK)]
        verdicts = np.full(len(ranks), OUT)
        if rule.always:
            [is_certain] = _meeting((rule.always,), rule, sheet, ranking)
            verdicts[is_certain & ~np.isnan(ranks)] = CERTAIN
        short = {}
        is_lopsided = False
        for pool, rows in ranking.by_pool:
            target = targets[rows[0]] if len(rows) else np.inf
            taken = verdicts[rows]
            everyone = np.ones(len(rows), dtype=bool)
            in_turn = [*enumerate(tier[rows] for tier in tiers), (FILLED, everyone)]
            _admit(taken, in_turn, ranks[rows], sizes[rows], target)
            if rule.at_least:
                _admit(
                    taken, [(TOPPED_UP, everyone)], ranks[rows], np.ones(len(rows)), rule.at_least
                )
            if rule.max_changes is not None:
                _limit_changes(taken, ranks[rows], ranking.is_member[rows], rule.max_changes)
            if spread := rule.add_until:
                groups = pools_of(replace(rule, within=spread.per), sheet, ranking.units)
                is_lopsided |= not _spread_out(taken, ranks[rows], groups[rows], spread.cap)
            verdicts[rows] = taken
            if sizes[rows].sum() < target - SLACK or len(rows) < rule.at_least:
                short[pool] = len(rows)
        return cls(verdicts, targets, tiers, short, is_lopsided)


def bands(rule: Selection, targets: Floats) -> tuple[Floats, Floats]:
    """The two tiers that a buffer in per cent stands for."""
    assert not isinstance(rule.buffer, tuple)
    inner, outer = targets * (1 - rule.buffer), targets * (1 + rule.buffer)
    return (inner, outer) if rule.coverage else (np.floor(inner + SLACK), np.floor(outer + SLACK))


def _meeting(
    conditions: Sequence[Expression], rule: Selection, sheet: Worksheet, ranking: Ranking
) -> list[Mask]:
    """A unit meets a condition if any of its securities does."""
    own: dict[str, Floats] = {"rank": ranking.ranks}
    if sheet.lookup.is_built_in(sheet, "is_member"):
        own["is_member"] = ranking.is_member.astype(np.float64)
    if any(name.startswith("covered") for each in conditions for name in each.names):
        own |= _coverage(rule, sheet, ranking)
    units = ranking.units
    seen = sheet.with_values({name: values[units.codes] for name, values in own.items()})
    truths = (need_truth(seen.numbers_here(c), c, "a buffer's condition") for c in conditions)
    return [units.totals(truth == 1) > 0 for truth in truths]


def _coverage(rule: Selection, sheet: Worksheet, ranking: Ranking) -> dict[str, Floats]:
    """The share of its group's parent cap that ranks better than a unit; and that with its own."""
    sizes = ranking.units.totals(sheet.parent_weights)
    in_parent = sheet.parent_weights_by(rule.within) if rule.within else {"": 1.0}
    before, covered = np.full((2, len(sizes)), np.nan)
    for pool, rows in ranking.by_pool:
        before[rows] = ahead_of(ranking.ranks[rows], sizes[rows]) / in_parent[pool]
        covered[rows] = before[rows] + sizes[rows] / in_parent[pool]
    return {"covered": rounded(covered), "covered_before": rounded(before)}


def _admit(
    verdicts: Ints, in_turn: Sequence[tuple[int, Mask]], ranks: Floats, sizes: Floats, target: float
) -> None:
    """Each verdict goes to its candidates, best first, for as long as there is room."""
    for verdict, candidates in in_turn:
        waiting = candidates & (verdicts == OUT)
        room = target - sizes[verdicts != OUT].sum()
        if room <= SLACK:
            return
        taken = waiting & (ahead_of(ranks, sizes * waiting) < room - SLACK)
        verdicts[taken] = verdict
        if taken.any() and sizes[taken].sum() >= room - SLACK:
            verdicts[(verdicts == OUT) & (ranks == ranks[taken].max())] = TIED


def _spread_out(verdicts: Ints, ranks: Floats, groups: Labels, cap: float) -> bool:
    """Adds the best of other groups while one has too many. False if they run out first."""
    while True:
        counts = groups.totals(verdicts > HELD_BACK)
        is_over = counts > cap * counts.sum() + SLACK
        candidates = (verdicts == OUT) & ~is_over[groups.codes]
        if not (is_over.any() and candidates.any()):
            return not is_over.any()
        verdicts[candidates & (ranks == ranks[candidates].min())] = SPREADING


def _limit_changes(verdicts: Ints, ranks: Floats, is_member: Mask, most: int) -> None:
    """An outsider comes in by choice if it displaces an eligible member, and fills no vacancy."""
    best_first = np.argsort(ranks, kind="stable")
    entering = best_first[((verdicts != OUT) & (verdicts != CERTAIN) & ~is_member)[best_first]]
    leaving = best_first[((verdicts == OUT) & is_member)[best_first]]
    if (excess := min(len(entering), len(leaving)) - most) > 0:
        verdicts[entering[-excess:]] = HELD_BACK
        verdicts[leaving[:excess]] = SPARED
