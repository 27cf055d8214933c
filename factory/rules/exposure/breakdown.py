"""One company's report as revenue by sets of countries."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from factory.data.company_reports import Segment, Segments
from factory.errors import FactoryError, suggest_or_list
from factory.rules.exposure.labels import Area, Countries, LabelReader
from factory.rules.exposure.subtotals import Row, SetAside, is_close, without_subtotals
from factory.spec.reference import Reference

_REST = Area(is_open=True, is_remainder=True)
_NOT_BROKEN_DOWN = "the total, less its segments"
_UNKNOWN = Area("unknown")


class Part(NamedTuple):
    label: str
    revenue: float
    countries: Countries  # none where the label could not be placed


@dataclass(frozen=True)
class Breakdown:
    parts: list[Part]
    set_aside: list[SetAside]
    revenue: float


class Placer:
    """Remembers its work, since a report stays the latest for several reviews."""

    def __init__(
        self, segments: Segments, reference: Reference, bases: Sequence[str], all_from: float
    ) -> None:
        self._segments = segments
        self._labels = LabelReader(reference)
        self._bases = [*bases, ""]
        self._all_from = all_from
        self.breakdown = cache(self._breakdown)
        self._coverage = cache(self._cover)
        self._same = cache(frozenset[str])  # one object for equal sets, which then compare at once

    def _breakdown(self, last_row: int, home: str) -> Breakdown:
        """Weighting business lines by revenue is the same as pooling their segments."""
        parts, aside = list[Part](), list[SetAside]()
        lines = [
            (s[0].business_line, *self._line(s, home))
            for s in self._lines(self._segments.report(last_row), last_row)
        ]
        has_geography = [
            any(part.label != _NOT_BROKEN_DOWN for part in found) for _, found, _ in lines
        ]
        for (name, found, unused), has_own in zip(lines, has_geography, strict=True):
            aside += unused
            if has_own or not any(has_geography):
                parts += found
            elif found:
                why = "a line with no geography, which takes the average of the others"
                aside.append(SetAside(name, found[0].revenue, why, "inferred"))
        return Breakdown(parts, aside, sum(part.revenue for part in parts))

    def _lines(self, report: list[Segment], row: int) -> list[list[Segment]]:
        """Each business line on the best basis that it has."""
        lines: dict[str, dict[int, list[Segment]]] = {}
        for segment in report:
            if segment.basis not in self._bases:
                hint = suggest_or_list(segment.basis, self._bases[:-1])
                raise FactoryError(
                    f"unknown basis '{segment.basis}' in this report.{hint}",
                    self._segments.table.place(row),
                )
            rank = self._bases.index(segment.basis)
            lines.setdefault(segment.business_line, {}).setdefault(rank, []).append(segment)
        if "" in lines and len(lines) > 1:
            # Rows with no line may be the whole company over again, on another basis or in total.
            whole = lines[""]
            named = [bases for line, bases in lines.items() if line]
            if min(whole) < min(min(bases) for bases in named):
                return [whole[min(whole)]]
            size = sum(s.revenue for bases in named for s in bases[min(bases)])
            if min(whole) > min(min(bases) for bases in named) or is_close(
                size, sum(s.revenue for s in whole[min(whole)])
            ):
                has_places = any(s.label for bases in named for s in bases[min(bases)])
                return [bases[min(bases)] for bases in named] if has_places else [whole[min(whole)]]
        return [bases[min(bases)] for bases in lines.values()]

    def _line(self, segments: list[Segment], home: str) -> tuple[list[Part], list[SetAside]]:
        if len(segments) == 1 and math.isnan(segments[0].revenue):
            segments = [segments[0]._replace(revenue=1.0)]  # a statement needs no figure
        rows, totals, aside = list[Row](), list[Row](), list[SetAside]()
        for segment in (s for s in segments if not math.isnan(s.revenue)):
            row = Row(segment.label, segment.revenue, self._labels.read(segment.label, home))
            if row.area.kind == "no place":
                aside.append(SetAside(row.label, row.revenue, "belongs to no place", "inferred"))
            else:
                (totals if row.area.kind == "total" else rows).extend(self._stated(row))
        if any(row.label == "NA" for row in rows) and any(len(row.area.named) > 1 for row in rows):
            # Among regions, NA may as well be North America as Namibia.
            rows = [row._replace(area=_UNKNOWN) if row.label == "NA" else row for row in rows]
        total = max((row.revenue for row in totals), default=None)
        if total is not None and not is_close(sum(row.revenue for row in rows), total):
            total -= sum(each.revenue for each in aside)
        rows, subtotals = without_subtotals(rows, total, home)
        aside += subtotals
        covered = self._coverage(tuple(row.area for row in rows))
        parts = [Part(row.label, row.revenue, c) for row, c in zip(rows, covered, strict=True)]
        found = sum(row.revenue for row in rows)
        if total is not None and not is_close(found, total):
            if found < total:
                parts.append(Part(_NOT_BROKEN_DOWN, total - found, frozenset()))
            else:
                aside.append(
                    SetAside("total", total, f"but the segments make {found:,.0f}", "mismatch")
                )
        return parts, aside

    def _stated(self, row: Row) -> Iterator[Row]:
        share = row.area.share
        if share is None or share >= self._all_from:
            yield row
        else:
            yield Row(row.label, row.revenue * share, row.area)
            yield Row("Rest of the World", row.revenue * (1 - share), _REST)

    def _cover(self, areas: tuple[Area, ...]) -> list[Countries]:
        """A country goes to the segments that name it most narrowly; open ones get the rest."""
        claims = [
            {
                code: (len(place - area.excluded), area.breadth)
                for place in sorted(area.places, key=len, reverse=True)
                for code in place - area.excluded
            }
            for area in areas
        ]
        narrowest: dict[str, tuple[int, float]] = {}
        for claim in claims:
            narrowest |= {
                code: min(narrowest.get(code, size), size) for code, size in claim.items()
            }
        rest = self._labels.world - narrowest.keys()
        has_catch_all = any(area.is_open and not area.places for area in areas)
        covered = []
        for area, claim in zip(areas, claims, strict=True):
            named = frozenset(code for code, size in claim.items() if narrowest[code] == size)
            if area.is_open and not (area.places and has_catch_all):
                named |= rest
            covered.append(self._same(named - area.excluded or area.named))
        return covered
