"""A repository made by `init`, taken through its own workflow."""

import shutil

import pytest
import yaml

from tests.support import ROOT


@pytest.fixture
def steps(desk):
    desk.cli("init .")
    jobs = yaml.safe_load((desk.folder / ".github/workflows/specs.yml").read_text())["jobs"]
    return {
        step["name"]: step["run"] for job in jobs.values() for step in job["steps"] if "run" in step
    }


def test_the_workflows_commands_report_what_a_hand_calculation_gives(desk, steps):
    # Forty issuers at flat prices, largest first; every third is Japanese.
    ids = [f"S{n:02}" for n in range(1, 41)]
    shutil.rmtree("data")
    desk.data(
        securities="security_id,country | "
        + " | ".join(f"{s},{'US' if n % 3 else 'JP'}" for n, s in enumerate(ids, 1)),
        members="index_id,security_id,start | "
        + " | ".join(f"all_country,{s},2026-05-01" for s in ids),
        shares="date,security_id,shares | "
        + " | ".join(f"2026-05-01,{s},{100 - n}" for n, s in enumerate(ids)),
        prices=f"date,{','.join(ids)} | 2026-05-01{',1' * 40} | 2026-05-29{',1' * 40}",
    )
    desk.shell("""git init -q -b main && git add -A && git commit -q -m first
        git switch -q -c fewer && sed -i 's/count: 30/count: 24/' index_specs/top_30.yaml
        git commit -q -am fewer
        git switch -q --detach main && git merge -q --no-ff -m merge fewer""")
    variables = {"RUNNER_TEMP": str(desk.folder), "GITHUB_STEP_SUMMARY": "summary.md"}
    for name in ("Validate", "Test", "Diff"):
        desk.shell(steps[name], **variables)
    summary = (desk.folder / "summary.md").read_text()
    assert "| top_30 | rules | 0 | 6 | 20.00% |" in summary  # 6 of 30 equal weights
    assert "| top_30_ex_us | upstream | 0 | 2 | 20.00% |" in summary  # S27 and S30, of 10
    assert "| Japan |" not in summary  # a third before, and a third after


@pytest.mark.parametrize(
    ("found", "call"),
    [("", "POST repos/o/r/issues/7/comments"), ("42", "PATCH repos/o/r/issues/comments/42")],
)
def test_one_comment_is_posted_and_then_edited(desk, steps, found, call):
    desk.write(
        "bin/gh", f'#!/bin/sh\necho "$@" >> calls\ncase "$2" in --paginate) echo {found};; esac\n'
    ).chmod(0o755)
    desk.shell(steps["Comment"], GITHUB_REPOSITORY="o/r", NUMBER="7")
    assert f"{call} --field body=@diff.md" in (desk.folder / "calls").read_text()


def test_the_workflow_is_valid_and_puts_no_expression_in_a_shell(desk, steps):
    desk.shell(
        "check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/specs.yml"
    )
    desk.shell(
        f"pre-commit validate-manifest {ROOT}/.pre-commit-hooks.yaml", PRE_COMMIT_HOME="cache"
    )
    assert not any("${{" in script for script in steps.values())


def test_the_starters_hook_stops_a_bad_spec(desk, steps):
    hook = {"PRE_COMMIT_HOME": str(desk.folder / ".cache")}
    desk.shell("git init -q && git add -A && pre-commit run --all-files", **hook)
    desk.spec("bufer: 20%", folder="index_specs")
    assert (
        "Did you mean 'buffer'" in desk.shell("pre-commit run --all-files", status=1, **hook).stdout
    )


def test_init_overwrites_nothing(desk, steps):
    edited = desk.write("index_specs/top_30.yaml", "mine")
    assert "already exists" in desk.cli("init .", status=1).stderr
    assert edited.read_text() == "mine"
