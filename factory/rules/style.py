"""Split a parent into value and growth: each security has a value factor, growth the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask, divide, normalised
from factory.basics.words import counted, figure, listed, percent
from factory.errors import FactoryError, MissingData, note
from factory.rules.evidence import Outcome
from factory.rules.expressions.functions import BY_ROW
from factory.rules.worksheet import Worksheet
from factory.spec.style import Style, Zone

_HALF = 0.5
_SLACK = 1e-12


@dataclass(frozen=True)
class Split:
    value_scores: Floats
    growth_scores: Floats
    factors: Floats
    outcome: Outcome


def split(rules: Style, sheet: Worksheet, previous: Floats, restyle: Mask | None) -> Split:
    """`previous` is NaN for a newcomer. With `restyle`, only those and newcomers change."""
    markets = sheet.groups(rules.within)
    value, growth = (_score(rules, side, sheet, markets) for side in ("value", "growth"))
    unscored = np.isnan(value) & np.isnan(growth)
    v, g = np.nan_to_num(value), np.nan_to_num(growth)
    natural = _zone_factors(rules.zones, v, g)
    if restyle is None:
        near, far = np.sort(np.abs([v, g]), axis=0)
        kept = (near <= rules.buffer.narrow) & (far <= rules.buffer.wide)
    else:
        kept = ~restyle
    kept &= ~np.isnan(previous)
    wanted = np.where(kept, previous, natural)
    factors = wanted.copy()
    if restyle is None:
        choices = sorted({0.0, 1.0, *(zone.factor for zone in rules.zones)})
        for _, rows in markets.members():
            rows = rows[np.argsort(-np.hypot(v[rows], g[rows]).round(12), kind="stable")]
            factors[rows] = _allocate(wanted[rows], normalised(sheet.parent_weights[rows]), choices)
    share = factors if rules.side == "value" else 1 - factors

    def explain(row: int) -> list[str]:
        why = "kept from before" if kept[row] else "by its scores"
        if factors[row] != wanted[row]:
            why = (
                f"moved from {percent(wanted[row])} to bring each side near half of "
                f"{markets.name_at(row)}"
            )
        return [
            f"{percent(factors[row])} value and {percent(1 - factors[row])} growth, {why}",
            f"Value score {figure(value[row])}, growth score {figure(growth[row])}",
        ]

    message = f"{counted(int(unscored.sum()), 'security')} with no style variable scored 0."
    notices = [note(message, sheet.named(unscored))] if unscored.any() else []
    return Split(value, growth, factors, Outcome(share > 0, explain, notices))


def _score(rules: Style, side: str, sheet: Worksheet, markets: Labels) -> Floats:
    scores = []
    variables = rules.value if side == "value" else rules.growth
    for variable in variables:
        try:
            values = sheet.numbers(variable)
        except MissingData as error:
            reason = error.problems[0].message
            sheet.evidence.notify(note(f"The {side} score is made without {variable}.", [reason]))
            continue
        scores.append(np.full(sheet.size, np.nan))
        present = np.flatnonzero(~np.isnan(values))
        for _, rows in markets[present].members():
            rows = present[rows]
            scores[-1][rows] = _zscores(values[rows], sheet.parent_weights[rows], rules.winsorise)
    if not scores:
        raise FactoryError(
            f"the data has none of the {side} variables ({listed(variables)}). "
            "Give a fundamentals table."
        )
    return BY_ROW["average"](*scores)


def _zscores(values: Floats, weights: Floats, tail: float) -> Floats:
    values = np.clip(values, *np.quantile(values, sorted([tail, 1 - tail])))
    centred = values - np.average(values, weights=weights)
    spread = float(np.sqrt(np.average(centred**2, weights=weights)))
    return centred / spread if spread > _SLACK * np.abs(values).max() else np.zeros(len(values))


def _zone_factors(zones: Sequence[Zone], v: Floats, g: Floats) -> Floats:
    """Being cheap and not growing both speak for value, each by the square of its score."""
    for_value = np.maximum(v, 0) ** 2 + np.minimum(g, 0) ** 2
    share = divide(for_value, v**2 + g**2, _HALF)
    return np.select([share >= z.start - _SLACK for z in zones], [z.factor for z in zones], 0.0)


def _allocate(wanted: Floats, weights: Floats, choices: Sequence[float]) -> Floats:
    """Strongest style first. Once one side holds half, the rest go to the other."""
    factors = []
    value = 0.0
    growth = 0.0
    for factor, weight in zip(wanted.tolist(), weights.tolist(), strict=True):
        if max(value, growth) >= _HALF - _SLACK:
            factor = float(growth > value)
        elif value + weight * factor > _HALF:
            factor = min((abs(value + weight * f - _HALF), f) for f in choices)[1]
        elif growth + weight * (1 - factor) > _HALF:
            factor = min((abs(growth + weight * (1 - f) - _HALF), f) for f in choices)[1]
        value = value + weight * factor
        growth = growth + weight * (1 - factor)
        factors.append(factor)
    return np.array(factors)


def describe_style(rules: Style) -> str:
    factors = listed((percent(zone.factor) for zone in rules.zones), "or")
    return (
        f"The index is the {rules.side} half of its parent. Within each {rules.within}, "
        f"the value score is the mean of the available z-scores of {listed(rules.value)}, "
        f"and the growth score that of {listed(rules.growth)}, "
        f"each winsorised by {percent(rules.winsorise)} and weighted by float cap. "
        f"A security goes to value by {factors}, and to growth by the rest. "
        "The strongest styles are allocated first, until one side holds half. "
        f"A member keeps its factor while one score is within {rules.buffer.narrow:g} of 0 "
        f"and the other within {rules.buffer.wide:g}."
    )
