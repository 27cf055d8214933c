"""One stage of a selection."""

from dataclasses import dataclass, replace

import numpy as np

from factory.basics.words import counted, figure, ordinal
from factory.errors import warning
from factory.rules.client_words import measure, with_unit
from factory.rules.evidence import Outcome, Stage
from factory.rules.selection import wording
from factory.rules.selection.admission import Admission
from factory.rules.selection.ranking import Ranking
from factory.rules.steps.contract import Draft, Step, Topic
from factory.rules.worksheet import group_names
from factory.spec.selection import Selection


@dataclass(frozen=True)
class Select(Step):
    rule: Selection
    is_first_stage: bool

    key = "selection"

    def apply(self, draft: Draft) -> Draft:
        rule, sheet = self.rule, draft.members
        ranking = Ranking.of(rule, sheet, self.is_first_stage)
        admission = Admission.of(rule, sheet, ranking)
        units, pools = ranking.units, ranking.pools

        def where(unit: int) -> str:
            return (
                f" in {group_names(rule.within, pools)[pools.codes[unit]]}" if rule.within else ""
            )

        def explain(row: int) -> list[str]:
            unit = int(units.codes[row])
            if np.isnan(ranking.ranks[unit]):
                return [f"Has no {rule.label} to be ranked by"]
            verdict = wording.verdict(rule, ranking, admission, unit)
            standing = "a member" if ranking.is_member[unit] else "not a member"
            return [
                f"Ranks {ranking.ranks[unit]:,.0f}{where(unit)} by {rule.label}: {verdict}",
                f"The {rule.per}'s value is {figure(ranking.values[unit])}; it was {standing} "
                "before this review",
            ]

        def reason(row: int) -> str:
            unit = int(units.codes[row])
            by = measure(rule.rank_by, sheet)
            if np.isnan(ranking.ranks[unit]):
                return f"Has no figure for {by}"
            value = with_unit(ranking.values[unit], rule.rank_by, sheet)
            by = f"lowest {by}" if rule.order == "lowest" else by
            said = f"Ranks {ordinal(int(ranking.ranks[unit]))}{where(unit)} by {by}"
            said += f" ({value})" if value else ""
            return said if admission.is_taken[unit] else f"{said}, which is too low"

        notices = list(ranking.notices)
        if admission.short:
            target = wording.size_words(rule) + f" (at least {rule.at_least})" * bool(rule.at_least)
            message = f"Fewer are eligible than the {target} to select, so all were taken."
            sizes = admission.short.items()
            details = (f"{f'{pool}: ' if pool else ''}{counted(n, rule.per)}" for pool, n in sizes)
            notices.append(warning(message, details))
        if rule.add_until and admission.is_lopsided:
            goal = wording.spread_words(rule.add_until)
            notices.append(warning(f"Too few are eligible to add so that {goal}."))
        outcome = Outcome(admission.is_taken[units.codes], explain, notices, reason)
        chosen = sheet.subset(sheet.record(Stage.SELECTION, outcome))
        columns = {**draft.columns, "rank": (sheet.securities, ranking.ranks[units.codes])}
        return replace(draft, members=chosen, columns=columns)

    def describe(self) -> Topic:
        return Topic("Selection", (wording.described(self.rule, self.is_first_stage),))
