"""A spec's methodology in words, made from the same rule objects that compute it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

from factory.basics.documents import KeyPath
from factory.basics.words import MONTHS, day_phrase, listed, percent
from factory.rules.registry import field_rule
from factory.rules.review import steps_of
from factory.rules.steps.contract import Topic
from factory.rules.style import describe_style
from factory.rules.treatments import ACTIONS
from factory.spec.construction import Construction
from factory.spec.model import Calendar, Definition, Rule, Spec
from factory.spec.schema import load_schema


def describe(definition: Definition) -> list[Topic]:
    spec = definition.spec
    topics = [Topic("Universe", tuple(_universe(definition)))]
    if spec.construction:
        rows: tuple[tuple[str, ...], ...] = tuple(
            _settings(spec.resolved["construction"], ("construction",))
        )
        topics.append(
            Topic(
                "Construction", _construction(spec.construction), ("Setting", "Key", "Value"), rows
            )
        )
    if spec.fields:
        rows = tuple(
            (
                f"{spec.labels[name]} ({name})" if name in spec.labels else name,
                field_rule(rule).describe() if isinstance(rule, Rule) else str(rule),
            )
            for name, rule in spec.fields.items()
        )
        topics.append(Topic("Fields", (), ("Field", "Definition"), rows))
    if weighting := _weighting_without_steps(definition):
        topics.append(Topic("Weighting", (weighting,)))
    else:
        described = filter(None, (step.describe() for step in steps_of(spec)))
        for title, parts in groupby(described, lambda topic: topic.title):
            topics.append(Topic(title, tuple(text for part in parts for text in part.paragraphs)))
    if spec.calendar:
        topics.append(Topic("Reviews", (" ".join(_calendar(spec.calendar, spec.keeps_factors)),)))
    topics += [_extra_review(definition, each, topics) for each in spec.extra_reviews.values()]
    if spec.events:
        schema = load_schema("index-spec")
        rows = tuple(
            (schema.at(("events", *row.split(".")))["title"], action, _effect(spec, row))
            for row, action in spec.events.items()
        )
        leaving = (
            "A security that leaves the parent leaves the index at the same close. "
            "No event moves the level."
        )
        topics.append(Topic("Corporate events", (leaving,), ("Event", "Action", "Effect"), rows))
    return topics


def _extra_review(definition: Definition, rules: Spec, main: list[Topic]) -> Topic:
    """What it does otherwise than the main review."""
    usual = {text for topic in main for text in topic.paragraphs}
    own = [
        each
        for each in describe(replace(definition, spec=rules))
        if each.title != "Corporate events"
    ]
    # A later stage of a selection reads on from the one before, so all stages are given.
    said = [
        text
        for topic in own
        for text in topic.paragraphs
        if text not in usual or (topic.title == "Selection" and topic not in main)
    ]
    known = {row for topic in main for row in topic.rows}
    said += [f"{row[0]} is {row[1]}." for topic in own for row in topic.rows if row not in known]
    if dropped := [
        each.title.lower() for each in main if each.title not in {topic.title for topic in own}
    ]:
        said.append(f"It does without the {listed(dropped)}.")
    if rules.keeps_factors:
        said.append("Members that stay keep their factors. Only those that join are weighted.")
    said.append("It is skipped where the main review takes effect on the same day.")
    return Topic(f"Extra review: {rules.review_name.replace('_', ' ')}", tuple(said))


def _effect(spec: Spec, row: str) -> str:
    effect, condition = ACTIONS[spec.events[row]], spec.entry_conditions.get(row)
    return f"if {condition}, it {effect}; any other waits" if condition else effect


def _name(definition: Definition, source: str) -> str:
    return definition.sources[source].spec.name if source in definition.sources else source


def _universe(definition: Definition) -> Iterator[str]:
    spec = definition.spec
    if spec.construction:
        yield (
            f"The index holds the {listed(spec.size_segments)} caps among all listed securities "
            f"of {listed(spec.construction.classes)} markets."
        )
        return
    eligible = f" Securities are eligible if {spec.filter}." if spec.filter else ""
    yield f"The parent index is {_name(definition, spec.parent)}.{eligible}"
    if spec.base:
        yield f"It starts at {spec.base.level:,.12g} on {spec.base.date}."
    if spec.currency:
        yield f"Its levels are in {spec.currency}{' currency' * (spec.currency == 'local')}."
    if spec.for_each:
        yield f"There is one index for each {spec.for_each}, computed on its part of the parent."


def _weighting_without_steps(definition: Definition) -> str | None:
    spec: Spec = definition.spec
    if spec.construction:
        return "Securities are weighted by float cap."
    if spec.style:
        return describe_style(spec.style)
    if spec.blend:
        parts = listed(
            f"{percent(share)} of {_name(definition, name)}" for name, share in spec.blend.items()
        )
        return (
            f"Each review resets the index to {parts}. In between, each part follows its own index."
        )
    if spec.calendar is None:
        return (
            "At every close the index holds the parent's eligible constituents at the parent's "
            "weights, scaled to add up to 100%."
        )
    return None


def _calendar(calendar: Calendar, keeps_factors: bool) -> Iterator[str]:
    months = listed(MONTHS[month - 1] for month in calendar.months)
    announced = day_phrase(calendar.announce)
    of = "for the reviews of" if " of " in calendar.effective else "of"
    yield (
        f"Changes take effect at the close of {day_phrase(calendar.effective)} {of} {months}, "
        f"and are announced {'on ' * announced.startswith('the')}{announced}."
    )
    if re.search(
        "(mon|tues|wednes|thurs|fri)day",
        " ".join((calendar.effective, calendar.announce, calendar.data_cutoff)),
    ):
        yield f"If that is a holiday, the {calendar.if_holiday} business day serves."
    if calendar.review_if:
        yield f"A review goes ahead only if {calendar.review_if}. Otherwise nothing changes."
    if calendar.select_in:
        selecting = listed(MONTHS[month - 1] for month in calendar.select_in)
        yield f"Members are selected in {selecting}. Other reviews keep them."
    if calendar.weight_in:
        yield (
            f"Weights are set in {listed(MONTHS[month - 1] for month in calendar.weight_in)}. At "
            "other reviews, members that stay keep their factors."
        )
    if calendar.weights_fixed == "announcement":
        yield "The announced constraint factors apply, so weights drift with prices until then."
    elif calendar.weighs_again:
        again = "" if keeps_factors else ", and are weighted again at the effective close"
        yield f"The announced members take effect{again}."
    else:
        yield (
            "The announced members and weights are indicative: the whole review is run again at "
            "the effective close."
        )
    if calendar.data_cutoff != "review day":
        yield f"Company data and price history count up to {_day(calendar.data_cutoff)}."
    if calendar.ranked_at == "data_cutoff":
        yield (
            "The filter and the selection see the prices and market caps of the data cut-off, and "
            "the weighting those of the review."
        )
    elif calendar.data_cutoff != "review day":
        yield "Prices, market caps and the parent's members are those of the review."
    if rule := calendar.replacements_ranked_at:
        day = _day(rule, "it joins")
        yield f"A replacement between reviews is ranked on the data of {day}."
    days = (
        f"the trading days of the exchange {calendar.exchange}"
        if calendar.exchange
        else "Monday to Friday"
    )
    closed = f", less {listed(calendar.holidays)}" if calendar.holidays else ""
    yield f"Business days are {days}{closed}."
    verbs = {
        "effective": "takes effect",
        "announce": "is announced",
        "data_cutoff": "has its cut-off",
    }
    for month, rules in calendar.by_month.items():
        days_named = (
            f"{verbs[key]} {'on ' * day.startswith('the')}{day}"
            for key, day in zip(rules, map(_day, rules.values()), strict=True)
        )
        yield f"The review of {month} {listed(days_named)}."
    for label, moved in calendar.overrides.items():
        days_moved = listed(f"{verbs[key]} on {day}" for key, day in moved.items())
        yield f"The review of {label} {days_moved}."


def _day(rule: str, counted_from: str = "the effective day") -> str:
    named = {
        "end of previous month": "the end of the month before",
        "announcement": "the announcement",
        "last review": "the last selection's ranking day",
    }
    return named.get(rule) or day_phrase(rule) + f" {counted_from}" * rule.endswith("before")


def _construction(rules: Construction) -> tuple[str, ...]:
    coverage, bounds = rules.coverage, rules.size_range
    months = listed(MONTHS[month - 1] for month in rules.full_reviews.months)
    return (
        "Securities are screened for size, free float, foreign room, listing age and liquidity. "
        "In each market, the Large and Standard cutoffs are the company sizes at "
        f"{percent(coverage['large'])} and {percent(coverage['standard'])} of investable "
        "float cap, "
        f"kept within {bounds.low:g} to {bounds.high:g} times the global references. "
        f"The cutoff of the whole investable market (IMI) is the reference at "
        f"{percent(coverage['imi'])}. A security's inclusion factor (FIF) is the share of it that "
        "foreign investors can buy.",
        f"Reviews in {months} redo every step, with buffers. "
        "The others keep the cutoffs and use wider buffers.",
    )


def _settings(values: Mapping[str, Any], path: KeyPath) -> Iterator[tuple[str, str, str]]:
    schema = load_schema("index-spec")
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _settings(value, (*path, key))
        else:
            here = (*path, key)
            yield (
                schema.at(here).get("title", key),
                ".".join(map(str, here[1:])),
                shown(value, here),
            )


def shown(value: Any, path: KeyPath) -> str:
    """A spec's value as its author would write it."""
    node = load_schema("index-spec").at(path)
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(f"{key}: {shown(item, (*path, key))}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, tuple):
        return ", ".join(shown(item, (*path, 0)) for item in value) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    if node.get("format") == "ratio" and isinstance(value, float):
        return percent(value)
    if node.get("format") == "month":
        return MONTHS[int(value) - 1]
    if isinstance(value, float):
        is_share = node.get("format") == "percentage" or (
            node.get("format") == "limit" and 0 <= value <= 1
        )
        return percent(value) if is_share else f"{value:.12g}"
    return str(value)
