"""Line charts for every page. Bar charts are rows of their tables, and live in the templates.

Only the lines stretch with the page. The labels keep their size, so a phone does not shrink them.
"""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
from markupsafe import Markup

from factory.basics.arrays import Floats, Ints
from factory.basics.weekdays import as_dates, ordinals
from factory.reports.rendering import render

INDEX_AND_PARENT = ("#14304f", "#9aa7b4")
MANY = ("#14304f", "#d9952b", "#17704a", "#b0352f", "#3f8fc9", "#7d55a8", "#8a6a4b")
_SPANS = 300  # across the chart; each keeps its highest and lowest point
_MOST_LABELS = 6


def line_chart(
    days: Ints,
    series: Sequence[Floats],
    height: int,
    *,
    as_percent: bool = False,
    launch: date | None = None,
    colours: Sequence[str] = INDEX_AND_PARENT,
) -> Markup:
    """The first series is drawn on top. Names are not drawn: the page has the legend."""
    ticks = _round_values(float(np.nanmin(series)), float(np.nanmax(series)))
    low, span, length = ticks[0], ticks[-1] - ticks[0], max(int(days[-1] - days[0]), 1)
    digits = max(-math.floor(math.log10((ticks[1] - low) * (100 if as_percent else 1)) + 1e-9), 0)
    x = 100 * (days - days[0]) / length
    lines = []
    for values, colour in zip(series, colours, strict=False):
        rows = _telling_rows(values)
        y = 100 - 100 * (values[rows] - low) / span
        points = " ".join(map("{:.2f},{:.2f}".format, x[rows].tolist(), y.tolist()))
        lines.append({"colour": colour, "points": points})
    context = {
        "height": height,
        "lines": lines[::-1],
        "values": [
            (
                f"{100 - 100 * (t - low) / span:.2f}",
                f"{t + 0.0:,.{digits}{'%' if as_percent else 'f'}}",
            )
            for t in ticks
        ],
        "dates": [(f"{100 * (day - days[0]) / length:.2f}", text) for day, text in _dates(days)],
        "launch": f"{100 * (launch.toordinal() - days[0]) / length:.2f}" if launch else "",
    }
    return Markup(render("chart.html", context))


def _round_values(low: float, high: float) -> list[float]:
    """A few, evenly spaced, from under the lowest to over the highest."""
    rough = (
        max((high - low) / (_MOST_LABELS - 1), abs(high) * 1e-6)
        if high > low
        else abs(high) / 100 or 0.01
    )
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= rough)
    first = math.floor(low / step)
    return [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _dates(days: Ints) -> list[tuple[int, str]]:
    """The starts of years, of months or of days: the largest unit of which there are several."""
    first, last = as_dates(days[[0, -1]])
    for unit, form in (("Y", "{:%Y}"), ("M", "{:%b %Y}"), ("D", "{0.day} {0:%b}")):  # noqa: B007
        kind = f"datetime64[{unit}]"
        starts = ordinals(
            np.arange(first.astype(kind), last.astype(kind) + 1).astype("datetime64[D]")
        )
        if len(starts := starts[starts >= days[0]]) >= 3:
            break
    shown = starts[:: math.ceil(len(starts) / (_MOST_LABELS - 1))].tolist()
    return [(day, form.format(date.fromordinal(day))) for day in shown]


def _telling_rows(values: Floats) -> Ints:
    known = np.flatnonzero(np.isfinite(values))
    if len(known) <= 2 * _SPANS:
        return known
    size = math.ceil(len(known) / _SPANS)
    spans = np.pad(known, (0, -len(known) % size), "edge").reshape(-1, size)
    ends = [
        spans[np.arange(len(spans)), pick(values[spans], axis=1)] for pick in (np.argmin, np.argmax)
    ]
    return np.unique(np.concatenate([known[[0, -1]], *ends]))
