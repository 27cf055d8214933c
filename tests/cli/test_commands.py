import os
import pty
import subprocess

import pytest

from factory.basics.shipped_files import SPECS
from factory.spec.files import spec_files
from tests.support import PROGRAM, YEARLY, caps, read_csv


def test_validate_reports_every_problem_of_a_folder_at_once(desk):
    desk.spec(
        "parent: wrold",
        "bufer: 1",
        "filter: secter == 'x'",
        "calendar: {months: [5], overrides: {2024-06: 2024-06-03}}",
        id="a",
        folder="specs",
    )
    desk.spec(
        YEARLY,
        "buffer: 20%",
        "events: {ipo: keep_factor}",
        "filter: country == 'Frnace'",
        id="b",
        folder="specs",
    )
    desk.spec(
        YEARLY,
        "selection: {rank_by: sales, count: 10}",
        "constraints: [{cap: 5%, per: issuer}]",
        id="c",
        folder="specs",
    )
    desk.spec(id="c", folder="specs/more")
    desk.write("specs/a.test.yaml", "cases: [{name: x, expct: {}}]")
    desk.write("specs/unrelated.yaml", "services: {}")
    said = desk.cli("validate specs", status=1).stderr
    for problem in (
        "a.yaml:3:9: parent: unknown parent 'wrold'. Did you mean 'world'?",
        "a.yaml:4:1: bufer: unknown key",
        "a.yaml:5:9: filter: unknown field 'secter'. Did you mean 'sector'?",
        "a.yaml:6:46: calendar.overrides.2024-06: there is no review in June",
        "b.yaml:4:1: buffer: a buffer needs a selection",
        "b.yaml:5:15: events.ipo: 'keep_factor' is no action for this row",
        "b.yaml:6:20: filter: unknown country 'Frnace'",
        "c.yaml:5:15: constraints[0]: 10 capped at 5% can hold only 50%",
        "more/c.yaml:2:5: id: the id 'c' is also in specs/c.yaml",
        "a.test.yaml:1:19: cases[0].expct: unknown key",
    ):
        assert problem in said
    assert "unrelated" not in said


def test_validate_knows_the_datas_columns_and_what_is_declared(desk):
    spec = desk.spec("filter: esg_score > 5")
    assert "warning" in desk.cli("validate", spec).stderr
    desk.cli("validate", spec, "--strict", status=1)
    desk.cli("validate", spec, "--parent", desk.table("p", "security_id,weight | A,1"), status=1)
    desk.cli(
        "validate",
        spec,
        "--parent",
        desk.table("p", "security_id,weight,ESG Score | A,1,2"),
        "--strict",
    )
    desk.cli(
        "validate",
        desk.spec("parent: house", "filter: esg_score > 5", "from_data: [house, esg_score]"),
        "--strict",
    )


def test_github_annotations(desk):
    desk.spec('"a\\n::b": 1', folder="x,y")
    [line] = desk.cli("validate x,y --format github", status=1).stdout.splitlines()
    assert line.startswith("::error file=x%2Cy/mine.yaml,line=3,col=1::a%0A::b: unknown key")


def test_a_failing_case_shows_expected_beside_actual(desk):
    desk.write(
        "equal_weighted.test.yaml",
        'cases:\n- name: wrong\n  parent: "security_id,weight\\n0700,1\\n1E5,3"\n  expect: '
        "{weights: {0700: 25%, 1E5: 3/4}}",
    )
    printed = desk.cli("test .", status=1).stdout
    assert "0700        25.0000%    50.0000%  <-" in printed
    assert printed.endswith("0 passed, 1 failed\n")


def test_explain_follows_the_rules_in_their_order(desk):
    lines = (
        "filter: x > 0",
        "fields: {y: 2 * x}",
        "selection: {rank_by: y, count: 2}",
        "buffer: 50%",
        "weighting: {strategy: tilt, by: y}",
        "constraints: [{cap: 60%}]",
    )
    spec = desk.spec(YEARLY, *lines)
    caps(25, 25, 25, 25, x=[3, 2, 1, 0]).to_csv("p.csv", index=False)
    inputs = (
        "--review",
        "2026-05",
        "--parent",
        "p.csv",
        "--current",
        desk.table("c", "security_id | C"),
    )
    text = desk.cli("explain", spec, "C", *inputs).stdout
    parts = (
        "Passes the filter",
        "Field y: 2, from 2 * x",
        "Ranks 3 by y: a member kept by the buffer",
        "Weighting: 25.0000%",
        "Constraints: 40.0000%",
        "= parent weight 25.0000% x constraint factor 1.6",
    )
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions)
    assert (
        "not in the index. Ranks 2nd by y, which is too low"
        in desk.cli("explain", spec, "B", *inputs).stdout
    )
    assert "not in the index. Does not meet" in desk.cli("explain", spec, "D", *inputs).stdout


def test_describe_follows_the_spec(desk):
    text = desk.cli(
        "describe", desk.spec("extends: world_em_exposure", "selection: {count: 250}")
    ).stdout
    for part in ("takes the top 200", "within the top 300", "May and November", "| IPO | wait |"):
        assert part in text


def test_every_shipped_spec_is_listed_valid_and_described(desk):
    listing = desk.cli("list").stdout
    desk.cli("validate", SPECS, "--strict")
    for path in spec_files(SPECS):
        assert f"\n{path.stem} " in listing
        assert "## Weighting" in desk.cli("describe", path.stem).stdout


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("proforma world --review May --parent p.csv --out o", 2),
        ("proforma world --review 2026-05 --out o", 2),
        ("proforma world usa --review 2026-05 --parent p.csv --current p.csv --out o", 2),
        ("proforma world --review 2026-05 --table gdp --out o", 2),
        ("diff world", 2),
        ("proforma wrold --review 2026-05 --parent p.csv --out o", 1),
        ("proforma world --review 2026-05 --parent absent.csv --out o", 1),
        ("proforma world --review 2026-05 --parent p.csv --table gpd=p.csv --out o", 1),
        ("proforma world --review 2026-05 --parent p.csv --out p.csv", 1),
        ("calculate world --data absent --out o", 1),
        ("verify .", 1),
        ("init p.csv", 1),
    ],
)
def test_mistakes_end_in_a_message(desk, command, status):
    desk.table("p", "security_id,weight,country | A,1,US")
    result = desk.cli(command, status=status)
    assert result.stderr
    assert not result.stdout


def test_progress_shows_on_a_terminal_only(desk):
    desk.cli("init .")
    command = [
        *PROGRAM,
        *["calculate", "top_30", "--data", "data", "--tables-only", "--out", "out"],
    ]
    assert b"Computing" not in subprocess.run(command, capture_output=True, check=True).stderr
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        command, stderr=terminal, stdout=subprocess.DEVNULL, env={"TERM": "xterm"}
    ):
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError):  # when the other end closes
            while True:
                shown += os.read(screen, 4096)
    assert b"Computing" in shown


def test_the_demo_and_the_gallery_on_its_data(desk, demo):
    folder, printed = demo
    assert "invented" in printed
    page = (folder / "index.html").read_text()
    for name in (
        "all_country",
        "gdp_weighted",
        "equal_weighted",
        "value_weighted",
        "world_em_exposure",
    ):
        assert set(read_csv(folder / name / "2026-05/changes.csv")["change"]) == {
            "addition",
            "deletion",
        }
        assert "warning" not in set(read_csv(folder / name / "2026-05/notices.csv")["level"])
        for link in (f"{name}/2026-05/announcement.html", f"{name}/factsheet.html"):
            assert link in page
            assert "Invented data" in (folder / link).read_text()
    exposure = read_csv(folder / "world_em_exposure/2026-05/constituents.csv")
    assert exposure["issuer_id"].nunique() == 300
    assert exposure["rank"].max() > 300  # the buffer bites
    run = ("--data", folder / "data", "--tables-only", "--jobs", 1, "--out", "out")
    desk.cli("calculate", SPECS / "examples", *run)
    assert all(
        len(read_csv(f"out/{path.stem}/levels.csv")) > 300
        for path in spec_files(SPECS / "examples")
        if "by_country" not in path.stem
    )


def test_a_spec_test_sees_a_column_change(desk):
    desk.spec("filter: not cancelled", "from_data: [cancelled]")
    desk.write(
        "mine.test.yaml",
        """cases:
  - name: cancelled
    parent: "security_id,market_cap,cancelled\\nA,3,0\\nB,2,0"
    parent_after: "security_id,market_cap,cancelled\\nA,3,0\\nB,2,1"
    expect: {members: [A]}
""",
    )
    assert "1 passed" in desk.cli("test mine.test.yaml").stdout
