"""Concentration rules leave open which groups may be large. Branch and bound finds the best."""

import heapq
from collections.abc import Hashable, Sequence
from itertools import count

import numpy as np

from factory.arrays import Floats, Ints, Labels, texts
from factory.rules.constraints.solver import Bounds, Concentrated, Impossible, Solution, solve
from factory.words import listed, percent

_OPEN, _LARGE, _SMALL = range(3)
_SLACK = 1e-11
_MOST_TRIALS = 5_000

Choices = tuple[Ints, ...]  # for each rule, what has been settled for each group


def closest_weights(start: Floats, limits: Sequence[Bounds | Concentrated]) -> Solution:
    fixed = [limit for limit in limits if isinstance(limit, Bounds)]
    rules = [limit for limit in limits if isinstance(limit, Concentrated)]
    for rule in rules:
        _check_count(rule)
    peers = [_peers(rule, limits) for rule in rules]
    order = count()

    def trial(choices: Choices) -> tuple[float, int, Choices, Solution]:
        chosen = [
            b for rule, choice in zip(rules, choices, strict=True) for b in _bounds(rule, choice)
        ]
        solution = solve(start, [*fixed, *chosen])
        return solution.distance, next(order), choices, solution

    # Settling a choice can only take the weights further away, so the first that complies is best.
    queue = [trial(tuple(np.full(len(rule.groups.names), _OPEN) for rule in rules))]
    while queue:
        _, number, choices, solution = heapq.heappop(queue)
        breach = _breach(rules, choices, solution.weights)
        if breach is None:
            return solution
        if number > _MOST_TRIALS:
            raise Impossible(
                "too many groups are near the limit of the concentration rule. "
                "Use fewer constraints."
            )
        n, group = breach
        for choice in _branches(choices[n], group, peers[n], rules[n].groups.totals(start)):
            try:
                heapq.heappush(queue, trial((*choices[:n], choice, *choices[n + 1 :])))
            except Impossible:
                continue
    titles = listed(limit.title for limit in limits)
    raise Impossible(f"{titles} cannot be met together. Loosen one, or hold more securities.")


def _check_count(rule: Concentrated) -> None:
    groups = len(rule.groups.names)
    room = max(
        min(n * rule.largest, rule.total) + (groups - n) * rule.large
        for n in range(min(groups, 30) + 1)
    )
    if room < 1 - _SLACK:
        raise Impossible(
            f"{rule.title} cannot be met: with at most {percent(rule.total)} in those above "
            f"{percent(rule.large)}, {groups} of them can hold only {room:.2%}. Hold more."
        )


def _bounds(rule: Concentrated, choice: Ints) -> list[Bounds]:
    high = np.where(choice == _SMALL, rule.large, rule.largest)
    each = Bounds(rule.title, rule.groups, np.zeros(len(high)), high)
    is_large = (choice == _LARGE)[rule.groups.codes]
    if not is_large.any():
        return [each]
    halves = Labels(
        is_large.astype(np.int64),
        texts(["The rest", f"The sum of those above {percent(rule.large)}"]),
    )
    high = np.array([0.0 if is_large.all() else 1.0, rule.total])
    return [each, Bounds(rule.title, halves, np.zeros(2), high)]


def _breach(
    rules: Sequence[Concentrated], choices: Choices, weights: Floats
) -> tuple[int, int] | None:
    """A rule that is not met, and its largest group that is still open."""
    for n, (rule, choice) in enumerate(zip(rules, choices, strict=True)):
        totals = rule.groups.totals(weights)
        is_large = totals > rule.large + _SLACK
        if totals[is_large].sum() > rule.total + _SLACK:
            return n, int(np.where(is_large & (choice == _OPEN), totals, 0).argmax())
    return None


def _branches(choice: Ints, group: int, peers: Ints, sizes: Floats) -> list[Ints]:
    """Among groups that the other limits treat alike, a larger one never gives way to a smaller."""
    alike = (peers == peers[group]) & (choice == _OPEN)
    ahead = (sizes > sizes[group]) | ((sizes == sizes[group]) & (np.arange(len(sizes)) < group))
    large = np.where(alike & ahead, _LARGE, choice)
    large[group] = _LARGE
    return [large, np.where(alike & ~ahead, _SMALL, choice)]


def _peers(rule: Concentrated, limits: Sequence[Bounds | Concentrated]) -> Ints:
    """The same number for groups that could swap places without any other limit noticing."""
    others = [(limit, np.bincount(limit.groups.codes)) for limit in limits if limit is not rule]
    seen: dict[Hashable, int] = {}
    peers = np.zeros(len(rule.groups.names), dtype=np.int64)
    for _, rows in rule.groups.members():
        traits: list[Hashable] = []
        for limit, sizes in others:
            codes = limit.groups.codes[rows]
            if (codes != codes[0]).any():
                traits.append(("split", int(rows[0])))
            elif sizes[codes[0]] > len(rows):
                traits.append(int(codes[0]))
            elif isinstance(limit, Bounds):
                traits.append((limit.low[codes[0]], min(limit.high[codes[0]], rule.largest)))
            else:
                traits.append(None)
        peers[rule.groups.codes[rows[0]]] = seen.setdefault(tuple(traits), len(seen))
    return peers
