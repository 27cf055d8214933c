"""The investability screens. Each judges a security by itself; one with no data is skipped."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Mask, divide
from factory.basics.weekdays import NO_DAY, iso
from factory.basics.words import amount, counted, dollars
from factory.errors import FactoryError, note
from factory.rules.construction.universe import Universe, at_least
from factory.rules.evidence import Outcome
from factory.rules.fields.price_windows import Window, months_before
from factory.spec.construction import Construction, Liquidity

_WEEKDAYS_A_YEAR = 261


@dataclass(frozen=True)
class Screen:
    name: str
    values: Floats  # NaN passes
    bars: Floats  # 0 for a security that is exempt
    show: Callable[[float], str]
    plain_name: str = ""  # for a client, where `name` is jargon

    @property
    def passes(self) -> Mask:
        return at_least(self.values, self.bars) | np.isnan(self.values)

    def verdict(self, row: int) -> str:
        value, bar = self.show(self.values[row]), self.show(self.bars[row])
        if self.passes[row]:
            return f"Passes the {self.name} screen: {value}, against {bar}"
        return f"Fails the {self.name} screen: {value} is under {bar}"

    def reason(self, row: int) -> str:
        """For a security that fails it."""
        show = dollars if self.show is amount else self.show
        name = self.plain_name or self.name
        return f"Its {name} of {show(self.values[row])} is under {show(self.bars[row])}"


class AgeScreen(Screen):
    def reason(self, row: int) -> str:
        return f"Listed too recently, on {self.show(self.values[row])}"

    def verdict(self, row: int) -> str:
        return (
            f"{'Passes' if self.passes[row] else 'Fails'} the {self.name} screen: "
            f"listed on {self.show(self.values[row])}, needed by {self.show(self.bars[row])}"
        )


@dataclass(frozen=True)
class Screened:
    investable: Mask
    low_fif_only: Mask
    outcome: Outcome


def screen(
    rules: Construction, universe: Universe, constituent: Mask, *, is_ipo: bool = False
) -> Screened:
    """An IPO has no record yet, so it is not screened for age or liquidity."""
    bars, sheet = rules.investable, universe.sheet
    reference = universe.classes == rules.reference_class
    if not reference.any():
        raise FactoryError(
            f"the universe has no {rules.reference_class} company, "
            "and sizes are measured against those. Add them, or change `reference_class`."
        )
    minimum = universe.size_at(bars.minimum_size_at, reference)
    newcomer = ~constituent
    everyone = np.ones(sheet.size, dtype=np.float64)
    by_fif = Screen("FIF", sheet.values("fif"), bars.fif * everyone, _percent, "free float")
    screens = [
        Screen(
            "company size",
            universe.company_caps,
            np.where(newcomer, minimum, 0.0),
            amount,
            "market cap",
        ),
        Screen(
            "float cap",
            universe.float_caps,
            minimum * bars.float_cap * everyone * newcomer,
            amount,
            "free float",
        ),
        by_fif,
        Screen(
            "foreign room", sheet.values("foreign_room"), bars.foreign_room * everyone, _percent
        ),
    ]
    liquidity = [] if is_ipo else list(_liquidity(rules, universe, constituent))
    if not is_ipo:
        screens += [_age(bars.listed_months, universe, constituent), *liquidity]
    skipped = [] if is_ipo or liquidity else ["liquidity"]
    skipped += [each.name for each in screens if np.isnan(each.values).all()]
    failures = np.sum([~each.passes for each in screens], axis=0)

    def explain(row: int) -> list[str]:
        judged = [each for each in screens if each.bars[row] and not np.isnan(each.values[row])]
        lines = [
            each.verdict(row) for each in sorted(judged, key=lambda each: bool(each.passes[row]))
        ]
        return lines if failures[row] else ["Investable", *lines]

    def reason(row: int) -> str:
        return next((each.reason(row) for each in screens if not each.passes[row]), "Investable")

    notices = [
        note(f"The {name} screen was skipped, since the data has nothing for it.")
        for name in skipped
    ]
    if liquidity and 0 < (gaps := np.isnan(liquidity[0].values)).sum() < sheet.size:
        count = counted(int(gaps.sum()), "security")
        notices.append(
            note(f"{count} with no volume went unscreened for liquidity.", sheet.named(gaps))
        )
    low_fif_only = (failures == 1) & ~by_fif.passes
    outcome = Outcome((failures == 0) | low_fif_only, explain, notices, reason)
    return Screened(failures == 0, low_fif_only, outcome)


def _percent(value: float) -> str:
    return f"{value:.1%}"


def _age(months: int, universe: Universe, constituent: Mask) -> Screen:
    """Counted back from the effective day, so that more is better as in the other screens."""
    sheet = universe.sheet
    effective = sheet.as_of.effective
    listed_on = sheet.market.securities.table.days("listed_on")[sheet.securities]
    start = effective.toordinal() + 1
    ages = np.where(listed_on == NO_DAY, np.nan, start - listed_on.astype(np.float64))
    needed = start - months_before(effective, months).toordinal()
    return AgeScreen(
        "listing age", ages, np.where(constituent, 0.0, needed), lambda age: iso(start - int(age))
    )


def _liquidity(rules: Construction, universe: Universe, constituent: Mask) -> Iterator[Screen]:
    sheet = universe.sheet
    prices = sheet.market.prices
    if not prices or "volume" not in prices.panels:
        return

    def bars(bar: Callable[[Liquidity], float]) -> Floats:
        lower = universe.by_class(rules, lambda each: bar(each.constituent_liquidity))
        return np.where(
            constituent, lower, universe.by_class(rules, lambda each: bar(each.liquidity))
        )

    def turnover(window: Window, traded: Floats) -> Floats:
        daily = divide(np.nansum(traded, axis=0), window.is_listed.sum(axis=0))
        return divide(daily * _WEEKDAYS_A_YEAR, universe.float_caps) + unknown

    months = rules.investable.long_months, rules.investable.short_months
    long, short = (Window.of(sheet.section, each) for each in months)
    long_traded, short_traded = long.traded_values(), short.traded_values()
    unknown = np.where(np.isnan(long_traded).all(axis=0), np.nan, 0.0)
    yield Screen(
        f"{months[0]}-month liquidity",
        turnover(long, long_traded),
        bars(lambda each: each.long_turnover),
        _percent,
    )
    yield Screen(
        f"{months[1]}-month liquidity",
        turnover(short, short_traded),
        bars(lambda each: each.short_turnover),
        _percent,
    )
    days = (short.is_open() & short.is_listed).sum(axis=0)
    share = divide((short_traded > 0).sum(axis=0).astype(np.float64), days)
    needed = bars(lambda each: each.days_traded)
    yield Screen("days traded", share + unknown, needed, _percent, "share of days traded")
