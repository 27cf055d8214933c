"""Where each index of a run starts from, and how far it goes."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import takewhile

from factory.basics.exchanges import UnknownYear
from factory.changes.history import as_amendment, first_affected, first_restated, moved_reviews
from factory.engine.calendar.reviews import review_named, upcoming
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.indexes.base import Index
from factory.engine.overlays.chain import Overlay, warm_up
from factory.engine.period import (
    LOCAL,
    Period,
    Starts,
    first_day,
    run_from,
    scheduled_from,
    starts_of,
)
from factory.engine.setup import RunSetup
from factory.errors import FactoryError, note
from factory.live.checkpoints import Checkpoint, read
from factory.live.live_index import LiveIndex, PublishingRun
from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly_log import AnomalyLog
from factory.market.market import Market
from factory.spec.model import Definition
from factory.storage.manifest import stored_definition, stored_rules

_LOOK_BACK = timedelta(400)  # so that an index knows its last review
_LOOK_AHEAD = timedelta(21)


@dataclass(frozen=True)
class Restatement:
    first_day: date
    reason: str


class Planner:
    def __init__(
        self,
        run: PublishingRun,
        last: date,
        restatement: Restatement | None,
        definitions: Sequence[Definition],
    ) -> None:
        """`definitions` are all that the run publishes."""
        self._market = run.as_traded
        self._run = run
        self._in_run = {each.spec.id for each in definitions}
        self._last = last
        self._restatement = restatement
        self._setup = RunSetup(self._market)

    def live_index(self, definition: Definition, horizon: date) -> LiveIndex:
        spec, record = definition.spec, self._run.record
        latest = self._checkpoint(spec.id, date.max)
        if self._restatement and not (latest and self._restatement.first_day <= latest.day):
            raise FactoryError(
                f"nothing was published from {self._restatement.first_day} on, so there is "
                "nothing to restate."
            )
        if latest:
            self._refuse_changed_rules(definition, latest)
        start = (
            self._checkpoint(spec.id, self._restatement.first_day) if self._restatement else latest
        )
        last = max(self._last, latest.day) if latest and self._restatement else self._last
        if last > self._market.history().last_day:
            raise FactoryError(
                f"a restatement runs to {last}, the last published day. Add the prices up to it."
            )
        asked = Period(start.day if start else None).of(spec, self._market)
        if asked.currency == LOCAL:
            raise FactoryError(
                "index shares need one currency. Name one.", spec.document.place("currency")
            )
        if latest and not start and not spec.base:
            asked = replace(asked, first=latest.first_day)
        if start:
            view, index = self._index(definition, start.day - _LOOK_BACK, max(horizon, last))
            starts, first = Starts(start.day), start.first_day
        else:
            view, index, starts = self.from_first_day(definition, asked.first, max(horizon, last))
            first = starts.first
        while last > first and not index.is_business_day(last):
            last -= timedelta(1)
        if first > last and not latest:
            raise FactoryError(f"it would start on {first}, after the last day, {last}.")
        anomalies = AnomalyLog(view, anomalies_by_day(self._market))
        levels = start.levels if start else (asked.base_level,) * 3
        live_from = start.day + timedelta(1) if start else record.first_live_day(spec.id) or last
        live = LiveIndex(
            definition,
            index,
            view,
            self._run,
            anomalies,
            asked.currency,
            starts,
            first,
            live_from,
            last,
            max(horizon, last),
            levels,
            start,
        )
        live.notices += starts.notices
        live.postponed += self._postponed(definition, start.day) if start else []
        if spec.overlay:
            base = asked.first, asked.base_level
            live.overlay = Overlay(
                spec, index, asked.currency, base, start.overlay if start else ()
            )
        if not (latest or spec.base or warm_up(spec)):
            live.notices.append(note(f"With no `base`, it starts at 100 on {first}."))
        if self._restatement and not start:
            # The backtest before the restatement stands, and the new levels are linked to it.
            live.published_from = self._restatement.first_day
            published = (each for each in record.levels(spec.id) if each.day < live.published_from)
            live.standing = {each.day: each.levels for each in published}
        return live

    def from_first_day(
        self, definition: Definition, asked: date | None, last: date
    ) -> tuple[Market, Index, Starts]:
        """A parent that is published with no base runs from the day on which its levels start."""
        unbased = [each.spec.id for each in definition.upstream if not each.spec.base]
        published = {name: self._checkpoint(name, date.max) for name in unbased}
        launched = {name for name, found in published.items() if found or name in self._in_run}
        asked = run_from(definition.spec, asked)
        since = scheduled_from(definition, self._market, None if launched else asked)
        view, index = self._index(definition, since, last)
        own_days = {
            each: found.first_day if (found := published[each.id]) else first_day(view, each, None)
            for each in index.ancestors
            if each.id in launched
        }
        first = first_day(view, index, asked)
        if not asked:
            first = first_day(view, index, max([first, *own_days.values()]))
        return view, index, starts_of(view, index, first, own_days)

    def published_parents(self, live: LiveIndex) -> list[str]:
        """The ids of those that the record has further than the index, under the same rules."""
        found = []
        since = live.start.day if live.start else date.min
        for parent in live.definition.upstream:
            last = self._run.record.last_live_day(parent.spec.id)
            if last and last > since and _holidays(parent) == _holidays(live.definition):
                stored = self._run.record.rules(parent.spec.id)
                old = stored_definition(stored, str(self._run.record.path))
                found += [] if first_restated(old, parent, last) else [parent.spec.id]
        return found

    @property
    def restated_from(self) -> date:
        return self._restatement.first_day if self._restatement else date.max

    def horizon(self, definitions: list[Definition]) -> date:
        """Far enough for the coming actions, and for every review that is under way."""
        days = [self._last + _LOOK_AHEAD]
        specs = {
            repr([v.calendar for v in each.spec.all_rules]): each
            for d in definitions
            for each in (d, *d.upstream)
            if each.spec.calendar
        }
        for each in specs.values():
            with suppress(FactoryError):  # which is reported when that index is planned
                days += [
                    r.effective for r in upcoming(each, self._last) if r.announced <= self._last
                ]
        return max(days)

    def _index(self, definition: Definition, first: date, last: date) -> tuple[Market, Index]:
        try:
            return self._setup.index(definition, max(first, self._market.history().first_day), last)
        except UnknownYear as error:
            raise error.within("the coming days are needed too") from None

    def _checkpoint(self, index_id: str, before: date) -> Checkpoint | None:
        content = self._run.record.checkpoint(index_id, before)
        return read(content, Checkpoint) if content else None

    def _postponed(
        self, definition: Definition, day: date
    ) -> list[tuple[ReviewDates, ReviewDates]]:
        """The old and new dates of a review that is under way, if it has just been moved."""
        stored = self._run.record.rules(definition.spec.id)
        if stored == json.loads(rules_bytes(definition)) or not definition.calendar:
            return []
        old = stored_definition(stored, str(self._run.record.path))
        under_way = takewhile(lambda dates: dates.announced <= day, upcoming(old, day))
        pairs = ((then, review_named(definition, then.label) or then) for then in under_way)
        return [(then, now) for then, now in pairs if then.effective != now.effective]

    def _refuse_changed_rules(self, definition: Definition, latest: Checkpoint) -> None:
        record, spec = self._run.record, definition.spec
        stored = record.rules(spec.id)
        if stored == json.loads(rules_bytes(definition)):
            return
        old, new = stored_definition(stored, str(record.path)), definition.family or definition
        if (found := first_restated(old, new, latest.day)) is None:
            return
        edited, review = found
        before = next(e for e in (old, *old.upstream) if e.spec.id == edited.spec.id)
        moved = [then for then, _ in moved_reviews(before, edited) if then.label == review]
        first = first_affected(edited, review) if review else None
        affected = min([first or latest.first_day, *(then.announced for then in moved)])
        if self._restatement and self._restatement.first_day <= affected:
            return
        forward = ""
        if amendment := as_amendment(before, edited, review, latest.day):
            forward = f" To go forward only, undo the edit and add this:\n\n{amendment}"
        elif moved and moved[0].announced <= latest.day < moved[0].effective:
            forward = (
                f" To postpone the review of {review}, keep its announcement where it was: add "
                f"`announce: {moved[0].announced}` to its override."
            )
        raise FactoryError(
            f"the rules of {edited.spec.id} have changed for what is published. To restate that, "
            f"give --restate-from {affected} and a --reason.{forward}",
            edited.spec.document.place(),
        )


def _holidays(definition: Definition) -> object:
    calendar = definition.calendar
    return (calendar.exchange, calendar.holidays) if calendar else (None, ())


def rules_bytes(definition: Definition) -> bytes:
    return json.dumps(
        stored_rules(definition.family or definition), default=date.isoformat
    ).encode()
