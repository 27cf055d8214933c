"""The layouts of price files: the shipped ones, and those that users keep beside their data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from importlib.resources import as_file, files
from pathlib import Path

from factory.basics.documents import Document, read_document
from factory.errors import FactoryError, Problem, refuse, suggest_or_list
from factory.files.formats.folders import stem
from factory.files.formats.sheets import Row
from factory.files.source import BASES
from factory.files.table_reader import first_of
from factory.vocabulary import squashed

LAYOUTS_FILE = "layouts.yaml"
FIGURES = (
    "adjusted_close", "dividend", "capital_gain", "split", "total_return", "price_return",
    "delisting_return", "shares", "split_adjusted_close", "delisting_flag",
)  # fmt: skip
ROLES = ("security_id", "date", "close", "volume", *FIGURES)
_ALWAYS_NEEDED = {"date": ("date", "dates", "datetime")}
_ALWAYS_OPTIONAL = {
    "security_id": ("security id", "id", "security", "isin", "ticker", "symbol", "code"),
    "volume": ("volume",),
}
_CHOICES: dict[str, Sequence[str]] = {
    "closes": BASES,
    "adjusted_by": ("ex-date close", "previous close"),
    "dated_by": ("close", "start"),
    "date_order": ("dmy", "mdy"),
}

Spellings = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class PriceLayout:
    name: str
    columns: Spellings
    optional: Spellings = field(default_factory=dict)
    closes: str = ""  # empty where the layout does not show it
    assumed: bool = False
    marks: Sequence[str] = ()  # headers that must be there, and are not read
    unless: Sequence[str] = ()
    header_rows: bool = False  # one row of fields and one of securities
    file_names: Sequence[str] = ()
    needs_file_name: bool = False
    adjusted_by: str = "ex-date close"
    dated_by: str = "close"
    date_order: str = ""
    shares_in: float = 1
    signed_closes: bool = False  # a minus marks the middle of bid and ask, and 0 no price
    blanks: Sequence[str] = ()
    adjusted_volumes: bool = False  # for every split up to the download, beside raw closes
    exit_flags: Sequence[str] = ()  # say that a row's return already has its delisting return
    unknown_exits: Sequence[str] = ()  # in place of a delisting return
    is_own: bool = False

    @cached_property
    def needed(self) -> Spellings:
        return {**_ALWAYS_NEEDED, **self.columns, **{mark: [mark] for mark in self.marks}}

    def lacks(self, keys: list[str]) -> list[str]:
        found = first_of(keys, self.needed)
        return [spellings[0] for role, spellings in self.needed.items() if role not in found]

    def positions(self, keys: list[str]) -> dict[str, int]:
        found = first_of(keys, {**_ALWAYS_OPTIONAL, **self.optional, **self.needed})
        return {role: position for role, position in found.items() if role in ROLES}

    def id_in(self, name: str) -> str | None:
        """The security that a file's name stands for, if the name is of this layout."""
        for template in self.file_names:
            pattern = re.escape(template).replace(r"\*", ".*?", 1).replace(r"\?", ".")
            pattern = pattern.replace(r"\{id\}", "(?P<id>.+)").replace(
                r"\{market\}", "(?P<market>..)", 1
            )
            if found := re.fullmatch(pattern, name, re.IGNORECASE):
                market = found.groupdict().get("market", "us").upper()
                return found["id"].upper() + ("" if market == "US" else f".{market}")
        return None


def layout_of(
    headers: Row, file: str, layouts: Sequence[PriceLayout], *, has_header_rows: bool = False
) -> PriceLayout | None:
    keys = [squashed(header) for header in headers]
    fitting = [
        layout
        for layout in layouts
        if not layout.lacks(keys)
        and not any(squashed(header) in keys for header in layout.unless)
        and (has_header_rows or not layout.header_rows)
        and (not layout.needs_file_name or layout.id_in(stem(file)))
    ]
    return max(
        fitting,
        key=lambda each: (each.is_own, bool(each.closes), len(each.needed), each.needs_file_name),
        default=None,
    )


def closest(rows: Sequence[Row], layouts: Sequence[PriceLayout]) -> str:
    """A sentence on the layout that a file has most headers of, beside a date and a close."""
    found = [
        (len(layout.needed) - len(lacking), -len(lacking), layout.name, lacking)
        for keys in ([squashed(cell) for cell in row] for row in rows)
        for layout in layouts
        if (lacking := layout.lacks(keys))
    ]
    has, _, name, lacking = max(found, default=(0, 0, "", []))
    if has < 2:
        return ""
    return f" It comes closest to the layout of {name}, which also needs {', '.join(lacking)}."


@cache
def shipped_layouts() -> tuple[PriceLayout, ...]:
    with as_file(files("factory.vocabulary") / "price_layouts.yaml") as path:
        return read_layouts(path, is_own=False)


def read_layouts(path: Path, *, is_own: bool = True) -> tuple[PriceLayout, ...]:
    document = read_document(path, str(path), as_text=True)
    refuse(document.problems)
    entries = document.data
    if not isinstance(entries, dict) or not all(isinstance(e, dict) for e in entries.values()):
        message = "must hold layouts by name, each with `columns` and `closes`."
        raise FactoryError(message, document.place())
    refuse([problem for name in entries for problem in _problems(document.part(name), is_own)])
    return tuple(_layout(name, entry, is_own) for name, entry in entries.items())


_KINDS = {each.name: each.type for each in fields(PriceLayout) if each.name != "is_own"}


def _problems(entry: Document, is_own: bool) -> Iterator[Problem]:
    for key, value in entry.data.items():
        if key not in _KINDS:
            yield Problem(f"unknown key.{suggest_or_list(key, _KINDS)}", entry.key_place(key))
        elif fault := _fault(key, value):
            yield Problem(fault, entry.place(key))
    columns = entry.data.get("columns")
    if not isinstance(columns, dict) or "close" not in columns:
        yield Problem("name the header of the closes: `columns: {close: Last}`.", entry.place())
    if is_own and "closes" not in entry.data:
        yield Problem(f"say what a close is: `closes:` {', '.join(BASES)}.", entry.place())


def _fault(key: str, value: object) -> str:
    kind = _KINDS[key]
    if kind == Spellings:
        if not isinstance(value, dict) or not all(map(_is_text, value.values())):
            return "must give each column's header, as {close: Last}."
        unknown = [role for role in value if role not in ROLES]
        return (
            f"unknown column '{unknown[0]}'.{suggest_or_list(unknown[0], ROLES)}" if unknown else ""
        )
    if kind == Sequence[str]:
        if not _is_text(value):
            return "must be a list of texts."
        is_bad = key == "file_names" and any(name.count("{id}") != 1 for name in _listed(value))
        return "each name must hold {id} once." if is_bad else ""
    if not isinstance(value, str):
        return "must be one value."
    choices = _CHOICES.get(key, ("true", "false") if kind is bool else ())
    if choices and value not in choices:
        return f"cannot be '{value}'.{suggest_or_list(value, choices)}"
    is_bad = kind is float and not re.fullmatch(r"[1-9][0-9]{0,12}", value)
    return "must be a whole number, such as 1000." if is_bad else ""


def _is_text(value: object) -> bool:
    return bool(value) and all(isinstance(each, str) for each in _listed(value))


def _listed(value: object) -> list[str]:
    return value if isinstance(value, list) else [value]  # type: ignore[list-item]


def _layout(name: str, entry: dict[str, object], is_own: bool) -> PriceLayout:
    settings: dict[str, object] = {"name": name, "is_own": is_own}
    for key, value in entry.items():
        kind = _KINDS[key]
        if isinstance(value, dict):
            settings[key] = {role: _listed(headers) for role, headers in value.items()}
        elif kind == Sequence[str]:
            settings[key] = _listed(value)
        else:
            settings[key] = (
                value == "true" if kind is bool else float(str(value)) if kind is float else value
            )
    return PriceLayout(**settings)  # type: ignore[arg-type]
