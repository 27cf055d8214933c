"""What an event table must allow for, where its parent has rules and a scale of its own."""

from datetime import date

from factory.basics.arrays import Floats, dot
from factory.engine.close import Close
from factory.engine.indexes.base import Index, SpecIndex, State
from factory.errors import FactoryError


def is_done_above(index: Index, row: str, action: str, day: date) -> bool:
    """Whether the parent's holdings have had that action already. It must not come twice."""

    def does(each: Index) -> bool:
        if not (isinstance(each, SpecIndex) and each.sources):
            return False
        if each.rules_on(day).spec.events.get(row) == action:
            return True
        answers = set(map(does, each.components or (each.parent,)))
        if len(answers) > 1:
            message = (
                f"{index.id} has `{row}: {action}`, and so do only some of the indexes in "
                f"{each.id}. Give it to all of them, or to none."
            )
            raise FactoryError(message, each.spec.document.key_place("blend"))
        return answers.pop()

    return does(index.parent)


def on_new_scale(index: Index, close: Close, was: State, parent: State, factors: Floats) -> State:
    """The parent as it went into the close, on the scale on which it comes out.

    A derived parent may scale all its holdings, as at a review. A value that moves from one
    security to another must be scaled with them, or its weight would change.
    """
    if not index.parent.is_reweighted:
        return was
    staying = factors * was.held * parent.held
    # A change of shares is no change of scale, so members without one show it best.
    if (unchanged := staying * (was.shares.rows == parent.shares.rows)).any():
        staying = unchanged
    before, after = (dot(staying, close.values(each)) for each in (was, parent))
    scale = after / before if before and after else 1.0
    return State(was.holdings * scale, was.held, was.shares, was.reviewed)
