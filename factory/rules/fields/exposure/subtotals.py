"""Find the rows that add up other rows, so that no revenue is counted twice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from factory.rules.fields.exposure.labels import Area

_ROUNDING = 1e-3  # tables in millions rarely add up exactly
_COINCIDENCE = 1e-6  # a sum of some of the rows must be far closer to be believed
_MOST_ROWS_SEARCHED = 30


class Row(NamedTuple):
    label: str
    revenue: float
    area: Area


@dataclass(frozen=True)
class SetAside:
    label: str
    revenue: float
    why: str
    kind: str = ""  # 'inferred' from the figures alone, a 'mismatch' with the total, or 'no money'


def is_close(a: float, b: float, tolerance: float = _ROUNDING) -> bool:
    return math.isclose(a, b, rel_tol=tolerance)


def without_subtotals(
    rows: list[Row], total: float | None, home: str
) -> tuple[list[Row], list[SetAside]]:
    """`total` is the reported one, less what belongs to no place."""
    aside: list[SetAside] = []

    def excess() -> float | None:
        found = sum(row.revenue for row in rows)
        return None if total is None else 0.0 if is_close(found, total) else found - total

    # Without a total or a label that says so, it takes two narrower rows to tell a subtotal.
    fewest = 2 if total is None else 1
    candidates = sorted((r for r in rows if _may_be_subtotal(r.area)), key=lambda r: r.area.breadth)
    # Exact sums go first. A total that is a little off must not make a part of one look doubled.
    for is_exact, row in product((True, False), candidates):
        others = [other for other in rows if other is not row]
        if len(others) == len(rows):
            continue
        inside = [other for other in others if _contains(row.area, other.area, home)]
        if (len(inside) < fewest and not row.area.says_total) or excess() == 0:
            continue
        part = sum(other.revenue for other in inside)
        if is_exact and not (len(inside) > 1 and is_close(part, row.revenue, _COINCIDENCE)):
            continue
        if _is_sum(row, inside, others, excess()):
            rows = others
            kind = "" if row.area.says_total else "inferred"
            aside.append(SetAside(row.label, row.revenue, "a subtotal of other segments", kind))
        elif inside and _has_of_which(row, part, excess()):
            rows = [*others, row._replace(revenue=row.revenue - part)]
            why = f"less the {part:,.0f} of the narrower segments that it includes"
            aside.append(SetAside(row.label, row.revenue, why, "inferred"))
    return rows, aside


def may_hold_subtotals(areas: Sequence[Area], home: str) -> bool:
    """False if `without_subtotals` would keep every row of a report that has no total."""
    for n, area in enumerate(areas):
        if _may_be_subtotal(area):
            inside = sum(_contains(area, other, home) for other in (*areas[:n], *areas[n + 1 :]))
            if inside > 1 or area.says_total:
                return True
    return False


def _may_be_subtotal(area: Area) -> bool:
    return area.kind == "places" and not area.is_remainder and (area.breadth > 1 or area.says_total)


def _contains(outer: Area, inner: Area, home: str) -> bool:
    if inner.kind != "places":
        return False
    is_part = inner.is_remainder or outer.says_total
    if inner.is_open:
        return outer.is_open and is_part
    if outer.is_open:
        outside = outer.excluded or (() if outer.is_whole_world else [home])
        return inner.named.isdisjoint(outside)
    return inner.named < outer.named or (is_part and inner.named == outer.named)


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
