"""Carry indexes on from their last published day, and add the new days to the record."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from factory.basics.words import counted
from factory.engine.families import expand
from factory.errors import FactoryError, Notice, Place, note, warning
from factory.files.source import TOTAL_RETURN
from factory.live import input_digests
from factory.live.changed_past import ChangedPast
from factory.live.corrections import correction_files, is_alike, postponement_files, says_the_same
from factory.live.gate import Limits
from factory.live.live_index import LiveIndex, PublishingRun
from factory.live.planning import Planner, Restatement, rules_bytes
from factory.live.running import carry_on
from factory.live.site import write_out
from factory.market.assembly import market_of
from factory.market.input_tables import InputTables
from factory.market.market import Market
from factory.reports.csv_files import FUNNEL, NOTICES
from factory.runs.job import Job
from factory.spec.model import Definition
from factory.storage.folders import locked
from factory.storage.record import Correction, Damaged, PublishedLevel, Record
from factory.storage.record_file import RECORD, opened_record


@dataclass(frozen=True)
class Published:
    """What a run did for one index. With an `error`, the days before it may still have come out."""

    index_id: str
    summary: str
    notices: list[Notice]
    error: FactoryError | None = None
    preview: Sequence[str] = ()  # of a dry run


@dataclass(frozen=True)
class Order:
    """What a run is asked to do."""

    job: Job
    last: date | None = None
    restatement: Restatement | None = None
    limits: Limits = Limits()  # noqa: RUF009
    strict: bool = False
    is_dry: bool = False
    days_on_site: int | None = None


def publish(
    definitions: Sequence[Definition], tables: InputTables, folder: Path, order: Order
) -> tuple[list[Published], list[Notice]]:
    """A result for each index, and the notices of the inputs."""
    market = market_of(tables, order.job.reading)
    prices = market.valuation.need_daily()
    if market.current:
        raise FactoryError("the record says what each index holds. Leave out --current.")
    if market.coverage.closes == TOTAL_RETURN:
        raise FactoryError(
            "total-return closes give no prices to trade at. Use raw ones.", Place(prices.file)
        )
    last = min(order.last or date.max, prices.last_day)

    def add_to(record: Record) -> tuple[list[Published], list[Notice], bool]:
        digests = input_digests.digests_of(tables, market)
        run = PublishingRun(record, digests, order.job, order.limits, market, order.is_dry)
        return _add_to_record(expand(definitions, market), market, run, last, order)

    if order.is_dry:  # it does all that a real run does, and commits none of it
        with TemporaryDirectory() as empty:
            where = folder if (folder / RECORD).is_file() else Path(empty)
            with opened_record(where, to_write=True) as record:
                return add_to(record)[:2]
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        with opened_record(folder, to_write=True) as record:
            results, notices, has_grown = add_to(record)
            if has_grown:
                record.commit()
        if not record.path.stat().st_size:
            record.path.unlink()
            return results, notices
        with opened_record(folder, to_write=False, is_checked=True) as record:
            # A run that publishes nothing has the time to check every file.
            write_out(record, folder, order.job, order.days_on_site, checks_all=not has_grown)
    return results, notices


def _add_to_record(
    definitions: list[Definition], market: Market, run: PublishingRun, last: date, order: Order
) -> tuple[list[Published], list[Notice], bool]:
    record = run.record
    restated_from = order.restatement.first_day if order.restatement else None
    past = ChangedPast(record, run.digests, restated_from)
    of_inputs = {each: past.of_inputs(each.spec.id) for each in definitions}
    notices = list(dict.fromkeys(chain(market.notices, *of_inputs.values())))
    planner = Planner(run, last, order.restatement, definitions)
    horizon = planner.horizon(definitions)
    planned: list[LiveIndex | FactoryError] = []
    for definition in definitions:
        try:
            ready = planner.live_index(definition, horizon)
            ready.notices += past.of_corrections(definition)
            planned.append(ready)
        except Damaged:
            raise
        except FactoryError as error:
            planned.append(error)
    carry_on([each for each in planned if isinstance(each, LiveIndex)], planner)

    results = []
    for definition, live in zip(definitions, planned, strict=True):
        shared = [*market.notices, *of_inputs[definition]]
        if isinstance(live, FactoryError):
            results.append(Published(definition.spec.id, "nothing was published", [], live))
        elif order.strict and any(n.level == "warning" for n in (*shared, *live.notices)):
            refusal = FactoryError("there are warnings, and --strict makes them a failure.")
            results.append(
                Published(
                    definition.spec.id, "nothing was published", live.notices, refusal, live.preview
                )
            )
        else:
            summary = _add_days(live, order.restatement)
            results.append(
                Published(definition.spec.id, summary, live.notices, live.error, live.preview)
            )
    if order.limits.accepted and not any(
        isinstance(e, LiveIndex) and e.gate.accepted for e in planned
    ):
        notices.append(
            note("--accept names nothing that was doubtful on the first day that stopped.")
        )
    has_grown = any(record.has_grown(each.spec.id, record.last_run()) for each in definitions)
    if has_grown:
        changed = input_digests.differing(record.inputs(), run.digests, record.last_day())
        record.add_run(market.fingerprints, changed)
    if order.restatement:
        notices += _left_as_they_were(record, definitions)
    return results, notices, has_grown


def _left_as_they_were(record: Record, restated: list[Definition]) -> list[Notice]:
    others = set(record.index_ids()) - {each.spec.id for each in restated}
    message = "Other indexes of the record have published these days, and were not restated."
    touched = [each for each in sorted(others) if record.corrections_missed_by(each)]
    return [warning(f"{message} Name them too.", touched)] if touched else []


def _add_days(live: LiveIndex, restatement: Restatement | None) -> str:
    """Adds what an index's run gave to the record, and says what that was."""
    record, index_id = live.run.record, live.definition.spec.id
    if not (live.checkpoints or record.rules(index_id)) or (restatement and live.error):
        return "nothing was published"
    said = []
    if restatement:
        number = len(record.corrections(index_id)) + 1
        said = [f"correction {number}"] if _add_correction(live, restatement, number) else []
        # One that changes nothing is kept only where it answers a warning.
        if said or record.corrections_missed_by(index_id):
            record.add_restatement(index_id, restatement.first_day)
    record.add_rules(index_id, rules_bytes(live.definition))
    last_live = max(live.checkpoints, default=date.min)
    levels = [
        PublishedLevel(day, each, "live" if day >= live.live_from else "backtest")
        for day, each in live.new_levels.items()
        if day <= last_live
    ]
    for old, new in live.postponed:
        folder = f"notices/{len(record.folders(index_id, 'notices/')) + 1}"
        files = {name: record.keep(c) for name, c in postponement_files(live, old, new).items()}
        record.add_days(index_id, [], {}, {folder: files})
        said.append(f"the review of {new.label} moves to {new.effective}")
    if not levels:
        return ", ".join(said) or "nothing new to publish"
    record.add_days(index_id, levels, live.checkpoints, live.folders)
    record.add_parent_levels(
        index_id, {d: e for d, e in live.parent_levels.items() if d <= last_live}
    )
    record.add_acceptances(index_id, (e for e in live.gate.accepted if e.day <= str(last_live)))
    said.append(f"{counted(len(levels), 'day')} to {last_live}")
    said += [
        f"{name} {level:,.2f}"
        for name, level in zip(
            record.level_names(index_id), live.new_levels[last_live], strict=False
        )
    ]
    said += [
        f"announced {name.removeprefix('reviews/')}"
        for name in live.folders
        if name.startswith("reviews/")
    ]
    return ", ".join(said)


def _add_correction(live: LiveIndex, restatement: Restatement, number: int) -> bool:
    """If nothing comes out differently there is no correction, and only new days are left."""
    record, index_id = live.run.record, live.definition.spec.id
    old = {each.day: each.levels for each in record.levels(index_id, restatement.first_day)}
    published = record.folders(index_id)

    def differs(folder: str) -> bool:
        # A manifest or a page may differ by the inputs' names or a notice alone.
        then, now = published[folder], live.folders[folder]
        names = {*then, *now} - {NOTICES, FUNNEL}
        tables = [name for name in names if name.endswith(".csv")]
        return any(
            name not in then
            or name not in now
            or not says_the_same(record.blob(then[name]), record.blob(now[name]))
            for name in tables
            if then.get(name) != now.get(name)
        )

    changed = [folder for folder in live.folders if folder in published and differs(folder)]
    live.folders = {
        n: files for n, files in live.folders.items() if n in changed or n not in published
    }
    if not changed and all(is_alike(old[day], live.new_levels.get(day)) for day in old):
        live.new_levels = {day: each for day, each in live.new_levels.items() if day not in old}
        live.checkpoints = {day: each for day, each in live.checkpoints.items() if day not in old}
        live.notices.append(note("The restatement changes nothing, so it is no correction."))
        return False
    reviews = [name.removeprefix("reviews/") for name in changed if name.startswith("reviews/")]
    files = correction_files(live, number, restatement.reason, old, reviews)
    live.folders[f"corrections/{number}"] = {name: record.keep(c) for name, c in files.items()}
    record.add_correction(
        index_id, Correction(number, str(min(old)), str(max(old)), restatement.reason)
    )
    return True
