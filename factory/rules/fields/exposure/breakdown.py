"""One company's report as revenue by sets of countries."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, compress, takewhile
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Mask
from factory.errors import FactoryError, suggest_or_list
from factory.market.companies.segments import Segment, Segments
from factory.rules.fields.exposure.labels import Area, Countries, LabelReader
from factory.rules.fields.exposure.subtotals import (
    Row,
    SetAside,
    is_close,
    may_hold_subtotals,
    without_subtotals,
)
from factory.spec.reference import Reference
from factory.tables import TOTAL_AS_FILED

_REST = Area(is_open=True, is_remainder=True)
_NOT_BROKEN_DOWN = "the total, less its segments"
_ADJUSTMENT = 1e-3  # of a total; a smaller remainder is rounding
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


class SegmentParts(NamedTuple):
    """The parts of several reports' revenue, as columns."""

    reports: Ints  # each one's position among them
    revenues: Floats
    countries: list[Countries]
    is_plain: Mask  # by report: whether its parts are its segments as they stand


class _Line(NamedTuple):
    """A business line, placed on the best basis that has a geography."""

    name: str
    rank: int  # of that basis
    parts: list[Part]
    set_aside: list[SetAside]
    money: float  # its revenue; NaN if no basis gives it in money

    @property
    def size(self) -> float:
        return sum(part.revenue for part in self.parts)

    @property
    def has_geography(self) -> bool:
        return any(part.label != _NOT_BROKEN_DOWN for part in self.parts)


class Placer:
    """Places a report's segments in countries, and remembers that for later reviews."""

    def __init__(
        self,
        segments: Segments,
        reference: Reference,
        bases: Sequence[str],
        not_in_money: Sequence[str],
        all_from: float,
    ) -> None:
        self._segments = segments
        self._not_in_money = not_in_money
        self._labels = LabelReader(reference)
        # A blank basis is plain revenue, and so comes before a last resort such as assets.
        last_resorts = list(takewhile(not_in_money.__contains__, reversed(bases)))[::-1]
        self._bases = [*bases[: len(bases) - len(last_resorts)], "", *last_resorts]
        self._all_from = all_from
        self.breakdown = cache(self._breakdown)
        self._coverage = cache(self._cover)
        self._plain: dict[tuple[bytes, str], list[Countries]] = {}
        self._same = cache(frozenset[str])  # one object for equal sets, which then compare at once

    def parts(self, reports: Ints, homes: Sequence[str]) -> SegmentParts:
        """Of many reports at once. Only those that are not plain are broken down one by one."""
        counts, revenues = self._segments.revenues(reports)
        owners = np.arange(len(reports)).repeat(counts)
        last_rows = reports.tolist()
        keys = list(zip(self._segments.forms(reports), homes, strict=True))
        for key, last_row in dict(zip(keys, last_rows, strict=True)).items():
            if key not in self._plain:
                self._plain[key] = self._cover_plainly(self._segments.report(last_row), key[1])
        covered = list(map(self._plain.__getitem__, keys))
        is_plain = np.array(list(map(bool, covered)), dtype=bool)
        is_plain[owners[np.isnan(revenues)]] = False
        irregular = np.flatnonzero(~is_plain).tolist()
        others = [(n, p) for n in irregular for p in self.breakdown(last_rows[n], homes[n]).parts]
        return SegmentParts(
            np.append(owners[is_plain[owners]], np.array([n for n, _ in others], dtype=np.int64)),
            np.append(revenues[is_plain[owners]], [part.revenue for _, part in others]),
            [*chain(*compress(covered, is_plain.tolist())), *(p.countries for _, p in others)],
            is_plain,
        )

    def _breakdown(self, last_row: int, home: str) -> Breakdown:
        """Each line's segments are scaled to its revenue in money, and then pooled."""
        segments = self._segments.report(last_row)
        covered = self._cover_plainly(segments, home)
        if covered and not math.isnan(total := sum(each.revenue for each in segments)):
            pairs = zip(segments, covered, strict=True)
            return Breakdown([Part(s.label, s.revenue, c) for s, c in pairs], [], total)
        lines = _counted_once(self._lines(last_row, home))
        placed = [line for line in lines if line.has_geography] or lines
        parts, aside = list[Part](), list[SetAside]()
        for line in lines:
            aside += line.set_aside
            if line not in placed:
                why = "a line with no geography, which takes the average of the others"
                aside += [SetAside(line.name, line.size, why, "inferred")] if line.parts else []
            elif len(placed) == 1 or line.money == line.size:
                parts += line.parts
            elif math.isnan(line.money) or not line.size:
                aside.append(SetAside(line.name, line.size, "is not in money", "no money"))
            else:
                scale = line.money / line.size
                parts += [part._replace(revenue=part.revenue * scale) for part in line.parts]
        return Breakdown(parts, aside, sum(part.revenue for part in parts))

    def _cover_plainly(self, segments: Sequence[Segment], home: str) -> list[Countries]:
        """Most reports list places that do not overlap, and their labels alone settle them.

        Empty if the figures must be looked at.
        """
        labels = [each.label for each in segments]
        views = {(each.business_line, each.basis) for each in segments}
        areas = tuple(self._labels.read(label, home) for label in labels)
        is_plain = (
            len(views) == 1
            and all(basis in self._bases for _, basis in views)
            and all(area.kind not in ("total", "no place") and area.share is None for area in areas)
            and "NA" not in labels
            and not may_hold_subtotals(areas, home)
        )
        return self._coverage(areas) if is_plain else []

    def _lines(self, last_row: int, home: str) -> list[_Line]:
        lines: dict[str, dict[int, list[Segment]]] = {}
        for segment in self._segments.report(last_row):
            if segment.basis not in self._bases:
                hint = suggest_or_list(segment.basis, filter(None, self._bases))
                raise FactoryError(
                    f"unknown basis '{segment.basis}' in this report.{hint}",
                    self._segments.table.place(last_row),
                )
            rank = self._bases.index(segment.basis)
            lines.setdefault(segment.business_line, {}).setdefault(rank, []).append(segment)
        return [self._line(name, by_basis, home) for name, by_basis in lines.items()]

    def _line(self, name: str, by_basis: dict[int, list[Segment]], home: str) -> _Line:
        views = [
            _Line(name, rank, *self._placed(by_basis[rank], home), math.nan)
            for rank in sorted(by_basis)
        ]
        in_money = (
            view.size
            for view in views
            if self._bases[view.rank] not in self._not_in_money
            and not all(math.isnan(segment.revenue) for segment in by_basis[view.rank])
        )
        best = next((view for view in views if view.has_geography), views[0])
        return best._replace(money=next(in_money, math.nan))

    def _placed(self, segments: list[Segment], home: str) -> tuple[list[Part], list[SetAside]]:
        placed = [
            s for s in segments if self._labels.read(s.label, home).kind != "total"
        ] or segments
        if len(placed) == 1 and math.isnan(placed[0].revenue):  # a statement needs no figure
            totals_given = (s.revenue for s in segments if not math.isnan(s.revenue))
            segments = [placed[0]._replace(revenue=max(totals_given, default=1.0))]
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
        left = total - sum(row.revenue for row in rows) if total else 0.0
        if total and left > _ADJUSTMENT * total and totals[0].label == TOTAL_AS_FILED:
            # A filing may tag only a part. The rest is at home, unless that is named already.
            is_named = not home or any(home in row.area.named for row in rows)
            label = "Rest of the World" if is_named else home
            rows.append(Row(f"{label} (the remainder)", left, self._labels.read(label, home)))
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


def _counted_once(lines: list[_Line]) -> list[_Line]:
    """Rows with no line may be the whole company over again, on another basis or in total."""
    named = [line for line in lines if line.name]
    if len(named) in (0, len(lines)):
        return lines
    [whole] = (line for line in lines if not line.name)
    best, money = min(line.rank for line in named), sum(line.money for line in named)
    if not any(line.has_geography for line in named):
        return [whole]
    if whole.has_geography and (whole.rank < best or (math.isnan(money) and len(named) > 1)):
        return [whole]
    return named if whole.rank != best or is_close(money, whole.money) else lines
