"""Line charts as inline SVG. Bar charts are rows of their tables, and live in the templates."""

import io
import re
from collections.abc import Mapping
from threading import Lock

from markupsafe import Markup

from factory.basics.arrays import Floats, Ints
from factory.basics.weekdays import UNIX_EPOCH

_COLOURS = ("#14304f", "#9aa7b4")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "index-factory",
    "font.size": 11,
    "axes.edgecolor": "#c9d1d9",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "xtick.color": "#5b6773",
    "ytick.color": "#5b6773",
    "ytick.major.size": 0,
}
_ONE_AT_A_TIME = Lock()  # matplotlib's settings are global, and a cluster's worker has threads


def line_chart(
    days: Ints, series: Mapping[str, Floats], height: float, *, as_percent: bool = False
) -> Markup:
    """The first series is drawn on top. Names are not drawn: the page has the legend."""
    from matplotlib import dates, style, ticker
    from matplotlib.figure import Figure

    with _ONE_AT_A_TIME, style.context(["default", _STYLE]):
        figure = Figure(figsize=(9, height), layout="constrained")
        axes = figure.subplots()
        for layer, (values, colour) in enumerate(zip(series.values(), _COLOURS, strict=False)):
            axes.plot(
                (days - UNIX_EPOCH).astype("datetime64[D]"),
                values,
                color=colour,
                linewidth=1.5 - 0.3 * layer,
                zorder=5 - layer,
            )
        locator = dates.AutoDateLocator(tz="UTC", minticks=3, maxticks=9)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.DateFormatter("%Y-%m" if days[-1] - days[0] > 150 else "%Y-%m-%d", tz="UTC")
        )
        if as_percent:
            axes.yaxis.set_major_formatter(ticker.PercentFormatter(1.0))
        axes.grid(axis="y", color="#e6eaee")
        axes.margins(x=0)
        drawing = io.StringIO()
        figure.savefig(
            drawing,
            format="svg",
            transparent=True,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
    svg = drawing.getvalue()
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    body = re.sub(r"<style.*?</style>|font-family: [^;\"]*;?", "", body, flags=re.DOTALL)
    return Markup(f'<svg class="lines" role="img" viewBox="0 0 {9 * 72} {height * 72:g}">{body}')
