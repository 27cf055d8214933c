"""An index's reviews, each under the calendar that its amendments give it."""

from calendar import monthrange
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

from factory.basics.exchanges import UnknownYear
from factory.engine.calendar.schedule import ReviewDates, Schedule, parse_review
from factory.errors import FactoryError, Notice, refuse
from factory.spec.model import Definition, Spec


def reviews_between(spec: Spec, after: date, until: date) -> list[ReviewDates]:
    """Those that take effect after one day, up to another."""
    found = [
        dates
        for version in spec.versions
        for dates in Schedule(version).between(after, until)
        if spec.at(dates.label) is version
    ]
    for before, later in pairwise(found):
        if later.announced <= before.effective and spec.at(before.label) is not spec.at(
            later.label
        ):
            message = (
                f"the review of {later.label} would be announced before that of {before.label} "
                "takes effect. Start the amendment at another review."
            )
            raise FactoryError(message, spec.document.key_place("amendments"))
    return found


def reviews_in(definition: Definition, year: int) -> list[ReviewDates]:
    """Its own, or those of the index that it follows."""
    if definition.calendar is None:
        return []
    spec = definition.scheduled.spec
    refuse([problem for version in spec.versions for problem in Schedule(version).problems()])
    return [Schedule(spec.at(label)).review(year, int(label[5:])) for label in _labels(spec, year)]


def _labels(spec: Spec, year: int) -> Iterator[str]:
    for month in range(1, 13):
        calendar = spec.at(label := f"{year}-{month:02}").calendar
        if calendar and month in calendar.months:
            yield label


def reviews_from(definition: Definition, label: str) -> Iterator[ReviewDates]:
    """For two years, as far as holidays are known. With no calendar, every month has one."""
    year, _ = parse_review(label[:7])  # an overlay's amendment names a day
    spec = definition.scheduled.spec
    with suppress(UnknownYear):
        for each in range(year, min(year + 3, 2200)):
            months = (f"{each}-{month:02}" for month in range(1, 13))
            labels = _labels(spec, each) if spec.calendar else months
            yield from (review_dates(definition, later) for later in labels if later >= label)


def upcoming(definition: Definition, day: date) -> Iterator[ReviewDates]:
    """The reviews that take effect after a day."""
    since = f"{day - timedelta(62):%Y-%m}"
    return (dates for dates in reviews_from(definition, since) if dates.effective > day)


def calendar_notices(definition: Definition, year: int) -> list[Notice]:
    if definition.calendar is None:
        return []
    return Schedule(definition.scheduled.spec).notices(date(year, 1, 1), date(year, 12, 31))


def review_dates(definition: Definition, label: str) -> ReviewDates:
    """A spec that follows an index with no calendar is shown at the month's last weekday."""
    year, month = parse_review(label)
    label = f"{year}-{month:02}"
    if definition.calendar:
        return Schedule(definition.scheduled.spec.at(label)).review(year, month).on_weekdays()
    last = date(year, month, monthrange(year, month)[1])
    last -= timedelta(max(last.weekday() - 4, 0))
    return ReviewDates(label, last, last)
