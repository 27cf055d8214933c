import json
import shutil

import pytest

from tests.support import contents


@pytest.fixture
def result(desk):
    desk.cli("init .")
    desk.cli(
        "calculate top_30_ex_us --data data --to 2025-06-30 --currency EUR --tables-only --out out"
    )
    return desk.folder / "out/top_30_ex_us"


def test_a_result_is_computed_again_from_its_manifest_alone(desk, result):
    shutil.rmtree("index_specs")
    assert "computed again with the same result" in desk.cli("verify out --data data").stdout


def test_changed_and_missing_files(desk, result):
    (result / "levels.csv").write_text("date\n")
    (result / "holdings.csv").unlink()
    printed = desk.cli("verify", result, status=1).stdout
    assert "levels.csv was changed" in printed
    assert "holdings.csv is missing" in printed


def test_other_inputs_are_named_with_what_they_change(desk, result):
    desk.data(taxes="country,withholding_rate | JP,99%")
    printed = desk.cli("verify out --data data", status=1).stdout
    assert "the taxes input (taxes.csv) is not the one that was used" in printed
    assert "levels.csv differs in" in printed
    assert ", net: " in printed


@pytest.mark.parametrize(
    "damage", [lambda m: "{", lambda m: "[]", lambda m: json.dumps(m | {"options": {}})]
)
def test_a_damaged_manifest_is_a_failure(desk, result, damage):
    (result / "manifest.json").write_text(
        damage(json.loads((result / "manifest.json").read_text()))
    )
    assert "manifest.json is damaged" in desk.cli("verify out", status=1).stdout


def test_the_same_inputs_give_the_same_bytes_anywhere(desk):
    desk.cli("init one")
    shutil.copytree("one", "two")
    for folder, variables in (
        ("one", {"TZ": "UTC", "LC_ALL": "C.UTF-8", "PYTHONHASHSEED": "1"}),
        (
            "two",
            {"TZ": "Pacific/Kiritimati", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONHASHSEED": "2"},
        ),
    ):
        inputs = (
            f"world_em_exposure value_weighted --data {desk.folder / folder}/data --out "
            f"{folder}/out"
        )
        desk.shell(
            f"index-factory calculate {inputs}; index-factory proforma --review 2026-05 {inputs}",
            **variables,
        )
    assert len(contents("one/out")) == 42
    assert contents("one/out") == contents("two/out")
