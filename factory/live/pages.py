"""The site's pages, from the record alone."""

from csv import DictReader
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from factory.analytics import statistics
from factory.basics.arrays import Floats, Ints
from factory.basics.weekdays import iso
from factory.engine.calendar.reviews import upcoming
from factory.files.formats.sheets import arrow_stream
from factory.live.checkpoints import Checkpoint, read
from factory.live.level_files import read_levels
from factory.reports.factsheet import performance
from factory.reports.methodology import topics_for_clients
from factory.reports.rendering import render
from factory.runs.job import Job
from factory.spec.model import Definition
from factory.storage.manifest import stored_definition
from factory.storage.record import Record

_CONSTITUENTS_SHOWN = 100
_DAYS_SHOWN = 20
_REVIEWS_SHOWN = 4
_POINTS_DRAWN = 600


def _about(stored: dict[str, Any], index_id: str) -> dict[str, Any]:
    spec = stored["spec"]
    part = index_id.removeprefix(spec["id"]).strip("_").replace("_", " ").upper()  # of a family
    name = f"{spec['name']}: {part}" if part else spec["name"]
    return {
        "id": index_id,
        "name": name,
        "description": spec.get("description", ""),
        "currency": spec.get("currency", "USD"),
        "is_overlay": "overlay" in spec,
    }


def _latest(record: Record, index_id: str) -> dict[str, Any]:
    *earlier, last = record.last_levels(index_id, 2)
    before = earlier[0].levels[0] if earlier else 0.0
    return {
        "date": last.day,
        **dict(zip(("price", "gross", "net"), last.levels, strict=True)),
        "change": last.levels[0] / before - 1 if before else None,
    }


def _largest(opening: bytes) -> tuple[list[dict[str, Any]], int]:
    """The largest constituents in an opening file, and how many it has."""
    types = dict.fromkeys(("security_id", "name", "ticker", "currency"), pa.string()) | {
        "weight": pa.float64()
    }
    table = csv.read_csv(
        arrow_stream(opening),
        parse_options=csv.ParseOptions(newlines_in_values=True),
        convert_options=csv.ConvertOptions(column_types=types, include_columns=list(types)),
    )
    largest = table.sort_by([("weight", "descending")]).slice(0, _CONSTITUENTS_SHOWN)
    return largest.to_pylist(), table.num_rows


def home_page(record: Record, job: Job) -> bytes:
    indexes = [
        _about(record.rules(each), each) | _latest(record, each) for each in record.index_ids()
    ]
    title = {
        "name": "Indexes",
        "description": "Levels, constituents, announcements and corrections.",
    }
    context = {"index": title, "banner": job.banner, "indexes": indexes}
    return render("site_home.html", context, job.templates).encode()


def index_page(
    record: Record, index_id: str, levels: bytes, job: Job, days_kept: int | None
) -> bytes:
    stored = record.rules(index_id)
    definition = stored_definition(stored, str(record.path))
    table, launch = read_levels(levels)
    latest = _latest(record, index_id)
    days, gross = table["date"], table["gross"]
    shown = (
        []
        if definition.spec.overlay
        else map(iso, days[launch:][::-1][: min(_DAYS_SHOWN, days_kept or _DAYS_SHOWN)])
    )
    recent = [(day, record.folders(index_id, f"days/{day}")[f"days/{day}"]) for day in shown]
    held, count = _largest(record.blob(recent[0][1]["open.csv"])) if recent else ([], 0)
    checkpoint = read(record.checkpoint(index_id) or b"", Checkpoint)
    parent = _parent_levels(record, index_id, days)
    live_since = date.fromordinal(days[launch]) if launch else None
    context = {
        "performance": performance(days, gross, parent, live_since),
        "parent": checkpoint.parent_name if parent is not None else "",
        "parent_of_weights": checkpoint.parent_name,
        "countries": checkpoint.breakdowns.get("country", []),
        "sectors": checkpoint.breakdowns.get("sector", []),
        "accepted": [tuple(each) for each in reversed(record.acceptances(index_id))],
        "postponements": _postponements(record, index_id),
        "has_every_day": days_kept is None,
        "index": _about(stored, index_id),
        "banner": job.banner,
        "latest": latest,
        "first": date.fromordinal(days[0]),
        "launch": date.fromordinal(days[launch]),
        "chart": _chart(days, table["price"], launch),
        "years": list(statistics.calendar_returns(days, gross).items())[::-1][:10],
        "annual_return": statistics.annualised_return(days, gross),
        "risk": statistics.annualised_risk(statistics.monthly_returns(days, gross)),
        "drawdown": statistics.worst_drawdown(days, gross).depth,
        "constituents": held,
        "count": count,
        "coming": _coming(definition, latest["date"]),
        "reviews": [
            (n.removeprefix("reviews/"), list(files))
            for n, files in reversed(record.folders(index_id, "reviews/").items())
        ],
        "corrections": [tuple(each) for each in reversed(record.corrections(index_id))],
        "days": [(day, sorted(files)) for day, files in recent],
        "methodology": topics_for_clients(definition, latest["date"]),
    }
    return render("site_index.html", context, job.templates).encode()


def _parent_levels(record: Record, index_id: str, days: Ints) -> Floats | None:
    """Its gross levels, if the record has them for every day. One of format 1 kept none."""
    rows = record.parent_levels(index_id)
    levels = rows[np.isin(rows[:, 0], days), 2]
    return levels if len(levels) == len(days) and np.isfinite(levels).all() else None


def _postponements(record: Record, index_id: str) -> list[dict[str, str]]:
    return [
        {"folder": name, **next(DictReader(record.blob(files["notice.csv"]).decode().splitlines()))}
        for name, files in reversed(record.folders(index_id, "notices/").items())
    ]


def _coming(definition: Definition, day: date) -> list[dict[str, object]]:
    reviews = islice(upcoming(definition, day), _REVIEWS_SHOWN) if definition.calendar else ()
    return [{"label": r.label, "announced": r.announced, "effective": r.effective} for r in reviews]


def _chart(days: Ints, levels: Floats, launch: int) -> dict[str, Any]:
    """Points on a square of 1,000, from which users' own templates draw."""
    low, high = float(levels.min()), float(levels.max())
    x = 1000 * (days - days[0]) / max(int(days[-1] - days[0]), 1)
    y = 1000 - 1000 * (levels - low) / (high - low or 1)

    def points(first: int, last: int) -> str:
        rows = np.unique(
            np.linspace(first, last, min(_POINTS_DRAWN, last - first + 1)).round().astype(int)
        )
        return " ".join(map("{:.1f},{:.1f}".format, x[rows].tolist(), y[rows].tolist()))

    return {
        "low": low,
        "high": high,
        "backtest": points(0, launch),
        "live": points(launch, len(days) - 1),
    }
