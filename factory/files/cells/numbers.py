"""Numbers as people write them. `1.234` has two readings, and nothing here picks one."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factory.basics.arrays import Floats, Texts
from factory.files.cells.currencies import is_known_currency
from factory.files.formats.sheets import Cells

BLANKS = frozenset(
    ("", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "...", "n/a", "na", "n.a.",
     "#n/a", "nan", "null", "none", "no data", "#n/a n/a")
)  # fmt: skip

# As C programs print a missing value, and as Bloomberg gives the reason for one.
_NOT_A_NUMBER = re.compile(r"[-+]?nan(\(\w*\))?|#n/a (?!requesting)[a-z /]+")
_WORTH_BULK = 100  # texts
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩]|\b[A-Z]{3}\b)"
_POWERS = {"thousand": 3, "tsd": 3, "mn": 6, "mln": 6, "mio": 6, "million": 6}
_POWERS |= {"bn": 9, "bln": 9, "mrd": 9, "billion": 9, "tn": 12, "trn": 12, "trillion": 12}
_UNIT = re.compile(rf"(?<=[0-9])\s*({'|'.join(_POWERS)})\b\.?", re.IGNORECASE)
_LONG_RUN = re.compile("[01]{4,}")
_SHAPES = str.maketrans("23456789", "1" * 8)
_DRESSING = re.compile(rf"^([-+(]?)\s*{_CURRENCY}\s*|\s*{_CURRENCY}(?=\)?$)")
_SPACED_THOUSANDS = re.compile(
    r"(?<=[0-9])[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=[0-9]{3}(?![0-9]))"
)


def _pattern(thousands: str, decimal: str) -> re.Pattern[str]:
    group, mark = re.escape(thousands), re.escape(decimal)
    lakhs = rf"[1-9][0-9]?({group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+|{lakhs})"
    return re.compile(rf"[-+]?({whole}({mark}[0-9]*)?|{mark}[0-9]+)([eE][-+]?[0-9]+)?")


_FORMS = {"point": (_pattern(",", "."), ","), "comma": (_pattern(".", ","), ".")}


def is_blank(text: str) -> bool:
    text = text.lower()
    return text in BLANKS or bool(_NOT_A_NUMBER.fullmatch(text))


def fraction(text: str) -> float:
    """Of a text such as 15/19; NaN for any other."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?(\d+(?:\.\d+)?)", text, re.ASCII)
    return float(found[1]) / float(found[2]) if found and float(found[2]) else math.nan


def currency_sign(text: str) -> str:
    found = re.search(_CURRENCY, _UNIT.sub("", text))
    return {"US$": "$", "USD": "$", "EUR": "€", "GBP": "£"}.get(found[0], found[0]) if found else ""


def readings(text: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that it can be read with."""
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    power = 0
    if unit := _UNIT.search(text):
        power = _POWERS[unit[1].lower()]
        text = text[: unit.start()] + text[unit.end() :]
    bare = _DRESSING.sub(_undressed, text.strip().replace("\N{MINUS SIGN}", "-"))
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + bare[1:-1].strip()
    elif bare.endswith("-"):
        bare = "-" + bare[:-1]
    power -= 2 if bare.endswith("%") else 0
    bare = _SPACED_THOUSANDS.sub("", bare.removesuffix("%").strip())
    found = {}
    for mark, (pattern, thousands) in _FORMS.items():
        if pattern.fullmatch(bare):
            digits = bare.replace(thousands, "").replace(",", ".")
            # Shifting the exponent makes 7.1% the very same float as 0.071.
            has_exponent = "e" in digits.lower()
            value = float(digits) / 10.0**-power if has_exponent else float(f"{digits}e{power}")
            if math.isfinite(value):
                found[mark] = value
    return found


def all_readings(texts: Texts) -> dict[str, Floats]:
    """`readings` for a column: by decimal mark, and NaN where a text cannot be read with it."""
    found = {mark: np.full(len(texts), np.nan) for mark in _FORMS}
    if len(texts) >= _WORTH_BULK:
        cells = pa.array(texts, pa.string())
        found = {mark: _bare_readings(cells, mark) for mark in _FORMS}
    for n in np.flatnonzero(np.isnan(found["point"]) & np.isnan(found["comma"])).tolist():
        for mark, value in readings(texts[n]).items():
            found[mark][n] = value
    return found


def _bare_readings(cells: Cells, mark: str) -> Floats:
    """Of the numbers with no sign of a currency or a unit, which Arrow can read in bulk."""
    pattern, thousands = _FORMS[mark]
    fits = pc.match_substring_regex(cells, f"^{pattern.pattern}$")
    digits = pc.replace_substring(pc.ascii_ltrim(cells.filter(fits), "+"), thousands, "")
    values = np.full(len(cells), np.nan)
    values[np.asarray(fits)] = np.asarray(pc.replace_substring(digits, ",", ".").cast(pa.float64()))
    return np.where(np.isinf(values), np.nan, values)


def _undressed(found: re.Match[str]) -> str:
    """Three capitals may be dropped only if they are a currency's code."""
    code = re.search(r"\b[A-Z]{3}\b", found[0])
    return found[0] if code and not is_known_currency(code[0]) else found[1] or ""


def marks_in(texts: Iterable[str]) -> set[str]:
    """Numbers of one shape show the same marks, so each shape is read once."""
    digits_alike = "\0".join(set("\0".join(texts).translate(_SHAPES).split("\0")))
    shapes = set(_LONG_RUN.sub("1111", digits_alike).split("\0"))
    # A mark is proved by a number that can be read in only one way.
    return {m for found in map(_readings_of_a_shape, shapes) if len(found) == 1 for m in found}


_readings_of_a_shape = lru_cache(maxsize=4096)(readings)
