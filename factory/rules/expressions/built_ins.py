"""The names that an expression can use without the spec or the user's data defining them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Values, pick, texts
from factory.errors import warning
from factory.files.source import RAW
from factory.rules.evidence import Stage
from factory.rules.fields.accounts import Accounts
from factory.rules.fields.country_gdp import CountryGdp
from factory.rules.names import OF_THE_INDEX
from factory.rules.shares_in_force import SEGMENTS
from factory.rules.worksheet import Worksheet
from factory.spec.reference import UNCLASSIFIED
from factory.tables import ACCOUNTS, FLOAT_COLUMNS, SECURITY_COLUMNS

Read = Callable[[Worksheet, str], Values | None]  # None where the data cannot give it


@dataclass(frozen=True)
class BuiltIn:
    read: Read
    overrules_data: bool = False  # otherwise a user's column of the same name is used
    is_fixed: bool = False  # for as long as no country changes class
    is_last: bool = False  # so that a user's column of any table is used
    needs: str = ""  # where it may have no value


def _cap(sheet: Worksheet, name: str) -> Values:
    coverage = sheet.market.coverage
    if name == "full_market_cap" and not (coverage.has_caps or coverage.has_floats):
        message = (
            f"{name} here is each line's weight or market value in {coverage.source}, "
            "which is in proportion to float cap but is not the company's market cap."
        )
        sheet.evidence.notify(warning(message))
    return sheet.section.caps(full=name == "full_market_cap")


def _parent_weight(sheet: Worksheet, name: str) -> Values:
    return sheet.parent_weights


def _fif(sheet: Worksheet, name: str) -> Values:
    return sheet.section.share_table.fifs[sheet.section.share_rows]


def _float_data(sheet: Worksheet, name: str) -> Values:
    return pick(sheet.market.shares.floats[name], sheet.section.share_rows)


def _price(sheet: Worksheet, name: str) -> Values | None:
    if (basis := sheet.market.coverage.closes) != RAW:
        sheet.evidence.notify(warning(f"price here is a {basis} close, and not what was paid."))
    factors = sheet.market.valuation.split_factors(sheet.securities, sheet.section.counted_on)
    return None if factors is None else sheet.section.closes[sheet.securities] / factors


def _shares(sheet: Worksheet, name: str) -> Values | None:
    sheet.market.coverage.need_sizes("it")
    factors = sheet.market.valuation.split_factors(sheet.securities, sheet.section.counted_on)
    counts = sheet.section.share_table.counts[sheet.section.share_rows]
    return None if factors is None else counts * factors


def _size_segment(sheet: Worksheet, name: str) -> Values | None:
    segments = sheet.section.shares.size_segments
    return None if segments is None else SEGMENTS[segments[sheet.securities]]


def _listed(sheet: Worksheet, name: str) -> Values | None:
    column = sheet.market.securities.columns.get(name)
    return None if column is None else column[sheet.securities]


def _market_class(sheet: Worksheet, name: str) -> Values:
    classes = sheet.reference.market_classes(sheet.as_of.effective)
    countries = sheet.market.securities.countries
    named = texts(classes.get(code, UNCLASSIFIED) if code else "" for code in countries.names)
    return named[countries.codes[sheet.securities]]


def _accounts(sheet: Worksheet, name: str) -> Values:
    return sheet.record(Stage.FIELD, Accounts(name).compute(sheet), name)


def _gdp(sheet: Worksheet, name: str) -> Values:
    return sheet.record(Stage.FIELD, CountryGdp.by_default().compute(sheet), name)


def _withholding_rate(sheet: Worksheet, name: str) -> Values:
    return sheet.market.taxes.rates(sheet.securities, sheet.as_of.cutoff.toordinal())


def _of_the_index(sheet: Worksheet, name: str) -> Values | None:
    known = sheet.section.incumbency
    if known.members is None or known.weights is None:
        return None
    if name == "review_month":
        return np.full(sheet.size, float(known.month))
    values = known.members if name == "is_member" else known.weights
    return values[sheet.securities].astype(np.float64)


def _from_the_data(sheet: Worksheet, name: str) -> None:
    """It is a column of one of the tables, or nothing."""


BUILT_INS = {
    **dict.fromkeys(SECURITY_COLUMNS, BuiltIn(_listed)),
    "market_class": BuiltIn(_market_class, is_fixed=True),
    "market_cap": BuiltIn(_cap, overrules_data=True),
    "full_market_cap": BuiltIn(_cap, overrules_data=True),
    "parent_weight": BuiltIn(_parent_weight, overrules_data=True),
    **dict.fromkeys(ACCOUNTS, BuiltIn(_accounts)),
    **dict.fromkeys(FLOAT_COLUMNS, BuiltIn(_float_data, overrules_data=True)),
    "fif": BuiltIn(_fif, overrules_data=True),
    "price": BuiltIn(_price, overrules_data=True, needs="prices from --data, with no snapshot"),
    "shares": BuiltIn(
        _shares, overrules_data=True, needs="share counts from --data, with no snapshot"
    ),
    "volume": BuiltIn(_from_the_data, needs="a volume column in the prices"),
    **dict.fromkeys(
        OF_THE_INDEX, BuiltIn(_of_the_index, is_last=True, needs="a calendar of the spec's own")
    ),
    "missing": BuiltIn(lambda sheet, _: np.full(sheet.size, np.nan), is_last=True),
    "gdp": BuiltIn(_gdp),
    "withholding_rate": BuiltIn(_withholding_rate),
    "size_segment": BuiltIn(
        _size_segment, overrules_data=True, needs="a parent built from a universe"
    ),
}
