"""Splits, as a fund's counts and prices show them together.

Moves are logarithms here. A count that rises as the price falls is not enough, since a company in
trouble issues shares. The count must also be nearer to a usual ratio than the other lines' noise.
"""

import math
from collections.abc import Iterator

import numpy as np

from factory.vendors.fund_history.file_pairs import FilePair, Inferred
from factory.vendors.ratios import RARE, is_large, round_ratio

_BONUS_ISSUES = (1.05, 1.1, 1.2)  # which only daily files can tell from a share issue
_SMALL = (1.25, 4 / 3)
_LARGE = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 100)
_RARE = (2.5, 9)
_SMALLEST_CHANGE = 0.04
_NOISE_TOLERANCE = 1.5  # times the change of count that a tenth of the other lines exceed
_TOLERANCE = (0.005, 0.03)  # the least and the most
_REWEIGHTED = 0.03  # the usual change of a count, in a fund that has been set to new weights
_CHEAP = 0.15  # the share of a market's lines that are too low in price to split
_FEWEST_PEERS = 20
# As shares of the ratio's own size, how far the count and the price may be from it.
_ROUGH_COUNT = 0.15
_CLOSE_PRICE, _FAIR_PRICE, _ROUGH_PRICE = 1 / 3, 1 / 2, 3 / 4


def splits(pair: FilePair) -> Iterator[Inferred]:
    counts = pair.count_moves
    # A fund that is set back to equal weights also buys more of what has fallen.
    is_reweighted = pair.is_calm.sum() > 4 and pair.count_noise(0.5) > _REWEIGHTED
    # On the day of a review many counts change, and one of them will match its price by chance.
    is_quiet = (np.abs(counts - 1) > 0.02).sum() <= max(3, len(counts) / 100)
    for line in np.flatnonzero(np.abs(np.log(counts)) > _SMALLEST_CHANGE).tolist():
        if not (found := _split(pair, line) or _conversion(pair, line)):
            continue
        if is_reweighted and 0.55 < found.ratio < 1.8:
            continue
        if is_large(found.ratio) or is_quiet or pair.is_renamed(line):
            yield found


def _split(pair: FilePair, line: int) -> Inferred | None:
    """By the usual ratio that is nearest to the count's move."""
    count, price = math.log(pair.count_moves[line]), math.log(pair.price_moves[line])
    usual = _LARGE + _SMALL * (pair.is_daily or count > 0) + _BONUS_ISSUES * pair.is_daily
    tolerance = np.clip(_NOISE_TOLERANCE * pair.count_noise(0.9), *_TOLERANCE)
    ratio = min(usual, key=lambda each: abs(abs(count) - math.log(each)))
    is_exact = abs(abs(count) - math.log(ratio)) <= tolerance
    if not is_exact and ratio > 2:  # large ratios lie close together, so the price has a say
        between = (2 * abs(count) + abs(price)) / 3
        ratio = min(usual, key=lambda each: abs(between - math.log(each)) + (each in _RARE))
    size = math.copysign(math.log(ratio), count)
    count_miss, price_miss = abs(count - size), abs(price + size)
    if count_miss > _ROUGH_COUNT * abs(size) or price_miss > _ROUGH_PRICE * abs(size):
        return None
    is_steady = price_miss <= _CLOSE_PRICE * abs(size)
    is_plain = price_miss <= max(_FAIR_PRICE * abs(size), 2 * pair.price_noise)
    if pair.is_daily and not is_exact:
        if converted := _conversion(pair, line) if count_miss > _TOLERANCE[1] else None:
            return converted
        is_sure = is_steady
    elif count > 0 and not pair.is_daily and _is_cheap(pair, line):
        is_sure = is_exact and is_steady and ratio >= 2
    elif ratio in _LARGE:
        is_sure = is_steady or (is_exact and (is_plain or ratio >= 2))
    else:
        is_sure = is_plain and (pair.is_daily or count_miss <= _TOLERANCE[0])
    return Inferred("split", line, ratio if count > 0 else 1 / ratio, is_sure=bool(is_sure))


def _conversion(pair: FilePair, line: int) -> Inferred | None:
    """The value carries on, so the ratio is whatever the count says."""
    count, price = float(pair.count_moves[line]), float(pair.price_moves[line])
    is_steady = abs(math.log(count * price)) < abs(math.log(count)) / 4
    is_plain = pair.is_daily or pair.is_renamed(line)
    if not is_steady or not (is_plain or max(count, 1 / count) > 2):
        return None
    ratio = round_ratio(count, 0.002, RARE) or float(f"{count:.4g}")
    return Inferred(
        "split", line, ratio, is_sure=is_plain or count < 1 or not _is_cheap(pair, line)
    )


def _is_cheap(pair: FilePair, line: int) -> bool:
    """Companies split a high price. One that is among its market's lowest has crashed."""
    old, before = pair.sources[line], pair.before
    markets = before.lines.labels("currency").codes
    peers = before.prices[markets == markets[old]]
    return len(peers) >= _FEWEST_PEERS and (peers > before.prices[old]).mean() > 1 - _CHEAP
