"""Capping as a procedure: steps that cut the largest weights, and who gets what they cut."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask, divide
from factory.basics.words import MONTHS, counted, day_phrase, listed, percent
from factory.errors import FactoryError
from factory.spec.capping import DAILY, EVERY_MONTH, Capping, CappingStep

_MOST_ROUNDS = 200
_DECIMALS = 11  # units that agree so far go in their own order, whatever their last bits are
_SLACK = 1e-12  # a weight that a step has set to its trigger does not fire it again


@dataclass(frozen=True, eq=False)
class Capped:
    weights: Floats
    cuts: list[tuple[CappingStep, Mask]]  # the steps that fired, with the securities that each cut


def capped(rule: Capping, weights: Floats, units_of: Callable[[str], Labels], month: int) -> Capped:
    found = last = _once(rule, weights, units_of, month)
    for _ in range(_MOST_ROUNDS):
        if not (rule.repeats and last.cuts):
            return found
        last = _once(rule, found.weights, units_of, month)
        found = Capped(last.weights, [*found.cuts, *last.cuts])
    raise FactoryError(
        f"the steps still fire after {_MOST_ROUNDS} rounds. Cut further below their triggers."
    )


def _once(rule: Capping, weights: Floats, units_of: Callable[[str], Labels], month: int) -> Capped:
    cuts = []
    before = weights
    for step in (step for step in rule.steps if month in step.months):
        units = units_of(step.per)
        totals = units.totals(weights)
        is_cut, new = _cut(step, totals)
        if is_cut.any():
            if not rule.others:
                # Under `smallest_to` the largest are not cut, and do not take part either.
                takers = ~is_cut & ~in_breach(step, totals)
                new = _handed_out(new, takers, new[is_cut].min(), step.per, rule.shares_equally)
            weights = weights * divide(new, totals)[units.codes]
            cuts.append((step, is_cut[units.codes]))
    if cuts and rule.others:
        units = units_of(rule.per)
        totals = units.totals(weights)
        is_untouched = units.totals(np.logical_or.reduce([cut for _, cut in cuts])) == 0
        takers = is_untouched & (units.totals(before) < rule.others.below)
        new = _handed_out(totals, takers, rule.others.cap, rule.per, rule.shares_equally)
        weights = weights * divide(new, totals)[units.codes]
    return Capped(weights, cuts)


def in_breach(step: CappingStep, totals: Floats) -> Mask:
    """The units that fire a trigger; none if it does not fire."""
    if step.each_above:
        return totals > step.each_above + _SLACK
    if step.sum_largest:
        is_large = (
            np.argsort(np.argsort(-totals.round(_DECIMALS), kind="stable")) < step.sum_largest
        )
    else:
        is_large = totals > (step.sum_above or 0) + _SLACK
    return np.asarray(is_large & (totals[is_large].sum() > step.over + _SLACK))


def _cut(step: CappingStep, totals: Floats) -> tuple[Mask, Floats]:
    is_large = in_breach(step, totals)
    if step.each_above or not is_large.any():
        return is_large, np.where(is_large, step.to, totals)
    if step.smallest_to:
        new = totals.copy()
        while is_large.any():
            if not len(rows := np.flatnonzero(is_large & (new > step.smallest_to))):
                raise FactoryError(
                    "the sum stays above `over` with all at `smallest_to`. Lower that."
                )
            new[rows[new[rows].round(_DECIMALS).argmin()]] = step.smallest_to
            is_large = in_breach(step, new)
        return new < totals, new
    total = totals[is_large].sum()
    scaled = np.maximum(totals * step.to / total, np.minimum(step.floor, totals))
    return is_large, np.where(is_large, scaled, totals)


def _handed_out(totals: Floats, takers: Mask, cap: float, unit: str, equally: bool) -> Floats:
    """The takers make up the rest of the index, and none goes above the cap."""
    rows = np.flatnonzero(takers & (totals > 0))
    due = 1 - totals[~takers].sum()
    if len(rows) * cap < due - _SLACK:
        raise FactoryError(
            f"the {counted(len(rows), unit)} that take what is cut must hold {due:.2%}, and at "
            f"{cap:.2%} each can hold only {len(rows) * cap:.2%}. Hold more, or cut less."
        )
    rows = rows[np.argsort(-totals[rows], kind="stable")]
    if not len(rows):
        return totals
    # With the n largest at the cap, the others grow alike. The first n that fits is right.
    at_cap = np.arange(len(rows))
    room, held = due - cap * at_cap, np.cumsum(totals[rows][::-1])[::-1]
    scales = np.ones(len(rows)) if equally else room / held
    extras = (room - held) / (len(rows) - at_cap) if equally else np.zeros(len(rows))
    n = (totals[rows] * scales + extras <= cap + _SLACK).argmax()
    return np.where(takers & (totals > 0), np.minimum(totals * scales[n] + extras[n], cap), totals)


def _trigger_words(step: CappingStep) -> str:
    if step.each_above:
        return f"any {step.per} is above {percent(step.each_above)}"
    large = percent(step.sum_above or 0)
    which = f"the {step.sum_largest} largest" if step.sum_largest else f"those above {large}"
    return f"by {step.per}, {which} weigh over {percent(step.over)} together"


def step_words(step: CappingStep) -> str:
    if step.each_above:
        said = f"each {step.per} above {percent(step.each_above)} is set to {percent(step.to)}"
    elif step.smallest_to:
        to = percent(step.smallest_to)
        said = f"for as long as, {_trigger_words(step)}, the smallest of them is set to {to}"
    else:
        said = f"if, {_trigger_words(step)}, they are scaled to {percent(step.to)}"
        said += f", but none to under {percent(step.floor)}" if step.floor else ""
    return said + _in_months(step.months)


def _in_months(months: tuple[int, ...]) -> str:
    return "" if months == EVERY_MONTH else f", in {listed(MONTHS[m - 1] for m in months)}"


def described(rule: Capping) -> Iterator[str]:
    for number, step in enumerate(rule.steps, 1):
        yield f"Step {number}: {step_words(step)}."
    how = "in equal parts" if rule.shares_equally else "in proportion"
    if rule.others:
        yield (
            f"All that is cut goes {how} to each {rule.per} under "
            f"{percent(rule.others.below)}, and none of them ends above {percent(rule.others.cap)}."
        )
    elif rule.steps:
        yield (
            f"What a step cuts goes at once to the smaller ones, {how}, and none of them ends "
            "above the smallest that it cut."
        )
    if rule.repeats:
        yield "The steps run again until none of them fires."
    if check := rule.check:
        when = f", if {_trigger_words(check.when)}" if check.when else ""
        day = "at every close" if check.day == DAILY else f"on {day_phrase(check.day)}"
        delay = f"the close {check.effective_after} business days later"
        yield (
            f"The {check.run} also run on the drifted weights {day}{_in_months(check.months)}"
            f"{when}. New factors then apply at "
            f"{delay if check.effective_after > 1 else 'the next close'}."
        )
