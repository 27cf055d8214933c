"""Run indexes through time."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import dropwhile

from factory.engine.history.overlay_recorder import OverlayRecorder
from factory.engine.history.recorder import Recorder
from factory.engine.history.results import Detail, LevelHistory
from factory.engine.history.stretch import stretches
from factory.engine.indexes.base import Index
from factory.engine.period import Period, Starts, first_day, run_from, scheduled_from, starts_of
from factory.engine.setup import RunSetup
from factory.engine.simulation import Simulation
from factory.errors import FactoryError, refuse
from factory.market.checks.anomalies import anomalies_by_day
from factory.market.checks.anomaly_log import AnomalyLog
from factory.market.market import Market
from factory.market.prices.priced_members import unpriced
from factory.spec.model import Definition

Progress = Callable[[int, int], None]  # how much is done, of how much


def silently(done: int, total: int) -> None:
    """The progress of a run that shows none."""


def calculate(
    definitions: Sequence[Definition],
    market: Market,
    period: Period,
    progress: Progress = silently,
    *,
    detail: Detail = Detail.TABLES,
) -> list[LevelHistory | FactoryError]:
    """One result for each definition, the same as if it had been run alone."""
    last = min(period.last or date.max, market.valuation.need_daily().last_day)
    if market.current and not period.first:
        raise FactoryError(f"say from which close {market.current.name} is, with --from DATE.")
    market = market.with_current_on(period.first or market.history().first_day)
    setup = RunSetup(market)
    results: dict[Definition, LevelHistory | FactoryError] = {}
    # Indexes with the same holidays and the same first day run together, and share their parents.
    together: dict[tuple[Market, Starts, str], list[Recorder]] = {}
    for definition in definitions:
        try:
            settings = period.of(definition.spec, market)
            if market.current and definition.spec.overlay:
                raise FactoryError(f"{definition.spec.id} has no holdings. Leave out --current.")
            asked = run_from(definition.spec, settings.first)
            earliest = scheduled_from(definition, market, asked)
            view, index = setup.index(definition, earliest, last)
            first = first_day(view, index, asked)
            if first > last:
                raise FactoryError(
                    f"{index.id} would start on {first}, after the last day, {last}. Check --from "
                    "and --to, and that prices go back as far as its fields read."
                )
            _refuse_unpriced(index, view, first, last)
            anomalies = AnomalyLog(view, anomalies_by_day(market))
            starts = starts_of(view, index, first)
            kind = OverlayRecorder if definition.spec.overlay else Recorder
            recorder = kind(definition, index, view, settings, anomalies, detail)
            recorder.notices += starts.notices
            together.setdefault((view, starts, settings.currency), []).append(recorder)
        except FactoryError as error:
            results[definition] = error
    for (view, starts, currency), recorders in together.items():
        simulation = Simulation(view, [recorder.index for recorder in recorders], starts)
        first = starts.first
        for day in _record(simulation, recorders, first, last, currency):
            progress((day - first).days, (last - first).days)
        results |= {recorder.definition: recorder.result(simulation) for recorder in recorders}
    return [results[definition] for definition in definitions]


def _refuse_unpriced(index: Index, market: Market, first: date, last: date) -> None:
    """All at once, and before any work is done."""
    if members := index.line[0].members:
        days = first.toordinal(), last.toordinal()
        refuse(unpriced(members, market.history(), market.securities, *days))


def _record(
    simulation: Simulation, recorders: Sequence[Recorder], first: date, last: date, currency: str
) -> Iterator[date]:
    # An index may start later than its parents.
    closes = dropwhile(lambda each: each[0].day < first, simulation.closes(last))
    close, _, states = next(closes)
    for recorder in recorders:
        recorder.open(close, states)
    yield close.day
    for stretch in stretches(close, states, closes, currency):
        for recorder in recorders:
            recorder.record(stretch)
        yield stretch.closes[-1].day
