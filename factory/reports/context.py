"""The plain data that templates are given."""

from collections.abc import Iterable, Mapping
from typing import Any

from factory.basics.arrays import Values
from factory.errors import Notice, grouped
from factory.spec.model import Spec


def heading(spec: Spec, notices: Iterable[Notice], banner: str) -> dict[str, Any]:
    """What every report has."""
    warnings_first = grouped(notices)
    return {
        "index": {"id": spec.id, "name": spec.name, "description": spec.description},
        "banner": banner,
        "warnings": sum(notice.level == "warning" for notice in warnings_first),
        "notices": [notice.as_data() for notice in warnings_first],
    }


def records(table: Mapping[str, Values]) -> list[dict[str, Any]]:
    """Rows of plain Python values, since an array would hand a template its methods."""
    columns = [values.tolist() for values in table.values()]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]
