"""A stage of a selection in words: its verdict on one unit, and its methodology."""

import numpy as np

from factory.basics.words import counted, listed, percent
from factory.rules.selection.admission import (
    CERTAIN,
    FILLED,
    HELD_BACK,
    OUT,
    SPARED,
    SPREADING,
    TIED,
    TOPPED_UP,
    Admission,
    bands,
)
from factory.rules.selection.ranking import Ranking
from factory.spec.selection import Selection, Spread


def size_words(rule: Selection, size: float | None = None) -> str:
    if rule.coverage:
        return f"{percent(rule.coverage if size is None else size)} of parent cap"
    if rule.share and size is None:
        rounded = "" if rule.round == "down" else f" (rounded: {rule.round})"
        return f"{percent(rule.share)} of those ranked{rounded}"
    return f"{rule.count if size is None else size:,.0f}"


def spread_words(spread: Spread) -> str:
    return f"no {spread.per} has over {percent(spread.cap)} of the number selected"


def _band_words(rule: Selection, count: float) -> list[str]:
    sizes = bands(rule, np.array([rule.coverage or count]))
    return [size_words(rule, float(each[0])) for each in sizes]


def verdict(rule: Selection, ranking: Ranking, admission: Admission, unit: int) -> str:
    step, count = int(admission.verdicts[unit]), float(admission.targets[unit])
    target = size_words(rule, None if rule.coverage else count)
    limit = f"at most {counted(rule.max_changes or 0, 'change')} may be made"
    general = {
        FILLED: f"among the best of the rest, who make up the {target}",
        TIED: f"tied with the one that fills the last of the {target}",
        CERTAIN: f"always taken, since it meets {rule.always}",
        TOPPED_UP: f"among the best of the rest, who make up the least number of {rule.at_least}",
        HELD_BACK: f"held back, since {limit}",
        SPARED: f"a member that is kept, since {limit}",
    }
    if rule.add_until:
        general[SPREADING] = f"added so that {spread_words(rule.add_until)}"
    if step in general:
        return general[step]
    if isinstance(rule.buffer, tuple):
        if step != OUT:
            return f"meets the buffer's condition {rule.buffer[step]}"
        if met := [c for c, tier in zip(rule.buffer, admission.tiers, strict=True) if tier[unit]]:
            return f"meets the buffer's condition {met[0]}, but others filled the {target} first"
        return f"meets no condition of the buffer, and others filled the {target}"
    inner, outer = _band_words(rule, count)
    if step != OUT:
        return (
            f"a member kept by the buffer, which reaches to {outer}"
            if step
            else f"inside the top {inner}"
        )
    if rule.buffer and ranking.is_member[unit]:
        if rule.coverage:
            return f"outside the {target} and its buffer"
        if admission.tiers[1][unit]:
            return f"inside the buffer, but better members filled the {target}"
        return f"outside the buffer, which reaches to {outer}"
    if rule.buffer and not rule.coverage and ranking.ranks[unit] <= count:
        return f"outside the top {inner}, and members in the buffer come first"
    return f"outside the top {target}"


def described(rule: Selection, is_first_stage: bool) -> str:
    units = "Issuers" if rule.per == "issuer" else "Securities"
    units = units if is_first_stage else f"Then the {units.lower()} that are left"
    where = f" within each {rule.within}" if rule.within else ""
    said = [f"{units} are ranked{where} by {rule.label}, {rule.order} first."]
    if rule.tie_break:
        said.append(f"Ties are settled by {listed(rule.tie_break, 'and then')}, highest first.")
    if rule.always:
        said.append(f"Those for which {rule.always} are taken first, however many they are.")
    said.append(_taking(rule))
    if rule.at_least:
        said.append(f"If that makes fewer than {rule.at_least}, the best of the rest make them up.")
    if rule.add_until:
        said.append(f"The best of the rest are then added until {spread_words(rule.add_until)}.")
    said.append(
        "Those tied with the last one taken come in with it, and one with no value is never taken."
    )
    if rule.max_changes is not None:
        outsiders = counted(rule.max_changes, "outsider")
        said.append(f"At most {outsiders} may take the place of members that are still eligible.")
    return " ".join(said)


def _taking(rule: Selection) -> str:
    size = counted(rule.count, rule.per) if rule.count and rule.buffer else size_words(rule)
    target = size + (f" in each {rule.within}" if rule.within else "")
    if isinstance(rule.buffer, tuple):
        tiers = "; then ".join(f"those for which {condition}" for condition in rule.buffer)
        return (
            f"The index aims at {target}. It takes, best first, {tiers}; then the best of the rest."
        )
    if not rule.buffer:
        return f"The index takes the top {target}."
    aim = f"The index aims at {target}, with a buffer of {percent(rule.buffer)}"
    if rule.share:
        return f"{aim}."
    inner, outer = _band_words(rule, rule.count or 0)
    return (
        f"{aim}: it takes the top {inner}, then its own members within the top {outer}, "
        "then the best of the rest."
    )
