"""Keys of a spec that are each valid, and cannot stand together."""

from collections.abc import Iterator
from typing import Any

from factory.basics.documents import Document
from factory.basics.words import MONTHS
from factory.errors import Problem
from factory.spec.expression import Expression
from factory.spec.model import expressions_in, limit_key
from factory.spec.selection import stages_in

OWN_METHODS = ("construction", "blend", "style")  # each sets the weights all by itself
_SOME_MONTHS = ("select_in", "weight_in")
_NEED_A_CALENDAR = ("selection", "weighting", "constraints", "capping", "events")


def contradictions(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    """`data` may break the schema, so nothing about its shape is taken for granted."""
    for check in (
        _of_keys,
        _of_accounts,
        _of_selection,
        _of_limits,
        _of_optimiser,
        _of_overlay,
        _of_capping,
        _of_membership,
    ):
        yield from check(data, document)


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _mappings(value: Any) -> Iterator[tuple[int, dict[str, Any]]]:
    return enumerate(map(_mapping, value if isinstance(value, tuple) else ()))


def _of_accounts(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    for name, field in _mapping(data.get("fields")).items():
        accounts = _mapping(_mapping(field).get("accounts"))
        if accounts.get("trailing") and "fiscal_years" in accounts:
            message = (
                "the latest twelve months are no mean of fiscal years. Remove one of the two, or "
                f"add `without: [fields.{name}.accounts.fiscal_years]` if that is inherited."
            )
            yield Problem(message, document.key_place("fields", name, "accounts", "trailing"))


def _of_keys(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    if "without" in data:
        message = "only a spec that extends another can do without its keys. Remove `without`."
        yield Problem(message, document.key_place("without"))
    if "calendar" not in data:
        for key in (*_NEED_A_CALENDAR, *OWN_METHODS):
            if data.get(key) and data[key] != {"strategy": "parent_weight"}:
                message = (
                    f"without a calendar a spec follows its parent, and `{key}` would never "
                    "apply. Add one, such as `calendar: {months: [May, November]}`."
                )
                yield Problem(message, document.key_place(key))
    calendar = _mapping(data.get("calendar"))
    if (calendar.get("members_fixed"), calendar.get("weights_fixed")) == (
        "effective",
        "announcement",
    ):
        message = (
            "weights cannot be fixed before the members are. Remove this, or give "
            "`weights_fixed: effective`."
        )
        yield Problem(message, document.key_place("calendar", "members_fixed"))
    for method in (key for key in OWN_METHODS if key in data):
        advice = "Put it in a second spec, with this one as its parent."
        paths = [(key,) for key in (*_NEED_A_CALENDAR, *OWN_METHODS, "filter", "for_each")]
        paths = [path for path in paths if path[0] in data and path[0] != method]
        given = [("calendar", key) for key in (*_SOME_MONTHS, "review_if") if key in calendar]
        given += [("calendar", "ranked_at")] * (calendar.get("ranked_at") == "data_cutoff")
        for path in (*paths, *given):
            message = f"`{method}` sets the weights by itself and takes no `{path[-1]}`. {advice}"
            yield Problem(message, document.key_place(*path))
    if ("construction" in data) != ("size_segments" in data):
        message = "`construction` and `size_segments` go together. Give both, or neither."
        yield Problem(message, document.key_place("size_segments"))


def _of_selection(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    stages = stages_in(data)
    if "buffer" in data and not stages:
        message = "a buffer needs a selection. Add `selection`, or remove `buffer`."
        yield Problem(message, document.key_place("buffer"))
    elif "buffer" in data and "buffer" in _mapping(stages[-1]):
        message = "the last stage has a buffer of its own. Keep one of the two."
        yield Problem(message, document.key_place("buffer"))
    if _mapping(data.get("events")).get("deletion") == "replace" and not stages:
        message = "a replacement is the best-ranked outsider, so it needs a `selection`. Add one."
        yield Problem(message, document.place("events", "deletion"))
    for row, action in _mapping(data.get("events")).items():
        if _mapping(action).get("action", action) == "displace" and not stages:
            message = "the lowest-ranked member makes way, so it needs a `selection`. Add one."
            yield Problem(message, document.place("events", row))
        if action == "trim" and not (stages and "count" in _mapping(stages[-1])):
            message = "members are trimmed to a count. Give the selection's last stage a `count`."
            yield Problem(message, document.place("events", row))
    for stage in map(_mapping, stages):
        if "at_least" in stage and "count" in stage:
            message = "`at_least` goes with `coverage` or `share`. Remove it, or `count`."
            yield Problem(message, document.key_place("selection"))
    calendar = _mapping(data.get("calendar"))
    replaces = _mapping(data.get("events")).get("deletion") == "replace"
    if "replacements_ranked_at" in calendar and not replaces:
        message = "no member is ever replaced. Add `events: {deletion: replace}`, or remove this."
        yield Problem(message, document.key_place("calendar", "replacements_ranked_at"))
    for key in _SOME_MONTHS:
        months, some = calendar.get("months"), calendar.get(key)
        if isinstance(some, tuple) and isinstance(months, tuple):
            for month in some:
                if month in range(1, 13) and month not in calendar["months"]:
                    message = f"there is no review in {MONTHS[month - 1]}. Add it to `months`."
                    yield Problem(message, document.place("calendar", key))


def _of_limits(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    relaxations = _mappings(_mapping(data.get("weighting")).get("relax"))
    for path, rule in (
        *((("constraints", n), rule) for n, rule in _mappings(data.get("constraints"))),
        *((("weighting", "relax", n), rule) for n, rule in relaxations),
    ):
        sides = [side for side in ("cap", "floor") if side in rule]
        if "average" in rule and not sides:
            message = "an average needs a `cap` or a `floor`. Add one."
            yield Problem(message, document.place(*path))
        for side in sides:
            value, place = rule[side], document.place(*path, side)
            if "average" in rule:
                if isinstance(value, Expression):
                    yield Problem("write a number, a multiple such as 0.5x, or a path.", place)
            elif isinstance(value, dict):
                yield Problem("only an `average` can follow a path. Write a weight.", place)
            elif isinstance(value, float) and not 0 <= value <= 1:
                message = (
                    f"{value:g} does not fit here. Write a weight such as 5%, a multiple of the "
                    "parent weight such as 3x, or an expression."
                )
                yield Problem(message, place)


def _of_optimiser(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    weighting = _mapping(data.get("weighting"))
    is_optimised = weighting.get("strategy") == "optimised"
    constraints = dict(_mappings(data.get("constraints")))
    for number, rule in constraints.items():
        place = document.place("constraints", number)
        if "turnover" in rule and not is_optimised:
            yield Problem("only the optimiser limits turnover. Use `strategy: optimised`.", place)
        if "concentration" in rule and is_optimised:
            yield Problem("the optimiser takes linear limits alone. Use a cap per issuer.", place)
    for number, rule in _mappings(weighting.get("relax")):
        if [limit_key(each) for each in constraints.values()].count(limit_key(rule)) != 1:
            message = "it must loosen exactly one of the constraints. Give it that one's keys."
            yield Problem(message, document.place("weighting", "relax", number))
    within = weighting
    while within := _mapping(within.get("within")):
        if within.get("strategy") == "optimised":
            message = "the optimiser weights the whole index. Give the groups caps and floors."
            yield Problem(message, document.place("weighting", "within"))


def _of_overlay(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    if "overlay" not in data:
        return
    for key in (key for key in ("calendar", "filter", "fields", "for_each") if data.get(key)):
        message = f"an overlay has no constituents, and takes no `{key}`. Put that in its parent."
        yield Problem(message, document.key_place(key))
    for number, step in _mappings(data["overlay"]):
        place = document.place("overlay", number)
        if "level" in step and number:
            yield Problem("`level` says what the steps start from. Put it first.", place)
        # `days` has a default, so it counts only where it is written.
        is_written = ("overlay", number, "exposure", "days") in document.keys
        if is_written and "decay" in _mapping(step.get("exposure")):
            yield Problem("give `days` or `decay`, and only one of them.", place)
        if step.get("excess") and "cash" not in step:
            yield Problem("`excess` deducts the cash rate. Name it with `cash`.", place)
        if "hedge" in step and str(data.get("currency")).lower() == "local":
            yield Problem("a hedge needs one currency to hedge into. Name it.", place)


def _of_capping(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    capping = _mapping(data.get("capping"))
    if _mapping(capping.get("check")).get("run") == "constraints":
        if (
            not data.get("constraints")
            or _mapping(data.get("weighting")).get("strategy") == "optimised"
        ):
            message = (
                "it needs `constraints`, and a weighting that is not optimised. Run the `steps`."
            )
            yield Problem(message, document.place("capping", "check", "run"))
    elif capping and "steps" not in capping:
        yield Problem("'steps' is missing. Add it.", document.place("capping", "steps"))
    for number, step in _mappings(capping.get("steps")):
        place = document.place("capping", "steps", number)
        if "over" in step and ("to" in step) == ("smallest_to" in step):
            yield Problem("give `to` or `smallest_to`, and only one of them.", place)
        if "smallest_to" in step and "floor" in step:
            yield Problem("`floor` goes with `to`. Remove it.", place)
        least, large = step.get("smallest_to"), step.get("sum_above")
        if isinstance(least, float) and isinstance(large, float) and least > large:
            yield Problem(
                "`smallest_to` is above `sum_above`, so it would stay in the sum. Lower it.", place
            )
        key = "each_above" if "each_above" in step else "over"
        trigger, target = step.get(key), step.get("to")
        if isinstance(trigger, float) and isinstance(target, float) and target > trigger:
            message = f"it is above `{key}`, so the step would raise a weight. Lower it."
            yield Problem(message, document.place("capping", "steps", number, "to"))


def _of_membership(data: dict[str, Any], document: Document) -> Iterator[Problem]:
    is_reviewed = "calendar" in data and data.keys().isdisjoint(OWN_METHODS)
    for expression in expressions_in(data):
        if place := expression.indexes().get(str(data.get("id"))):
            yield Problem("a cycle: an index cannot read its own result. Use is_member.", place)
        if expression.recalled and not is_reviewed:
            message = "previous() needs a calendar and a review that weights. Add a `calendar`."
            yield Problem(message, expression.place_of_name(expression.recalled[0]))
