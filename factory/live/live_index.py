"""One index's part of a run: what it adds to the record, day by day."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from factory.analytics.breakdown import by_group
from factory.basics.arrays import Floats, rows_of
from factory.basics.weekdays import weekday_before
from factory.engine.calendar.reviews import upcoming
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.close import Close
from factory.engine.graph import benchmark_name, has_benchmark, with_ancestors
from factory.engine.history.levels import Growth, Returns, chain_link, rates_on
from factory.engine.history.stretch import Stretch
from factory.engine.indexes.base import Index, States
from factory.engine.overlays.chain import Overlay
from factory.engine.period import Starts
from factory.engine.proforma.pro_forma import notices_on_the_day, run_ahead
from factory.engine.weights import weights_at
from factory.errors import FactoryError, Notice, note
from factory.live.checkpoints import Checkpoint, StateKeeper, written
from factory.live.daily_files import daily_files
from factory.live.gate import Gate, Limits
from factory.live.input_digests import Digests
from factory.live.preview import causes, level_line
from factory.live.surprises import Moves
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
    is_dry: bool = False


class DayBefore:
    """The last close, and what has happened since, which indexes share."""

    def __init__(self, last: Close, today: Close) -> None:
        self.close = last
        self.returns = Returns([last, today], "USD")
        self._today = today

    @cached_property
    def moves(self) -> Moves:
        return Moves(self._today, self.close.prices)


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
    parent_levels: dict[date, Levels] = field(default_factory=dict)
    postponed: list[tuple[ReviewDates, ReviewDates]] = field(default_factory=list)
    preview: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.chain = with_ancestors(self.index)
        self._rate = self.start.rate if self.start else 0.0
        since = max(self.start.day if self.start else date.min, weekday_before(self.live_from))
        has_reviews = self.definition.calendar is not None and not self.overlay
        coming = upcoming(self.definition, since) if has_reviews else ()
        self._reviews = [r for r in coming if self.first_day < r.announced <= self.last_day]

        record, index_id, calendar = (
            self.run.record,
            self.definition.spec.id,
            self.definition.calendar,
        )
        knows_holidays = bool(calendar and calendar.exchange)
        self.gate = Gate(self.run.limits, knows_holidays, record.acceptances(index_id))
        self._parent = (self.start and self.start.parent_levels) or self.levels
        last_day = f"days/{self.start.day if self.start else None}"
        self._last_files = record.folders(index_id, last_day).get(last_day, {})

    @property
    def backtest_until(self) -> date:
        """Before this day it publishes only levels, which are worked out in bulk."""
        if self.start or self.standing:
            return date.min
        return min([self.live_from, *(dates.announced for dates in self._reviews)])

    def add_backtest(self, whole: Stretch) -> None:
        if stretch := whole.while_running(self.index, self.index.benchmark):
            rates = rates_on([c.day for c in stretch.closes], self.currency, self.market.rates)
            own = chain_link(self.levels, stretch.growth(self.index).by_day, rates)
            parent = self._parent_linked(lambda: stretch.growth(self.index.benchmark), rates)
            days = zip(stretch.days(), own[1:].tolist(), parent[1:].tolist(), strict=True)
            for (close, _, after), levels, of_parent in days:
                self.levels, self._parent = tuple(levels), tuple(of_parent)
                if self.index.is_business_day(close.day):
                    self._add_level(close.day, self._shown(close, after, self.levels))
            self._rate = float(rates[-1])

    def add_close(
        self,
        close: Close,
        day_before: DayBefore | None,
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
        levels, last = self.levels, None
        if day_before and index in before:  # its parents may have started sooner
            last = day_before.close
            levels = self._grown(day_before, before, np.array([self._rate, rate]), is_live)
        elif is_live and self.run.is_dry and not self.overlay:
            self.preview.append(level_line(day, levels[0], None))
        if not self.overlay:
            levels = self.standing.get(day, levels)
        shown = self._shown(close, after, levels) if is_open else None
        folders = self._announcements(last, close, states, levels[0])
        if is_live and shown:
            if not self.overlay:
                review = next((r for r in self._reviews if r.announced <= day < r.effective), None)
                files = daily_files(index, last, close, states, (self.currency, levels[0]), review)
                self.folders[f"days/{day}"] = self._kept(files)
            self._add_checkpoint(close, after, levels, rate, keeper)
        keep = self.run.record.keep
        self.folders |= {
            name: {n: keep(c) for n, c in files.items()} for name, files in folders.items()
        }
        self.levels, self._rate = levels, rate
        self._add_level(day, shown)

    def _grown(self, day_before: DayBefore, before: States, rates: Floats, is_live: bool) -> Levels:
        """The levels after a close, if its prices pass the gate."""
        index, earned = self.index, day_before.returns
        holdings = before[index].holdings
        growth = earned.earned_by([holdings]).growth()
        price, gross, net = chain_link(self.levels, growth.by_day, rates)[-1].tolist()
        if is_live:
            moves = day_before.moves
            day = moves.close.day
            if self.run.is_dry and not self.overlay:
                self.preview += [level_line(day, price, self.levels[0]), *causes(moves, holdings)]
            is_accepted = self.gate.check(moves, holdings)
            self.anomalies.note_day(day, before[index].held & ~is_accepted, holdings)
            self.anomalies.note_untaxed(growth.untaxed)
        of_parent = [before[index.benchmark].holdings]
        linked = self._parent_linked(lambda: earned.earned_by(of_parent).growth(), rates)
        self._parent = tuple(linked[-1].tolist())
        return price, gross, net

    def _parent_linked(self, growth: Callable[[], Growth], rates: Floats) -> Floats:
        """The parent is only shown, so one that cannot be valued stops nothing."""
        try:
            return chain_link(self._parent, growth().by_day, rates)
        except FactoryError as error:
            self.notices.append(note(f"The site shows no parent from here on: {error}"))
            return np.full((len(rates), len(self._parent)), np.nan)

    def _add_level(self, day: date, shown: Levels | None) -> None:
        if shown and day >= self.published_from:
            self.new_levels[day] = shown
        if shown and self.overlay:
            below = self.overlay.states[0].level
            self.parent_levels[day] = below, below, below
        elif shown and has_benchmark(self.index, self.market):
            self.parent_levels[day] = self._parent

    def _parent_name(self, states: States) -> str:
        if self.overlay:
            return self.index.parent.name
        return benchmark_name(self.index, self.market, states)

    def _kept(self, files: Mapping[str, bytes]) -> dict[str, str]:
        """Two of a day's files are like the last day's, and the others like its closing file."""
        keep = self.run.record.keep
        kept = {n: keep(files[n], self._last_files.get(n)) for n in ("close.csv", "actions.csv")}
        self._last_files = kept
        return {
            n: kept.get(n) or keep(c, kept["close.csv"], is_leaf=True) for n, c in files.items()
        }

    def _add_checkpoint(
        self, close: Close, after: States, levels: Levels, rate: float, keeper: StateKeeper
    ) -> None:
        checkpoint = Checkpoint(
            close.day,
            self.first_day,
            levels,
            rate,
            keeper.market(close),
            keeper.states(self.chain, after, self.market),
            overlay=self.overlay.states if self.overlay else (),
            parent_name=self._parent_name(after),
            parent_levels=self._parent,
            breakdowns={} if self.overlay else _breakdowns(self.index, close, after),
        )
        self.checkpoints[close.day] = self.run.record.keep(written(checkpoint))

    def _shown(self, close: Close, states: States, levels: Levels) -> Levels | None:
        """The record has three levels for each day, and an overlay's one stands for all."""
        if not (overlay := self.overlay):
            return levels
        before = overlay.states[-1].level if overlay.has_started else None
        level = overlay.level_at(close, states[self.index], levels)
        if level is None:
            return None
        if close.day in self.standing:
            overlay.linked_to(level := self.standing[close.day][0])
        if self.run.is_dry and close.day >= self.live_from:
            self.preview.append(level_line(close.day, level, before))
        return level, level, level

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
            output = announcement_output(announcement, job)
            found[f"reviews/{dates.label}"] = output.files
            self.preview += [f"  announced: {output.summary}"] * run.is_dry
            # The journal has the rules' own, marked with the review.
            marked = {n.message for each in self.chain for n in close.journal.notices[each]}
            self.notices += (
                notice
                for notice in announcement.notices
                if notice.level == "warning" and f"{dates.label}: {notice.message}" not in marked
            )
        return found


def _breakdowns(index: Index, close: Close, states: States) -> dict[str, list[dict[str, Any]]]:
    weights = weights_at(index, close, states)
    shown = np.flatnonzero((weights.own > 0) | (weights.parent > 0))
    both = {"weight": weights.own[shown], "parent_weight": weights.parent[shown]}
    about = close.market.about(close.market.ids.on(close.day), close.day, close.day)
    table = rows_of(about, shown) | both
    return {column: by_group(table, column, list(both)) for column in ("country", "sector")}
