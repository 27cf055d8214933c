"""The state of the usual index after a close."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from factory.basics.arrays import Floats, Ints
from factory.basics.state_fields import POSITIONS
from factory.engine.indexes.base import State
from factory.engine.indexes.factors import Factors
from factory.engine.indexes.scheduled import ScheduledState
from factory.rules.incumbency import Announced


@dataclass(frozen=True, eq=False)
class FactorPlan:
    factors: Factors
    considered: Annotated[Ints, POSITIONS]  # the securities of the pro forma parent
    selects: bool
    joining: Annotated[Ints, POSITIONS]  # at their review weights, through events that came late
    goes_ahead: bool = True
    weights: bool = True
    is_revised: bool = False  # by events that its announcement did not know
    announced: Announced | None = None  # where the members are weighted again
    review: str = ""  # the name of an extra review
    # Members that it gives no weight, though it does not select.
    dropped: Annotated[Ints, POSITIONS] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    # Under `keep_weight`, the parent's holdings at which its factors give the announced weights.
    sized_on: Floats | None = None


FactorState = ScheduledState[Factors, FactorPlan]


class Maintained(ScheduledState[Factors, FactorPlan]):
    """A state between reviews, which works out its holdings only if it is asked for them.

    Levels need only the factors, so most closes never ask.
    """

    _parent: State

    @classmethod
    def after(cls, was: FactorState, kept: Factors, parent: State) -> "Maintained":
        state = cls.__new__(cls)
        vars(state).update(
            held=was.held if kept.values is was.kept.values else kept.values > 0,
            shares=parent.shares,
            reviewed=was.reviewed,
            kept=kept,
            pending=was.pending,
            warnings=was.warnings,
            _parent=parent,
        )
        return state

    @cached_property
    def holdings(self) -> Floats:
        return self._parent.holdings * self.kept.values
