import json

import pytest

import factory
from tests.support import YEARLY, caps, contents, near, said

TOP = (YEARLY, "selection: {rank_by: market_cap, count: 3}", "buffer: 20%")


def diff(desk, *arguments, status=0):
    found = json.loads(desk.cli("diff", *arguments, "--format", "json", status=status).stdout)
    return {index["id"]: index for index in found["indexes"]}


def kinds(desk, *arguments):
    return {name: index["kind"] for name, index in diff(desk, *arguments).items()}


@pytest.fixture
def repository(desk):
    for name, lines in {
        "top": TOP,
        "wider": ("extends: top", "name: Wider", "buffer: 50%"),
        "fixed": ("extends: top", "selection: {count: 2}"),
        "below": ("parent: top", "filter: in_region('Nordics')"),
        "apart": ("parent: world",),
    }.items():
        desk.spec(*lines, id=name, folder="index_specs")
    desk.shell("git init -q -b main && git add -A && git commit -q -m first")

    def edit(name, old, new):
        path = desk.folder / f"index_specs/{name}.yaml"
        path.write_text(path.read_text().replace(old, new))

    return edit


def test_spelling_is_no_change(desk):
    old = desk.spec(
        *TOP, "filter: a>1 and b=='x'", "constraints: [{cap: 50%}, {floor: 1%}]", folder="old"
    )
    lines = (
        "# why",
        "buffer: 0.2",
        'filter: (a > 1) and b == "x"',
        "calendar: {months: [5], effective: last business day}",
        "constraints: [{floor: 0.01}, {cap: 0.5, per: security}]",
        TOP[1],
        "events: {ipo: wait}",
    )
    assert diff(desk, old, desk.spec(*lines, folder="new")) == {}


def test_a_change_reaches_what_extends_or_derives_from_it(desk, repository):
    repository("top", "count: 3", "count: 4")
    before = contents(desk.folder)
    found = diff(desk, "--base", "main")
    assert {n: i["kind"] for n, i in found.items()} == {
        "top": "rules",
        "wider": "upstream",
        "below": "upstream",
    }
    assert found["top"]["changes"] == ["The number selected (selection.count) goes from 3 to 4."]
    assert contents(desk.folder) == before


def test_wording_added_and_removed(desk, repository):
    repository("top", "buffer", "name: Renamed\nbuffer")
    (desk.folder / "index_specs/apart.yaml").unlink()
    desk.spec(id="new", folder="index_specs")
    assert kinds(desk, "--base", "main") == {"top": "wording", "apart": "removed", "new": "added"}


def test_a_region_change_reaches_only_those_that_read_it(desk, repository):
    desk.write("index_specs/reference/regions.yaml", "regions: {Nordics: [DK, FI, IS, NO, SE, EE]}")
    assert diff(desk, "--base", "main")["below"]["changes"] == ["The region Nordics gains EE."]
    assert kinds(desk, "--base", "main") == {"below": "upstream"}


def test_a_market_list_change_is_upstream(desk, repository):
    desk.write("index_specs/reference/markets.yaml", "developed: [US]")
    assert kinds(desk, "--base", "main")["apart"] == "upstream"


def test_the_repair_of_a_broken_spec_can_be_reviewed(desk, repository):
    repository("apart", "parent", "parnet")
    desk.shell("git commit -q -am broken")
    desk.cli("diff --base main", status=1)
    repository("apart", "parnet", "parent")
    assert "was not valid" in diff(desk, "--base", "main")["apart"]["changes"][0]


def test_impact_and_the_turnover_limit(desk):
    caps(40, 30, 10, 5, sector=list("PPQQ")).to_csv("parent.csv", index=False)
    sides = (
        desk.spec(*TOP, folder="old"),
        desk.spec(YEARLY, "selection: {rank_by: market_cap, count: 2}", folder="new"),
    )
    arguments = (*sides, "--parent", "parent.csv", "--review", "2026-05", "--max-turnover")
    index = diff(desk, *arguments, "12.5%")["mine"]
    assert (index["additions"], index["deletions"], index["turnover"]) == (0, 1, near(1 / 8))
    assert {row["name"]: row["change"] for row in index["impact"]["sectors"]} == near(
        {"P": 1 / 8, "Q": -1 / 8}
    )
    assert "above the limit of 12%" in desk.cli("diff", *arguments, "0.12", status=1).stderr


def test_markdown_fits_a_comment(desk):
    for number in range(150):
        for side in ("old", "new"):
            desk.spec(f"description: {side * 300}", id=f"index_{number}", folder=side)
    report = desk.cli("diff old new --format markdown").stdout
    assert 30_000 < len(report) <= 65_536
    assert "shows 150 of 150 indexes, and details for" in report


@pytest.mark.parametrize("ref", ["nowhere", "--output=x"])
def test_an_unknown_ref_is_named(desk, repository, ref):
    assert "git knows no ref" in desk.cli("diff", f"--base={ref}", status=1).stderr


STEPS = """capping:
  steps: [{each_above: 24%, to: 23%}, {sum_above: 4.8%, over: 50%, to: 45%, floor: 4.5%}]
  others: {below: 4.8%, cap: 4.5%}"""


def test_diff_and_describe_know_the_new_rules(desk):
    desk.spec(YEARLY, STEPS, "fields: {x: market_cap}", id="old")
    new = desk.spec(
        YEARLY,
        STEPS.replace("23%", "22%"),
        "fields: {x: {expression: market_cap, label: Size}}",
        id="new",
    )
    shown = desk.cli("diff old.yaml new.yaml").stdout
    assert "(capping.steps[0].to) goes from 23% to 22%" in shown
    assert "no longer set" not in shown
    assert "each issuer above 24% is set to 22%" in factory.describe(new)
    assert "No trigger" not in said(desk.review(new, caps(*[4] * 25)))
