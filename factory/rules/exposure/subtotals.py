"""Find the rows that add up other rows, so that no revenue is counted twice."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

from factory.rules.exposure.labels import Area, Countries

_ROUNDING = 1e-3  # tables in millions rarely add up exactly
_COINCIDENCE = 1e-6  # a sum of some of the rows must be far closer to be believed
_MOST_ROWS_SEARCHED = 30


@dataclass(frozen=True)
class Row:
    label: str
    revenue: float
    area: Area


@dataclass(frozen=True)
class SetAside:
    label: str
    revenue: float
    why: str
    doubt: str = ""  # 'inferred' from the figures alone, or a 'mismatch' with the total


def is_close(a: float, b: float, tolerance: float = _ROUNDING) -> bool:
    return math.isclose(a, b, rel_tol=tolerance)


def without_subtotals(
    rows: list[Row], total: float | None, world: Countries, home: str
) -> tuple[list[Row], list[SetAside]]:
    """`total` is the reported one, less what belongs to no place."""
    aside: list[SetAside] = []

    def excess() -> float | None:
        found = sum(row.revenue for row in rows)
        return None if total is None else 0.0 if is_close(found, total) else found - total

    candidates = [row for row in rows if row.area.kind == "places" and not row.area.is_remainder]
    for row in sorted(candidates, key=lambda row: len(_reach(row.area, world))):
        if excess() == 0 or (len(_reach(row.area, world)) == 1 and not row.area.says_total):
            continue
        others = [other for other in rows if other is not row]
        inside = [other for other in others if _contains(row, other, world, home)]
        if _is_sum(row, inside, others, excess()):
            rows = others
            doubt = "" if row.area.says_total else "inferred"
            aside.append(SetAside(row.label, row.revenue, "a subtotal of other segments", doubt))
        elif inside and _has_of_which(
            row, part := sum(other.revenue for other in inside), excess()
        ):
            rows = [*others, replace(row, revenue=row.revenue - part)]
            why = f"less the {part:,.0f} of the narrower segments that it includes"
            aside.append(SetAside(row.label, row.revenue, why, "inferred"))
    return rows, aside


def _reach(area: Area, world: Countries) -> Countries:
    return (world if area.is_open else frozenset[str]().union(*area.places)) - area.excluded


def _contains(row: Row, other: Row, world: Countries, home: str) -> bool:
    if other.area.kind != "places":
        return False
    if other.area.is_open:
        return row.area.is_open and (other.area.is_remainder or row.area.says_total)
    reach, inner = _reach(row.area, world), _reach(other.area, world)
    if (
        row.area.is_open
        and not row.area.excluded
        and home in inner
        and row.label.lower() not in ("world", "worldwide", "global")
    ):
        return False  # 'International' never includes home
    return inner < reach or (inner == reach and (other.area.is_remainder or row.area.says_total))


def _is_sum(row: Row, inside: list[Row], others: list[Row], excess: float | None) -> bool:
    found = sum(other.revenue for other in inside)
    proved = row.area.says_total or (excess is not None and excess >= row.revenue * (1 - _ROUNDING))
    # An 'Other' listed above 'Total Americas' is the rest of the Americas.
    vague = [other.revenue for other in others if other.area.is_open and other not in inside]
    if proved and inside and any(is_close(found + more, row.revenue) for more in (0.0, *vague)):
        return True
    if len(inside) > 1 and is_close(found, row.revenue, _ROUNDING if proved else _COINCIDENCE):
        return True
    # 'International' may leave out countries that the company counts apart.
    is_split = proved or any(other.area.is_remainder for other in inside)
    if not (row.area.is_open and is_split and 2 < len(inside) <= _MOST_ROWS_SEARCHED):
        return False
    apart = (
        some for size in (1, 2) if len(inside) - size > 1 for some in combinations(inside, size)
    )
    return any(
        is_close(found - sum(r.revenue for r in some), row.revenue, _COINCIDENCE) for some in apart
    )


def _has_of_which(row: Row, part: float, excess: float | None) -> bool:
    """Narrower rows are part of this one if it calls itself a total, or the total says so."""
    proved = excess is not None and excess >= part * (1 - _ROUNDING)
    return part <= row.revenue and (proved or (row.area.says_total and excess is None))
