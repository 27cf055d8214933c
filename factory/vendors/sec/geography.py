"""An annual report's revenue by geography, as rows of the segments table.

The rows are passed on as they are tagged, with the company's total. The exposure rule then finds
the subtotals, the members that lie inside others, and the remainder.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

from factory.errors import FactoryError
from factory.files.cells.countries import country_code, country_name
from factory.tables import KNOWN_AFTER_DAYS, TOTAL_AS_FILED
from factory.vendors.sec.company import Company, Row
from factory.vendors.sec.company_facts import A_YEAR, ANNUAL_FORMS
from factory.vendors.sec.tags import Tags
from factory.vendors.sec.xbrl import Fact, read_xbrl
from factory.vocabulary import words

_ADJUSTMENTS = 0.02  # of the total, by which a complete breakdown may be off
_MOST_LEFT_OUT = 3  # subtotals and nested members, in telling whether a breakdown is complete
_OF_ALL_REVENUE = 0.5  # what a tag must hold at least, for its breakdown to speak for the company
_IN_PLACES = 0.7  # of the total, for business segments to count as geography
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_")


class _Breakdown(NamedTuple):
    tag: str
    members: Mapping[str, float]
    total: float
    total_label: str = TOTAL_AS_FILED


def read_annual_report(content: bytes, tags: Tags) -> Company:
    report = read_xbrl(content, tags.names("sales", "sales_checks", "sales_floors"))
    cover = report.cover
    form, cik = cover.get("DocumentType", "10-K"), cover.get("EntityCentralIndexKey", "")
    if not form.startswith(ANNUAL_FORMS):
        raise FactoryError(f"is a {form[:20]}, and no annual report.")
    if not cik.isdecimal():
        raise FactoryError("does not say which company it is of. Download the main document.")
    company = Company(
        int(cik), cover.get("EntityRegistrantName", ""), cover.get("TradingSymbol", "")
    )
    years: dict[date, dict[str, list[Fact]]] = defaultdict(lambda: defaultdict(list))
    for fact in report.facts:
        start, end, _ = fact.context
        if start and (end - start).days + 1 in A_YEAR:
            years[end][fact.currency].append(fact)
    for end, by_currency in sorted(years.items()):
        if found := _breakdown(max(by_currency.values(), key=len), tags):
            # The earlier years may be restated, so they too count only from this report's day.
            known = report.filed or max(years) + timedelta(KNOWN_AFTER_DAYS)
            about: Row = {"period_end": end, "available_on": known}
            about["filing"] = f"{form} for {max(years)}"
            company.rows += (about | row for row in _rows(found))
    return company


def _rows(found: _Breakdown) -> Iterator[Row]:
    for member, revenue in found.members.items():
        yield {
            "segment": _label(member),
            "revenue": revenue,
            "revenue_tag": f"{found.tag} {member}",
        }
    yield {"segment": found.total_label, "revenue": found.total, "revenue_tag": found.tag}


def _label(member: str) -> str:
    prefix, _, name = member.rpartition(":")
    if prefix == "country":
        return country_name(name) if name == "NA" else name  # NA may also mean North America
    return _WORD_BREAK.sub(" ", name.removesuffix("Member")).strip()


def _breakdown(facts: list[Fact], tags: Tags) -> _Breakdown | None:
    """A complete one is best, and of those the one with no second axis and the most members."""
    whole = {each.tag: each.value for each in facts if not each.context.members}
    if not (sales := tags.sales(whole)):
        return None
    totals = {tag: whole.get(tag, sales.value) for tag in tags.totals_of_sales()}
    totals = {tag: each for tag, each in totals.items() if each >= _OF_ALL_REVENUE * sales.value}
    views = _views([each for each in facts if each.tag in totals], tags, "geography")
    found = []
    for (tag, others), members in views.items():
        is_complete = _is_complete(list(members.values()), totals[tag])
        if is_complete or not others:
            members = members | views.get((tag, ()), {})  # such as one country inside a region
            rank = not is_complete, bool(others), -len(members), -sum(members.values())
            found.append((rank, _Breakdown(tag, members, totals[tag])))
    found += [((False, True, 0, 0), each) for each in _added_up(views, totals)]
    if found:
        return min(found, key=lambda each: each[0])[1]
    for (tag, others), members in _views(facts, tags, "business_segments").items():
        places = {name: value for name, value in members.items() if _is_a_place(name, tags)}
        if tag in totals and not others and sum(places.values()) >= _IN_PLACES * totals[tag]:
            # What the other segments earn is in no known place, and so is no remainder.
            return _Breakdown(tag, places, totals[tag], "Total") if len(places) > 1 else None
    return None


_Views = dict[tuple[str, tuple[tuple[str, str], ...]], dict[str, float]]


def _views(facts: list[Fact], tags: Tags, axes: str) -> _Views:
    """Revenue by the members of one axis: for each tag, and each set of members of other axes."""
    views: _Views = defaultdict(dict)
    for fact in facts:
        own = [pair for pair in fact.context.members if pair[0] in tags.entries[axes]]
        others = tuple(
            pair
            for pair in fact.context.members
            if pair not in own and not pair[1].endswith(":OperatingSegmentsMember")
        )
        if len(own) == 1:
            views[fact.tag, others].setdefault(own[0][1], fact.value)
    return dict(views)


def _is_complete(revenues: list[float], total: float) -> bool:
    excess = sum(revenues) - total
    sizes = range(min(_MOST_LEFT_OUT, len(revenues) - 1) + 1)
    left_out = (some for size in sizes for some in combinations(revenues[:40], size))
    return any(abs(excess - sum(some)) <= _ADJUSTMENTS * total for some in left_out)


def _added_up(views: _Views, totals: Mapping[str, float]) -> Iterator[_Breakdown]:
    """Geography may be given only for each product or business. Those must make the total."""
    by_axes: dict[tuple[str, tuple[str, ...]], dict[str, float]] = defaultdict(dict)
    for (tag, others), members in views.items():
        added = by_axes[tag, tuple(axis for axis, _ in others)]
        added |= {name: added.get(name, 0.0) + value for name, value in members.items()}
    for (tag, axes), members in by_axes.items():
        if axes and abs(sum(members.values()) / totals[tag] - 1) <= _ADJUSTMENTS:
            yield _Breakdown(tag, members, totals[tag])


def _is_a_place(member: str, tags: Tags) -> bool:
    rest = [word for word in words(_label(member)) if word not in tags.entries["place_words"]]
    is_vague = set(words(_label(member))) <= {"other", "segment", "operations"}
    return not is_vague and (not rest or bool(country_code(" ".join(rest))))
