"""Work that all runs on one market share. Nothing in it changes a result."""

from collections.abc import Callable, Hashable
from datetime import date
from typing import TypeVar, cast

T = TypeVar("T")
_UNKNOWN = object()


class MarketCache:
    """A key must name everything but the market that its result depends on."""

    def __init__(self) -> None:
        self._lasting: dict[Hashable, object] = {}
        self._of_the_day: tuple[date, dict[Hashable, object]] = date.min, {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A market that is sent to another process arrives with an empty one."""
        return MarketCache, ()

    def lasting(self, key: Hashable, compute: Callable[[], T]) -> T:
        return remembered(self._lasting, key, compute)

    def for_the_day(self, day: date, key: Hashable, compute: Callable[[], T]) -> T:
        """Kept until a review of another day asks, so that a long history does not pile up."""
        current = self._of_the_day
        if current[0] != day:
            current = self._of_the_day = day, {}
        return remembered(current[1], key, compute)


def remembered(store: dict[Hashable, object], key: Hashable, compute: Callable[[], T]) -> T:
    if (found := store.get(key, _UNKNOWN)) is _UNKNOWN:
        found = store[key] = compute()
    return cast(T, found)
