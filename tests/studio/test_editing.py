"""A control changes its own value in the text, and nothing else."""

import pytest

from factory.basics.documents import parse_document
from factory.studio.editing import edited
from factory.studio.spec_folder import SpecFolder
from tests.support import ROOT, refusal

GALLERY = [p for p in sorted((ROOT / "index_specs").rglob("*.yaml")) if "\nid: " in p.read_text()]


@pytest.mark.parametrize(
    ("before", "path", "value", "after"),
    [
        ("a: 1  # one\n", "a", 2, "a: 2  # one\n"),
        ("a: {b: 1}\n", "a c", "8%", "a: {b: 1, c: 8%}\n"),
        ("a: {b: 1, c: 2}\n", "a b", None, "a: {c: 2}\n"),
        ("a:\n  b: 1 # x\n\n# y\nd: 1", "a c", "p, q", "a:\n  b: 1 # x\n  c: p, q\n\n# y\nd: 1"),
        ("a:\n  b: 1\n# y\nd: 1\n", "a b", None, "# y\nd: 1\n"),
        ("a:\n  - b: 1\n    c: 2\n", "a 0 b", None, "a:\n  - c: 2\n"),
        ("a:\n  - {b: 1}\n", "a 1 b", 2, "a:\n  - {b: 1}\n  - {b: 2}\n"),
        ("a:\n  - 1\n  - 2\nb: 1\n", "a", [3], "a: [3]\nb: 1\n"),
        (
            "id: x\ncalendar: 1",
            "constraints 0 cap",
            "8%",
            "id: x\nconstraints: [{cap: 8%}]\ncalendar: 1",
        ),
        ("a: >\n  long\n\nb: 1\n", "a", "x: y", 'a: "x: y"\n\nb: 1\n'),
    ],
)
def test_an_edit(before, path, value, after):
    assert edited(before, tuple(int(k) if k.isdigit() else k for k in path.split()), value) == after


def test_a_value_that_an_alias_shares_is_left_to_the_yaml():
    with refusal("Edit it in the YAML"):
        edited("a: &x {b: 1}\nc: *x\n", ("a", "b"), 2)


def test_every_shipped_spec_opens_saves_unchanged_and_takes_an_edit(desk):
    assert len(GALLERY) > 20
    folder = SpecFolder(None)
    for path in GALLERY:
        index_id = parse_document(path.read_text(), "").data["id"]
        opened = folder.open(index_id)
        saved = desk.folder / folder.save(**opened)["file"]
        assert saved.read_bytes() == path.read_bytes()
        saved.unlink()
        assert (
            edited(edited(opened["text"], ("base", "level"), 5), ("base", "level"), None)
            == opened["text"]
            or "base:" in opened["text"]
        )
