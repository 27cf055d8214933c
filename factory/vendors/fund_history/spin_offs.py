"""Spin-offs: a new line that is worth what another lost, with a count in a round ratio to its.

Among 500 lines some newcomer always matches some loss. So each match is judged by how many
matches that good the same two files would give by chance.
"""

import math
from collections.abc import Container, Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from factory.vendors.fund_history.file_pairs import FilePair, Inferred
from factory.vendors.funds.issuers import is_namesake

_SURE, _POSSIBLE = 0.002, 0.02  # matches by chance, in one pair of files
_SMALLEST = 0.03  # of its owner
_LOSS = (0.5, 1.6)  # the least and the most that the owner lost, over the newcomer's value
_OWNERS_COUNT = 0.05  # how far it may move
_NEAREST_LOSS = 0.15  # a loss that fits better is luck, since the prices also move
_DENSITY = 0.35  # of the logarithm of one line's count, or value, over another's
_ROUNDING = 1e-4  # of a count
_COUNT_TOLERANCE = (0.002, 0.01)  # the least and the most
_SIMPLE = 5  # shares on either side of a ratio, at the most
# From the simplest. One new share for up to twenty, and the few others that occur.
_RATIOS = sorted(
    {Fraction(1, n) for n in range(1, 21)}
    | {*map(Fraction, ("2", "3", "2/3", "3/2", "2/5", "3/4"))},
    key=lambda ratio: (ratio.numerator**2 * ratio.denominator, ratio),
)


def spin_offs(pair: FilePair, newcomers: list[int], split: Container[int]) -> Iterator[Inferred]:
    values = pair.after.counts * pair.after.prices
    losses = values * (1 / pair.price_moves - 1)
    is_loser = (pair.price_moves < 1 - _SMALLEST) & (np.abs(pair.count_moves - 1) < _OWNERS_COUNT)
    for new in newcomers:
        fits = is_loser & (values[new] > _SMALLEST * values)
        fits &= (losses > _LOSS[0] * values[new]) & (losses < _LOSS[1] * values[new])
        matches = []
        for owner in (line for line in np.flatnonzero(fits).tolist() if line not in split):
            ratio, of_count, is_simple = _ratio(pair, owner, new)
            of_loss = 2 * _DENSITY * max(abs(math.log(losses[owner] / values[new])), _NEAREST_LOSS)
            of_kinship = _chance_of_kinship(pair, owner, new)
            pairs = len(newcomers) * int((pair.price_moves <= pair.price_moves[owner]).sum())
            chance = pairs * of_loss * of_count * of_kinship
            is_sure = chance < _SURE and (is_simple or of_kinship < 1)
            matches.append((chance, Inferred("spin_off", owner, ratio, new, is_sure)))
        if matches and min(matches)[0] < _POSSIBLE:
            yield min(matches)[1]


def _ratio(pair: FilePair, owner: int, new: int) -> tuple[float, float, bool]:
    """New shares for one, the chance of so round a count, and whether the ratio is simple."""
    # The new shares are for those of the night before, whatever the fund has traded since.
    earlier = pair.before.counts[pair.sources[owner]] * (1 if pair.is_daily else pair.flow)
    held = pair.after.counts[owner], earlier
    stated = [pair.after.counts[new] / count for count in held]
    tolerance = np.clip(2 * pair.count_noise(0.9), *_COUNT_TOLERANCE)
    least = max(pair.count_noise(0.5), _ROUNDING)
    for each, (rank, ratio) in product(stated, enumerate(_RATIOS, 1)):
        if (miss := abs(math.log(each / ratio))) <= tolerance:
            is_simple = max(ratio.numerator, ratio.denominator) <= _SIMPLE
            return float(ratio), rank * 2 * _DENSITY * max(miss, least), is_simple
    return float(f"{stated[0]:.5g}"), 1.0, False


def _chance_of_kinship(pair: FilePair, owner: int, new: int) -> float:
    """The share of the other lines that are as near to the newcomer, in name or else in sector."""
    names, sectors = pair.after.lines.text("name"), pair.after.lines.text("sector")
    if is_namesake(names[owner], names[new]):
        return (sum(is_namesake(name, names[new]) for name in names) - 1) / max(len(names), 100)
    if sectors[new] and sectors[owner] == sectors[new]:
        return float((sectors == sectors[new]).sum() - 1) / len(sectors)
    return 1.0
