"""A spec's extra reviews: each is laid over the rules in force, and gives a spec of its own."""

from collections.abc import Callable
from dataclasses import replace

from factory.basics.documents import Document
from factory.errors import FactoryError, Problem, refuse
from factory.spec.contradictions import OWN_METHODS
from factory.spec.extends import extend
from factory.spec.model import Spec
from factory.spec.schema import load_schema

_MAY_CHANGE = (
    "filter",
    "fields",
    "from_data",
    "selection",
    "buffer",
    "weighting",
    "constraints",
    "capping",
)
_OF_THE_MAIN_REVIEW = ("months", "overrides", "by_month", "select_in", "weight_in", "review_if")
_OF_THE_INDEX = ("exchange", "holidays")


def with_extra_reviews(spec: Spec, resolve: Callable[[Document], Spec]) -> Spec:
    given, names = spec.document, spec.resolved.get("extra_reviews", {})
    if not names:
        return spec
    if not spec.calendar or not spec.resolved.keys().isdisjoint(OWN_METHODS):
        message = "they need a `calendar`, and an index that selects and weights by its own rules."
        raise FactoryError(message, given.key_place("extra_reviews"))
    main = {k: v for k, v in given.data.items() if k not in ("amendments", "extra_reviews")}
    main["calendar"] = {k: v for k, v in main["calendar"].items() if k not in _OF_THE_MAIN_REVIEW}
    found = {}
    for name in names:
        entry = given.part("extra_reviews", name)
        changes = _changes(entry)
        keeps = "keep" in (entry.data.get("weighting"), changes.data.get("weighting"))
        data = {k: v for k, v in changes.data.items() if (k, v) != ("weighting", "keep")}
        data |= {key: main[key] for key in ("id", "name", "description") if key in main}
        rules = extend(
            replace(given, data=main), replace(changes, data=data), load_schema("index-spec")
        )
        try:
            found[name] = replace(resolve(rules), review_name=name, keeps_factors=keeps)
        except FactoryError as error:
            raise error.within(f"under the rules of the extra review {name}") from None
    return replace(spec, extra_reviews=found)


def _changes(entry: Document) -> Document:
    """Its `with`, `without` and `calendar` as one document that still knows their lines."""
    changes = entry.part("with")
    data = dict(changes.data or {})
    refuse(
        [
            *(
                Problem(
                    f"an extra review cannot set `{key}`. Set it for the index.",
                    changes.key_place(key),
                )
                for key in data
                if key not in _MAY_CHANGE
            ),
            *(
                Problem(
                    f"`{key}` is the index's own. Remove it here.", entry.key_place("calendar", key)
                )
                for key in _OF_THE_INDEX
                if key in entry.data["calendar"]
            ),
            *(
                Problem(
                    f"an extra review cannot drop `{key}`. Remove it here.", entry.place("without")
                )
                for key in entry.data.get("without", ())
                if key.partition(".")[0] not in _MAY_CHANGE
            ),
        ]
    )
    if isinstance(capping := data.get("capping"), dict) and "check" in capping:
        message = "a check runs between reviews, so an extra review has none. Set it for the index."
        raise FactoryError(message, changes.key_place("capping", "check"))
    own = [key for key in ("calendar", "without") if key in entry.data]
    values, keys = (
        {path: at for path, at in marks.items() if path and path[0] in own}
        for marks in (entry.values, entry.keys)
    )
    return replace(
        changes,
        data=data | {key: entry.data[key] for key in own},
        values=changes.values | values,
        keys=changes.keys | keys,
    )
