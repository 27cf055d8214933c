"""A spec's filter, as it applies at any close and not only at reviews."""

from collections.abc import Callable

import numpy as np

from factory.basics.arrays import Mask, marked
from factory.engine.close import Close
from factory.engine.indexes.base import Index, State, parent_sheet
from factory.engine.indexes.rules_in_force import RulesInForce
from factory.errors import FactoryError
from factory.rules.expressions.lookup import is_fixed
from factory.rules.incumbency import Incumbency
from factory.rules.steps.filtering import passing
from factory.spec.expression import FUNCTIONS


def passes_filter(
    index: Index, rules: RulesInForce, close: Close, parent: State, known: Callable[[], Incumbency]
) -> Mask:
    """True for the parent's constituents that pass. It says nothing of other securities."""
    key = passes_filter, rules, rules.reference.era(close.day)
    everyone = close.market.cache.lasting(key, lambda: _for_everyone(rules, close, parent))
    if everyone is not None:
        return everyone
    passed = passing(rules.spec.filter, parent_sheet(rules, close, parent, known=known()))
    close.notify(index, *passed.evidence.notices)
    return marked(passed.securities, len(close.prices))


def _for_everyone(rules: RulesInForce, close: Close, parent: State) -> Mask | None:
    """A filter on columns that never change is worked out once, for the whole market."""
    if condition := rules.spec.filter:
        if any(FUNCTIONS[n].grouped or n in ("member_of", "previous") for n in condition.calls):
            return None
        if any(n in rules.spec.fields or not is_fixed(close.market, n) for n in condition.names):
            return None
    ones = np.ones(len(close.prices))
    everyone = rules.worksheet(close, parent.shares, ones, prices=ones)
    try:
        passed = passing(condition, everyone)
    except FactoryError:
        return None
    # A notice must speak of the parent's securities alone, which takes the slow way.
    return None if everyone.evidence.notices else np.isin(everyone.securities, passed.securities)
