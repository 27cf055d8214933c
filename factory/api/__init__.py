"""The Python API: paths or DataFrames in, DataFrames out."""

from factory.api.functions import (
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
from factory.api.results import HistoryResult, ProFormaResult, as_frame

__all__ = [
    "HistoryResult",
    "ProFormaResult",
    "as_frame",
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
