"""Which files of a folder are specs, and which are spec tests."""

from collections.abc import Iterator
from pathlib import Path

SUFFIXES = (".yaml", ".yml")


def yaml_files(folder: Path) -> Iterator[Path]:
    """The specs and spec tests in and below a folder."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir():
            if path.name != "reference" and not path.is_symlink() and not _is_venv(path):
                yield from yaml_files(path)
        elif path.suffix.lower() in SUFFIXES:
            yield path


def is_test(path: Path) -> bool:
    return path.stem.endswith(".test")


def spec_files(folder: Path) -> list[Path]:
    return [path for path in yaml_files(folder) if not is_test(path)]


def case_files(folder: Path) -> list[Path]:
    return [path for path in yaml_files(folder) if is_test(path)]


def _is_venv(folder: Path) -> bool:
    return (folder / "pyvenv.cfg").exists()
