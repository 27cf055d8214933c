"""An index's reviews, each under the calendar that its amendments give it."""

from calendar import monthrange
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise, product, takewhile

from factory.basics.exchanges import UnknownYear
from factory.basics.words import listed
from factory.engine.calendar.schedule import ReviewDates, Schedule, parse_review, review_label
from factory.errors import FactoryError, Notice, refuse
from factory.spec.model import Definition, Spec, review_name


def reviews_between(spec: Spec, after: date, until: date) -> list[ReviewDates]:
    """Those that take effect after one day, up to another."""
    found = _in_order(
        [
            dates
            for rules in spec.all_rules
            for dates in Schedule(rules).between(after, until)
            if spec.at(dates.label) is rules
        ]
    )
    for before, later in pairwise(found):
        if later.announced <= before.effective and spec.at(before.label) is not spec.at(
            later.label
        ):
            is_extra = bool(review_name(before.label) or review_name(later.label))
            advice = (
                "Announce it later, or move it."
                if is_extra
                else "Start the amendment at another review."
            )
            message = (
                f"the review of {later.label} would be announced before that of {before.label} "
                f"has taken effect: on {later.announced}, and that is at the close of "
                f"{before.effective}. {advice}"
            )
            raise FactoryError(
                message, spec.document.key_place("extra_reviews" if is_extra else "amendments")
            )
    return found


def _in_order(reviews: list[ReviewDates]) -> list[ReviewDates]:
    """An extra review is skipped where the main one takes effect on the same day."""
    main = {dates.effective for dates in reviews if not review_name(dates.label)}
    held = (each for each in reviews if not (review_name(each.label) and each.effective in main))
    return sorted(held, key=lambda dates: dates.effective)


def reviews_in(definition: Definition, year: int) -> list[ReviewDates]:
    """Its own, or those of the index that it follows."""
    if definition.calendar is None:
        return []
    spec = definition.scheduled.spec
    refuse([problem for rules in spec.all_rules for problem in Schedule(rules).problems()])
    return [dates for month in range(1, 13) for dates in _in_month(spec, year, month)]


def _in_month(spec: Spec, year: int, month: int) -> list[ReviewDates]:
    main = spec.at(f"{year}-{month:02}")
    due = (
        each
        for each in (main, *main.extra_reviews.values())
        if each.calendar and month in each.calendar.months
    )
    return _in_order([Schedule(rules).review(year, month) for rules in due])


def reviews_from(definition: Definition, label: str) -> Iterator[ReviewDates]:
    """From a month on, for two years, as far as holidays are known.

    With no calendar, every month has one.
    """
    first = parse_review(label[:7])  # an overlay's amendment names a day
    spec = definition.scheduled.spec
    with suppress(UnknownYear):
        for year, month in product(range(first[0], min(first[0] + 3, 2200)), range(1, 13)):
            if (year, month) >= first and spec.calendar:
                yield from (dates.on_weekdays() for dates in _in_month(spec, year, month))
            elif (year, month) >= first:
                yield review_dates(definition, f"{year}-{month:02}")


def review_named(definition: Definition, label: str) -> ReviewDates | None:
    of_the_month = takewhile(
        lambda each: each.label[:7] == label[:7], reviews_from(definition, label)
    )
    return next((dates for dates in of_the_month if dates.label == label), None)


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
    label = review_label(label)
    spec = definition.scheduled.spec
    if review_name(label) or spec.at(label).extra_reviews:
        held = _in_month(spec, year, month)
        if named := [dates for dates in held if dates.label == label]:
            return named[0].on_weekdays()
        if held or review_name(label):
            others = (
                f"It has {listed(each.label for each in held)}."
                if held
                else "`calendar` lists them."
            )
            if held and review_name(label) in spec.at(label[:7]).extra_reviews:
                others += " An extra review is skipped where the main one takes effect that day."
            raise FactoryError(f"{spec.id} has no review {label}. {others}")
    if definition.calendar:
        return Schedule(definition.scheduled.spec.at(label)).review(year, month).on_weekdays()
    last = date(year, month, monthrange(year, month)[1])
    last -= timedelta(max(last.weekday() - 4, 0))
    return ReviewDates(label, last, last)
