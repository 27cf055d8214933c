"""How many of the parent's securities each rule leaves."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from factory.basics.arrays import Ints
from factory.rules.evidence import Stage
from factory.rules.worksheet import Worksheet
from factory.spec.expression import Expression, parse_expression
from factory.spec.model import Spec


class Left(NamedTuple):
    step: str
    securities: Ints


def funnel(spec: Spec, parent: Worksheet) -> Iterator[Left]:
    """Up to the weighting. `parent` is as it was ranked, and has the evidence of the review."""
    findings = parent.evidence.findings
    yield Left("Parent", parent.securities)
    filtered = next((each for each in findings if each.stage is Stage.FILTER), None)
    if spec.filter and filtered:
        *terms, last = _terms(spec.filter)
        passes, aside = np.ones(parent.size, dtype=bool), parent.aside()
        for term in terms:
            passes &= np.nan_to_num(aside.numbers(term)) != 0
            yield Left(f"Filter: {term}", parent.securities[passes])
        yield Left(f"Filter: {last}", filtered.securities[filtered.outcome.values])
    for found in (each for each in findings if each.stage is Stage.MEMBERS):
        yield Left("Members, kept with no selection", found.securities[found.outcome.values])
    are_all_weighable = all(
        each.outcome.values.all() for each in findings if each.stage is Stage.ELIGIBILITY
    )
    among = "" if are_all_weighable else ", among those that can be weighted"
    stages = (each for each in findings if each.stage is Stage.SELECTION)
    for rule, found in zip(spec.selection, stages, strict=False):
        yield Left(f"Selection by {rule.label}{among}", found.securities[found.outcome.values])


def _terms(condition: Expression) -> list[Expression]:
    tree = condition.tree
    if not (isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)):
        return [condition]
    parts = (parse_expression(ast.unparse(each), condition.place) for each in tree.values)
    return [term for part in parts for term in _terms(part)]
