from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factory.basics.arrays import Floats, Mask, normalised
from factory.basics.words import counted, listed, percent, weight
from factory.errors import Notice, note, warning
from factory.rules.evidence import Outcome
from factory.rules.registry import Strategy
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression


@dataclass(frozen=True)
class Composite(Strategy):
    variables: tuple[Expression, ...]
    float_adjusted: bool
    zero_weight_share: float
    min_countries: int

    def weigh(self, sheet: Worksheet) -> Outcome:
        parent = normalised(sheet.parent_weights)
        scale = sheet.values("fif") if self.float_adjusted else 1.0
        columns, gaps = list[Floats](), list[Mask]()
        for variable in self.variables:
            values = np.maximum(sheet.numbers(variable) * scale, 0.0)
            fallback = np.mean(columns, axis=0) if columns else parent
            total = np.nansum(values)
            missing = np.isnan(values) | (total <= 0)
            left = max(1 - fallback[missing].sum(), 0.0)
            columns.append(np.where(missing, fallback, values * left / (total or 1.0)))
            gaps.append(missing)
        mean = np.mean(columns, axis=0)
        zero = mean == 0
        floor = parent * zero * self.zero_weight_share
        weights = floor + normalised(mean) * (1 - floor.sum())

        def explain(row: int) -> list[str]:
            how = f"the mean of {counted(len(columns), 'weight')}"
            if zero[row]:
                how = f"{percent(self.zero_weight_share)} of its parent weight, since {how} is 0"
            elif zero.any():
                how += f", {weight(mean[row])}, scaled to make room for securities whose mean is 0"
            lines = [f"{weight(weights[row])}: {how}"]
            for n, variable in enumerate(self.variables):
                source = (
                    f"missing, so {self._fallback(n)}" if gaps[n][row] else "its share of the total"
                )
                lines.append(f"{variable}: {weight(columns[n][row])} ({source})")
            return lines

        return Outcome(weights, explain, list(self._notices(sheet, gaps, zero)))

    def _fallback(self, position: int) -> str:
        if position < 2:
            return f"the {self.variables[0]} weight" if position else "the parent weight"
        return f"the mean of the weights by {listed(self.variables[:position])}"

    def _notices(self, sheet: Worksheet, gaps: list[Mask], zero: Mask) -> Iterator[Notice]:
        for n, (variable, missing) in enumerate(zip(self.variables, gaps, strict=True)):
            if missing.all():
                yield warning(
                    f"No security has a positive {variable}; all take {self._fallback(n)}."
                )
            elif missing.any():
                count = counted(int(missing.sum()), "security")
                yield note(
                    f"{count} with no {variable} took {self._fallback(n)}.", sheet.named(missing)
                )
        if zero.any():
            share = percent(self.zero_weight_share)
            count = counted(int(zero.sum()), "security")
            yield note(
                f"{count} with no positive variable took {share} of parent weight.",
                sheet.named(zero),
            )
        coverage = sheet.market.coverage
        if self.float_adjusted and not coverage.has_floats:
            yield warning(
                f"{coverage.source} has no inclusion factors, so every company counts with all its "
                "shares. Add a fif column."
            )
        if coverage.is_whole_market:
            return
        if (countries := len(set(sheet.whole.values("country")))) < self.min_countries:
            yield warning(
                f"{coverage.source} covers {counted(countries, 'country')}. "
                f"These factors are meant to be set on a parent of {self.min_countries} or more, "
                "so they may differ from those."
            )

    def describe(self) -> str:
        adjusted = ", each times the inclusion factor" if self.float_adjusted else ""
        return (
            f"A security's weight is the mean of its shares of {listed(self.variables)}{adjusted}. "
            "A negative value counts as 0. Where the first is missing the parent weight stands in, "
            "and for a later one the mean of the weights before it. "
            f"A security whose mean is 0 gets {percent(self.zero_weight_share)} "
            "of its parent weight."
        )
