"""Choose a company's figures from the tags that one filing has for one period."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from factory.basics.documents import read_document
from factory.errors import FactoryError, refuse, suggest_or_list
from factory.vocabulary import vocabulary

TAGS_FILE = "sec_tags.yaml"
Facts = Mapping[str, float]  # by tag
_TERM = re.compile(r"\s*([-+]?)\s*(?:(\w+)|\((\w+)\))\s*")
_SAME = 0.002  # two figures this near to each other agree
_PART = 0.5  # of another figure, under which one is only a part of it
_NEAR = 0.1  # totals this near differ by definition, as with and without other income


class Figure(NamedTuple):
    value: float
    tags: str
    doubt: str = ""


@dataclass(frozen=True)
class Formula:
    terms: tuple[tuple[str, int, bool], ...]  # each tag, its sign, and whether it may be absent

    @classmethod
    def parse(cls, text: str) -> "Formula":
        terms = _TERM.findall(text)
        return cls(tuple((a or b, -1 if sign == "-" else 1, not a) for sign, a, b in terms))

    def of(self, facts: Facts) -> Figure | None:
        if not all(tag in facts or is_optional for tag, _, is_optional in self.terms):
            return None
        used = [(tag, sign) for tag, sign, _ in self.terms if tag in facts]
        said = " ".join(f"{'+' if sign > 0 else '-'} {tag}" for tag, sign in used)
        return Figure(sum(facts[tag] * sign for tag, sign in used), said.removeprefix("+ "))


@dataclass(frozen=True)
class Tags:
    """The shipped vocabulary of tags, with what a user has added."""

    entries: Mapping[str, Sequence[str]]
    own_sales: int = 0  # how many of the first entries for sales are the user's

    @classmethod
    def read(cls, path: Path | None = None) -> "Tags":
        shipped = vocabulary("sec_tags")
        own = _own_entries(path, shipped) if path else {}
        entries = {name: [*own.get(name, ()), *each] for name, each in shipped.items()}
        return cls(entries, len(own.get("sales", ())))

    @cached_property
    def _formulas(self) -> dict[str, list[Formula]]:
        return {name: list(map(Formula.parse, each)) for name, each in self.entries.items()}

    def names(self, *items: str) -> set[str]:
        """The tags that the items read; by default, all items."""
        formulas = (each for item in items or self._formulas for each in self._formulas[item])
        return {tag for each in formulas for tag, _, _ in each.terms}

    def totals_of_sales(self) -> list[str]:
        """The tags that may hold all of the revenue by themselves."""
        wholes = (each.terms for each in self._formulas["sales"])
        return [terms[0][0] for terms in wholes if all(absent for _, _, absent in terms[1:])]

    def figures(self, item: str, facts: Facts) -> Iterator[Figure]:
        for formula in self._formulas[item]:
            if formula.terms[0][0] in facts and (found := formula.of(facts)):
                yield found

    def first(self, item: str, facts: Facts) -> Figure | None:
        return next(self.figures(item, facts), None)

    def depreciation(self, facts: Facts) -> Figure | None:
        whole = max(self.figures("depreciation", facts), key=lambda each: each.value, default=None)
        return whole or self.first("depreciation_in_parts", facts)

    def sales(self, facts: Facts) -> Figure | None:
        """No order of tags is right, so the rest of the income statement decides between them."""
        for formula in self._formulas["sales"][: self.own_sales]:
            if own := formula.of(facts):
                return own
        found = [each for each in self.figures("sales", facts) if each.value > 0]
        gross, net = (
            self.first("sales_with_excise", facts),
            self.first("sales_without_excise", facts),
        )
        if gross and net and net.value < gross.value:
            found = [each for each in found if each.value != gross.value]
        floor = max((each.value for each in self.figures("sales_floors", facts)), default=0.0)
        checks = [each.value for each in self.figures("sales_checks", facts)]
        confirmed = [each for each in found if any(_agree(each.value, n) for n in checks)]
        largest = max((each.value for each in found), default=0.0)
        whole = [each for each in found if each.value >= _PART * max(largest, floor)]
        if confirmed and whole:
            # Beside a confirmed figure, a total that is a little larger has other income in it.
            return whole[0] if _agree(whole[0].value, confirmed[0].value, _NEAR) else confirmed[0]
        if not whole:
            return None
        if other := next((e for e in whole if e.value > whole[0].value * (1 + _NEAR)), None):
            return whole[0]._replace(doubt=f"{other.tags} is {other.value:,.0f}")
        return whole[0]


def _agree(first: float, second: float, tolerance: float = _SAME) -> bool:
    return abs(first - second) <= tolerance * abs(first)


def _own_entries(path: Path, known: Mapping[str, object]) -> dict[str, list[str]]:
    document = read_document(path, str(path), as_text=True)
    refuse(document.problems)
    if not isinstance(document.data, dict):
        raise FactoryError("must list tags by figure, as `sales: [MyTag]`.", document.place())
    for name, entries in document.data.items():
        if name not in known:
            message = f"unknown figure.{suggest_or_list(name, known)}"
            raise FactoryError(message, document.key_place(name))
        form = r"\w+(\s*[-+]\s*(\w+|\(\w+\)))*"
        if not isinstance(entries, list) or not all(re.fullmatch(form, str(e)) for e in entries):
            message = "must be a list of tags or of their sums, as [Revenues, A + B - (C)]."
            raise FactoryError(message, document.place(name))
    return dict(document.data)
