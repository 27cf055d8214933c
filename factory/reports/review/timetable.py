"""The dates of a review, each with what it means for the reader."""

from typing import Any

from factory.basics.words import WEEKDAYS
from factory.engine.graph import reviewer
from factory.engine.indexes.scheduled import ScheduledIndex
from factory.engine.proforma.pro_forma import ProForma


def timetable(result: ProForma) -> list[dict[str, Any]]:
    announced, effective = result.dates.announced, result.dates.effective
    weekday = WEEKDAYS[effective.weekday()]
    rows = [
        ("Announced", announced, _what_is_fixed(result)),
        ("Effective", effective, f"Changes take effect at this day's close, on a {weekday}."),
        ("Prices", result.priced_on or "Not dated", result.market.valuation.describe(announced)),
    ]
    own = reviewer(result.index)
    rules = own.rules_for(result.dates) if isinstance(own, ScheduledIndex) else None
    if rules and (cutoff := rules.schedule.cutoff(effective, announced, result.dates)) != announced:
        meaning = "Company data published after this day does not count."
        if rules.calendar.ranked_at == "data_cutoff":
            meaning += " Securities are screened and ranked at its prices."
        rows.append(("Data cut-off", cutoff, meaning))
    return [{"name": name, "date": day, "meaning": meaning} for name, day, meaning in rows]


def _what_is_fixed(result: ProForma) -> str:
    calendar = result.definition.at(result.dates.label).calendar
    if calendar and calendar.weights_fixed == "announcement":
        return (
            "Constituents and constraint factors are fixed on this day. "
            "Weights drift with prices until they take effect."
        )
    if calendar and calendar.weighs_again:
        return (
            "Constituents are fixed on this day. Their weights are indicative, and are set again "
            "at the close of the effective date."
        )
    return (
        "Constituents and weights are both indicative. They are set again at the close of the "
        "effective date."
    )
