"""Names with a meaning of their own, and the advice for one that has no value."""

from factory.errors import MissingData
from factory.spec import first_attempts
from factory.spec.schema import load_schema

AMOUNTS = ("market_cap", "full_market_cap", "parent_weight", "shares")
OF_THE_INDEX = ("is_member", "current_weight", "review_month")
OF_A_BUFFER = ("rank", "covered", "covered_before")
UNITS = {"security": "security_id", "issuer": "issuer_id"}  # as `per` names them


class UnknownName(MissingData):
    """A name that nothing defines. Whoever holds the spec's text adds the place."""


def how_to_define(name: str) -> str:
    if name in OF_THE_INDEX:
        return "It needs a `calendar` of the spec's own."
    if name in OF_A_BUFFER:
        return "It has a value only in a buffer. Elsewhere, write rank(x) or cumulative(x)."
    if name in {*load_schema("index-spec").at(("fields", name))["x-one-of"]} - {"expression"}:
        return f"To use the rule of that name, add `{name}: {{{name}: {{}}}}` under `fields`."
    if unit := first_attempts.UNITS.get(name):
        return f"To count by {name}, write `per: {unit}`."
    return "Define it under `fields`, or add the column to the data. If it is text, quote it."


def how_to_supply(name: str) -> str:
    table = f"Give a securities table with a {name} column (--table securities=FILE)"
    if name == "country":
        return f"{table}, or --country with a --parent file of one country."
    return f"{table}, or filter them out: not is_missing({name})."
