"""Turn a YAML spec into an equity index. The names here are the public Python API."""

from typing import TYPE_CHECKING

from factory.errors import FactoryError, Notice
from factory.files.source import ReadOptions
from factory.version import __version__

if TYPE_CHECKING:
    from factory.api import (
        HistoryResult,
        ProFormaResult,
        calculate,
        calendar,
        compare,
        describe,
        explain,
        load,
        proforma,
        publish,
        read_record,
        validate,
    )

__all__ = [
    "FactoryError",
    "HistoryResult",
    "Notice",
    "ProFormaResult",
    "ReadOptions",
    "__version__",
    "calculate",
    "calendar",
    "compare",
    "describe",
    "explain",
    "load",
    "proforma",
    "publish",
    "read_record",
    "validate",
]


def __getattr__(name: str) -> object:
    """The API needs pandas, which the command line should not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'factory' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module("factory.api"), name)
