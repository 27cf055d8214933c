"""The names that an expression can use without the spec or the user's data defining them."""

from factory.spec.schema import load_schema

AMOUNTS = ("market_cap", "full_market_cap", "parent_weight")
ACCOUNTS = ("book_value", "sales", "earnings", "cash_earnings")
FLOAT_DATA = ("free_float", "foreign_limit", "foreign_room", "lif")
STATIC = (
    "security_id", "name", "issuer_id", "country", "currency", "sector", "security_type",
    "listed_on", "market_class",
)  # fmt: skip
STANDARD = (
    *STATIC, *AMOUNTS, *ACCOUNTS, *FLOAT_DATA,
    "fif", "price", "shares", "volume", "gdp", "withholding_rate", "size_segment",
)  # fmt: skip
UNITS = {"security": "security_id", "issuer": "issuer_id"}  # as `per` names them


def how_to_define(name: str) -> str:
    if name in load_schema("index-spec").at(("fields", name))["properties"]:
        return f"To use the rule of that name, add `{name}: {{{name}: {{}}}}` under `fields`."
    return "Define it under `fields`, or add the column to the data. If it is text, quote it."
