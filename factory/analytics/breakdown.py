"""Weights by country or sector."""

from collections.abc import Sequence
from typing import Any

from factory.basics.arrays import Columns, Labels
from factory.files.cells.countries import country_name


def by_group(table: Columns, column: str, weights: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each group, largest first by `weights[0]`; none if no security has a group."""
    groups = Labels.of(table[column])
    if not any(groups.names):
        return []
    totals = {name: groups.totals(table[name]) for name in weights}
    counts = groups.totals(table[weights[0]] > 0)
    rows: list[dict[str, Any]] = [
        {
            "name": country_name(name) if column == "country" else name or "Not given",
            "securities": int(counts[n]),
        }
        | {key: float(values[n]) for key, values in totals.items()}
        for n, name in enumerate(groups.names)
    ]
    rows = [row for row in rows if any(row[key] > 0 for key in weights)]
    return sorted(rows, key=lambda row: (-round(row[weights[0]], 12), row["name"]))
