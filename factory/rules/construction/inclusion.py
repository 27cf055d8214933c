"""The inclusion factor (FIF): the share of a security that foreign investors can buy."""

from collections.abc import Mapping

import numpy as np

from factory.basics.arrays import Floats
from factory.spec.construction import InclusionFactor

_SLACK = 1e-9  # so that 55% stays 55%, though 0.55 / 0.05 is a hair over 11


def inclusion_factors(data: Mapping[str, Floats], rules: InclusionFactor | None) -> Floats:
    """A given `fif` stands. Without rules, free float is taken as it is."""
    free = np.nan_to_num(data["free_float"], nan=1.0)
    limit = np.nan_to_num(data["foreign_limit"], nan=1.0)
    reduction = np.nan_to_num(data["lif"], nan=1.0)
    if rules:
        steps = rules.rounding
        reached = [free >= row.start - _SLACK for row in steps]
        free = np.select(reached, [_rounded(free, row.step, row.direction) for row in steps], free)
        limit = _rounded(limit, rules.foreign_limit_step, "nearest")
        is_low = data["foreign_room"] < rules.low_foreign_room - _SLACK
        reduction = reduction * np.where(is_low, rules.low_foreign_room_factor, 1.0)
    return np.where(np.isnan(data["fif"]), np.minimum(free, limit) * reduction, data["fif"])


def _rounded(values: Floats, step: float, direction: str) -> Floats:
    steps = values / step
    whole = np.ceil(steps - _SLACK) if direction == "up" else np.floor(steps + 0.5 + _SLACK)
    return np.minimum(np.round(whole * step, 12), 1.0)
