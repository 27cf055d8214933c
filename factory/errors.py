"""What the product tells its user: problems that stop a run, and notices that travel with one."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self


@dataclass(frozen=True)
class Place:
    """A spot in a spec (line, column, key) or in a table (row)."""

    file: str = ""
    line: int = 0
    column: int = 0
    key: str = ""
    row: int = 0

    def __str__(self) -> str:
        where = self.file
        if self.line:
            where += f":{self.line}:{self.column}"
        if self.row:
            where += f", row {self.row}"
        return ": ".join(part for part in (where, self.key) if part)


NOWHERE = Place()
BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Problem:
    message: str
    place: Place = NOWHERE

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if str(self.place) else self.message


class FactoryError(Exception):
    """A bad spec, bad data or a failed check. `problems` holds every finding."""

    def __init__(self, problems: str | Iterable[Problem], place: Place = NOWHERE) -> None:
        found = [Problem(problems, place)] if isinstance(problems, str) else problems
        self.problems = tuple(dict.fromkeys(found))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def within(self, context: str, place: Place = NOWHERE) -> Self:
        """The same problems, saying what was being done; `place` locates those that had none."""
        prefix = f"{context}: " if context else ""
        return type(self)(
            Problem(prefix + p.message, p.place if p.place.file else place) for p in self.problems
        )


class MissingData(FactoryError):
    """A table or a column that a rule needs was not given at all."""


class Emptied(FactoryError):
    """An index is left with no security."""


def refuse(problems: Sequence[Problem]) -> None:
    if problems:
        raise FactoryError(problems)


@dataclass(frozen=True)
class Notice:
    """A fallback, or data that looks wrong. The message stands without `details`, its cases."""

    level: Literal["note", "warning"]
    message: str
    details: tuple[str, ...] = ()
    # The most that one case moves the index, as a share of it. None where that is not known.
    effect: float | None = field(default=None, compare=False, kw_only=True)

    def __str__(self) -> str:
        return f"{self.message} ({some(self.details, 3, '; ')})" if self.details else self.message

    def as_data(self) -> dict[str, object]:
        return {"level": self.level, "message": self.message, "details": self.details}


@dataclass(frozen=True)
class LeftOut(Notice):
    """Lines of a snapshot that are not in the parent, with the identifiers of each."""

    identifiers: tuple[tuple[str, ...], ...] = ()


def note(message: str, details: Iterable[str] = ()) -> Notice:
    return Notice("note", message, tuple(details))


def warning(message: str, details: Iterable[str] = ()) -> Notice:
    return Notice("warning", message, tuple(details))


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6, ask: str = "Did you mean") -> str:
    """' Did you mean ...?' for the nearest known word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:80], by_lower, n=1, cutoff=cutoff)
    return f" {ask} '{by_lower[close[0]]}'?" if close else ""


def suggest_or_list(word: str, known: Iterable[str]) -> str:
    names = list(known)
    return suggest(word, names) or f" Use one of: {some(names, 30)}."


def likewise(others: Sequence[object], noun: str, most: int = 5) -> str:
    """What follows the message about a fault's first case."""
    plural = "" if len(others) == 1 else "s"
    return (
        f" (Likewise {len(others):,} more {noun}{plural}: {some(others, most)})" if others else ""
    )


def grouped(notices: Iterable[Notice]) -> list[Notice]:
    """Each message once with all its cases. Warnings come first, the largest effect on top."""
    found: dict[tuple[str, str], Notice] = {}
    for notice in notices:
        first = found.setdefault((notice.level, notice.message), notice)
        if first.details != notice.details:
            details = tuple(dict.fromkeys((*first.details, *notice.details)))
            found[notice.level, notice.message] = replace(first, details=details)
    return sorted(found.values(), key=_urgency)


def _urgency(notice: Notice) -> tuple[bool, float]:
    """An effect that is not known may well be a basis point."""
    return notice.level != "warning", -(BASIS_POINT if notice.effect is None else notice.effect)


def some(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    every = list(items)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return separator.join(map(str, every[:most])) + more
