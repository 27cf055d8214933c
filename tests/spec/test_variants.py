from pathlib import Path

import numpy as np

import factory
from tests.support import YEARLY, near, read_csv, refusal


def test_variants_are_every_combination_and_verify(desk, three):
    desk.spec("selection: {rank_by: market_cap, count: 1}", YEARLY)
    vary = "--vary selection.count=1,3 --vary weighting.strategy=equal,parent_weight"
    desk.cli(f"calculate mine.yaml --data data {vary} --out out")
    table = read_csv("out/comparison.csv")
    assert list(table["selection.count"]) == [1, 1, 3, 3]
    assert list(table["return"]) == near([0.21, 0.21, 0.17 / 3, 0.095])
    assert {p.name for p in Path("out/mine_3").iterdir()} == {
        "levels.csv",
        "statistics.csv",
        "notices.csv",
        "manifest.json",
    }
    assert Path("out/comparison.html").read_text().count('<tr class="aside">') == 1
    desk.cli("verify out --data data")
    same = factory.compare(
        "mine.yaml", data=factory.load(three), vary={"selection.count": np.array([1, 3])}
    )
    assert list(same["return"]) == near([0.21, 0.095])


def test_a_setting_is_checked_as_a_spec_is(desk, three):
    desk.spec(YEARLY)
    command = "calculate mine.yaml --data data --out out --set "
    desk.cli(command + "constraints.0.cap=40%")
    assert read_csv("out/mine/levels.csv")["price"][1] == near(100 + 4 - 1.2, 1e-9)
    assert "Did you mean 'cap'" in desk.cli(command + "constraints.0.capp=40%", status=1).stderr
    assert "no item of that list" in desk.cli(command + "calendar.months.4=June", status=1).stderr


def test_null_switches_a_rule_off_and_a_failed_variant_is_named(desk, three):
    desk.spec("constraints: [{cap: 40%}]", YEARLY)
    desk.cli("calculate mine.yaml --data data --out out --set constraints=null")
    assert read_csv("out/mine/levels.csv")["price"][1] == near(104)
    desk.cli("calculate mine.yaml --data data --out out --vary constraints.0.cap=5%,40%", status=1)
    assert "left out: mine (cap 5%)" in Path("out/comparison.html").read_text()


def test_a_rule_that_is_switched_off_renumbers_no_other(desk, three):
    desk.spec("constraints: [{cap: 90%, per: sector}, {cap: 60%}]", YEARLY)
    vary = {"constraints.0": [None], "constraints.1.cap": ["40%", "70%"]}
    # A gains 21% and C loses 4%. The last cap is above A's half.
    assert list(factory.compare("mine.yaml", data=three, vary=vary)["return"]) == near(
        [0.4 * 0.21 - 0.3 * 0.04, 0.095]
    )


def test_a_setting_that_would_do_nothing_says_so(desk, three):
    later = "amendments: [{from: 2026-05, why: Fewer., with: {selection: {count: 1}}}]"
    desk.spec("selection: {rank_by: market_cap, count: 2}", "calendar: {months: [May]}", later)
    with refusal("no such key"):
        factory.compare("mine.yaml", data=three, vary={"bufer": [None]})
    with refusal("selection would undo that of selection.count"):
        factory.compare("mine.yaml", data=three, vary={"selection.count": [1], "selection": [None]})
    run = "calculate mine.yaml --data data --out out --set selection."
    assert "amendment of 2026-05 sets selection.count again" in desk.cli(f"{run}count=3").stderr
    desk.cli("verify out --data data")
    assert "amendment" not in desk.cli(f"{run}order=lowest").stderr


def test_a_key_that_is_switched_off_is_not_written(desk):
    desk.data(prices="date,level | 2026-03-02,100 | 2026-03-03,101 | 2026-03-04,101")
    desk.spec("overlay: [{exposure: {target_volatility: 10%, days: [20], lag: 1}}]")
    settings = "--set overlay.0.exposure.days=null --set overlay.0.exposure.decay=[0.9]"
    assert (
        "level 100.00" in desk.cli(f"calculate mine.yaml --data data --out out {settings}").stdout
    )
