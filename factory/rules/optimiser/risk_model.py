"""A covariance in two parts, returns and a diagonal, so that no square matrix is ever built."""

from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Mask, divide, dot

_LONG_HOLIDAY = 7  # periods with no return, at the start of a window


@dataclass(frozen=True, eq=False)
class RiskModel:
    """The yearly covariance is `common.T @ common + diag(own)`."""

    common: Floats  # periods by securities
    own: Floats
    counts: Floats  # of each security's returns
    is_covered: Mask
    returns_a_year: Floats
    is_young: Mask  # whose returns start well after the others'

    @classmethod
    def of(
        cls, returns: Floats, returns_a_year: Floats, shrinkage: float, min_history: float
    ) -> "RiskModel":
        """A missing return counts as the security's mean, and leaves its variance as it is."""
        is_known = ~np.isnan(returns)
        counts = is_known.sum(axis=0).astype(np.float64)
        means = divide(np.where(is_known, returns, 0.0).sum(axis=0), counts, 0.0)
        scales = np.sqrt(returns_a_year / np.maximum(counts - 1, 1))
        scaled = (np.where(is_known, returns - means, 0.0) * scales)[is_known.any(axis=1)]
        is_known = is_known[is_known.any(axis=1)]
        variances = (scaled**2).sum(axis=0)
        # A price that never moves would look free of risk, and take the whole index.
        is_covered = (counts >= min_history * counts.max()) & (variances > 1e-16)
        starts = is_known.argmax(axis=0) if len(is_known) else np.zeros(len(counts))
        is_young = is_covered & (starts > _LONG_HOLIDAY)
        unexplained = _back_fill(scaled, is_known, is_young, is_covered & ~is_young)
        own = shrinkage * variances + (1 - shrinkage) * unexplained
        common = scaled * np.sqrt(1 - shrinkage)
        return cls(common, own, counts, is_covered, returns_a_year, is_young)

    def covariances(self, holdings: Floats) -> Floats:
        """Of each security with a portfolio."""
        return np.asarray(self.common.T @ (self.common @ holdings) + self.own * holdings)

    def volatility(self, holdings: Floats) -> float:
        return float(np.sqrt(np.maximum(holdings @ self.covariances(holdings), 0.0)))

    def volatilities(self) -> Floats:
        return np.asarray(np.sqrt((self.common**2).sum(axis=0) + self.own))


def _back_fill(scaled: Floats, is_known: Mask, is_young: Mask, is_old: Mask) -> Floats:
    """Before its first return, a young security gets its beta times the others' mean return.

    Left blank, those periods would cut its correlations, and the optimiser would buy it for that.
    This edits `scaled`, and returns the variance of those periods that the market does not explain.
    """
    unexplained = np.zeros(len(is_young))
    if not (is_young.any() and is_old.any()):
        return unexplained
    market = scaled[:, is_old].mean(axis=1)
    for security in np.flatnonzero(is_young).tolist():
        column, known = scaled[:, security], is_known[:, security]
        first, variance = int(known.argmax()), dot(column, column)
        beta = dot(column, market) / (dot(market[known], market[known]) or 1.0)
        residuals = (column - beta * market)[known]
        column[:first] = beta * market[:first]
        left = dot(residuals, residuals) * first / (len(column) - first)
        # Its variance stays what its own returns say.
        scale = variance / (dot(column, column) + left)
        column *= np.sqrt(scale)
        unexplained[security] = left * scale
    return unexplained
