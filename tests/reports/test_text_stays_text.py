import re
import zipfile

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook

from tests.support import YEARLY, by_id, read_csv

NAMES = [
    "=1+1",
    "+SUM(A1)",
    "-2",
    "@cmd",
    "<script>alert(1)</script>",
    'a, "b" | c',
    "[x](http://e.invalid) *y* `z` &amp;",
    "{{ 7*7 }}",
    "'quoted",
]
PARENT = pd.DataFrame(
    {"security_id": NAMES, "name": NAMES, "sector": NAMES, "market_cap": range(9, 0, -1)}
)


@pytest.fixture
def folder(desk):
    return desk.review(desk.spec(YEARLY, "name: <b>=Bold</b>"), PARENT, NAMES[:2]).write("out")


def test_csv_has_no_formula_and_reads_back_unchanged(desk, folder):
    cells = (
        read_csv(folder / "constituents.csv")[["security_id", "name", "sector"]].to_numpy().ravel()
    )
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    again = desk.review("equal_weighted", PARENT.tail(1), folder / "constituents.csv")
    assert by_id(again.changes, "name") == {name: name for name in NAMES[:-1]}


def test_the_workbook_has_text_and_no_formula_or_link(folder):
    sheet = CalamineWorkbook.from_path(folder / "announcement.xlsx").get_sheet_by_name(
        "Constituents"
    )
    assert [row[1] for row in sheet.to_python()[1:]] == NAMES
    with zipfile.ZipFile(folder / "announcement.xlsx") as book:
        assert not any(re.search(b"<f[ >]|<hyperlink", book.read(name)) for name in book.namelist())


def test_pages_show_names_as_they_are(folder):
    markdown = (
        MarkdownIt("commonmark").enable("table").render((folder / "announcement.md").read_text())
    )
    for page in (markdown, (folder / "announcement.html").read_text()):
        assert not re.search("<script|<b>=|<a |<em>y|<code", page)
        assert "&lt;script&gt;alert(1)&lt;/script&gt;" in page
        assert "[x](http://e.invalid) *y* `z` &amp;amp;" in page
        assert re.search(r"<td>a, \S+ \| c</td>|>a, \S+ \| c<", page)


def announce(desk, template, status=0):
    desk.write("mine/announcement.html", template)
    desk.table("p", "security_id,weight | A,1")
    return desk.cli(
        "proforma equal_weighted --review 2026-05 --parent p.csv --templates mine --out out",
        status=status,
    )


def test_a_template_can_extend_the_shipped_one(desk):
    announce(
        desk,
        '{% extends "shipped/announcement.html" %}{% block footer %}Ours: '
        "{{ figures.constituents }}{% endblock %}",
    )
    page = (desk.folder / "out/equal_weighted/2026-05/announcement.html").read_text()
    assert "Ours: 1" in page
    assert "Constituents" in page
    desk.cli("verify out --parent p.csv --templates mine")


@pytest.mark.parametrize(
    "template",
    [
        "{{ ''.__class__.__mro__ }}",
        "{{ cycler.__init__.__globals__ }}",
        "{% include '../pyproject.toml' %}",
        "{{ constituents.clear() }}",
        "{{ nothing }}",
        "{% if %}",
    ],
)
def test_a_template_cannot_reach_python_or_files(desk, template):
    assert (
        "announcement.html:2:1: the template failed"
        in announce(desk, "\n" + template, status=1).stderr
    )
    assert not (desk.folder / "out").exists()
