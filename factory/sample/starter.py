"""The spec repository that `init` writes."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from factory.basics.shipped_files import SCHEMAS, TEMPLATES
from factory.errors import Place, Problem, refuse
from factory.reports.csv_files import csv_bytes
from factory.sample.market import invented_market


def write_starter(folder: Path) -> list[str]:
    source = TEMPLATES / "starter"
    # Stored as 'dot.github' and so on, so that git and packaging tools take them for plain data.
    files = {
        p.relative_to(source).as_posix().removeprefix("dot"): p.read_bytes()
        for p in source.rglob("*")
        if p.is_file()
    }
    files |= {f"schemas/{path.name}": path.read_bytes() for path in SCHEMAS.glob("*.json")}
    market = invented_market(
        100, date(2025, 1, 2), date(2026, 6, 30), seed=7, countries=6, with_members=True
    )
    files |= {f"data/{name}.csv": csv_bytes(table) for name, table in market.items()}
    if (folder / "README.md").exists() and (folder / "README.md").read_bytes() != files[
        "README.md"
    ]:
        files["index_specs/README.md"] = files.pop("README.md")
    write_new_files(folder, files)
    return sorted(files)


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes nothing if that would change a file that is already there."""
    message = "already exists, with other content. Move it, or choose another folder."
    paths = {folder / name: content for name, content in files.items()}
    refuse(
        [
            Problem(message, Place(str(p)))
            for p, content in paths.items()
            if p.exists() and p.read_bytes() != content
        ]
    )
    for path, content in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.partial")
        partial.write_bytes(content)
        partial.replace(path)
