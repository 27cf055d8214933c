"""The reviews of one index that fall within a run, by the days on which they happen."""

from datetime import date, timedelta

from factory.engine.calendar.reviews import reviews_between
from factory.engine.calendar.schedule import ReviewDates, Schedule
from factory.errors import refuse
from factory.spec.model import Spec


class Timetable:
    def __init__(self, spec: Spec, first: date, last: date) -> None:
        self.schedule = schedule = Schedule(spec)  # its business days, which no amendment changes
        refuse([problem for each in spec.all_rules for problem in Schedule(each).problems()])
        # A review on the weekend before the first day would count on that day.
        reviews = reviews_between(spec, first - timedelta(2), last)
        self._reviews = [dates.on_weekdays() for dates in reviews]
        self.announced_on = {dates.announced: dates for dates in self._reviews}
        self.effective_on = {dates.effective: dates for dates in self._reviews}
        self.notices = [
            *schedule.notices(first, last),
            *schedule.weekend_notices(reviews),
            *schedule.cutoff_notices(reviews),
        ]

    def last_by(self, day: date) -> ReviewDates | None:
        """The last review that took effect by a day's close."""
        return next((each for each in reversed(self._reviews) if each.effective <= day), None)

    def under_way(self, day: date) -> list[ReviewDates]:
        return [dates for dates in self._reviews if dates.announced <= day < dates.effective]

    def month_of(self, day: date) -> int:
        """A review may take effect just outside the month after which it is named."""
        return self.effective_on[day].month if day in self.effective_on else day.month
