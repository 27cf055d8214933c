"""Rank issuers or securities, within each of their groups."""

from collections.abc import Iterator
from dataclasses import dataclass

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
    is_member: Mask
    notices: list[Notice]

    @classmethod
    def of(cls, rule: Selection, sheet: Worksheet, is_first_stage: bool) -> "Ranking":
        """Sums and ranks in a later stage's expressions see what the stage before it kept."""
        read = sheet.numbers if is_first_stage else sheet.numbers_here
        units = sheet.groups(rule.per)
        given = [(key, read(key)) for key in (rule.rank_by, *rule.tie_break)]
        keys = [_unit_values(rule, *each, sheet, units) for each in given]
        order = [-keys[0] if rule.order == "highest" else keys[0], *(-key for key in keys[1:])]
        pools = pools_of(rule, sheet, units)
        is_ranked = ~np.isnan(keys[0])
        ranks = np.full(len(is_ranked), np.nan)
        for _, rows in pools.members():
            rows = rows[is_ranked[rows]]
            ranks[rows] = _ranks([key[rows] for key in order])
        notices = list(_warnings(rule, sheet, units, is_ranked, given[0][1]))
        return cls(units, pools, keys[0], ranks, _are_members(rule, sheet, units), notices)

    def by_pool(self) -> Iterator[tuple[str, Ints]]:
        """The units of each that have a rank."""
        return ((pool, rows[~np.isnan(self.ranks[rows])]) for pool, rows in self.pools.members())


def _are_members(rule: Selection, sheet: Worksheet, units: Labels) -> Mask:
    """An issuer is a member by any of its securities, eligible or not."""
    members = sheet.section.incumbency.members
    assert members is not None
    everyone = sheet.market.securities.labels(f"{rule.per}_id")
    held = everyone.totals(members.astype(np.float64))[everyone.codes[sheet.securities]]
    return units.totals(held) > 0


def _unit_values(
    rule: Selection, key: Expression, values: Floats, sheet: Worksheet, units: Labels
) -> Floats:
    adds = is_amount(key, sheet.fields) if rule.combine == "auto" else rule.combine == "sum"
    return unit_values(values, sheet, units, adds=adds)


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
