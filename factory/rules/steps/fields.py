"""Work out what selection and weighting read, on every security that passed the filter."""

from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import is_text
from factory.errors import Notice, warning
from factory.rules.steps.contract import Draft, Step
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression
from factory.tables import ACCOUNTS


@dataclass(frozen=True)
class WorkOutFields(Step):
    expressions: tuple[Expression, ...]

    key = "fields"

    def apply(self, draft: Draft) -> Draft:
        for expression in self.expressions:
            draft.eligible.evaluate(expression)
        draft.eligible.evidence.notify(*_scale_warnings(draft.eligible))
        return draft


def _scale_warnings(sheet: Worksheet) -> list[Notice]:
    """A ratio of accounts to a market cap in millions would be off by a million."""
    used = [sheet.known.get(name) for name in ("market_cap", "full_market_cap")]
    cap = next((values for values in used if values is not None), None)
    if cap is not None:
        for name in ACCOUNTS:
            figures = sheet.known.get(name)
            if (
                figures is not None
                and not is_text(figures)
                and (known := np.abs(figures) > 0).any()
            ):
                ratio = float(np.median(np.abs(figures / cap)[known]))
                if not 1e-4 < ratio < 50:
                    typical = f"{name} is typically {ratio:.3g} times market cap."
                    return [
                        warning(f"{typical} Give both in whole US dollars, if they are compared.")
                    ]
    return []
