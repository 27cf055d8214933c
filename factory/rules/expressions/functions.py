"""The arithmetic of the functions that expressions can call."""

from collections.abc import Callable

import numpy as np

from factory.basics.arrays import Floats, Labels, Values, divide, is_missing
from factory.errors import FactoryError

_DIGITS = 12


def competition_ranks(values: Floats) -> Floats:
    """1 for the highest. Values equal to 12 significant digits share a rank: 1, 2, 2, 4."""
    keys = -rounded(values)
    return np.searchsorted(np.sort(keys), keys).astype(np.float64) + 1


def rounded(values: Floats) -> Floats:
    """To 12 significant digits, so that the unit of a score cannot make or break a tie."""
    is_ordinary = np.isfinite(values) & (np.abs(values) > 1e-290)
    numbers = np.where(is_ordinary, values, 1.0)
    # A value that rounds up to a power of ten must come out just as that power does.
    exponents = np.floor(np.log10(np.abs(numbers)) + 1e-13)
    scales = 10.0 ** (_DIGITS - 1 - exponents)
    return np.where(is_ordinary, np.round(numbers * scales) / scales, values)


def _average(*columns: Floats) -> Floats:
    stacked = np.array(columns)
    return divide(np.nansum(stacked, axis=0), (~np.isnan(stacked)).sum(axis=0), np.nan)


def _percentile(values: Floats) -> Floats:
    """From 0 to 1: the share of values below, counting equal ones as half."""
    above = competition_ranks(values) - 1
    below = competition_ranks(-values) - 1
    return (len(values) + below - above) / (2 * len(values))


def _zscore(values: Floats) -> Floats:
    if np.ptp(rounded(values)) == 0:
        return np.zeros(len(values))
    return np.asarray((values - values.mean()) / values.std())


def _winsorise(values: Floats, low: float, high: float) -> Floats:
    if not 0 <= low <= high <= 1:
        raise FactoryError(
            "the limits are fractions, lowest first. Write winsorise(x, 0.05, 0.95)."
        )
    return np.clip(values, np.quantile(values, low), np.quantile(values, high))


def _lowest(values: Floats, n: float = 1) -> float:
    return float(np.sort(values)[int(n) - 1]) if n <= len(values) else np.nan


BY_ROW: dict[str, Callable[..., Floats]] = {
    "abs": np.abs,
    "log": np.log,
    "sqrt": np.sqrt,
    "min": lambda *columns: np.min(columns, axis=0),
    "max": lambda *columns: np.max(columns, axis=0),
    "average": _average,
}

# Each gets the values of one group, none of them missing.
_SCORES: dict[str, Callable[..., Floats]] = {
    "rank": competition_ranks,
    "percentile": _percentile,
    "zscore": _zscore,
    "winsorise": _winsorise,
}
_SUMMARIES: dict[str, Callable[..., float]] = {
    "lowest": _lowest,
    "highest": lambda values, n=1: -_lowest(-values, n),
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
}


def cumulative(values: Floats, by: Floats, within: Values) -> Floats:
    """Each value with those that are strictly higher in `by`, as a share of its group's sum."""
    result = np.full(len(values), np.nan)
    present = np.flatnonzero(~(is_missing(within) | np.isnan(values) | np.isnan(by)))
    for _, members in Labels.of(within[present]).members():
        rows = present[members]
        shares = (ahead_of(competition_ranks(by[rows]), values[rows]) + values[rows]) / values[
            rows
        ].sum()
        result[rows] = np.where(np.isfinite(shares), rounded(shares), np.nan)
    return result


def ahead_of(ranks: Floats, sizes: Floats) -> Floats:
    """The total size of all that rank strictly better."""
    at_rank = np.bincount(ranks.astype(np.int64), sizes, len(ranks) + 1)
    return np.asarray((np.cumsum(at_rank) - at_rank)[ranks.astype(np.int64)], dtype=np.float64)


def across(name: str, arguments: list[Floats], within: Values) -> Floats:
    """A group's summary goes to all its securities, so that it can fill a missing value."""
    values, *settings = arguments
    result = np.full(len(values), np.nan)
    grouped = np.flatnonzero(~is_missing(within))
    for _, members in Labels.of(within[grouped]).members():
        rows = grouped[members]
        present = rows[~np.isnan(values[rows])]
        if len(present) and name in _SUMMARIES:
            result[rows] = _SUMMARIES[name](values[present], *(each[0] for each in settings))
        elif len(present):
            result[present] = _SCORES[name](values[present], *(each[0] for each in settings))
    return result
