"""What the manual shows is run as it is written."""

import re
import runpy
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support import ROOT, rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    return "\n".join(block for block in blocks(page, "sh") if not block.startswith("make "))


@pytest.mark.parametrize(
    "page", [page for page in PAGES[1:] if commands(page)], ids=lambda page: page.stem
)
def test_commands(desk, page):
    shutil.copy(ROOT / "tests/vendors/invented_funds/ishares.csv", "holdings.csv")
    desk.write("gdp.csv", rows("country,year,gdp | US,2025,9 | CA,2025,2 | DE,2025,4 | HK,2025,1"))
    desk.write("universe.csv", rows("security_id,country,full_market_cap | A,US,9 | B,DE,5"))
    assert desk.shell(commands(page)).stdout


def test_python_examples(desk):
    desk.cli("init .")
    script = desk.write("example.py", "\n".join(blocks(ROOT / "docs/guides/python.md", "python")))
    assert "no column" in desk.shell(f"python {script}").stdout


def test_specs_cases_and_templates(desk):
    desk.cli("init .")
    for number, text in enumerate(block for page in PAGES for block in blocks(page, "yaml")):
        if text.startswith("cases:"):
            desk.write("index_specs/top_30.test.yaml", text)
        elif text.startswith("spec_version"):
            desk.write(f"{'overlays' if 'overlay:' in text else 'shown'}/{number}.yaml", text)
        else:
            desk.write(f"part_{number}.yaml", f"id: part\nextends: equal_weighted\n{text}")
            desk.cli("validate", f"part_{number}.yaml", "--strict")
    desk.write("templates/announcement.html", *blocks(ROOT / "docs/reference/outputs.md", "jinja"))
    desk.cli("validate overlays --strict")
    assert "2 passed" in desk.cli("test").stdout
    assert (
        desk.cli(
            "proforma shown --review 2026-05 --data data --templates templates --out out"
        ).stdout.count("constituents")
        == 2
    )


def test_the_guides_diff_is_what_the_product_prints(desk):
    desk.shell("index-factory init . && git init -q && git add -A && git commit -q -m first")
    desk.shell("sed -i 's/count: 30/count: 25/' index_specs/top_30.yaml")
    page = (ROOT / "docs/guides/pull-requests.md").read_text()
    quoted = [line[2:] for line in page.splitlines() if line.startswith(">")]
    assert quoted
    assert "\n".join(quoted) in desk.cli("diff --base HEAD --data data --format markdown").stdout


def test_the_key_reference_is_the_schema():
    script = runpy.run_path(ROOT / "docs/write_spec_keys.py")
    assert script["PAGE"].read_text() == script["page"](), "run docs/write_spec_keys.py"


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_the_readme_from_an_installed_package(desk, tmp_path_factory, source):
    """Dependencies are borrowed from this environment, so that nothing is downloaded."""
    work = tmp_path_factory.mktemp("install")
    ignored = shutil.ignore_patterns(".*", "demo", "out", "__pycache__")
    shutil.copytree(ROOT, work / "clone", ignore=ignored)
    pip = f"{sys.executable} -m pip --quiet --disable-pip-version-check"
    offline = "--no-deps --no-build-isolation --no-index"
    if source == "wheel":
        desk.shell(f"{pip} wheel {offline} --wheel-dir {work} {work}/clone")
    else:
        desk.shell(f"cd {work}/clone && git init -q && git add -A && git commit -q -m all")
    package = next(work.glob("*.whl"), f"git+{(work / 'clone').as_uri()}")
    desk.shell(f"{pip} install {offline} --no-compile --target {work}/site {package}")
    shutil.rmtree(work / "clone")
    # -S leaves out this checkout, which is installed as a link.
    python = f"env PYTHONPATH={work}/site:{sysconfig.get_path('purelib')} {sys.executable} -S"
    desk.write("bin/index-factory", f'#!/bin/sh\nexec {python} -m factory "$@"\n').chmod(0o755)
    assert str(work) in subprocess.getoutput(
        f"{python} -c 'import factory; print(factory.__file__)'"
    )
    if source == "wheel":
        printed = desk.shell(commands(ROOT / "README.md")).stdout
        assert "computed again with the same result" in printed
    else:  # it has the same files, which the starter shows
        desk.shell("index-factory init .")
    assert (desk.folder / ".github/workflows/specs.yml").exists()
    assert (work / "site/bin/index-factory").exists()
