"""What binds a review whose weights are set only on its effective day: its announced fields."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from factory.arrays import Mask, Values, blanks_like
from factory.live.input_digests import Digests, company_digest, trading_digest
from factory.market.market import Market
from factory.rules.expressions.built_ins import BUILT_INS
from factory.rules.expressions.data_columns import about_the_security
from factory.rules.incumbency import Announced
from factory.rules.registry import field_rule
from factory.rules.review import Review
from factory.rules.worksheet import Worksheet
from factory.spec.model import Rule
from factory.storage.states import Realignment


@dataclass(frozen=True, eq=False)
class Binding:
    announced: date
    effective: date
    values: dict[str, Values]  # in the order of `ids`
    covered: dict[str, Mask]
    from_prices: list[str]  # the names that rest on the history of prices, or of indicators
    ids: Values
    of_companies: int
    of_trading: int

    @classmethod
    def of(cls, review: Review, announced: date, digests: Digests) -> "Binding":
        market = review.parent.market
        values: dict[str, Values] = {}
        covered: dict[str, Mask] = {}
        size = len(market.securities)
        for name in ("country", "sector", "issuer_id", *market.securities.table.own_columns()):
            if name not in review.parent.fields:
                review.parent.values(name)  # a grouping reads these without leaving a trace
        for sheet in (
            review.members,
            review.eligible,
            review.parent,
            review.ranked,
            review.ranked.whole,
        ):
            for name in (name for name in sheet.known if _is_data(sheet, name)):
                values.setdefault(name, blanks_like(sheet.known[name], size))[sheet.securities] = (
                    sheet.known[name]
                )
                covered.setdefault(name, np.zeros(size, dtype=bool))[sheet.securities] = True
        rules = ((n, rule) for n, rule in review.parent.fields.items() if isinstance(rule, Rule))
        from_prices = [name for name, rule in rules if field_rule(rule).months_of_prices]
        from_prices += market.indicators.own_columns()
        seen = company_digest(digests, market), trading_digest(digests, announced)
        effective = review.parent.as_of.effective
        return cls(
            announced,
            effective,
            values,
            covered,
            from_prices,
            market.ids.unique_on(announced),
            *seen,
        )

    def in_force(self, digests: Digests, market: Market) -> Announced | None:
        """The values whose inputs have changed since. With none, it runs as a backtest."""
        has_changed = {
            True: trading_digest(digests, self.announced) != self.of_trading,
            False: company_digest(digests, market) != self.of_companies,
        }
        names = [name for name in self.values if has_changed[name in self.from_prices]]
        if not names:
            return None
        positions = market.ids.of_unique(self.ids, self.announced)
        moves = Realignment(positions, len(market.securities), np.zeros(len(positions), bool))
        values = {n: moves.applied(self.values[n], np.nan) for n in names}
        return Announced(values, {n: moves.applied(self.covered[n]) for n in names})


def _is_data(sheet: Worksheet, name: str) -> bool:
    """Expressions are worked out again, and prices, caps and members are the effective day's."""
    if name in sheet.fields:
        return isinstance(sheet.fields[name], Rule) or bool(about_the_security(sheet.section, name))
    built_in = BUILT_INS.get(name)
    is_of_the_day = built_in and (built_in.overrules_data or built_in.is_last)
    return name.isidentifier() and not is_of_the_day and name != "security_id"
