"""One company's facts as rows of accounts: a row for each version of each period's figures.

A fact's `fy`, `fp` and `frame` describe the filing that it came in, so only its dates are used.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import msgspec

from factory.errors import FactoryError
from factory.files.cells.currencies import is_known_currency
from factory.vendors.sec.company import Company, Row
from factory.vendors.sec.tags import Facts, Figure, Tags

A_YEAR = range(350, 381)  # days, so that 52 and 53 weeks are both twelve months
_SHORTEST = 25  # days
_DAYS_A_MONTH = 365.25 / 12
ANNUAL_FORMS, _INTERIM_FORMS = ("10-K", "20-F", "40-F"), ("10-Q", "6-K")
_TAXONOMIES = ("us-gaap", "ifrs-full")
ITEMS = ("sales", "earnings", "cash_earnings", "book_value", "depreciation")


class _Fact(msgspec.Struct, gc=False):
    end: date
    val: float
    accn: str
    form: str
    filed: date
    start: date | None = None


class _Concept(msgspec.Struct):
    units: dict[str, list[_Fact]]


class _File(msgspec.Struct):
    cik: int | str
    facts: dict[str, dict[str, msgspec.Raw]]  # of some 500 tags, only the wanted ones are decoded
    name: str | None = msgspec.field(default="", name="entityName")


class _Filing(NamedTuple):
    filed: date
    accession: str
    form: str


_Period = tuple[date | None, date]  # a balance has no start


def read_company_facts(content: bytes, tags: Tags) -> Company:
    try:
        file = msgspec.json.decode(content, type=_File)
        cik, filings = int(file.cik), _by_filing(file, tags)
    except msgspec.ValidationError as error:
        raise FactoryError(f"is JSON, but no company's facts ({error}).") from None
    except (ValueError, RecursionError, msgspec.DecodeError):
        raise FactoryError("is damaged or cut off, or is no JSON.") from None
    company = Company(cik, file.name or "")
    known: dict[tuple[date, int, str], tuple[float, str]] = {}
    units = Counter(unit for by_unit in filings.values() for unit in by_unit)
    for filing, by_unit in sorted(filings.items()):
        # A second currency is a translation for convenience, or a slip.
        unit = max(by_unit, key=lambda each: (sum(map(len, by_unit[each].values())), units[each]))
        if units[unit] == 1 and len(filings) > 3 and filing != max(filings):
            company.doubts.append(
                f"{filing.accession} is in {unit}, unlike the rest, and is not used"
            )
            continue
        for end, months, figures in _periods(filing, by_unit[unit], tags):
            new = {
                n: f for n, f in figures.items() if known.get((end, months, n)) != (f.value, unit)
            }
            known |= {(end, months, name): (each.value, unit) for name, each in new.items()}
            if new:
                company.rows.append(_row(filing, end, months, unit, new))
            company.doubts += (
                f"sales to {end} are {f.value:,.0f} by {f.tags}, while {f.doubt}"
                for f in new.values()
                if f.doubt and months == 12
            )
    return company


def _by_filing(
    file: _File, tags: Tags
) -> dict[_Filing, dict[str, dict[_Period, dict[str, float]]]]:
    """The facts of the periodic reports, by filing, currency, period and tag."""
    found: dict[tuple[date, str, str, str, date | None, date], dict[str, float]] = defaultdict(dict)
    wanted = tags.names()
    for taxonomy in _TAXONOMIES:
        concepts = file.facts.get(taxonomy, {})
        for tag in sorted(wanted & concepts.keys()):
            for unit, facts in msgspec.json.decode(concepts[tag], type=_Concept).units.items():
                for each in facts:
                    found[each.filed, each.accn, each.form, unit, each.start, each.end][tag] = (
                        each.val
                    )
    filings: dict[_Filing, dict[str, dict[_Period, dict[str, float]]]] = defaultdict(dict)
    for (filed, accession, form, unit, start, end), values in found.items():
        if (
            form.startswith(ANNUAL_FORMS + _INTERIM_FORMS)
            and is_known_currency(unit)
            and end <= filed
        ):
            filings[_Filing(filed, accession, form)].setdefault(unit, {})[start, end] = values
    return filings


def _periods(
    filing: _Filing, facts: dict[_Period, dict[str, float]], tags: Tags
) -> Iterator[tuple[date, int, dict[str, Figure]]]:
    """An annual report's years, or an interim report's year to date and the one before it."""
    is_annual = filing.form.startswith(ANNUAL_FORMS)
    longest = A_YEAR.stop if is_annual else A_YEAR.start
    by_end: dict[date, tuple[int, dict[str, float]]] = {}
    for (start, end), values in facts.items():
        days = (end - start).days + 1 if start else 0
        if max(_SHORTEST, by_end.get(end, (0,))[0]) <= days < longest:
            by_end[end] = days, values
    # A stray fact, as of an acquisition after the year's end, has no balance sheet beside it.
    last = max((end for end in by_end if (None, end) in facts), default=date.min)
    for end, (days, values) in sorted(by_end.items()):
        is_compared = days in A_YEAR if is_annual else (last - end).days in A_YEAR
        if end == last or is_compared:
            yield (
                end,
                round(days / _DAYS_A_MONTH),
                _figures(values, facts.get((None, end), {}), tags),
            )


def _figures(flows: Facts, balances: Facts, tags: Tags) -> dict[str, Figure]:
    earnings, depreciation = tags.first("earnings", flows), tags.depreciation(flows)
    cash = None
    if earnings and depreciation:
        cash = Figure(earnings.value + depreciation.value, f"{earnings.tags} + {depreciation.tags}")
    found = tags.sales(flows), earnings, cash, tags.first("book_value", balances), depreciation
    return {name: each for name, each in zip(ITEMS, found, strict=True) if each}


def _row(filing: _Filing, end: date, months: int, unit: str, figures: dict[str, Figure]) -> Row:
    row: Row = {"period_end": end, "available_on": filing.filed, "currency": unit, "months": months}
    row["filing"] = f"{filing.form} {filing.accession}"
    for name, each in figures.items():
        row |= {name: each.value, f"{name}_tag": each.tags}
    return row
