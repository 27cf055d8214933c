"""The studio in Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright


@pytest.fixture
def page(studio):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(studio)
        expect.set_options(timeout=30_000)
        yield page
        assert not faults


def test_a_session(desk, page):
    file, count, text = (
        desk.folder / "index_specs/mine.yaml",
        page.locator("#count"),
        page.get_by_label("YAML"),
    )
    original = file.read_text()
    expect(count).to_contain_text("3 constituents")
    expect(page.locator("#history")).to_contain_text("returns 3.33%")  # B is 3 of 9, and gains 10%
    assert not page.locator("#results img").count()
    controls = page.locator("input, select, textarea")
    assert controls.evaluate_all("all => all.every(each => each.labels.length || each.ariaLabel)")

    page.get_by_role("button", name="Pin").click()
    selected = page.get_by_role("textbox", name="Number selected")
    selected.fill("2")
    expect(count).to_contain_text("2 constituents")
    expect(text).to_have_value(original.replace("count: 3", "count: 2"))
    expect(page.locator("#changes")).to_contain_text("from 3 to 2")
    expect(page.locator("#history")).to_contain_text("3.33%")

    selected.fill("many")
    expect(selected).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#problems")).to_contain_text("Line 6")
    expect(count).to_contain_text("2 constituents")
    text.fill(original.replace("count: 3", "count: 1"))
    expect(count).to_contain_text("1 constituent ")
    expect(selected).to_have_value("1")
    expect(page.locator("#problems")).to_be_empty()

    page.get_by_role("button", name="Charlie").click()
    expect(page.get_by_role("dialog")).to_contain_text("Ranks 3")
    page.keyboard.press("Escape")

    page.get_by_label("Value", exact=True).first.fill("Banks")
    page.keyboard.press("Enter")
    expect(page.locator("#history")).to_contain_text("returns 10.00%")
    page.keyboard.press("Control+s")
    expect(page.locator("#status")).to_have_text("Saved")
    assert (
        file.read_text() == original.replace("count: 3", "count: 1") + "filter: sector != 'Banks'\n"
    )
    with page.expect_download() as download:
        page.get_by_role("button", name="Factsheet").click()
    assert "10.00%" in download.value.path().read_text()

    file.write_text(original)
    expect(count).to_contain_text("3 constituents")
    selected.fill("4")
    expect(text).to_have_value(re.compile("count: 4"))
    file.write_text(original + "name: Theirs\n")
    expect(page.locator("#outside")).to_be_visible()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#problems")).to_contain_text("changed outside")
    assert "Theirs" in file.read_text()
