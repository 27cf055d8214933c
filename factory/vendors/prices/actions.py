"""One security's dividends and splits: as its file states them, or as its other columns imply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.vendors.prices.layouts import PriceLayout
from factory.vendors.ratios import RARE, SMALLEST_SPLIT, is_large, round_ratio

_LEAST_NOISE = 1e-5  # of a close; single precision, and vendors' own rounding, stay under it
_DIVIDEND_BESIDE_A_SPLIT = 0.03
_COUNT_TOLERANCE = 0.01
_SAME_RETURN = 5e-4
_REINVESTING = 0.25  # of a dividend's yield


@dataclass(frozen=True)
class Series:
    """The priced rows of one security, in order. A figure that its file lacks is not in it."""

    layout: PriceLayout
    days: Ints
    closes: Floats
    figures: Mapping[str, Floats]
    is_new_file: Mask  # two downloads need not be adjusted up to the same day


@dataclass(frozen=True)
class Actions:
    """The dividends and splits of each row, per share as the closes count them."""

    dividends: Floats
    splits: Floats
    specials: Floats  # payouts too large, or too odd, to be an ordinary dividend
    knows_dividends: bool
    is_implied: bool


def actions_of(series: Series) -> Actions:
    figures = dict(series.figures)
    if "split_adjusted_close" in figures and "split" not in figures:
        figures["split"] = _stated_splits(series)
    size = len(series.days)
    dividends = np.nan_to_num(figures["dividend"]) if "dividend" in figures else np.zeros(size)
    splits = (
        np.where(figures["split"] > 0, figures["split"], 1.0)
        if "split" in figures
        else np.ones(size)
    )
    dividends = dividends + np.nan_to_num(figures.get("capital_gain", 0.0))
    specials = np.zeros(size)
    knows_dividends = "dividend" in figures
    gain = None if knows_dividends and "split" in figures else _gain(series)
    if gain is None:
        return Actions(dividends, splits, specials, knows_dividends, is_implied=False)

    growth, noise = gain
    has_returns = "price_return" in figures and "total_return" in figures
    if has_returns and not knows_dividends:
        income = figures["total_return"] - figures["price_return"]
        paid = series.closes * income / (1 + figures["price_return"])
        dividends = np.where(income > 2 * _unit(figures["total_return"]), paid, 0.0)
    counts = figures.get("shares", np.full(size, np.nan))
    for row in np.flatnonzero(np.abs(growth - 1) > noise).tolist():
        if "split" not in figures:
            splits[row] = _split(
                growth[row], noise[row], counts[row] / counts[row - 1], has_returns
            )
        rest = growth[row] / splits[row]
        if rest - 1 <= noise[row] or (knows_dividends and not has_returns):
            continue
        amount = series.closes[row] * (rest - 1)
        if series.layout.adjusted_by == "previous close":
            amount = series.closes[row - 1] / splits[row] * (1 - 1 / rest)
        (specials if has_returns or rest >= SMALLEST_SPLIT else dividends)[row] = amount
    only_prices = "price_return" in figures and "total_return" not in figures
    return Actions(dividends, splits, specials, knows_dividends or not only_prices, is_implied=True)


def unexplained(series: Series, actions: Actions, *, shows_splits: bool) -> Floats:
    """For each row, the file's own total return over the one that we derive, less 1.

    It is 0 within rounding, and within what the ways of reinvesting a dividend differ by.
    """
    stated = {name: each for name, each in series.figures.items() if name != "price_return"}
    if (gain := _gain(replace(series, figures=stated))) is None:
        return np.zeros(len(series.days))
    growth, noise = gain
    paid = (actions.dividends + actions.specials) / series.closes
    misses = growth / (1 + paid) / (actions.splits if shows_splits else 1.0) - 1
    return np.where(np.abs(misses) > noise + _SAME_RETURN + _REINVESTING * paid, misses, 0.0)


def later_splits(series: Series) -> float:
    """The ratio of the splits between the last row and the download, as far as the file shows it.

    An adjusted close also has the dividends since then, so the whole part of its ratio is taken.
    """
    figures, close = series.figures, series.closes[-1]
    if "split_adjusted_close" in figures:
        ratio = close / figures["split_adjusted_close"][-1]
        return round_ratio(ratio, _COUNT_TOLERANCE, RARE) or 1.0
    ratio = close / figures["adjusted_close"][-1] if "adjusted_close" in figures else 1.0
    if not 0 < ratio < np.inf or 1 / SMALLEST_SPLIT < ratio < 2 - _COUNT_TOLERANCE:
        return 1.0
    return float(np.floor(ratio + _COUNT_TOLERANCE) or 1 / np.ceil(1 / ratio - _COUNT_TOLERANCE))


def _stated_splits(series: Series) -> Floats:
    """From a close that is adjusted for splits and for nothing else."""
    figures = {"adjusted_close": series.figures["split_adjusted_close"]}
    growth, noise = _gain(replace(series, figures=figures)) or (np.ones(0), np.ones(0))
    splits = np.ones(len(growth))
    for row in np.flatnonzero(np.abs(growth - 1) > noise + _SAME_RETURN).tolist():
        splits[row] = round_ratio(growth[row], noise[row], RARE) or growth[row]
    return splits


def _gain(series: Series) -> tuple[Floats, Floats] | None:
    """What a holder had on each day over what the close shows, and how far rounding moves that."""
    figures, closes = series.figures, series.closes
    moves = np.append(np.nan, closes[1:] / closes[:-1])
    returns = figures.get("price_return", figures.get("total_return"))
    if returns is not None:
        noise = 2 * _unit(returns) / np.fmax(1 + returns, 1e-3) + _LEAST_NOISE
        return (1 + returns) / moves, noise
    if "adjusted_close" not in figures:
        return None
    adjusted = np.where(figures["adjusted_close"] > 0, figures["adjusted_close"], np.nan)
    rounding = _unit(adjusted) / adjusted
    if series.layout.closes != "raw":
        rounding = rounding + _unit(closes) / closes
    # A row with no adjusted close leaves what it paid to the next row that has one.
    last = np.maximum.accumulate(np.where(np.isnan(adjusted), 0, np.arange(len(closes))))
    before = np.append(0, last[:-1])
    factors = adjusted / closes
    growth = np.where(series.is_new_file, np.nan, factors / factors[before])
    return growth, rounding + rounding[before] + _LEAST_NOISE


def _unit(values: Floats) -> float:
    """Half of the last decimal place to which a column is rounded."""
    values = values[~np.isnan(values)]
    for places in range(2, 9):
        rounded = values.round(places)
        if (np.abs(values - rounded) <= 1e-12 * np.abs(rounded)).all():
            return 0.5 * 10.0**-places
    return 0.0


def _split(growth: float, noise: float, count_move: float, is_without_cash: bool) -> float:
    exact = round_ratio(growth, noise, RARE)
    if exact and (is_without_cash or abs(count_move / exact - 1) < _COUNT_TOLERANCE):
        return exact
    if not is_large(growth):  # no payout takes from a holder, so that is a small reverse split
        return exact or growth if growth < 1 - _DIVIDEND_BESIDE_A_SPLIT else 1.0
    # A dividend on the same day adds a little to the ratio.
    half = _DIVIDEND_BESIDE_A_SPLIT / 2
    rough = None if is_without_cash else round_ratio(growth / (1 + half), half + noise)
    found = round_ratio(growth, noise) or rough or round_ratio(growth, noise, (5, 10))
    return found or min(growth, 1.0)
