import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from workspaces import FLEET, SOURCES, fleet_logs, refreshed, write

from fleetlife.report.page import SECTIONS

MARKUP = "_<img src=x onerror=alert(1)>$\\frac$\x01"


@pytest.fixture
def page():
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser_path or os.environ.get("CI")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        yield browser.new_page(viewport={"width": 1280, "height": 800})
        browser.close()


def open_report(page, root):
    """Returns the section titles, having checked that it loads nothing and that every chart draws."""
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((root / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [(root / "report.html").as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert (root / "report.html").stat().st_size < 6_000_000
    return page.locator("section > h2").all_inner_texts()


def test_the_demos_report_has_every_section_and_fits_any_width(page, demo):
    assert len(open_report(page, demo)) == len(SECTIONS)
    summary = page.locator(".summary")
    assert all(
        words in summary.inner_text()
        for words in ("fall short of the 82% goal", "replace water_brake", "no earlier run")
    )
    assert summary.bounding_box()["y"] + summary.bounding_box()["height"] < 800
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_users_text_is_shown_as_text_and_empty_sections_are_left_out(page, tmp_path):
    config = SOURCES["lives"] + '[fleet]\nname = "</title><script>alert(1)</script>"\nunit = "$x$ <b>"'
    refreshed(write(tmp_path, config, lives=pd.DataFrame({"component": MARKUP, "duration": [1, 2, 4, 9]})))
    assert open_report(page, tmp_path) == ["Component lives", "Data quality"]
    assert page.locator("script, b, img[src=x]").count() == 0
    assert page.locator("h1").inner_text() == "</title><script>alert(1)</script>"


def test_five_hundred_assets_stay_readable_and_changes_are_told(page, fleet):
    usage, logbook = fleet_logs(seed=2, days=60, assets=[f"tail {number}" for number in range(497)])
    refreshed(write(fleet, FLEET + "goal.mfops = 0.7", usage_more=usage, logbook_more=logbook))
    open_report(page, fleet)
    assert all(
        words in page.locator(".summary").inner_text()
        for words in ("of 500 assets", "2 new or changed files", "The settings changed")
    )
    assert max(table.locator("tr").count() for table in page.locator("table").all()) <= 26
