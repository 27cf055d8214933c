"""The rulebook: an index's whole methodology in words, as one page that a client can file."""

from collections import defaultdict
from dataclasses import asdict
from datetime import date
from itertools import islice
from typing import Any

from factory.basics.words import listed, long_date
from factory.engine.calendar.reviews import upcoming
from factory.files.cells.countries import country_name
from factory.reports.context import heading
from factory.reports.methodology import topics_for_clients
from factory.reports.rendering import render
from factory.rules.client_words import BUILT_IN, OF_THE_REVIEW
from factory.rules.names import OF_A_BUFFER
from factory.rules.steps.contract import Topic
from factory.spec.model import Definition, Rule, Spec

MARK = b": Rulebook"  # in its title
_REVIEWS_SHOWN = 6
_LEVELS = (
    "The index holds a number of shares of each constituent. Each day's level is the level of the "
    "day before, times the value of those shares at the day's closes, over their value at the "
    "closes before. Closes are converted at each day's exchange rates.",
    "The price level leaves out ordinary dividends. The gross level reinvests them across the "
    "index on the ex-date, and the net level does so after withholding tax.",
    "Reviews, splits and other changes alter the shares held, and never the level. A security with "
    "no close on a day keeps its last one.",
)
_FACTORS = (
    "A constituent's factor is the number of shares that the index holds for each one that its "
    "parent holds. Reviews set the factors."
)


def rulebook(definition: Definition, day: date) -> str:
    upstream = [each for each in definition.upstream if not each.spec.construction]
    own = _topics(definition, day)
    amendments = [each for each in own if each["title"] == "Amendments"]
    topics = [
        *(each for each in own if each not in amendments),
        *map(asdict, _closing_topics(definition, day)),
        *(amendments or [asdict(Topic("Amendments", ("The rules have not been amended.",)))]),
    ]
    context = heading(definition.spec, [], "") | {
        "day": day,
        "topics": topics,
        "upstream": [{"name": each.spec.name, "topics": _topics(each, day)} for each in upstream],
    }
    return render("rulebook.html", context)


def _topics(definition: Definition, day: date) -> list[dict[str, Any]]:
    topics = topics_for_clients(definition, day)
    for topic in topics:
        if topic["title"] == "Corporate events":  # the middle column has the spec's own word
            topic |= {"headers": topic["headers"][::2], "rows": [r[::2] for r in topic["rows"]]}
        elif topic["title"] == "Construction":
            rows = [(name, _applies_to(key), value) for name, key, value in topic["rows"]]
            topic |= {"headers": ("Setting", "Part of", "Value"), "rows": rows}
    return topics


def _applies_to(key: str) -> str:
    """'developed, liquidity' of 'classes.developed.liquidity.long_turnover'."""
    return ", ".join(key.removeprefix("classes.").replace("_", " ").split(".")[:-1])


def _closing_topics(definition: Definition, day: date) -> list[Topic]:
    topics = []
    if definition.calendar and not definition.spec.overlay:
        coming = islice(upcoming(definition, day), _REVIEWS_SHOWN)
        rows = tuple((r.label, long_date(r.announced), long_date(r.effective)) for r in coming)
        topics.append(Topic("Coming reviews", (), ("Review", "Announced", "Effective"), rows))
    specs = [each.spec for each in (definition, *definition.upstream)]
    read = (
        name
        for spec in specs
        for each in spec.expressions()
        for name in each.names
        if name not in (*spec.fields, *OF_THE_REVIEW, *OF_A_BUFFER)
    )
    names = dict.fromkeys(BUILT_IN.get(name, name.replace("_", " ")) for name in read)
    if any(isinstance(rule, Rule) for spec in specs for rule in spec.fields.values()):
        names["the data that is named under Fields"] = None
    if any(spec.weighting.options.get("risk", {}).get("from") == "covariances" for spec in specs):
        names["the covariances of a risk model"] = None
    for step in definition.spec.overlay:
        names |= {"one-month forward rates": None} if step.kind == "hedge" else {}
        names |= {f"the rate {step.options['cash']}": None} if "cash" in step.options else {}
    data = "Levels rest on daily closes, exchange rates, dividends, corporate events and " + (
        "the parent's constituents." if definition.spec.parent else "share counts."
    )
    more: tuple[str, ...] = (f"The rules also read {listed(names)}.",) if names else ()
    if any("market_class" in each.names for spec in specs for each in spec.expressions()):
        more += _market_classes(definition, day)
    return [*topics, _levels(definition.spec), Topic("Data", (data, *more))]


def _levels(spec: Spec) -> Topic:
    said = list(_LEVELS)
    if spec.overlay:
        said.insert(
            0, "The overlay starts from its parent's level, which is worked out as follows."
        )
    if spec.parent:
        said.append(_FACTORS)
    return Topic("Levels", tuple(said))


def _market_classes(definition: Definition, day: date) -> tuple[str, ...]:
    countries = defaultdict(list)
    for code, name in definition.reference.market_classes(day).items():
        countries[name].append(country_name(code))
    return tuple(
        f"The {name} markets are {listed(sorted(each))}." for name, each in countries.items()
    )
