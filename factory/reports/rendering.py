"""Templates run in a sandbox on plain data, and each value is escaped for its format."""

import math
import re
import traceback
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from jinja2 import (
    ChoiceLoader,
    DictLoader,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
    Undefined,
)
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from factory.basics import words
from factory.basics.shipped_files import TEMPLATES
from factory.errors import FactoryError, Place
from factory.version import __version__

_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?=\s|$)|(?<=\w):(?=//)")
_PLAIN = re.compile(r"([A-Za-z0-9][A-Za-z0-9 .,%]*)?")
_NONE = "\N{EN DASH}"


class _Sandbox(ImmutableSandboxedEnvironment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """A row's key comes before a method of the same name, and is found far sooner."""
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)


@lru_cache(maxsize=8)
def _environment(suffix: str, own: tuple[tuple[str, str], ...]) -> _Sandbox:
    """It is kept, since compiling a template takes far longer than rendering it."""
    shipped = FileSystemLoader(TEMPLATES)
    environment = _Sandbox(
        loader=ChoiceLoader([DictLoader(dict(own)), PrefixLoader({"shipped": shipped}), shipped]),
        autoescape=True,
        finalize={"md": _as_markdown, "txt": _as_text}.get(suffix),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(_FILTERS)
    return environment


def render(name: str, context: Mapping[str, Any], own: Mapping[str, str] | None = None) -> str:
    """`own` holds the user's templates by name. They can extend 'shipped/<name>'."""
    environment = _environment(name.rpartition(".")[2], tuple((own or {}).items()))
    try:
        return environment.get_template(name).render(context, version=__version__)
    except Exception as error:
        if not own:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [
            getattr(error, "lineno", 0),
            *(f.lineno for f in reversed(frames) if f.filename == "<template>"),
        ]
        place = Place(
            (isinstance(error, TemplateSyntaxError) and error.name) or name,
            next(filter(None, lines), 1),
            1,
        )
        raise FactoryError(
            f"the template failed: {error}. Mend it; the manual lists what it can use.", place
        ) from None


def _as_markdown(value: Any) -> Any:
    if isinstance(value, Markup | Undefined):
        return value
    if _PLAIN.fullmatch(str(value)):
        return Markup(value)
    text = _MARKDOWN.sub(lambda found: "\\" + found[0], " ".join(str(value).split()))
    text = re.sub(r"&(?=#?\w+;)", "&amp;", text)
    return Markup(re.sub(r"<(?!=?\s|$)", "&lt;", re.sub(r"(?<!\w)@", "&#64;", text)))


def _as_text(value: Any) -> Any:
    return value if isinstance(value, Undefined) else Markup(value)


def _is_blank(value: float | None) -> bool:
    return value is None or math.isnan(value)


def _percent(value: float, digits: int = 2) -> str:
    return _NONE if _is_blank(value) else f"{round(value, digits + 2) + 0.0:.{digits}%}"


def _points(value: float, digits: int = 2) -> str:
    """A difference of weights, in percentage points."""
    if _is_blank(value):
        return _NONE
    points = round(value * 100, digits)
    return f"{points:+.{digits}f}" if points else f"{0:.{digits}f}"


def _number(value: float, digits: int = 0) -> str:
    return _NONE if _is_blank(value) else f"{value:,.{digits}f}"


def _figure(value: float | str) -> str:
    """A field's value: short, whatever its size."""
    if isinstance(value, str) or _is_blank(value):
        return value if isinstance(value, str) and value else _NONE
    return f"{value:.4f}" if abs(value) < 1e3 and value % 1 else words.amount(value)


def _day(value: date | str) -> str:
    return words.long_date(value) if isinstance(value, date) else value


_FILTERS = {
    "percent": _percent,
    "points": _points,
    "number": _number,
    "figure": _figure,
    "day": _day,
    "counted": words.counted,
    "sentence": words.sentence,
}
