"""Where the shipped specs, schemas and templates are: in the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

SPECS = _ROOT / "index_specs"
SCHEMAS = _ROOT / "schemas"
TEMPLATES = _ROOT / "templates"
