"""A spec's filter, as it applies at any close and not only at reviews."""

from collections.abc import Callable

import numpy as np

from factory.basics.arrays import Mask
from factory.engine.close import Close
from factory.engine.indexes.base import SpecIndex, State
from factory.errors import FactoryError
from factory.rules.expressions.lookup import is_fixed
from factory.rules.incumbency import Incumbency
from factory.rules.steps.filtering import passing
from factory.spec.expression import FUNCTIONS, Expression


class DailyFilter:
    """One on columns that never change is worked out once, for the whole market."""

    def __init__(self, index: SpecIndex) -> None:
        self._index = index
        self._condition = index.spec.filter

    def passing(self, close: Close, parent: State, known: Callable[[], Incumbency]) -> Mask:
        """True for the parent's constituents that pass. It says nothing of other securities."""
        key = self._index, self._index.definition.reference.era(close.day)
        everyone = close.cache.lasting(key, lambda: self._for_everyone(close, parent))
        if everyone is not None:
            return everyone
        passed = passing(self._condition, self._index.worksheet(close, parent, known=known()))
        close.notify(self._index.whole, *passed.evidence.notices)
        passes = np.zeros(len(close.prices), dtype=bool)
        passes[passed.securities] = True
        return passes

    def _for_everyone(self, close: Close, parent: State) -> Mask | None:
        if self._condition and not self._is_fixed(self._condition, close):
            return None
        ones = np.ones(len(close.prices))
        everyone = self._index.worksheet_of(close, parent.shares, ones, ones)
        try:
            passed = passing(self._condition, everyone)
        except FactoryError:
            return None
        # A notice must speak of the parent's securities alone, which takes the slow way.
        if everyone.evidence.notices:
            return None
        return np.isin(everyone.securities, passed.securities)

    def _is_fixed(self, condition: Expression, close: Close) -> bool:
        if any(FUNCTIONS[n].grouped or n in ("member_of", "previous") for n in condition.calls):
            return False
        fields = self._index.spec.fields
        return all(name not in fields and is_fixed(close.market, name) for name in condition.names)
