"""What the API's functions return."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from factory.analytics.measures import as_table, measures
from factory.api.arguments import Day, StrPath, day_of, path_of
from factory.basics.arrays import LongColumns, spelled_out
from factory.engine.history.calculation import Progress, calculate, silently
from factory.engine.history.results import Detail, LevelHistory
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import FactoryError, Notice
from factory.market.market import Market
from factory.reports.charts import line_chart
from factory.reports.review.announcement import Announcement
from factory.runs.job import Job
from factory.runs.outputs import Output, announcement_output, history_output
from factory.spec.model import Definition
from factory.storage import folders

# For an overlay, these tables are empty.
_OF_HOLDINGS = {
    "reviews": "effective_date security_id weight constraint_factor",
    "event_log": "date type security_id other_id new_id table_row action applied_to factor_before "
    "factor_after effect",
    "holdings": "security_id weight constraint_factor",
    "contributions": "period security_id name mean_weight parent_mean_weight "
    "contribution parent_contribution",
    "attribution": "period by group mean_weight parent_mean_weight allocation selection",
}


def as_frame(table: LongColumns) -> pd.DataFrame:
    return pd.DataFrame(spelled_out(table))


def table_of(history: LevelHistory, name: str) -> pd.DataFrame:
    table = history.tables().get(name)
    return as_frame(table) if table else pd.DataFrame(columns=_OF_HOLDINGS[name].split())


@dataclass(eq=False)
class Run:
    """One index's run, which works out what is asked of it. A pickle keeps only how to do that."""

    definition: Definition
    market: Market
    job: Job
    progress: Progress = silently
    _histories: dict[Detail, LevelHistory] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Run, (self.definition, self.market, self.job)

    @cached_property
    def announcement(self) -> Announcement:
        review, first = str(self.job.review), self.job.period.first
        return Announcement.of(pro_forma(self.definition, self.market, review, first))

    def history(self, detail: Detail) -> LevelHistory:
        if detail not in self._histories:
            [found] = calculate(
                [self.definition], self.market, self.job.period, self.progress, detail=detail
            )
            if isinstance(found, FactoryError):
                raise found
            self._histories[detail] = found
        return self._histories[detail]

    def output(self, tables_only: bool) -> Output:
        job = replace(self.job, tables_only=tables_only)
        if job.review:
            review = self.announcement.result.dates.label
            return announcement_output(self.announcement, replace(job, review=review))
        return history_output(self.history(job.detail), self.market, job)


@dataclass(frozen=True, eq=False, repr=False)
class _Result:
    notices: list[Notice]
    _run: Run

    def write(self, out: StrPath, *, tables_only: bool = False) -> Path:
        """Writes what the command would, and returns the folder."""
        output = self._run.output(tables_only)
        return folders.publish(path_of(out, "out"), output.folder, output.files)

    def _titled(self, text: str) -> str:
        warnings = sum(notice.level == "warning" for notice in self.notices)
        return (
            f"<{type(self).__name__} {self._run.definition.spec.id}: {text}, warnings: {warnings}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ProFormaResult(_Result):
    announced: date
    effective: date
    constituents: pd.DataFrame
    changes: pd.DataFrame
    turnover: float | None
    positions: pd.DataFrame = field(default_factory=pd.DataFrame)
    trades: pd.DataFrame = field(default_factory=pd.DataFrame)
    funnel: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return self._titled(f"{len(self.constituents):,} constituents from {self.effective}")

    def _repr_html_(self) -> str:
        largest = self.constituents[["security_id", "name", "weight"]].head(10)
        tables = (each.to_html(index=False) for each in (self.funnel, largest))
        return f"<p>{escape(repr(self))}</p>{''.join(tables)}"


@dataclass(frozen=True)
class Chart:
    """It shows itself in a notebook. `svg` can go into a web page."""

    svg: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self.svg


@dataclass(frozen=True, eq=False, repr=False)
class HistoryResult(_Result):
    levels: pd.DataFrame
    parent_levels: pd.DataFrame
    reviews: pd.DataFrame
    event_log: pd.DataFrame
    holdings: pd.DataFrame
    groups: pd.DataFrame | None = None  # of an index with group targets

    @cached_property
    def series(self) -> pd.DataFrame:
        """The levels by date, and the parent's gross level if it is compared with one."""
        history = self._run.history(Detail.TABLES)
        parent = self.parent_levels["gross"].to_numpy() if history.parent_name else float("nan")
        return self.levels.set_index("date").assign(parent=parent)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        run = self._run
        found = measures(run.history(Detail.TABLES), run.market, run.job.assumptions)
        return as_frame(as_table(found))

    @cached_property
    def contributions(self) -> pd.DataFrame:
        return table_of(self._run.history(Detail.SOURCES), "contributions")

    @cached_property
    def attribution(self) -> pd.DataFrame:
        return table_of(self._run.history(Detail.SOURCES), "attribution")

    def weights(self, day: Day) -> "pd.Series[float]":
        """By security_id, after a day's close. It runs the index again up to that day."""
        run, asked = self._run, day_of(day)
        first, last = (self.levels["date"].iloc[n].date() for n in (0, -1))
        if not (asked and first <= asked <= last):
            raise FactoryError(f"the history runs from {first} to {last}. Give a day within it.")
        shorter = replace(run.job, period=replace(run.job.period, last=asked))
        held = table_of(Run(run.definition, run.market, shorter).history(Detail.LEVELS), "holdings")
        return held.set_index("security_id")["weight"]

    def plot(self) -> Chart:
        """The gross level, dark, beside the parent's."""
        history = self._run.history(Detail.TABLES)
        series = [
            history.own.total_return,
            *[history.parent.total_return] * bool(history.parent_name),
        ]
        return Chart(str(line_chart(history.own.days, series, 280)))

    def __repr__(self) -> str:
        first, last = (self.levels["date"].iloc[n].date() for n in (0, -1))
        return self._titled(f"{first} to {last}")

    def _repr_html_(self) -> str:
        table = self.statistics.dropna(subset="index").to_html(index=False, na_rep="")
        return f"<p>{escape(repr(self))}</p>{self.plot().svg}{table}"
