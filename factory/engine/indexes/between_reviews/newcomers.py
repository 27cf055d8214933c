"""Who joins an index between its reviews in another's place, and at what weight."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from factory.basics.arrays import Floats, Mask, dot
from factory.engine.close import Close
from factory.engine.indexes.base import State
from factory.engine.indexes.factors import Factors
from factory.errors import Notice, warning
from factory.rules.review import choosing_steps, drafted
from factory.rules.selection.admission import CERTAIN, Admission
from factory.rules.selection.ranking import Ranking, pools_of
from factory.rules.treatments import Case
from factory.rules.worksheet import Worksheet
from factory.spec.model import Spec
from factory.spec.selection import Selection


def at_review_weights(factors: Floats, wanted: Floats, caps: Floats, entering: list[int]) -> Floats:
    """Newcomers get the weights that the `wanted` factors give; the others keep their factors."""
    is_new = np.zeros(len(factors), dtype=bool)
    is_new[entering] = True
    share = dot(wanted, caps * is_new) / caps.sum()
    others = dot(factors, caps * ~is_new)
    if not others or share > 1 - 1e-12:
        return wanted * is_new
    return np.where(is_new, wanted * others / (1 - share) / caps.sum(), factors)


def inherited_weights(heirs: list[int], caps: Floats, leaving: Floats) -> dict[int, float]:
    """The factors at which newcomers hold the values that leave, paired from the largest down."""
    values = np.sort(leaving[leaving > 0])[::-1].tolist()
    largest_first = sorted((each for each in heirs if caps[each] > 0), key=lambda each: -caps[each])
    return {heir: value / caps[heir] for heir, value in zip(largest_first, values, strict=False)}


def summed_holdings(
    heirs: Mapping[int, Sequence[Case]], close: Close, factors: Floats, was: State, parent: State
) -> Iterator[tuple[int, float]]:
    """Where several members lead to one newcomer, the factor that holds what they all received."""

    def received(case: Case) -> float:
        owners = list(case.predecessors)
        if case.event and case.type == "spin_off":
            shares = close.market.history().splits.successor_shares(case.event)
            return (
                dot(factors[owners], was.holdings[owners])
                * shares
                * close.prices.item(case.subject)
            )
        return dot(factors[owners], close.values(was)[owners])

    for heir, cases in heirs.items():
        if cap := close.values(parent).item(heir):
            yield heir, sum(map(received, cases)) / cap


def replacements(
    spec: Spec, parent: Worksheet, before: Worksheet, held: Mask
) -> tuple[list[int], list[Notice]]:
    """The securities of the best-ranked outsiders, as many as this close has left places open.

    `before` has the members that went into the close, and `held` those that are left.
    """
    rule = spec.selection[-1]
    had, has = (
        _units_by_pool(rule, before),
        _units_by_pool(rule, parent.subset(held[parent.securities])),
    )
    # A place that a spin-off or a tie had added beyond the count is not filled again.
    size = rule.count or rule.at_least
    open_places = {pool: min(n, size or n) - has[pool] for pool, n in had.items()}
    if max(open_places.values()) <= 0:
        return [], []
    sheet, ranking = _last_stage(spec, parent)
    everyone = sheet.market.securities.labels(f"{rule.per}_id")
    is_held = ranking.units.totals(everyone.totals(held)[everyone.codes[sheet.securities]]) > 0
    chosen: list[int] = []
    for pool, rows in ranking.by_pool:
        outsiders = rows[~is_held[rows]]
        best_first = outsiders[np.argsort(ranking.ranks[outsiders], kind="stable")]
        chosen += best_first[: max(open_places.get(pool, 0), 0)].tolist()
    message = "A member left with no eligible outsider to replace it."
    is_short = len(chosen) < sum(max(places, 0) for places in open_places.values())
    notices = [warning(message, [str(parent.as_of.effective)])] if is_short else []
    return sheet.securities[np.isin(ranking.units.codes, chosen)].tolist(), notices


def surplus(spec: Spec, parent: Worksheet, before: Mask, held: Mask, safe: list[int]) -> list[int]:
    """The securities of the lowest-ranked members, as many as this close has put over the count.

    `before` has the members without its newcomers. One with no rank leaves first. Those that are
    `safe`, or that the selection always takes, do not leave.
    """
    rule = spec.selection[-1]
    had, has = (
        _units_by_pool(rule, parent.subset(each[parent.securities])) for each in (before, held)
    )
    sheet, ranking = _last_stage(spec, parent)
    ranks, is_safe = np.full(len(held), np.nan), np.zeros(len(held), dtype=bool)
    ranks[sheet.securities] = ranking.ranks[ranking.units.codes]
    if rule.always:
        verdicts = Admission.of(rule, sheet, ranking).verdicts
        is_safe[sheet.securities] = (verdicts == CERTAIN)[ranking.units.codes]
    is_safe[safe] = True
    members = parent.subset(held[parent.securities])
    units = members.groups(rule.per)
    best = np.full(len(units.names), np.inf)
    np.fmin.at(best, units.codes, ranks[members.securities])
    may_leave = units.totals(is_safe[members.securities]) == 0
    sizes = units.totals(members.section.parent_weights)
    chosen: list[int] = []
    for pool, rows in pools_of(rule, members, units).members():
        rows = rows[may_leave[rows]]
        worst_first = rows[np.lexsort((sizes[rows], -best[rows]))]
        chosen += worst_first[: max(has[pool] - max(had[pool], rule.count or 0), 0)].tolist()
    return list(members.securities[np.isin(units.codes, chosen)].tolist())


def _last_stage(spec: Spec, parent: Worksheet) -> tuple[Worksheet, Ranking]:
    """The securities that reach the last stage of the selection, and how it ranks them."""
    sheet = drafted(spec, parent, list(choosing_steps(spec))[:-1]).members
    return sheet, Ranking.of(spec.selection[-1], sheet, len(spec.selection) == 1)


def _units_by_pool(rule: Selection, sheet: Worksheet) -> Counter[str]:
    return Counter(pools_of(rule, sheet, sheet.groups(rule.per)).spelled_out().tolist())


def with_kept_factors(wanted: Floats, members: Mask, kept: Factors, caps: Floats) -> Floats:
    """At a review that does not weight, only the `members` that join get `wanted` weights."""
    entering = np.flatnonzero(members & ~kept.members).tolist()
    wanted = wanted * (caps.sum() / (dot(wanted, caps) or 1.0))
    return at_review_weights(kept.values * members, wanted, caps, entering)
