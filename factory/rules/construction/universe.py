"""The equity universe: which listed securities qualify, and their companies and markets."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Labels, Mask, Texts, texts
from factory.basics.words import counted
from factory.errors import FactoryError, Notice, note, suggest_or_list, warning
from factory.files.cells.countries import country_name
from factory.rules.evidence import Outcome, Stage
from factory.rules.worksheet import Worksheet
from factory.spec.construction import Construction, MarketClass
from factory.spec.reference import UNCLASSIFIED
from factory.vocabulary import squashed

SLACK = 1e-9


def at_least(values: Floats, bar: Floats | float) -> Mask:
    """A size that is the bar passes it, whatever rounding did to either."""
    return np.asarray(values >= bar * (1 - SLACK))


def above(values: Floats, bar: Floats | float) -> Mask:
    return np.asarray(values > bar * (1 + SLACK))


@dataclass(frozen=True)
class Universe:
    """Every array has an entry for each security of `section`."""

    sheet: Worksheet
    companies: Labels
    markets: Labels
    classes: Texts
    float_caps: Floats
    company_caps: Floats  # full

    def by_class(self, rules: Construction, setting: Callable[[MarketClass], float]) -> Floats:
        """A setting of each security's market class."""
        values = np.zeros(len(self.classes))
        for name, settings in rules.classes.items():
            values[self.classes == name] = setting(settings)
        return values

    def size_at(self, coverage: float, rows: Mask) -> float:
        """The full cap of the company at which the float caps, largest company first, reach it."""
        order = np.argsort(-self.company_caps[rows], kind="stable")
        running = np.cumsum(self.float_caps[rows][order])
        return float(
            self.company_caps[rows][order[at_least(running, coverage * running[-1]).argmax()]]
        )


def equity_universe(rules: Construction, listed: Worksheet) -> Universe:
    sheet = listed.subset(listed.record(Stage.SECURITY_TYPE, _qualifying_types(rules, listed)))
    countries = _company_countries(sheet)
    classes = sheet.reference.market_classes(sheet.as_of.effective)
    named = texts(classes.get(code, UNCLASSIFIED) for code in countries.names)
    covered = sheet.record(Stage.MARKET, _covered(rules, sheet, countries, named))
    sheet = sheet.subset(covered)
    countries = countries[covered]
    markets = countries.renamed(
        [market_name(rules, sheet, *each) for each in zip(countries.names, named, strict=True)]
    )
    companies = sheet.groups("issuer")
    company_caps = companies.totals(sheet.section.caps(full=True))[companies.codes]
    return Universe(
        sheet,
        companies,
        markets.compacted(),
        named[countries.codes],
        sheet.section.caps(full=False),
        company_caps,
    )


def _qualifying_types(rules: Construction, sheet: Worksheet) -> Outcome:
    lists = rules.security_types
    given = sheet.values("security_type")
    spellings = Labels.of(given)
    kinds = spellings.renamed([_singular(name) for name in spellings.names])

    def is_among(names: Iterable[str]) -> Mask:
        return np.isin(kinds.names, list(map(_singular, names)))[kinds.codes]

    qualifies = is_among(["", *lists.qualify])
    for kind, countries in lists.qualify_in.items():
        if (is_of_kind := is_among([kind])).any():
            qualifies |= is_of_kind & np.isin(sheet.values("country"), countries)
    known = is_among([*lists.excluded, *lists.qualify_in])
    notices: list[Notice] = []
    for level, rows, why in (
        (note, ~qualifies & known, "whose type does not qualify."),
        (
            warning,
            ~qualifies & ~known,
            "whose type is unknown. Add it to `security_types` in the spec.",
        ),
    ):
        if rows.any():
            notices.append(
                level(
                    f"Left out {counted(int(rows.sum()), 'security')} {why}",
                    sorted(set(given[rows])),
                )
            )
    return Outcome(
        qualifies,
        lambda row: [] if qualifies[row] else [f"Its type, {given[row]}, does not qualify"],
        notices,
    )


def _singular(kind: str) -> str:
    return squashed(kind).removesuffix("s")


def _company_countries(sheet: Worksheet) -> Labels:
    """A company belongs to one country: that of its largest security."""
    companies, countries = sheet.groups("issuer"), sheet.groups("country")
    order = np.argsort(sheet.section.caps(full=True), kind="stable")
    home = np.zeros(len(companies.names), dtype=np.int64)
    home[companies.codes[order]] = countries.codes[order]
    if (abroad := home[companies.codes] != countries.codes).any():
        message = (
            "Securities were sized in their company's market, but filters see their own country. "
            "Give each company one country."
        )
        sheet.evidence.notify(warning(message, sheet.named(abroad)))
    return Labels(home[companies.codes], countries.names)


def _covered(rules: Construction, sheet: Worksheet, countries: Labels, classes: Texts) -> Outcome:
    is_covered = np.isin(classes, list(rules.classes))
    counts = np.bincount(countries.codes, minlength=len(classes))
    outside = sorted(
        f"{country_name(code)} ({name}): {counted(int(count), 'security')}"
        for code, name, count in zip(
            countries.names[~is_covered], classes[~is_covered], counts[~is_covered], strict=True
        )
        if count
    )
    message = f"Left out {counted(len(outside), 'country')} outside the market list."

    def explain(row: int) -> list[str]:
        code = countries.codes[row]
        verdict = "" if is_covered[code] else ", which is outside the market list"
        return [f"{country_name(countries.names[code])} is {classes[code]}{verdict}"]

    return Outcome(
        is_covered[countries.codes], explain, [note(message, outside)] if outside else []
    )


def market_name(rules: Construction, sheet: Worksheet, country: str, market_class: str) -> str:
    for name, shared in rules.shared_markets.items():
        region = sheet.reference.region(shared.region)
        if region is None:
            hint = suggest_or_list(shared.region, sheet.reference.regions)
            raise FactoryError(f"unknown region '{shared.region}'.{hint}")
        if market_class == shared.market_class and country in region:
            return str(name)
    return country_name(country)
