"""The three kinds of named rule. A rule `foo_bar` is the class `FooBar` in `<kind>/foo_bar.py`,
a frozen dataclass whose fields are the rule's keys in the schema."""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

from factory.basics.arrays import Floats
from factory.errors import Notice
from factory.rules.bounds import Bounds, Concentrated, Linear, Trading
from factory.rules.evidence import Outcome
from factory.rules.worksheet import Worksheet
from factory.spec.model import Rule


class Field(ABC):
    is_amount: ClassVar[bool] = False  # money, so that an issuer's is the sum of its securities'
    is_share: ClassVar[bool] = False  # shown in per cent

    @property
    def months_of_prices(self) -> int:
        """How far back from the cut-off it reads."""
        return 0

    @property
    def plain_name(self) -> str:
        """For a client, where the spec gives no label. Empty if the field's own name will do."""
        return ""

    @abstractmethod
    def compute(self, sheet: Worksheet) -> Outcome:
        """A number for each security, NaN where there is none."""

    @abstractmethod
    def describe(self) -> str:
        """A phrase for the methodology."""


class Strategy(ABC):
    sets_groups: ClassVar[bool] = False  # whether it gives each group a target weight

    @property
    def months_of_prices(self) -> int:
        """How far back from the cut-off it reads."""
        return 0

    @abstractmethod
    def weigh(self, sheet: Worksheet) -> Outcome:
        """Weights that sum to 1."""

    @abstractmethod
    def describe(self) -> str:
        """Sentences for the methodology."""

    def eligible(self, sheet: Worksheet) -> Outcome | None:
        """Which securities it can give a weight, so that selection spends no place on another."""
        return None

    def kept_bounds(self, sheet: Worksheet, weights: Floats) -> list[Bounds]:
        """What of its weights the constraints may not change."""
        return []

    def undone(self, sheet: Worksheet, weights: Floats, constrained: Floats) -> list[Notice]:
        """Notices where the constraints broke what it promises."""
        return []

    @property
    def grouping(self) -> str:
        """The groups that `group_factor` speaks of."""
        return "country"

    @property
    def holds_groups(self) -> bool:
        return False


class Constraint(ABC):
    @abstractmethod
    def limit(self, sheet: Worksheet) -> Linear | Concentrated | Trading: ...

    @abstractmethod
    def describe(self) -> str:
        """A sentence for the methodology."""


def field_rule(rule: Rule) -> Field:
    built: Field = _build("fields", rule)
    return built


def strategy(rule: Rule) -> Strategy:
    built: Strategy = _build("weighting", rule)
    return built


def constraint(rule: Rule) -> Constraint:
    built: Constraint = _build("constraints", rule)
    return built


def _build(package: str, rule: Rule) -> Any:
    return _class_of(package, rule.kind)(**rule.options)


@cache
def _class_of(package: str, kind: str) -> Any:
    # The schema has already limited `kind` to the rules that it lists.
    module = import_module(f"factory.rules.{package}.{kind}")
    return getattr(module, kind.title().replace("_", ""))
