"""Concentration rules leave open which groups may be large. Branch and bound finds the best."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, texts
from factory.basics.words import listed, percent
from factory.rules.bounds import AverageBounds, Bounds, Concentrated, Linear, is_met
from factory.rules.constraints.solver import Impossible, Solution, solve

_OPEN, _LARGE, _SMALL = range(3)
_SLACK = 1e-11
_MOST_STEPS = 200

Choices = tuple[Ints, ...]  # for each rule, what has been settled for each group
Limits = Sequence[Linear | Concentrated]


def closest_weights(start: Floats, limits: Limits) -> Solution:
    fixed = [limit for limit in limits if not isinstance(limit, Concentrated)]
    rules = [limit for limit in limits if isinstance(limit, Concentrated)]
    for rule in rules:
        _check_count(rule)
    if rules and fixed:
        # Alone, a rule's search is short, and its answer stands if it meets the other limits.
        alone = _Search(start, [], rules).best()
        if all(is_met(bounds, alone.weights) for bounds in fixed):
            return alone
    return _Search(start, fixed, rules).best()


class _Search:
    def __init__(self, start: Floats, fixed: list[Linear], rules: list[Concentrated]) -> None:
        self._start = start
        self._fixed = fixed
        self._rules = rules
        self._peers = [_peers(rule, [*fixed, *rules]) for rule in rules]

    def best(self) -> Solution:
        """Depth first. Settling a choice only adds distance, so one that is behind is dropped."""
        unsettled = tuple(np.full(len(rule.groups.names), _OPEN) for rule in self._rules)
        relaxed = self._solve(unsettled)
        if self._breach(unsettled, relaxed.weights) is None:
            return relaxed
        best = self._largest_first(relaxed.weights)
        stack = [(relaxed, unsettled)]
        steps = 0
        while stack and steps < _MOST_STEPS * (1 if best else 5):
            solution, choices = stack.pop()
            if best and solution.distance >= best.distance - 1e-14:
                continue
            if (breach := self._breach(choices, solution.weights)) is None:
                best = solution
                continue
            tried = ((self._tried(each, best), each) for each in self._branches(choices, *breach))
            found = [(outcome, each) for outcome, each in tried if outcome]
            stack += sorted(found, key=lambda branch: -branch[0].distance)
            steps += 1
        if best:
            return replace(best, is_proved=not stack)
        if stack:
            raise Impossible(f"no weights were found that meet {self._titles()}. Loosen one.")
        raise Impossible(f"{self._titles()} cannot be met together. Loosen one, or hold more.")

    def _largest_first(self, weights: Floats) -> Solution | None:
        """The best in which only the largest groups are large: nearly always the answer."""
        ranks = [(-_sizes(rule, weights)).argsort(kind="stable").argsort() for rule in self._rules]
        most = max(int(rule.total / rule.large) for rule in self._rules)
        choices = (
            tuple(np.where(rank < n, _LARGE, _SMALL) for rank in ranks) for n in range(most, -1, -1)
        )
        best = None  # the loosest come first, since an early rival cuts the tight ones short
        for each in choices:
            found = self._tried(each, best)
            if found and not (best and best.distance < found.distance):
                best = found
        return best

    def _titles(self) -> str:
        return listed([*(b.title for b in self._fixed), *(rule.title for rule in self._rules)])

    def _solve(self, choices: Choices, rival: float = np.inf) -> Solution:
        pairs = zip(self._rules, choices, strict=True)
        limits = [*self._fixed, *(bounds for pair in pairs for bounds in _bounds(*pair))]
        return solve(self._start, limits, rival)

    def _tried(self, choices: Choices, best: Solution | None) -> Solution | None:
        """None if no weights fit the choices, and perhaps if none beat the best so far."""
        for rule, choice in zip(self._rules, choices, strict=True):
            if rule.total + rule.large * np.count_nonzero(choice != _LARGE) < 1 - _SLACK:
                return None
        try:
            return self._solve(choices, best.distance if best else np.inf)
        except Impossible:
            return None

    def _breach(self, choices: Choices, weights: Floats) -> tuple[int, int] | None:
        """A rule that is not met, and its largest group that is still open."""
        for n, (rule, choice) in enumerate(zip(self._rules, choices, strict=True)):
            totals = rule.groups.totals(weights)
            is_large = totals > rule.large + _SLACK
            if totals[is_large].sum() > rule.total + _SLACK:
                return n, int(
                    np.where(is_large & (choice == _OPEN), _sizes(rule, weights), 0).argmax()
                )
        return None

    def _branches(self, choices: Choices, n: int, group: int) -> Iterator[Choices]:
        """Among groups that the other limits treat alike, a larger never gives way to a smaller."""
        choice = choices[n]
        peers = self._peers[n]
        sizes = _sizes(self._rules[n], self._start)
        alike = (peers == peers[group]) & (choice == _OPEN)
        is_earlier = np.arange(len(sizes)) < group
        ahead = (sizes > sizes[group]) | ((sizes == sizes[group]) & is_earlier)
        large = np.where(alike & ahead, _LARGE, choice)
        large[group] = _LARGE
        for settled in (large, np.where(alike & ~ahead, _SMALL, choice)):
            yield (*choices[:n], settled, *choices[n + 1 :])


def _sizes(rule: Concentrated, weights: Floats) -> Floats:
    """Groups of one size go in their own order. Last bits must not say which may be large."""
    return rule.groups.totals(weights).round(11)


def _check_count(rule: Concentrated) -> None:
    groups = len(rule.groups.names)
    large = np.arange(groups + 1)
    room = (np.minimum(large * rule.largest, rule.total) + (groups - large) * rule.large).max()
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
    names = texts(["The rest", f"The sum of those above {percent(rule.large)}"])
    halves = Labels(is_large.astype(np.int64), names)
    return [each, Bounds(rule.title, halves, np.zeros(2), np.array([1.0, rule.total]))]


def _peers(rule: Concentrated, limits: Limits) -> Ints:
    """The same number for groups that could swap places without any other limit noticing."""
    averages = [limit for limit in limits if isinstance(limit, AverageBounds)]
    grouped = [limit for limit in limits if not isinstance(limit, AverageBounds)]
    others = [(limit, np.bincount(limit.groups.codes)) for limit in grouped if limit is not rule]
    seen: dict[Hashable, int] = {}
    peers = np.zeros(len(rule.groups.names), dtype=np.int64)
    for _, rows in rule.groups.members():
        traits: list[Hashable] = [limit.values[rows].tobytes() for limit in averages]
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
