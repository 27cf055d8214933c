"""Run a pro forma for the sake of one security."""

from datetime import date
from pathlib import Path

from factory.engine.calendar.reviews import review_dates
from factory.engine.families import member_for
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import Notice
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.reports.review.explanation import explanation, find_security
from factory.spec.library import Library


def explain(
    spec: str | Path, security: str, review: str, inputs: Inputs, first: date | None
) -> tuple[str, list[Notice]]:
    definition = Library().load(spec)
    market = load_market(inputs)
    position = find_security(market, security, review_dates(definition, review).effective)
    result = pro_forma(member_for(definition, market, position), market, review, first)
    for decision in result.decisions.values():
        decision.columns()  # works out the fields that no rule used
    return explanation(result, position), result.notices()
