"""Rank issuers or securities, within each of their groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Mask
from factory.basics.words import counted
from factory.errors import FactoryError, Notice, some, warning
from factory.rules.expressions.amounts import is_amount
from factory.rules.expressions.issuers import unit_values
from factory.rules.names import AMOUNTS
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression
from factory.spec.selection import Selection
from factory.tables import ACCOUNTS


@dataclass(frozen=True, eq=False)
class Ranking:
    """The values and ranks of a selection's units, which are issuers or securities."""

    units: Labels  # of the worksheet's securities
    pools: Labels  # the group in which each is ranked
    values: Floats
    ranks: Floats  # NaN for one with no value
    by_pool: list[tuple[str, Ints]]  # the units of each that have a rank
    is_member: Mask
    notices: list[Notice]

    @classmethod
    def of(cls, rule: Selection, sheet: Worksheet, is_first_stage: bool) -> "Ranking":
        """Sums and ranks in a later stage's expressions see what the stage before it kept."""
        read = sheet.numbers if is_first_stage else sheet.numbers_here
        units = sheet.groups(rule.per)
        keys = [
            _Key(read(each), _adds(rule, each, sheet)) for each in (rule.rank_by, *rule.tie_break)
        ]
        pools = pools_of(rule, sheet, units)
        # Variants of a spec mostly rank the same figures, and differ in what they take.
        given = (units.codes, pools.codes, sheet.section.parent_weights, *(k.values for k in keys))
        same = rule.order, *pools.names, *(k.adds for k in keys), *(a.tobytes() for a in given)
        values, ranks, by_pool = sheet.market.cache.for_the_day(
            sheet.as_of.priced_on,
            ("ranking", *same),
            lambda: _ranked(keys, rule.order, sheet, units, pools),
        )
        notices = list(_warnings(rule, sheet, units, ~np.isnan(ranks), keys[0].values))
        return cls(units, pools, values, ranks, by_pool, _are_members(rule, sheet, units), notices)


class _Key(NamedTuple):
    values: Floats  # of each security
    adds: bool  # whether an issuer has their sum, or else their mean


def _adds(rule: Selection, key: Expression, sheet: Worksheet) -> bool:
    return is_amount(key, sheet.fields) if rule.combine == "auto" else rule.combine == "sum"


def _ranked(
    keys: list[_Key], order: str, sheet: Worksheet, units: Labels, pools: Labels
) -> tuple[Floats, Floats, list[tuple[str, Ints]]]:
    values, *ties = (unit_values(key.values, sheet, units, adds=key.adds) for key in keys)
    lowest_first = [-values if order == "highest" else values, *(-each for each in ties)]
    by_pool = [(pool, rows[~np.isnan(values[rows])]) for pool, rows in pools.members()]
    ranks = np.full(len(values), np.nan)
    for _, rows in by_pool:
        ranks[rows] = _ranks([each[rows] for each in lowest_first])
    return values, ranks, by_pool


def _are_members(rule: Selection, sheet: Worksheet, units: Labels) -> Mask:
    """An issuer is a member by any of its securities, eligible or not."""
    members = sheet.section.incumbency.members
    assert members is not None
    everyone = sheet.market.securities.labels(f"{rule.per}_id")
    held = everyone.totals(members.astype(np.float64))[everyone.codes[sheet.securities]]
    return units.totals(held) > 0


def pools_of(rule: Selection, sheet: Worksheet, units: Labels) -> Labels:
    codes = np.zeros(len(units.names), dtype=np.int64)
    if not rule.within:
        return Labels(codes, np.array([""], dtype=object))
    groups = sheet.groups(rule.within)
    codes[units.codes] = groups.codes
    if (split := codes[units.codes] != groups.codes).any():
        issuers = some(np.unique(units.names[units.codes[split]]), 4)
        raise FactoryError(
            f"an issuer has securities in more than one {rule.within} ({issuers}). Mend the data, "
            "or select with `per: security`."
        )
    return Labels(codes, groups.names)


def _ranks(keys: list[Floats]) -> Floats:
    """Lowest first; a missing tie-breaker comes last. Equal rows share a rank: 1, 2, 2, 4."""
    columns = [np.fmin(key, np.inf) for key in keys]
    order = np.lexsort(columns[::-1]) if len(columns) > 1 else columns[0].argsort()
    is_new = np.zeros(len(order), dtype=bool)
    for ordered in (column[order] for column in columns):
        is_new[1:] |= ordered[1:] != ordered[:-1]
    ranks = np.empty(len(order))
    ranks[order] = np.maximum.accumulate(np.where(is_new, np.arange(len(order)), 0)) + 1
    return ranks


def _warnings(
    rule: Selection, sheet: Worksheet, units: Labels, is_ranked: Mask, values: Floats
) -> Iterator[Notice]:
    key = rule.rank_by
    if (unranked := ~is_ranked[units.codes]).any():
        message = f"{counted(int(unranked.sum()), 'security')} with no {key} could not be selected."
        yield warning(message, sheet.named(unranked))
    has_classes = (is_ranked & (np.bincount(units.codes) > 1))[units.codes]
    if not has_classes.any():
        return
    if (blank := has_classes & np.isnan(values)).any():
        message = f"Securities with no {key} were ranked by their issuer's other securities alone."
        yield warning(message, sheet.named(blank))
    is_of_one_amount = len(set(key.names)) == 1 and {*key.names} <= {*AMOUNTS, *ACCOUNTS}
    if rule.combine == "auto" and is_of_one_amount and not is_amount(key, sheet.fields):
        message = (
            f"{key} is averaged over an issuer's securities, so one with several ranks as smaller "
            f"than it is. Rank by {min(key.names)} itself."
        )
        yield warning(message, sheet.named(has_classes))
