"""Each measure's title, and its figure as a page shows it."""

import math
from collections.abc import Callable

from factory.analytics.measures import Measures
from factory.basics.words import dollars

_FORMS: dict[str, tuple[str, Callable[[float], str]]] = {
    "return": ("Return", "{:.2%}".format),
    "annual_return": ("Return a year", "{:.2%}".format),
    "risk": ("Risk a year", "{:.2%}".format),
    "sharpe": ("Sharpe ratio", "{:.2f}".format),
    "max_drawdown": ("Maximum drawdown", "{:.2%}".format),
    "tracking_error": ("Tracking error", "{:.2%}".format),
    "information_ratio": ("Information ratio", "{:.2f}".format),
    "beta": ("Beta", "{:.2f}".format),
    "turnover": ("Turnover a year", "{:.2%}".format),
    "cost": ("Trading cost a year", "{:.3%}".format),
    "constituents": ("Constituents", "{:,.0f}".format),
    "effective_number": ("Effective number", "{:,.1f}".format),
    "top_10": ("Ten largest", "{:.1%}".format),
    "active_share": ("Active share", "{:.1%}".format),
    "capacity": ("Capacity", dollars),
}


def title(measure: str) -> str:
    return _FORMS[measure][0]


def shown(measure: str, value: float) -> str:
    return "\N{EN DASH}" if math.isnan(value) else _FORMS[measure][1](value)


def measure_rows(found: Measures) -> list[dict[str, str]]:
    return [
        {"name": title(name), "index": shown(name, own), "parent": shown(name, parent)}
        for name, (own, parent) in found.items()
        if not math.isnan(own)
    ]
