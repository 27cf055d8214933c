"""What the tests share: a folder to work in, and short ways to write tables."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import factory
from factory.cli import main

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
PROGRAM = (sys.executable, "-m", "factory")
YEARLY = "calendar: {months: [May]}"


def rows(text):
    """CSV from 'a,b | 1,2 | 3,4', or from indented lines."""
    lines = (line.strip() for line in text.replace(" | ", "\n").strip().splitlines())
    return "\n".join(lines) + "\n"


def caps(*sizes, **columns):
    """A parent with the ids A, B, C..."""
    ids = [chr(ord("A") + n) for n in range(len(sizes))]
    return pd.DataFrame({"security_id": ids, "market_cap": sizes, **columns})


def by_id(frame, column="weight"):
    return dict(zip(frame["security_id"], frame[column], strict=True))


def near(expected, tolerance=1e-12):
    return pytest.approx(expected, abs=tolerance, nan_ok=True)


def said(result):
    return "\n".join(f"{n.level}: {n.message} {'; '.join(n.details)}" for n in result.notices)


def read_csv(path):
    return pd.read_csv(path, keep_default_na=False, dtype={"security_id": str})


def refusal(match):
    return pytest.raises(factory.FactoryError, match=match)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


class Desk:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def spec(self, *lines, id="mine", folder="."):
        """Of all_country, unless the lines name a parent or a base."""
        if not any(line.startswith(("parent:", "extends:")) for line in lines):
            lines = (*lines, "parent: all_country")
        return self.write(
            f"{folder}/{id}.yaml", "\n".join(["spec_version: 1", f"id: {id}", *lines, ""])
        )

    def table(self, name, given):
        return self.write(f"{name}.csv", rows(given)) if isinstance(given, str) else given

    def data(self, folder="data", **tables):
        for name, text in tables.items():
            self.table(f"{folder}/{name}", text)
        return self.folder / folder

    def review(self, spec, parent, current=None, review="2026-05", **tables):
        if isinstance(current, list):
            current = pd.DataFrame({"security_id": current}) if current else None
        return factory.proforma(
            spec,
            review,
            parent=self.table("parent", parent),
            current=self.table("current", current),
            tables={name: self.table(name, table) for name, table in tables.items()},
        )

    def weights(self, *arguments, **tables):
        return by_id(self.review(*arguments, **tables).constituents)

    def cli(self, *arguments, status=0):
        if len(arguments) == 1:
            arguments = arguments[0].split()
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def shell(self, script, status=0, **variables):
        """As a user or a workflow would run it, with this environment's commands on the path."""
        path = f"{self.folder / 'bin'}:{Path(sys.executable).parent}:{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=self.folder,
            env={**os.environ, "PATH": path, **variables},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done
