"""Pair the old and the new specs by id, class each change, and measure it."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from factory.changes.classify import Change, classify
from factory.changes.git import library_at
from factory.changes.history import as_amendment, first_restated, only_appends
from factory.changes.impact import Impact, measure
from factory.engine.calendar.reviews import reviews_from
from factory.engine.families import expand
from factory.errors import Emptied, FactoryError
from factory.market.market import Market
from factory.spec.library import Library
from factory.spec.model import Definition

Side = Mapping[str, Definition | FactoryError]
_ORDER = ("rules", "upstream", "added", "removed", "wording")


@dataclass(frozen=True)
class RewrittenPast:
    source: str  # the id of the spec that was edited, which may be upstream
    amendment: str | None  # YAML for that spec


def restatement(change: Change, day: date, is_dated: bool) -> RewrittenPast | None:
    """`day` is the last of the history. Where only the clock says so, an added amendment is taken
    at its word, since the index may not have been published up to today."""
    old, new = change.old, change.new
    if not (old and new) or (found := first_restated(old, new, day)) is None:
        return None
    edited, review = found
    before = next(
        each for each in (old, *old.upstream) if each.spec.id == edited.spec.id or edited is new
    )
    if not is_dated and only_appends(before.spec, edited.spec):
        return None
    return RewrittenPast(edited.spec.id, as_amendment(before, edited, review, day))


@dataclass(frozen=True)
class Entry:
    change: Change
    impact: Impact | None = None
    error: FactoryError | None = None  # why it could not be measured
    is_new_fault: bool = False  # false where only the old side fails, which the change then mends
    restates: RewrittenPast | None = None


def changes_between(old: str, new: str) -> list[Change]:
    """Two specs are one index whatever their ids; the specs of two folders are paired by id."""
    before, after = Library(), Library()
    paths, definitions = before.paths([old]), after.load_all([new])
    if Path(old).is_dir() or Path(new).is_dir():
        return compare(old_side(before, paths), {each.spec.id: each for each in definitions})
    name = definitions[0].spec.id
    return compare({name: before.load(old)}, {name: definitions[0]})


def changes_since(ref: str, arguments: Sequence[str]) -> list[Change]:
    library = Library()
    places = [Path(each) if Path(each).exists() else library.paths([each])[0] for each in arguments]
    with library_at(ref) as earlier:
        old = old_side(earlier, _spec_paths(earlier, places))
    new = library.load_all(_spec_paths(library, places))
    return compare(old, {each.spec.id: each for each in new})


def _spec_paths(library: Library, places: Sequence[Path]) -> list[Path]:
    """A place may exist on one side only."""
    paths = [library.home / os.path.relpath(place) for place in places] or [library.own_folder()]
    return [
        file
        for path in paths
        if path.exists()
        for file in (library.specs_in(path) if path.is_dir() else [path])
    ]


def old_side(library: Library, paths: Sequence[Path]) -> Side:
    """A spec that was broken must not stop the review of its repair."""
    side: dict[str, Definition | FactoryError] = {}
    for path in (path.resolve() for path in paths):
        try:
            side[library.id_of(path) or path.stem] = library.definition(path)
        except FactoryError as error:
            side[library.id_of(path) or path.stem] = error
    return side


def compare(old: Side, new: Mapping[str, Definition]) -> list[Change]:
    changes = []
    for name in sorted({*old, *new}):
        before, after = old.get(name), new.get(name)
        if isinstance(before, FactoryError):
            said = (
                "The old spec was not valid, so there is nothing to compare with: "
                f"{before.problems[0]}"
            )
            changes.append(Change(name, "rules" if after else "removed", (said,), None, after))
        elif change := classify(before, after):
            changes.append(change)
    return sorted(changes, key=lambda change: _ORDER.index(change.kind))


def measured(
    changes: Sequence[Change], market: Market, review: str | None, start: date | None
) -> Iterator[Entry]:
    measure_of = partial(measure, market=market, review=review, start=start)
    for change in changes:
        if change.kind == "wording" or not (change.old or change.new):
            yield Entry(change)
            continue
        try:
            members = _members(change, market)
        except FactoryError as error:
            yield Entry(change, error=error, is_new_fault=True)
            continue
        for member in members:
            try:
                yield Entry(member, measure_of(member.old, member.new))
            except FactoryError as error:
                if member is change or not isinstance(error, Emptied):
                    yield Entry(member, error=error, is_new_fault=not _runs(member.new, measure_of))


def with_restatements(
    entries: Sequence[Entry],
    market: Market | None,
    review: str | None,
    published: Mapping[str, date],
) -> list[Entry]:
    """An index's past ends on the last day that it has `published`.

    For any other, it ends just before the review in hand is announced, or else today.
    """
    found = []
    for entry in entries:
        if last := published.get(entry.change.id):
            found.append(replace(entry, restates=restatement(entry.change, last, True)))
            continue
        day = date.today()
        new = entry.change.new
        labels = [review] if review else entry.impact.reviews[-1:] if entry.impact else []
        if new and labels and (dates := next(reviews_from(new, labels[0]), None)):
            day = dates.announced - timedelta(1)
        restates = restatement(entry.change, day, bool(labels))
        if restates and new and not review and market and market.valuation.daily:
            # What is offered starts after the data, whose reviews have all been announced.
            restates = restatement(entry.change, market.history().last_day, True)
        found.append(replace(entry, restates=restates))
    return found


def _runs(
    definition: Definition | None,
    measure_of: Callable[[Definition | None, Definition | None], Impact],
) -> bool:
    try:
        measure_of(definition, definition)
    except FactoryError:
        return False
    return True


def _members(change: Change, market: Market) -> list[Change]:
    """A family is measured index by index."""
    if not any(side and side.spec.for_each for side in (change.old, change.new)):
        return [change]
    old, new = (
        {d.spec.id: d for d in expand([side] if side else [], market)}
        for side in (change.old, change.new)
    )
    return [
        replace(change, id=name, old=old.get(name), new=new.get(name))
        for name in sorted({*old, *new})
    ]
