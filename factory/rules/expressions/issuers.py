"""An issuer's value, from those of its securities."""

import numpy as np

from factory.basics.arrays import Floats, Labels
from factory.rules.expressions.functions import rounded
from factory.rules.worksheet import Worksheet


def unit_values(values: Floats, sheet: Worksheet, units: Labels, *, adds: bool) -> Floats:
    """Their sum if it `adds`, and else their mean by parent weight."""
    present = ~np.isnan(values)
    filled = np.where(present, values, 0.0)
    weights = sheet.weights_within(units) * present
    combined = units.totals(filled if adds else filled * units.shares(weights))
    if not adds:  # lines that agree give their value exactly, so that rounding cannot break a tie
        highest = np.full(len(combined), -np.inf)
        np.maximum.at(highest, units.codes[present], values[present])
        agree = units.totals(present & (values != highest[units.codes])) == 0
        combined = np.where(agree, highest, combined)
    return np.where(units.totals(weights) > 0, rounded(combined), np.nan)
