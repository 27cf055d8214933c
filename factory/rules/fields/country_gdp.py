"""The GDP of each security's country."""

from dataclasses import dataclass

import numpy as np

from factory.basics.words import counted, figure, listed
from factory.errors import FactoryError, MissingData, Notice, Place, note, some, warning
from factory.files.cells.countries import country_name
from factory.market.companies.gdp import GdpFigure
from factory.rules.cross_section import CrossSection
from factory.rules.evidence import Outcome
from factory.rules.registry import Field
from factory.rules.worksheet import Worksheet
from factory.spec.schema import load_schema


@dataclass(frozen=True)
class CountryGdp(Field):
    years_before: int
    stand_in_years: int

    @classmethod
    def by_default(cls) -> "CountryGdp":
        keys = load_schema("index-spec").at(("fields", "gdp", "country_gdp"))["properties"]
        return cls(**{key: node["default"] for key, node in keys.items()})

    def year(self, section: CrossSection) -> int:
        return section.as_of.effective.year - self.years_before

    def rows(self, section: CrossSection) -> dict[str, int]:
        return section.market.gdp.rows(
            self.year(section), self.stand_in_years, section.as_of.cutoff
        )

    def compute(self, sheet: Worksheet) -> Outcome:
        gdp = sheet.market.gdp
        year = self.year(sheet.section)
        countries = sheet.groups("country")
        rows = self.rows(sheet.section)
        if not gdp.table.file:
            raise MissingData(
                "needs a gdp table. Give --table gdp=FILE, from the IMF or the World Bank."
            )
        if lacking := sorted(f"{country_name(c)} ({c})" for c in countries.names if c not in rows):
            raise FactoryError(
                f"no GDP for {listed(lacking)} in {year}, nor in the "
                f"{counted(self.stand_in_years, 'year')} before. Add a file that has it with a "
                "second --table gdp=FILE (the IMF covers Taiwan), or filter the country out.",
                Place(gdp.table.file),
            )
        figures = {code: gdp.figure(rows[code]) for code in countries.names}

        def explain(row: int) -> list[str]:
            code = countries.name_at(row)
            found = figures[code]
            late = f", standing in for {year}" if found.year != year else ""
            return [
                f"{figure(found.dollars)} USD: the GDP of {country_name(code)} in "
                f"{found.year}{late}"
            ]

        dollars = np.array([found.dollars for found in figures.values()])
        notices = [*figure_notices(figures, year), *_out_of_scale(figures)]
        return Outcome(dollars[countries.codes], explain, notices)

    def describe(self) -> str:
        when = {0: "the year of", 1: "the year before"}.get(
            self.years_before, f"{self.years_before} years before"
        )
        return (
            f"the nominal USD GDP of the security's country in {when} the review; where that is "
            f"missing, a figure up to {counted(self.stand_in_years, 'year')} older stands in"
        )


def figure_notices(figures: dict[str, GdpFigure], year: int) -> list[Notice]:
    older = sorted(f"{country_name(c)}: {f.year}" for c, f in figures.items() if f.year != year)
    message = (
        f"GDP for {year} is missing for {counted(len(older), 'country')}, "
        "so an earlier year stands in."
    )
    notices = [note(message, older)] if older else []
    if partial := sorted(
        {f"{f.doubtful_rate} in {f.year}" for f in figures.values() if f.doubtful_rate}
    ):
        message = (
            f"GDP was converted at an average of rates that cover only part of the year "
            f"({some(partial)}). Add the whole year's rates, or give GDP in USD."
        )
        notices.append(warning(message))
    return notices


def _out_of_scale(figures: dict[str, GdpFigure]) -> list[Notice]:
    """No economy is five times that of the United States, or a ten-millionth of it."""
    if "US" not in figures:
        return []
    ratios = {code: found.dollars / figures["US"].dollars for code, found in figures.items()}
    odd = [country_name(code) for code, ratio in ratios.items() if not 1e-7 < ratio < 5]
    message = "GDP is out of scale with that of the United States. Check its unit and currency."
    return [warning(message, odd)] if odd else []
