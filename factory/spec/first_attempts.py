"""What people write before they know the format, and the line that does what they mean."""

from typing import Any

from factory.basics.documents import KeyPath

_LINES = {
    "`constraints: [{cap: 10%}]`": ("cap", "caps", "max_weight", "weight_cap", "limit", "limits"),
    "`constraints: [{floor: 0.5%}]`": ("floor", "min_weight"),
    "`constraints: [{cap: 25%, per: sector}]`": ("sector_cap", "max_sector_weight"),
    "`constraints: [{cap: 25%, per: country}]`": ("country_cap", "max_country_weight"),
    "`base: {date: 2024-01-02, level: 1000}`": ("base_value", "base_level", "base_date", "start"),
    "`filter: sector != 'Financials'`": ("exclude", "exclusions", "include", "screen", "screens"),
    "`parent: usa`, and a `filter` to narrow it": ("universe", "benchmark"),
    "`calendar: {months: [March, June, September, December]}`": (
        "rebalance", "rebalancing", "frequency", "review", "reviews", "schedule",
    ),
    "`selection: {rank_by: market_cap, count: 50}`": ("count", "top", "top_n", "size", "rank_by"),
}  # fmt: skip
_QUARTERLY = "[March, June, September, December]"
_MONTHS = {
    "monthly": "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]",
    "quarterly": _QUARTERLY,
    **dict.fromkeys(
        ("semi-annual", "semiannual", "semi-annually", "semiannually", "half-yearly"),
        "[June, December]",
    ),
    **dict.fromkeys(("annual", "annually", "yearly"), "[December]"),
}
# What each key takes, and the advice for anything else.
_SHAPES = {
    "constraints": (list, "it takes a list. Write `constraints: [{cap: 10%}]`."),
    "capping": (dict, "it takes steps. For a plain cap, write `constraints: [{cap: 10%}]`."),
    "filter": (str, "it takes a condition. Write `filter: sector == 'Energy'`."),
}
UNITS = {"company": "issuer", "companies": "issuer", "stock": "security", "stocks": "security"}


def for_key(path: KeyPath, key: str) -> str | None:
    """The advice for a key that is unknown."""
    line = next((line for line, keys in _LINES.items() if key.lower() in keys), None)
    if (
        not line
        or len(path) > 1
        or path[:1] not in ((), ("weighting",), ("selection",), ("calendar",))
    ):
        return None
    return f" Write {line}{', at the top level' if path else ''}."


def for_value(path: KeyPath, value: Any) -> str | None:
    """The advice for a value that does not fit."""
    key, word = (
        next((each for each in reversed(path) if isinstance(each, str)), ""),
        str(value).lower(),
    )
    if key == "months" and word in _MONTHS:
        return f"'{value}' does not say which months. Write `months: {_MONTHS[word]}`."
    if key == "calendar" and word in _MONTHS:
        return (
            f"'{value}' does not say which months. Write `calendar: {{months: {_MONTHS[word]}}}`."
        )
    if key == "per" and word in UNITS:
        return f"'{value}' is not the word here. Write `per: {UNITS[word]}`."
    if path == ("weighting",) and isinstance(value, str):
        strategy = "parent_weight" if "cap" in word else "equal"
        return f"it takes keys. Write `weighting: {{strategy: {strategy}}}`, or another strategy."
    if len(path) == 1 and key in _SHAPES and not isinstance(value, _SHAPES[key][0]):
        return _SHAPES[key][1]
    return None
