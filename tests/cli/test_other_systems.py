"""What differs on Windows, in other repositories and after an upgrade, as tests can stage it."""

import hashlib
import json
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import factory
from factory.storage import folders
from tests.support import YEARLY, contents

PROFORMA = "proforma equal_weighted --review 2026-05 --parent parent.csv --out out"
FOLDER = Path("out/equal_weighted/2026-05")


@pytest.fixture
def written(desk):
    desk.table("parent", "security_id,name,market_cap | A,Ünal Ağ,3 | B,Beta,1")
    desk.cli(PROFORMA)
    return desk


def test_an_open_workbook_is_named_and_nothing_is_lost(written, monkeypatch):
    before = contents("out")

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(folders, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "rename", refuse)
    assert "as in Excel, close it" in written.cli(PROFORMA, status=1).output
    assert contents("out") == before


def test_redirected_output_is_utf_8(written):
    command = (
        "index-factory explain equal_weighted A --review 2026-05 --parent parent.csv > why.txt"
    )
    written.shell(command, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert "Ünal Ağ" in Path("why.txt").read_text(encoding="utf-8")


def test_verify_accepts_changed_line_ends_and_no_other_change(written):
    for path in (Path("parent.csv"), FOLDER / "constituents.csv", FOLDER / "announcement.md"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    written.cli("verify out --parent parent.csv")
    Path("parent.csv").write_bytes(Path("parent.csv").read_bytes() + b"\r\n")
    assert "is not the one" in written.cli("verify out --parent parent.csv", status=1).output


def test_verify_tells_other_versions_from_a_change(written):
    manifest = json.loads((FOLDER / "manifest.json").read_bytes())
    assert manifest["review_dates"][-1] == "2026-05-29"
    manifest["libraries"]["jinja2"] = "0.1"
    (FOLDER / "manifest.json").write_text(json.dumps(manifest))
    said = written.cli("verify out --parent parent.csv").output
    assert "its tables were computed again" in said
    assert "other versions (jinja2 0.1)" in said


@pytest.mark.parametrize(("version", "status"), [(factory.__version__, 1), ("0.0.1", 0)])
def test_only_another_version_may_word_a_reason_otherwise(written, version, status):
    changes = (FOLDER / "changes.csv").read_bytes().replace(b"First construction", b"Is new")
    manifest = json.loads((FOLDER / "manifest.json").read_bytes()) | {"version": version}
    manifest["outputs"]["changes.csv"] = hashlib.sha256(changes).hexdigest()
    (FOLDER / "changes.csv").write_bytes(changes)
    (FOLDER / "manifest.json").write_text(json.dumps(manifest))
    said = written.cli("verify out --parent parent.csv", status=status).output
    assert ("reason: Is new stored" in said) == bool(status)


def test_dates_are_local_without_arrows_time_zones(monkeypatch):
    def refuse(_):
        raise pa.ArrowInvalid("Cannot locate timezone")

    monkeypatch.setattr(pc, "local_timestamp", refuse)
    days = pd.date_range("2026-01-06", periods=2, tz="Asia/Tokyo")
    prices = pd.DataFrame({"date": days, "security_id": "A", "price": [1.0, 2.0]})
    levels = factory.calculate("equal_weighted", tables={"prices": prices}).levels
    assert levels["date"].astype(str).tolist() == ["2026-01-06", "2026-01-07"]


def test_the_annex_can_be_left_out_and_sheets_print_one_page_wide(written):
    assert "Annex" in (FOLDER / "announcement.html").read_text(encoding="utf-8")
    written.cli(f"{PROFORMA} --no-annex")
    assert "Annex" not in (FOLDER / "announcement.html").read_text(encoding="utf-8")
    written.cli("verify out --parent parent.csv")
    with zipfile.ZipFile(FOLDER / "announcement.xlsx") as book:
        assert b'fitToPage="1"' in book.read("xl/worksheets/sheet2.xml")


@pytest.mark.parametrize(
    "placing",
    [
        "git init -q && ln -s kept index_specs",
        "git init -q && mkdir index_specs && ln -s ../kept/mine.yaml index_specs/mine.yaml",
        "(cd kept && git init -q && git add -A && git commit -qm first) && git init -q && "
        "git -c protocol.file.allow=always submodule add -q ./kept index_specs && rm -rf kept",
    ],
    ids=["linked folder", "linked file", "submodule"],
)
def test_diff_sees_through_links_and_submodules(desk, placing):
    desk.spec(YEARLY, "selection: {rank_by: market_cap, count: 2}", folder="kept")
    desk.table("parent", "security_id,market_cap | A,3 | B,1")
    desk.shell(f"{placing} && git add -A && git commit -qm first")
    spec = Path("index_specs/mine.yaml")
    spec.write_text(spec.read_text().replace("count: 2", "count: 1"))
    command = "diff --base HEAD --parent parent.csv --review 2026-05 --max-turnover 10%"
    assert "25.00%" in desk.cli(command, status=1).output


def test_the_hooks_run_on_a_commit_that_only_deletes_a_spec(desk):
    desk.shell("index-factory init . && git init -q && git add -A && git commit -qm first")
    assert "* -text" in Path(".gitattributes").read_text()
    done = desk.shell(
        "git rm -q index_specs/top_30.yaml && pre-commit run",
        1,
        PRE_COMMIT_HOME=str(desk.folder / "home"),
    )
    assert "top_30" in done.stdout
