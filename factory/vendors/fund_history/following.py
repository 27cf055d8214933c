"""Follow every security through a fund's files, whatever becomes of its ticker and ISIN."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.errors import FactoryError, Place
from factory.vendors.fund_history.days import FundDay
from factory.vendors.fund_history.file_pairs import FilePair
from factory.vendors.fund_history.spin_offs import spin_offs
from factory.vendors.fund_history.splits import splits
from factory.vendors.funds.issuers import company_name

IGNORED = -1
_LEAST_CHANGE = 0.0025  # of a count; the fund's rounding and its baskets make smaller ones
_LARGE_MOVE = 1.3
_FEWEST_IN_COMMON = 0.3  # of two files' values


class FundEvent(NamedTuple):
    type: str
    file: int
    line: int
    security: int
    ratio: float
    new: int
    gain: float  # what it adds to the security's return


@dataclass
class Trail:
    """Each security's way through the files. A list has an entry for each file, by its lines."""

    securities: list[Ints] = field(default_factory=list)  # numbered from 0, or IGNORED
    counts: list[Floats] = field(default_factory=list)  # without the fund's flows
    is_restated: list[Mask] = field(default_factory=list)  # whether the count is a new one
    events: list[FundEvent] = field(default_factory=list)
    doubts: list[FundEvent] = field(default_factory=list)  # events that may have happened
    renamed: list[str] = field(default_factory=list)
    size: int = 0


def follow(days: Sequence[FundDay]) -> Trail:
    first = days[0]
    size = len(first.counts)
    trail = Trail([np.arange(size)], [first.counts], [np.ones(size, dtype=bool)], size=size)
    departed: dict[str, int] = {}
    for number, (before, after) in enumerate(pairwise(days), 1):
        pair = FilePair.between(before, after)
        _refuse_another_fund(pair)
        old = trail.securities[-1]
        securities = np.where(pair.sources >= 0, old[pair.sources], IGNORED)
        for line in np.setdiff1d(np.flatnonzero(old != IGNORED), pair.sources).tolist():
            departed[_identity(before, line)] = int(old[line])
        newcomers = _number_newcomers(pair, securities, departed, trail)
        inferred = list(splits(pair))
        inferred += spin_offs(pair, newcomers, {each.line for each in inferred if each.is_sure})
        ratios = np.ones(len(securities))
        for each in (each for each in inferred if securities[each.line] != IGNORED):
            new = int(securities[each.new_line]) if each.new_line >= 0 else -1
            security, gain = int(securities[each.line]), pair.gain_from(each)
            event = FundEvent(each.type, number, each.line, security, each.ratio, new, gain)
            (trail.events if each.is_sure else trail.doubts).append(event)
            if each.is_sure and each.type == "split":
                ratios[each.line] = each.ratio
        trail.securities.append(securities)
        trail.renamed += _renamed(pair)
        _add_counts(pair, ratios, trail)
    return trail


def _identity(day: FundDay, line: int) -> str:
    """By which a security is known when it comes back. A ticker alone may have been passed on."""
    name = day.lines.labels("security_id").name_at(line)
    if name == day.lines.labels("isin").name_at(line):
        return name
    return f"{name} {company_name(day.lines.labels('name').name_at(line))}"


def _number_newcomers(
    pair: FilePair, securities: Ints, departed: dict[str, int], trail: Trail
) -> list[int]:
    """Returns the lines of securities that the fund has never held."""
    unseen = []
    lines = np.flatnonzero(pair.sources < 0).tolist()
    ids = pair.after.ids
    # The id of a line that has moved to a new one is left on a remnant.
    moved = {pair.before.ids[old] for old in pair.sources.tolist() if old >= 0} if lines else set()
    for line in (line for line in lines if ids[line] not in moved):
        securities[line] = departed.pop(_identity(pair.after, line), trail.size)
        if securities[line] == trail.size:
            trail.size += 1
            unseen.append(line)
    return unseen


def _add_counts(pair: FilePair, ratios: Floats, trail: Trail) -> None:
    """Each count is set against the last that was kept, so that small changes add up."""
    expected = np.where(pair.sources >= 0, trail.counts[-1][pair.sources] * ratios, np.nan)
    is_known = pair.is_calm if pair.is_calm.any() else pair.sources >= 0
    counts = pair.after.counts / np.median((pair.after.counts / expected)[is_known])
    is_restated = ~(np.abs(counts / expected - 1) < _LEAST_CHANGE)
    # A count beside a large move shows that it was no split, and one beside a split stays right
    # if the user overrules that.
    is_restated |= (np.abs(np.log(pair.price_moves)) > np.log(_LARGE_MOVE)) | (ratios != 1)
    trail.counts.append(np.where(is_restated, counts, expected))
    trail.is_restated.append(is_restated)


def _renamed(pair: FilePair) -> list[str]:
    known = np.flatnonzero(pair.sources >= 0)
    then, now = (
        [day.lines.text(name)[lines] for name in ("ticker", "security_id")]
        for day, lines in ((pair.before, pair.sources[known]), (pair.after, known))
    )
    return [
        f"{pair.after.day}: {then[0][n]} {then[1][n]} is now {now[0][n]} {now[1][n]}".replace(
            "  ", " "
        )
        for n in np.flatnonzero((then[0] != now[0]) | (then[1] != now[1])).tolist()
    ]


def _refuse_another_fund(pair: FilePair) -> None:
    kept = pair.sources[pair.sources >= 0]
    before, after = (day.counts * day.prices for day in (pair.before, pair.after))
    shares = before[kept].sum() / before.sum(), after[pair.sources >= 0].sum() / after.sum()
    if min(shares) < _FEWEST_IN_COMMON:
        message = (
            f"has little in common with {pair.before.lines.name}, the file before it. Keep one "
            "fund's whole files in the folder."
        )
        raise FactoryError(message, Place(pair.after.lines.file))
