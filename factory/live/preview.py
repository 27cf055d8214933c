"""What a dry run says of a day that would be published."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from factory.basics.arrays import Floats, normalised
from factory.live.gate import largest, missing_closes
from factory.live.surprises import Moves

_CONTRIBUTIONS = 5


def level_line(day: date, level: float, before: float | None) -> str:
    return f"{day}: {level:,.2f}" + (f", {level / before - 1:+.2%}" if before else "")


def causes(moves: Moves, holdings: Floats) -> Iterator[str]:
    """The largest contributions to the price level in US dollars, missing closes, and events."""
    close = moves.close
    ids, before = close.market.ids, close.day - timedelta(1)
    weights = normalised(holdings * moves.before)
    effects = weights * moves.price
    for n in np.argsort(-np.abs(effects), kind="stable")[:_CONTRIBUTIONS].tolist():
        if effects[n]:
            name = ids.title_on(n, before)
            yield f"  {effects[n]:+.3%} from {name}, which moves {moves.price[n]:+.2%}"
    if (missing := weights * missing_closes(moves, weights)).any():
        yield f"  no close for {missing.sum():.2%} of the index: {largest(moves, missing)}"
    for event in close.events:
        if weights[list(event.securities)].any():
            yield f"  {event.type.replace('_', ' ')} of {ids.title_on(event.security, before)}"
