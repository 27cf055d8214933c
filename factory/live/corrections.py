"""Notices to clients: of a restatement, with what changed and why, and of a review that moves."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from factory.basics.arrays import Columns, texts
from factory.basics.words import counted
from factory.engine.calendar.schedule import ReviewDates
from factory.engine.overlays.chain import LEVELS
from factory.live.live_index import LiveIndex
from factory.reports.context import heading, records
from factory.reports.csv_files import csv_bytes
from factory.reports.rendering import render

_ROWS_SHOWN = 250
_ROUNDING = 1e-12  # a backtest in bulk and one day by day differ in their last bits


def is_alike(old: Sequence[float], new: Sequence[float] | None) -> bool:
    return new is not None and bool(np.allclose(old, new, rtol=_ROUNDING, atol=0))


def says_the_same(old: bytes, new: bytes) -> bool:
    """Of two CSV files. A later release may have put more columns at the end."""
    then, now = (list(csv.reader(io.StringIO(each.decode()))) for each in (old, new))
    pairs = (pair for rows in zip(then, now, strict=False) for pair in zip(*rows, strict=False))
    try:
        return len(then) == len(now) and all(
            a == b or math.isclose(float(a), float(b), rel_tol=_ROUNDING) for a, b in pairs
        )
    except ValueError:
        return False


def postponement_files(live: LiveIndex, old: ReviewDates, new: ReviewDates) -> dict[str, bytes]:
    job = live.run.job
    row = {
        "review": new.label,
        "announced": old.announced,
        "old_effective": old.effective,
        "new_effective": new.effective,
    }
    page = render(
        "postponement.html", heading(live.definition.spec, [], job.banner) | row, job.templates
    )
    table: Columns = {name: texts([str(value)]) for name, value in row.items()}
    return {"notice.html": page.encode(), "notice.csv": csv_bytes(table)}


def correction_files(
    live: LiveIndex,
    number: int,
    reason: str,
    old: Mapping[date, Sequence[float]],
    reviews: list[str],
) -> dict[str, bytes]:
    """`old` has the levels that are replaced, and `reviews` the announcements."""
    table: Columns = {"date": np.array(list(old), dtype="datetime64[D]")}
    for n, name in enumerate(LEVELS):
        was = np.array([levels[n] for levels in old.values()])
        now = np.array(
            [live.new_levels[day][n] if day in live.new_levels else np.nan for day in old]
        )
        table |= {f"old_{name}": was, f"new_{name}": now, f"{name}_change": now / was - 1}
    changes = np.nan_to_num([table[f"{name}_change"] for name in LEVELS])
    kind, row = np.unravel_index(np.abs(changes).argmax(), changes.shape)
    job = live.run.job
    context: dict[str, Any] = {
        **heading(live.definition.spec, [], job.banner),
        "number": number,
        "reason": reason,
        "first": min(old),
        "last": max(old),
        "days": int((np.abs(changes) > _ROUNDING).any(axis=0).sum()),
        "largest": {
            "level": LEVELS[kind],
            "date": list(old)[row],
            "change": float(changes[kind, row]),
        },
        "rows": records(table)[:_ROWS_SHOWN],
        "more": max(len(old) - _ROWS_SHOWN, 0),
        "reviews": reviews,
    }
    live.preview += [
        f"correction {number}: the levels of {counted(context['days'], 'day')} change, by at most "
        f"{changes[kind, row]:+.4%} on {list(old)[row]}"
    ] * live.run.is_dry
    page = render("correction.html", context, job.templates)
    return {"correction.html": page.encode(), "levels.csv": csv_bytes(table)}
