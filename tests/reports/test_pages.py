import shutil

import pytest
from playwright.sync_api import sync_playwright

WIDE, NARROW = 1280, 375
PAGES = (
    "world_em_exposure/2026-05/announcement.html",
    "all_country/2026-05/announcement.html",
    "gdp_weighted/factsheet.html",
    "index.html",
)


@pytest.fixture(scope="module")
def browser():
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        pytest.skip("no Chromium on the PATH to open the pages in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path,
            args=["--disable-background-networking", "--disable-component-update"],
        )


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_pages_fit_stand_alone_and_print(browser, demo, width):
    for name in PAGES:
        page = browser.new_page(viewport={"width": width, "height": 800})
        complaints, requests = [], []
        page.on("console", lambda message, to=complaints: to.append(message.text))
        page.on("pageerror", lambda error, to=complaints: to.append(error))
        page.on("request", lambda request, to=requests: to.append(request.url))
        address = (demo[0] / name).as_uri()
        page.goto(address)
        assert (complaints, requests) == ([], [address])
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.locator("h1").is_visible()
        assert name == "index.html" or page.locator("svg rect").first.bounding_box()["width"] > 20
        if width == WIDE:  # paper has its own width, so once is enough
            assert page.pdf(prefer_css_page_size=True).startswith(b"%PDF")
        page.close()
