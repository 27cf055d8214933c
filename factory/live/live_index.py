"""One index's part of a run: what it adds to the record, day by day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from factory.basics.weekdays import weekday_before
from factory.engine.calendar.reviews import upcoming
from factory.engine.close import Close
from factory.engine.graph import with_ancestors
from factory.engine.history.levels import Returns, chain_link
from factory.engine.indexes.base import Index, States
from factory.engine.overlays.chain import Overlay
from factory.engine.period import Starts
from factory.engine.proforma.pro_forma import notices_on_the_day, run_ahead
from factory.errors import FactoryError, Notice
from factory.live.checkpoints import Checkpoint, StateKeeper, written
from factory.live.daily_files import daily_files
from factory.live.gate import Limits
from factory.live.input_digests import Digests
from factory.market.checks.anomaly_log import AnomalyLog
from factory.market.market import Market
from factory.reports.review.announcement import Announcement
from factory.runs.job import Job
from factory.runs.outputs import announcement_output
from factory.spec.model import Definition
from factory.storage.record import Levels, Record


@dataclass(frozen=True)
class PublishingRun:
    """What the live indexes of one run share."""

    record: Record
    digests: Digests
    job: Job
    limits: Limits
    as_traded: Market  # under no index's holidays


@dataclass(eq=False)
class LiveIndex:
    """One index in a run of `publish`: where it starts, and what the run adds to its record."""

    definition: Definition
    index: Index
    market: Market  # under the index's holidays
    run: PublishingRun
    anomalies: AnomalyLog
    currency: str
    starts: Starts  # of this run
    first_day: date  # of its levels
    live_from: date
    last_day: date
    horizon: date  # up to which its reviews are scheduled
    levels: Levels  # at the last close that it has seen
    start: Checkpoint | None = None
    published_from: date = date.min  # earlier levels stand, in a restatement
    standing: Mapping[date, Levels] = field(default_factory=dict)
    new_levels: dict[date, Levels] = field(default_factory=dict)
    checkpoints: dict[date, str] = field(default_factory=dict)
    folders: dict[str, dict[str, str]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    error: FactoryError | None = None
    overlay: Overlay | None = None

    def __post_init__(self) -> None:
        self.chain = with_ancestors(self.index)
        self._rate = self.start.rate if self.start else 0.0
        since = max(self.start.day if self.start else date.min, weekday_before(self.live_from))
        has_reviews = self.definition.calendar is not None and not self.overlay
        coming = upcoming(self.definition, since) if has_reviews else ()
        self._reviews = [r for r in coming if self.first_day < r.announced <= self.last_day]

    def add_close(
        self,
        last: Close | None,
        close: Close,
        earned: Returns | None,
        states: tuple[States, States],
        keeper: StateKeeper,
    ) -> None:
        """A day is added whole or not at all."""
        before, after = states
        index, day = self.index, close.day
        if not self.starts.first <= day <= self.last_day or (self.start and day == self.start.day):
            return
        is_open = index.is_business_day(day)
        is_live = is_open and day >= self.live_from
        rate = self.market.rates.rate(self.currency, day, f"levels in {self.currency}")
        levels = self.levels
        if index not in before:  # its parents may have started sooner
            last = None
        if earned and last:
            holdings = before[index].holdings
            if is_live:
                calendar = self.definition.calendar
                self.run.limits.check(
                    close, last.prices, holdings, bool(calendar and calendar.exchange)
                )
                self.anomalies.note_day(day, before[index].held, holdings)
            growth = earned.earned_by([holdings]).growth()
            if is_live:
                self.anomalies.note_untaxed(growth.untaxed)
            price, gross, net = chain_link(levels, growth.by_day, np.array([self._rate, rate]))[
                -1
            ].tolist()
            levels = price, gross, net
        shown: Levels | None
        if self.overlay:
            shown = self._overlaid(self.overlay, close, after, levels) if is_open else None
            is_live = is_live and shown is not None
        else:
            shown = levels = self.standing.get(day, levels)
        folders = self._announcements(last, close, states, levels[0])
        if is_live:
            review = next((r for r in self._reviews if r.announced <= day < r.effective), None)
            if not self.overlay:
                files = daily_files(index, last, close, states, (self.currency, levels[0]), review)
                folders[f"days/{day}"] = files
            kept = keeper.market(close), keeper.states(self.chain, after, self.market)
            checkpoint = Checkpoint(
                day,
                self.first_day,
                levels,
                rate,
                *kept,
                overlay=self.overlay.states if self.overlay else (),
            )
            self.checkpoints[day] = self.run.record.keep(written(checkpoint))
        keep = self.run.record.keep
        self.folders |= {
            name: {n: keep(c) for n, c in files.items()} for name, files in folders.items()
        }
        if shown and is_open and day >= self.published_from:
            self.new_levels[day] = shown
        self.levels, self._rate = levels, rate

    def _overlaid(
        self, overlay: Overlay, close: Close, states: States, levels: Levels
    ) -> Levels | None:
        """The record has three levels for each day, and an overlay's one stands for all."""
        level = overlay.level_at(close, states[self.index], levels)
        if level is not None and close.day in self.standing:
            overlay.linked_to(level := self.standing[close.day][0])
        return None if level is None else (level, level, level)

    def _announcements(
        self, last: Close | None, close: Close, states: tuple[States, States], level: float
    ) -> dict[str, dict[str, bytes]]:
        found = {}
        for dates in (each for each in self._reviews if each.announced == close.day):
            # A review with no notice period starts from the close before.
            has_notice = dates.announced < dates.effective
            today = close.day if has_notice else weekday_before(close.day)
            before, run = states[has_notice], self.run
            notices = [
                *self.starts.notices,
                *notices_on_the_day(self.index, before, close.journal, run.as_traded, today),
            ]
            result = run_ahead(
                self.definition,
                self.index,
                dates,
                replace(close, journal=close.journal.continued()),
                before,
                notices,
                (self.currency, level),
            )
            job = replace(self.run.job, review=dates.label)
            announcement = Announcement.of(result)
            found[f"reviews/{dates.label}"] = announcement_output(announcement, job).files
            # The journal has the rules' own, marked with the review.
            marked = {n.message for each in self.chain for n in close.journal.notices[each]}
            self.notices += (
                notice
                for notice in announcement.notices
                if notice.level == "warning" and f"{dates.label}: {notice.message}" not in marked
            )
        return found
