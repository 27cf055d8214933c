"""The share of an issuer's revenue that comes from a set of target countries."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, divide, sums
from factory.basics.weekdays import iso
from factory.basics.words import counted, figure, listed
from factory.errors import FactoryError, MissingData, Notice, note, suggest, warning
from factory.files.cells.countries import country_code, country_name
from factory.rules.evidence import Outcome
from factory.rules.fields.country_gdp import figure_notices
from factory.rules.fields.coverage import coverage_notices
from factory.rules.fields.exposure.breakdown import Breakdown, Part, Placer, SegmentParts
from factory.rules.fields.exposure.multipliers import CountrySets, Multipliers, Target
from factory.rules.registry import Field
from factory.rules.worksheet import Worksheet
from factory.spec.reference import MARKET_CLASSES

_Working = tuple[Breakdown, list[float]]  # with the multiplier of each part
_SET_ASIDE = {
    "inferred": (note, "Some segments were set aside, or reduced by those that they include."),
    "mismatch": (warning, "Segments do not add up to their reported total."),
    "no money": (
        warning,
        "Business lines with no revenue in money were left out. "
        "Give each a row with its revenue, and a blank segment and basis.",
    ),
}


@dataclass(frozen=True)
class RevenueExposure(Field):
    years_before: int
    bases: tuple[str, ...]
    not_in_money: tuple[str, ...]
    all_from: float
    stand_in_years: int | None = None
    inside: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()

    is_share = True

    def compute(self, sheet: Worksheet) -> Outcome:
        securities = sheet.market.securities
        segments = sheet.market.segments
        if not segments.table.file:
            raise MissingData(
                "needs a segments table. Give --table segments=FILE, or a column of that name."
            )
        latest = segments.latest_rows(sheet.as_of.cutoff, sheet.as_of.effective)
        reports = latest[sheet.securities]
        homes = securities.countries[sheet.securities].spelled_out()
        placer = self._placer(sheet)
        reporting = np.flatnonzero(reports >= 0)
        parts = placer.parts(reports[reporting], homes[reporting].tolist())
        rows = reporting[parts.reports]
        year = sheet.as_of.effective.year - self.years_before
        found = self._multipliers(sheet, parts, rows, year)
        values = _exposures(rows, parts.revenues, found.values, sheet.size)

        def working(row: int) -> _Working | None:
            if reports[row] < 0:
                return None
            multipliers = found.values[rows == row].tolist()
            return placer.breakdown(reports.item(row), homes[row]), multipliers

        def explain(row: int) -> list[str]:
            if (worked := working(row)) is None:
                return [f"missing: no segments are known by {sheet.as_of.cutoff}"]
            breakdown, multipliers = worked
            report = reports.item(row)
            period = iso(segments.periods[report]) + segments.source_of(report, "revenue")
            each = zip(breakdown.parts, multipliers, strict=True)
            return [
                f"{figure(values[row])}, from the revenue segments of the period to {period}",
                *(_explained(part, m, breakdown.revenue) for part, m in each),
                *(f"{s.label}: {figure(s.revenue)}, {s.why}" for s in breakdown.set_aside),
            ]

        # A plain report whose segments are all placed gives no notice.
        is_doubtful = np.ones(sheet.size, dtype=bool)
        is_doubtful[reporting[parts.is_plain]] = False
        is_doubtful[rows[np.isnan(found.values)]] = True
        issuers = _one_row_each(securities.issuers[sheet.securities])
        total = float(sums(rows, parts.revenues, sheet.size)[issuers].sum())
        doubtful = issuers[is_doubtful[issuers]]
        names = securities.issuers[sheet.securities[doubtful]].spelled_out()
        doubts = dict(zip(names, map(working, doubtful.tolist()), strict=True))
        notices = [*_notices(doubts, total), *_gdp_notices(sheet, found, year)]
        notices += coverage_notices(sheet, np.isnan(values), "revenue by geography")
        return Outcome(values, explain, notices)

    def _placer(self, sheet: Worksheet) -> Placer:
        segments = sheet.market.segments
        settings = (sheet.reference, self.bases, self.not_in_money, self.all_from)
        return sheet.market.cache.lasting((Placer, *settings), lambda: Placer(segments, *settings))

    def _multipliers(
        self, sheet: Worksheet, parts: SegmentParts, rows: Ints, year: int
    ) -> Multipliers:
        """`rows` has the row of the sheet that each part belongs to."""
        reference, gdp = sheet.reference, sheet.market.gdp
        sets = sheet.market.cache.lasting((CountrySets, reference), lambda: CountrySets(reference))
        return sets.multipliers(
            parts.countries,
            sheet.market.securities.countries[sheet.securities[rows]],
            self._target(sheet),
            (gdp, year, gdp.rows(year, self.stand_in_years, sheet.as_of.cutoff)),
        )

    def _target(self, sheet: Worksheet) -> Target:
        inside = _countries(sheet, self.inside) if self.inside else sheet.reference.countries
        home = True if "home" in self.inside else False if "home" in self.outside else None
        return Target(inside - _countries(sheet, self.outside), home)

    @property
    def plain_name(self) -> str:
        return f"share of revenue {self._where()}"

    def _where(self) -> str:
        def named(places: tuple[str, ...]) -> str:
            words = {"home": "the issuer's home country"} | {
                c: f"{c} markets" for c in MARKET_CLASSES
            }
            return listed(words.get(place, place) for place in places)

        sides = {"in": self.inside, "outside": self.outside}
        target = [f"{side} {named(places)}" for side, places in sides.items() if places]
        return " and ".join(target)

    def describe(self) -> str:
        return (
            f"the share of the issuer's revenue earned {self._where()}, from its latest "
            "segments known at the cut-off; a segment that spans countries is split by their GDP"
        )


def _countries(sheet: Worksheet, places: tuple[str, ...]) -> frozenset[str]:
    reference = sheet.reference
    found = set[str]()
    classes = reference.market_classes(sheet.as_of.effective)
    for place in places:
        if place in MARKET_CLASSES:
            found |= {code for code, name in classes.items() if name == place}
        elif region := reference.region(place):
            found |= region
        elif code := country_code(place):
            found.add(code)
        elif place != "home":
            hint = suggest(place, [*MARKET_CLASSES, *reference.regions, "home"])
            raise FactoryError(
                f"unknown target '{place}'.{hint} Name a country, region or market class."
            )
    return frozenset(found)


def _exposures(rows: Ints, revenues: Floats, multipliers: Floats, size: int) -> Floats:
    """Revenue that cannot be placed counts in the total, and never towards the target."""
    total = sums(rows, revenues, size)
    earned = sums(rows, revenues * np.nan_to_num(multipliers), size)
    is_known = (total > 0) & (sums(rows, ~np.isnan(multipliers), size) > 0)
    return np.where(is_known, divide(earned, total).clip(0.0, 1.0), np.nan)


def _explained(part: Part, multiplier: float, total: float) -> str:
    share = f"{part.label}: {part.revenue / total:.2%} of revenue" if total > 0 else part.label
    if math.isnan(multiplier):
        return f"{share}, not placed"
    return f"{share} x multiplier {multiplier:.4f} ({counted(len(part.countries), 'country')})"


def _one_row_each(issuers: Labels) -> Ints:
    """Each issuer's last row, in the order of their first."""
    last = np.zeros(len(issuers.names), dtype=np.int64)
    last[issuers.codes] = np.arange(len(issuers))
    return last[issuers.codes[np.sort(np.unique(issuers.codes, return_index=True)[1])]]


def _gdp_notices(sheet: Worksheet, found: Multipliers, year: int) -> Iterator[Notice]:
    yield from figure_notices(found.gdp_used, year)
    if lacking := sorted(found.no_gdp & sheet.reference.market_classes_today.keys()):
        message = "Markets with no GDP figure count for nothing in a segment that spans them."
        yield note(message, map(country_name, lacking))


def _notices(issuers: Mapping[str, _Working | None], total: float) -> Iterator[Notice]:
    """`total` is the revenue of all issuers, and not only of these."""
    unplaced, lacking = list[str](), list[str]()
    set_aside: dict[str, list[str]] = {kind: [] for kind in _SET_ASIDE}
    missed = 0.0
    for issuer, working in issuers.items():
        if working is None:
            lacking.append(issuer)
            continue
        breakdown, found = working
        if math.isnan(sum(found)):
            parts = [part for part, m in zip(breakdown.parts, found, strict=True) if math.isnan(m)]
            missed += sum(abs(part.revenue) for part in parts)
            unplaced += [f"{issuer}: '{part.label}', {figure(part.revenue)}" for part in parts]
        for aside in breakdown.set_aside:
            if aside.kind:
                set_aside[aside.kind].append(
                    f"{issuer}: '{aside.label}', {figure(aside.revenue)}, {aside.why}"
                )
    if lacking:
        yield note(f"No revenue segments are known for {counted(len(lacking), 'issuer')}.", lacking)
    if unplaced:
        yield warning(
            f"{counted(len(unplaced), 'segment')}, {missed / max(total, missed):.2%} of revenue, "
            "could not be placed and count as outside the target. "
            "Add labels to reference/regions.yaml.",
            unplaced,
        )
    for kind, (level, message) in _SET_ASIDE.items():
        if set_aside[kind]:
            yield level(message, set_aside[kind])
