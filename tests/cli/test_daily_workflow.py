"""The starter's daily workflow, against a git remote in a folder."""

import pytest
import yaml

import factory
from tests.support import read_csv


@pytest.fixture
def run(desk):
    """Runs steps of the workflow in a clone, whose prices end on a day."""
    desk.cli("init seed")
    desk.shell("""git init -q --bare -b main remote && cd seed && git init -q -b main
        git add -A && git commit -q -m first && git push -q ../remote main""")
    jobs = yaml.safe_load((desk.folder / "seed/.github/workflows/publish.yml").read_text())["jobs"]
    steps = {step["name"]: step["run"] for step in jobs["publish"]["steps"] if "run" in step}
    assert not any("${{" in script for script in steps.values())

    def run_steps(clone, day, *names, status=0, **inputs):
        if not (desk.folder / clone).exists():
            desk.shell(f"git clone -q file://$PWD/remote {clone}")
        prices = read_csv("seed/data/prices.csv")
        prices[prices["date"] <= day].to_csv(f"{clone}/data/prices.csv", index=False)
        script = "\n".join(steps[name] for name in names)
        return desk.shell(f"cd {clone}\n{script}", status=status, **inputs)

    return run_steps


def test_it_gets_through_a_race_a_stop_and_a_correction(desk, run):
    fetch, publish, keep = "Fetch the record", "Publish", "Keep the record"
    desk.shell("check-jsonschema --builtin-schema vendor.github-workflows seed/.github/workflows/*")
    run("one", "2026-05-04", fetch, publish, keep)

    # A merge during a run does no harm. Of two runs at once, the later keeps nothing.
    run("two", "2026-05-05", fetch, publish)
    run("late", "2026-05-06", fetch, publish)
    desk.shell("cd seed && git commit -q --allow-empty -m merged && git push -q ../remote main")
    run("two", "2026-05-05", keep)
    assert "was not kept" in run("late", "2026-05-06", keep, status=1).stderr

    held = [
        set(read_csv(f"two/record/{i}/days/2026-05-05/open.csv")["security_id"])
        for i in ("top_30", "top_30_ex_us")
    ]
    name = min(held[0] - held[1])
    prices = read_csv("seed/data/prices.csv")
    prices.loc[(prices["security_id"] == name) & (prices["date"] > "2026-05-05"), "price"] *= 1.35
    prices.to_csv("seed/data/prices.csv", index=False)
    assert f"--accept {name}" in run("three", "2026-05-06", fetch, publish, status=1).stderr
    run("three", "2026-05-06", keep)
    run("four", "2026-05-06", fetch)
    record = factory.read_record("four/record")
    assert [str(record.levels(i)["date"].max().date()) for i in record.indexes] == [
        "2026-05-05",
        "2026-05-06",
    ]

    run("four", "2026-05-06", publish, keep, ACCEPT=name, REASON="A bid; $(touch ran)")
    desk.shell(f"echo 2026-05-05,{name},1.5 >> four/data/dividends.csv")
    run("four", "2026-05-06", fetch, publish, keep, RESTATE_FROM="2026-05-05", REASON="A dividend")
    run("five", "2026-05-06", fetch)
    assert list(factory.read_record("five/record").corrections("top_30")["reason"]) == [
        "A dividend"
    ]
    assert not (desk.folder / "four/ran").exists()

    with (desk.folder / "five/index_specs/top_30.yaml").open("a") as spec:
        spec.write("amendments: [{from: 2025-11, with: {selection: {count: 25}}}]")
    refused = desk.shell(
        "cd five && index-factory diff --base HEAD --record record --forward-only", status=1
    )
    assert "restates history" in refused.stderr
