"""The rules that an index follows for a time: its spec as first written, or as amended."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from factory.basics.arrays import Floats
from factory.engine.calendar.schedule import ReviewDates, Schedule
from factory.engine.close import Close
from factory.market.cache import remembered
from factory.market.securities.shares import ShareTable
from factory.rules.cross_section import AsOf, CrossSection
from factory.rules.expressions.lookup import open_worksheet
from factory.rules.incumbency import Incumbency
from factory.rules.registry import Strategy, strategy
from factory.rules.shares_in_force import SharesInForce
from factory.rules.worksheet import Worksheet
from factory.spec.model import Calendar, Spec
from factory.spec.reference import Reference


@dataclass(frozen=True, eq=False)
class RulesInForce:
    since: date  # from that day's close
    spec: Spec
    reference: Reference
    share_table: ShareTable

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.spec)

    @property
    def calendar(self) -> Calendar:
        return self.schedule.calendar

    @cached_property
    def weighting(self) -> Strategy:
        return strategy(self.spec.weighting)

    @property
    def has_groups(self) -> bool:
        """Whether the weighting or the event table needs each security's group."""
        return self.weighting.sets_groups or "group_factor" in self.spec.events.values()

    @cached_property
    def _of_reviews(self) -> dict[Hashable, object]:
        return {}

    def of_review(self, name: str, month: int) -> "RulesInForce":
        """The rules of one review. An extra review has a name."""

        def found() -> RulesInForce:
            spec = self.spec.extra_reviews.get(name, self.spec).in_month(month)
            return self if spec is self.spec else replace(self, spec=spec)

        return remembered(self._of_reviews, (name, month), found)

    def as_of(self, close: Close, review: ReviewDates | None = None) -> AsOf:
        return AsOf(close.known, self.schedule.cutoff(close.day, close.known, review), close.day)

    def worksheet(
        self,
        close: Close,
        shares: SharesInForce,
        holdings: Floats,
        as_of: AsOf | None = None,
        known: Incumbency | None = None,
        prices: Floats | None = None,
    ) -> Worksheet:
        """Opens a worksheet on the holdings, by default at the close's prices."""
        section = CrossSection.of(
            close.market,
            self.reference,
            as_of or close.as_of,
            self.share_table,
            shares,
            holdings,
            close.prices if prices is None else prices,
        )
        return open_worksheet(replace(section, incumbency=known) if known else section, self.spec)
