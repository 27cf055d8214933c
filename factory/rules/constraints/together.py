"""Caps, floors and concentration rules, all met together."""

from collections.abc import Sequence

import numpy as np

from factory.basics.arrays import Floats
from factory.basics.words import figure, weight
from factory.errors import note
from factory.rules.bounds import Bounds, Concentrated, Linear, Trading
from factory.rules.constraints.search import closest_weights
from factory.rules.evidence import Outcome
from factory.rules.registry import Strategy, constraint
from factory.rules.worksheet import Worksheet
from factory.spec.model import Rule


def limits_of(rules: Sequence[Rule], sheet: Worksheet) -> list[Linear | Concentrated | Trading]:
    """Sorted, so that their order in the spec cannot move even the last bit."""
    return sorted((constraint(rule).limit(sheet) for rule in rules), key=lambda limit: limit.title)


def binding(
    bounds: Linear, pulls: Floats, weights: Floats, sheet: Worksheet, row: int
) -> list[str]:
    """How a limit bears on one security, if it does. A pull is below 0 where a cap binds."""
    entry = bounds.groups.codes[row] if isinstance(bounds, Bounds) else 0
    if abs(pulls[entry]) <= 1e-9:
        return []
    held = f"is held {'down' if pulls[entry] < 0 else 'up'} at"
    found = float(bounds.measured(weights)[entry])
    if not isinstance(bounds, Bounds):
        average, own = (figure(bounds.unscaled(each)) for each in (found, bounds.values[row]))
        return [f"The average {held} {average} by {bounds.title}; its own value is {own}"]
    name = bounds.groups.names[entry]
    ids = (sheet.values(key)[row] for key in ("issuer_id", "security_id"))
    who = dict(zip(ids, ("Its issuer", "It"), strict=True)).get(name, name)
    return [f"{who} {held} {weight(found)} by {bounds.title}"]


def constrain(
    rules: Sequence[Rule], sheet: Worksheet, weights: Floats, weighting: Strategy
) -> Outcome:
    # A spec is refused if it limits turnover without the optimiser.
    limits = [each for each in limits_of(rules, sheet) if not isinstance(each, Trading)]
    solution = closest_weights(weights, [*limits, *weighting.kept_bounds(sheet, weights)])
    result = solution.weights

    def explain(row: int) -> list[str]:
        lines = []
        for bounds, pull in zip(solution.bounds, solution.pulls, strict=True):
            lines += binding(bounds, pull, result, sheet, row)
        if not lines:
            moved = not np.isclose(result[row], weights[row], rtol=1e-12, atol=0)
            free = "; it moves with all others that are free" if moved else ""
            lines = [f"No limit binds on it{free}"]
        return [f"{weight(result[row])}, from {weight(weights[row])}", *lines]

    notices = weighting.undone(sheet, weights, result)
    if not solution.is_proved:
        message = "Every constraint is met."
        notices.append(
            note(f"{message} Too many issuers are of one size to prove these weights the closest.")
        )
    return Outcome(result, explain, notices)
