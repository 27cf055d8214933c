"""Figures from the accounts that look to be in other units, out of date, or counted twice."""

from collections.abc import Iterator

import numpy as np

from factory.basics.arrays import Floats, Ints, divide, sums
from factory.errors import Notice, note, warning
from factory.market.companies.accounts import Figures
from factory.rules.worksheet import Worksheet

# Times the median multiple of market cap. Yen taken for dollars pass one, and millions the other.
_HIGH, _LOW = 100, 1e-5
_FEWEST_FOR_A_MEDIAN = 5
_STEADY_ITEMS = ("book_value", "sales")
_STALE_YEARS = 3


def odd_units(sheet: Worksheet, item: str, values: Floats, caps: Floats) -> Iterator[Notice]:
    multiples = divide(values, caps, np.nan)
    known = multiples > 0
    if item not in _STEADY_ITEMS or known.sum() < _FEWEST_FOR_A_MEDIAN:
        return
    relative = multiples / np.median(multiples[known])
    odd = known & ((relative > _HIGH) | (relative < _LOW))
    if odd.any() and sheet.market.coverage.has_caps:
        message = f"Some {item} figures are far out of line with market cap. Check their units."
        yield warning(message, sheet.named(odd))


def stale(sheet: Worksheet, period_ends: Floats) -> Iterator[Notice]:
    old = period_ends < sheet.as_of.cutoff.toordinal() - 366 * _STALE_YEARS
    if old.any():
        message = f"The latest accounts are over {_STALE_YEARS} years old, and were used."
        yield warning(message, sheet.named(old))


def periods(sheet: Worksheet, found: Figures, owners: Ints) -> Iterator[Notice]:
    accounts = sheet.market.accounts

    def named(rows: Ints) -> list[str]:
        if not len(rows):
            return []
        table = accounts.table.take(rows[np.isin(accounts.owners[rows], owners)])
        ids = zip(*map(table.text, ("filer", "security_id", "issuer_id")), strict=True)
        return [filer or security or issuer for filer, security, issuer in ids]

    if unclear := named(found.unclear):
        yield warning(
            "Accounts are not for fiscal years of twelve months. Four quarters in a row were added "
            "up, fewer were not used, and a short or long year was annualised. A `months` column "
            "says how long each period is.",
            unclear,
        )
    if skipped := named(found.skipped):
        yield note("The flows of quarters and halves were skipped, beside whole years.", skipped)


def nearly_shared(
    sheet: Worksheet, item: str, securities: Ints, issuers: Ints, figures: Floats
) -> Iterator[Notice]:
    """Share classes whose figures differ only by rounding most likely each give the issuer's."""
    if np.bincount(issuers).max(initial=0) < 2:
        return
    known = ~np.isnan(figures)
    means = divide(sums(issuers, np.nan_to_num(figures)), sums(issuers, known * 1.0), np.nan)
    gaps = np.abs(divide(figures, means[issuers], 1.0) - 1)
    near = (gaps > 1e-12) & (gaps < 1e-3)
    if near.any():
        message = (
            f"Share classes have nearly the same {item}, and each counts in full. "
            "If it is the issuer's, give one figure."
        )
        yield warning(message, map(sheet.market.securities.describe, securities[near]))
