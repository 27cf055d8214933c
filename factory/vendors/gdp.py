"""GDP as the World Bank and the IMF publish it, with aggregates among the countries."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask
from factory.errors import FactoryError, Place, Problem, warning
from factory.files.cells.columns import CellReader, labels_of
from factory.files.cells.countries import country_code, unknown_country
from factory.files.footers import tidy
from factory.files.formats.opening import Opened
from factory.files.formats.sheets import Block, Row
from factory.files.headers import find_header, no_header
from factory.files.source import ReadOptions
from factory.files.table import Stored, Table
from factory.files.table_reader import first_of, read_layout
from factory.tables import TABLES
from factory.vocabulary import squashed, vocabulary, words

_YEAR = re.compile(r"((?:19|20|21)\d\d)(?: \[YR\d{4}\])?")
_COLUMNS = {
    "code": ["country code", "country id", "iso", "iso3", "ref area"],
    "name": ["country name", "country"],
    "series": ["indicator name", "series name", "subject descriptor", "indicator"],
    "series_code": ["indicator id", "series code", "indicator code", "weo subject code"],
    "key": ["series code"],
    "currency": ["currency"],
    "units": ["units", "unit"],
    "scale": ["scale"],
    "year": ["time period", "time", "year"],
    "value": ["obs value", "value", *vocabulary("headers")["tables"]["gdp"]],
}
_KEY = re.compile(r"([A-Z0-9]{3,5})\.(\w+)\.A")  # the IMF's: country, indicator, annual
_SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
_SMALLEST_GDP = 5e7  # under the smallest country's in dollars, over the largest's in millions
_GDP = re.compile(r"(gdp|gross domestic product)\b.*\bcurrent\b.*\b(us|u s|usd)\b")
_GDP_CODES = ("NY.GDP.MKTP.CD", "NGDPD")
_LOCAL = re.compile(r"\blcu\b|(national|local) currenc")
_OTHER_MEASURE = re.compile(rf"per capita|purchasing|ppp|percent|growth|constant|{_LOCAL.pattern}")


def read_gdp(opened: Opened, options: ReadOptions) -> Table:
    table = read_layout(opened, TABLES["gdp"], options)
    # The World Bank's long form has the product's columns, and aggregates that they refuse.
    if table is None or (table.problems and find_header(opened, _fits)):
        table = _read_published(opened, options)
    return _in_whole_units(table)


def _read_published(opened: Opened, options: ReadOptions) -> Table:
    layout = TABLES["gdp"]
    of_countries = [s for s in opened.sheets if not re.search("(?i)group|commodit", s.name)]
    found = find_header(replace(opened, sheets=of_countries or opened.sheets), _fits)
    if found is None:
        raise no_header(opened, layout.needs, " Or give it a column for each year.")
    block, notices = tidy(found[0].block(found[1]))
    at = {"name": 0} | first_of([squashed(header) for header in block.headers], _COLUMNS)
    block = block.take(np.flatnonzero(_nominal_dollars(block, at)))
    names, codes = _cells(block, at, "name"), _country_codes(block, at)
    countries = [country_code(c) or country_code(n) for c, n in zip(codes, names, strict=True)]
    strangers = [
        f"row {row}: {unknown_country(name)}"
        for row, name, code, country in zip(block.rows, names, codes, countries, strict=True)
        if not (country or code or _is_aggregate(name))
    ]
    block = block.take(np.flatnonzero([bool(country) for country in countries]))
    reader, years, values = _figures(block, at, options)
    # The IMF's portal may give whole dollars beside a scale that says how it shows them.
    if not np.nanmax(values, initial=0) > _SMALLEST_GDP * 1e3:
        values = values * _scales(_series(block, at))[:, None]
    rows, columns = np.nonzero((values > 0) & (years > 0))
    table: dict[str, Stored] = {
        "country": Labels.of([country for country in countries if country])[rows],
        "year": years[rows, columns],
        "gdp": values[rows, columns],
    }
    if "currency" in at:
        table["currency"] = reader.currencies(at["currency"])[rows]
    message = f"{Path(block.file).name}: rows whose country is unknown were left out."
    notices = [*opened.notices, *(each for each in notices if each.level == "warning")]
    notices += [warning(message, strangers)] if strangers else []
    return Table(layout, table, block.file, np.asarray(block.rows)[rows], reader.problems, notices)


def _figures(
    block: Block, at: dict[str, int], options: ReadOptions
) -> tuple[CellReader, Floats, Floats]:
    """Years and values, with a row for each of the file's. A quarter has the year 0."""
    wide = {n: year for n, header in enumerate(block.headers) if (year := _year(header))}
    reader = CellReader(block, options, list(wide)[::-1] or [at["value"]])
    if not wide:
        years = np.array([_year(cell) for cell in _cells(block, at, "year")], dtype=float)
        return reader, years[:, None], reader.numbers(at["value"])[:, None]
    values = np.column_stack([reader.numbers(n) for n in wide])
    return reader, np.broadcast_to(np.array(list(wide.values()), float), values.shape), values


def _year(text: str) -> int:
    found = _YEAR.fullmatch(text.strip())
    return int(found[1]) if found else 0


def _in_whole_units(table: Table) -> Table:
    """The rows that have a figure, times what a unit or scale column says."""
    table = table.where(~np.isnan(table.numbers("gdp")))
    columns = [table.text(name) for name in ("unit", "units", "scale")]
    said = [" ".join(words(" ".join(row))) for row in zip(*columns, strict=True)]
    for row, (text, currency) in enumerate(zip(said, table.text("currency"), strict=True)):
        if (found := _OTHER_MEASURE.search(text)) and not (currency and _LOCAL.search(found[0])):
            raise _other_measure(text, table.place(row))
    return table.with_columns(gdp=table.numbers("gdp") * _scales(said))


def unit_mismatches(tables: Sequence[Table]) -> list[Problem]:
    """Billions beside dollars would give the country that one file adds next to no weight."""
    first, *others = (_dollar_figures(table) for table in tables)
    problems = []
    for table, figures in zip(tables[1:], others, strict=True):
        if ratios := [figures[key] / first[key] for key in figures.keys() & first.keys()]:
            differs = not 0.01 < np.median(ratios) < 100
        else:
            sizes = [max(each.values()) for each in (first, figures) if each]
            differs = len({size > _SMALLEST_GDP for size in sizes}) > 1
        if differs:
            message = f"its figures are not in the unit of {tables[0].file}. Give whole dollars."
            problems.append(Problem(message, Place(table.file)))
    return problems


def _dollar_figures(table: Table) -> dict[tuple[str, float], float]:
    table = table.where(np.isin(table.text("currency"), ["", "USD"]))
    keys = zip(table.text("country"), table.numbers("year"), strict=True)
    return dict(zip(keys, table.numbers("gdp"), strict=True))


def _fits(row: Row) -> bool:
    keys = [squashed(cell) for cell in row]
    found = first_of(keys, _COLUMNS).keys()
    named = bool(found & {"code", "name", "key"}) or "gdp" in "".join(keys[:1])
    # A bare column of values is GDP only where the file says which series it holds.
    is_stated = bool(found & {"series", "series_code"}) or "gdpcurrent" in "".join(keys)
    return named and (any(map(_year, row)) or (found >= {"year", "value"} and is_stated))


def _cells(block: Block, at: dict[str, int], name: str) -> list[str]:
    if name not in at:
        return [""] * len(block.rows)
    return list(labels_of(block.columns[at[name]]).spelled_out())


def _country_codes(block: Block, at: dict[str, int]) -> list[str]:
    if "code" in at:
        return _cells(block, at, "code")
    return [found[1] if (found := _KEY.fullmatch(key)) else "" for key in _cells(block, at, "key")]


def _series(block: Block, at: dict[str, int]) -> list[str]:
    """What each row says it measures. The IMF's DataMapper says so in the first header."""
    above = [block.headers[0]]
    if "series" not in at:
        above += [" ".join(row) for row in block.titles]
    heading = [text for text in above if re.search("gdp|grossdomestic", squashed(text))]
    parts = zip(*(_cells(block, at, name) for name in ("series", "units", "scale")), strict=True)
    return [" ".join(words(" ".join((*heading, *row)))) for row in parts]


def _nominal_dollars(block: Block, at: dict[str, int]) -> Mask:
    """A file that names its series must name this one. Any other must not say otherwise."""
    series = _series(block, at)
    codes = [_KEY.sub(r"\2", code) for code in _cells(block, at, "series_code")]
    is_named = "series" in at or "gdp" in squashed(block.headers[0])
    wanted = [
        bool(code in _GDP_CODES or (_GDP.search(said) if is_named else not code))
        and not _OTHER_MEASURE.search(said)
        for said, code in zip(series, codes, strict=True)
    ]
    if series and not any(wanted):
        raise _other_measure(series[0] or codes[0], block.place(0))
    return np.array(wanted, dtype=bool)


def _other_measure(name: str, place: Place) -> FactoryError:
    message = (
        f"holds '{name}', not nominal GDP in US dollars. Download 'GDP (current US$)' "
        "from the World Bank, or 'GDP, current prices' in U.S. dollars from the IMF."
    )
    return FactoryError(message, place)


def _scales(series: Iterable[str]) -> Floats:
    return np.array([next((n for word, n in _SCALES.items() if word in s), 1.0) for s in series])


def _is_aggregate(name: str) -> bool:
    spaced = f" {' '.join(words(name))} "
    return any(f" {word} " in spaced for word in vocabulary("countries")["aggregates"])
