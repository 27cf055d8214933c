"""Run a pro forma for the sake of one security."""

from datetime import date

from factory.engine.calendar.reviews import review_dates
from factory.engine.families import member_for
from factory.engine.proforma.pro_forma import pro_forma
from factory.errors import Notice
from factory.market.market import Market
from factory.reports.review.explanation import explanation, find_security
from factory.spec.model import Definition


def explain(
    definition: Definition, security: str, review: str, market: Market, first: date | None
) -> tuple[str, list[Notice]]:
    position = find_security(market, security, review_dates(definition, review).effective)
    result = pro_forma(member_for(definition, market, position), market, review, first)
    return explanation(result, position), result.notices()
