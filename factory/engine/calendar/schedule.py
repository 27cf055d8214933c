"""A spec's calendar as dates."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from factory.basics import exchanges
from factory.basics.weekdays import next_weekday, weekday_before
from factory.basics.words import MONTHS, WEEKDAYS, listed
from factory.engine.calendar.days import day_rule, is_weekday, shifted
from factory.errors import FactoryError, Notice, Problem, note, warning
from factory.spec.model import Calendar, Spec

_DAY = timedelta(1)
_MOVED_BY_HOLIDAYS = timedelta(30)  # at the most
_MOST_DAYS_MOVED = 45
_CHECKED_YEARS = range(2001, 2029)  # 28 years hold every way in which weekdays fall on dates
_IN_ORDER: set[str] = set()  # the calendars that have passed that check, which many specs share


@dataclass(frozen=True)
class ReviewDates:
    label: str  # '2026-05', or an extra review's '2026-03-fast_exit'
    announced: date
    effective: date
    cutoff: date | None = None  # where the calendar names its day

    @property
    def month(self) -> int:
        return int(self.label[5:7])

    def on_weekdays(self) -> "ReviewDates":
        """The engine has no weekend closes. It announces at the last one, and acts at the next."""
        announced = weekday_before(self.announced + _DAY)
        effective = date.fromordinal(next_weekday(self.effective.toordinal()))
        return ReviewDates(self.label, announced, effective, self.cutoff)


def parse_review(label: str) -> tuple[int, int]:
    found = re.fullmatch(r"((?:19|20|21)[0-9]{2})-(0?[1-9]|1[0-2])(-[a-z][a-z0-9_]*)?", label)
    if not found:
        raise FactoryError(f"'{label}' is no review. Write its year and month, as 2026-05.")
    return int(found[1]), int(found[2])


def review_label(text: str) -> str:
    """In its usual form: '2026-5' is '2026-05'."""
    year, month = parse_review(text)
    return "-".join([f"{year}-{month:02}", *text.split("-")[2:]])


class Schedule:
    def __init__(self, spec: Spec) -> None:
        assert spec.calendar
        self.calendar: Calendar = spec.calendar
        self._spec = spec
        self._holidays = frozenset(spec.calendar.holidays)

    def is_business_day(self, day: date) -> bool:
        if day in self._holidays:
            return False
        if not self.calendar.exchange:
            return day.weekday() < 5
        try:
            return exchanges.is_session(self.calendar.exchange, day)
        except FactoryError as error:
            raise error.within("", self._spec.document.place("calendar", "exchange")) from None

    def shifted(self, day: date, business_days: int) -> date:
        return shifted(day, business_days, self.is_business_day)

    def day(self, text: str, year: int, month: int) -> date | None:
        """The day that the grammar names for a month; None if the text is of another form."""
        if (rule := day_rule(text)) is None:
            return None
        try:
            return rule.day(year, month, self.is_business_day, self.calendar.if_holiday)
        except FactoryError as error:
            raise error.within("", self._spec.document.key_place("calendar")) from None

    def _named(self, key: str, year: int, month: int) -> date | None:
        moved = self.calendar.overrides.get(f"{year}-{month:02}", {})
        return moved.get(key) or self.day(self.calendar.rule(key, month), year, month)

    def review(self, year: int, month: int) -> ReviewDates:
        label = f"{year}-{month:02}"
        if month not in self.calendar.months:
            months = listed(MONTHS[m - 1] for m in self.calendar.months)
            raise FactoryError(
                f"{self._spec.id} has no review in {label}. Its reviews are in {months}."
            )
        label += f"-{self._spec.review_name}" if self._spec.review_name else ""
        effective = self._effective(year, month)
        announced = self._named("announce", year, month)
        announced = announced or self.shifted(
            effective, -_count(self.calendar.rule("announce", month))
        )
        return ReviewDates(label, announced, effective, self._named("data_cutoff", year, month))

    def in_year(self, year: int) -> list[ReviewDates]:
        return [self.review(year, month) for month in self.calendar.months]

    def between(self, after: date, until: date) -> list[ReviewDates]:
        """The reviews that take effect after one day, up to another."""
        found = []
        for year in range(after.year - 1, until.year + 2):
            for month in self.calendar.months:
                if self._takes_effect(year, month, after, until):
                    found.append(self.review(year, month))
        return found

    def _takes_effect(self, year: int, month: int, after: date, until: date) -> bool:
        """It asks the exchange's calendar only about a review that could fall between the days."""
        rule = day_rule(self.calendar.rule("effective", month))
        assert rule
        moved = self.calendar.overrides.get(f"{year}-{month:02}", {}).get("effective")
        roughly = moved or rule.day(year, month, is_weekday, "previous")
        if after < roughly <= until:
            return after < self._effective(year, month) <= until
        if after - _MOVED_BY_HOLIDAYS < roughly <= until + _MOVED_BY_HOLIDAYS:
            with suppress(exchanges.UnknownYear):
                return after < self._effective(year, month) <= until
        return False

    def notices(self, first: date, last: date) -> list[Notice]:
        """Of years whose holidays the exchange's calendar seems to lack."""
        exchange = self.calendar.exchange or ""
        years = [
            f"{year} has only {exchanges.closed_weekdays(exchange, year)}"
            for year in range(first.year, last.year + 1)
            if exchange
            and not any(day.year == year for day in self._holidays)
            and exchanges.lacks_holidays(exchange, year)
        ]
        message = (
            f"The calendar of {exchange} seems to lack holidays in some years, so review dates "
            "may be wrong. List the others under `holidays`."
        )
        return [warning(message, years)] if years else []

    def weekend_notices(self, reviews: Sequence[ReviewDates]) -> list[Notice]:
        moved = [
            f"{dates.label}: announced {dates.announced}, effective {dates.effective}"
            for dates in reviews
            if dates != dates.on_weekdays()
        ]
        message = (
            f"{self.calendar.exchange} trades at weekends, and indexes are computed Monday to "
            "Friday. A weekend announcement uses the closes before it, and a weekend review takes "
            "effect on Monday."
        )
        return [warning(message, moved)] if moved else []

    def cutoff_notices(self, reviews: Sequence[ReviewDates]) -> list[Notice]:
        late = [
            dates.label
            for dates in reviews
            if self.calendar.members_fixed == "announcement"
            and self.calendar.rule("data_cutoff", dates.month) != "review day"
            and self.cutoff(dates.effective, dates.effective, dates) > dates.announced
        ]
        message = (
            "A review's data cut-off is after its announcement, when it is decided. Data counts "
            "up to the announcement."
        )
        return [note(message, late)] if late else []

    def cutoff(self, effective: date, run_on: date, review: ReviewDates | None = None) -> date:
        """A first construction, or a newcomer weighed between reviews, is of no review."""
        rule = (
            self.calendar.rule("data_cutoff", review.month) if review else self.calendar.data_cutoff
        )
        if review is None and day_rule(rule):
            return run_on  # a named day belongs to its review, and may be most of a year ago
        if named := review and review.cutoff:
            return min(named, run_on)
        if rule == "review day":
            return run_on
        if rule == "announcement":
            return min(review.announced, run_on) if review else run_on
        return min(self.day_before(rule, effective), run_on)

    def day_before(self, rule: str, day: date) -> date:
        """By 'end of previous month', or a number of business days."""
        if rule == "end of previous month":
            return day.replace(day=1) - _DAY
        return self.shifted(day, -_count(rule))

    def _effective(self, year: int, month: int) -> date:
        day = self._named("effective", year, month)
        assert day
        return day

    def problems(self) -> Iterator[Problem]:
        """What makes a calendar impossible."""
        document = self._spec.document
        calendar = self.calendar
        moved = [(at, *each) for at, days in calendar.overrides.items() for each in days.items()]
        years = {day.year for day in (*calendar.holidays, *(day for *_, day in moved))}
        try:
            if calendar.exchange:
                self._check_exchange(calendar.exchange)
            for name in set(calendar.by_month) - {MONTHS[month - 1] for month in calendar.months}:
                message = f"there is no review in {name}. Add it to `months`."
                yield Problem(message, document.key_place("calendar", "by_month", name))
            for label, key, day in moved:
                if fault := self._override_fault(label, key, day):
                    yield Problem(fault, document.place("calendar", "overrides", label))
            if (rules := repr(calendar)) in _IN_ORDER:
                return
            for year in sorted({2024} | years if calendar.exchange else {*_CHECKED_YEARS, *years}):
                reviews = []
                with suppress(exchanges.UnknownYear):  # a run that needs the year is refused
                    reviews = [self.review(year - 1, calendar.months[-1]), *self.in_year(year)]
                for key, fault in (f for pair in pairwise(reviews) for f in _out_of_order(*pair)):
                    yield Problem(fault, document.place("calendar", key))
                    return
            _IN_ORDER.add(rules)
        except FactoryError as error:
            yield from error.within("", document.key_place("calendar")).problems

    def _check_exchange(self, exchange: str) -> None:
        try:
            exchanges.check_exchange(exchange)
        except FactoryError as error:
            raise error.within("", self._spec.document.place("calendar", "exchange")) from None

    def _override_fault(self, label: str, key: str, day: date) -> str | None:
        year, month = parse_review(label)
        if month not in self.calendar.months:
            return (
                f"there is no review in {MONTHS[month - 1]} to move. Add the month, or remove this."
            )
        with suppress(exchanges.UnknownYear):
            if key != "data_cutoff" and not self.is_business_day(day):
                return (
                    f"{day}, a {WEEKDAYS[day.weekday()]}, is no business day. Choose one that is."
                )
        days_late = (day - date(year, month, 15)).days
        if not -(_MOST_DAYS_MOVED if key == "effective" else 366) <= days_late <= _MOST_DAYS_MOVED:
            return f"{day} is far from the review of {label}. Check the year and the month."
        return None


def _out_of_order(before: ReviewDates, review: ReviewDates) -> Iterator[tuple[str, str]]:
    """Each fault, with the key to change."""
    announcing = f"the review of {review.label} would be announced on {review.announced}"
    if review.announced <= before.effective:
        earlier = f"that of {before.label} takes effect only on {before.effective}"
        yield "announce", f"{announcing}, and {earlier}. Announce later."
    if review.announced > review.effective:
        yield (
            "announce",
            f"{announcing}, after it takes effect on {review.effective}. Announce sooner.",
        )
    if review.cutoff and review.cutoff > review.effective:
        late = f"the cut-off of {review.label}, {review.cutoff}, is after it takes effect"
        yield "data_cutoff", f"{late}. Name an earlier day, such as one 'of previous month'."


def _count(phrase: str) -> int:
    return int(phrase.partition(" ")[0])
