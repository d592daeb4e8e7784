"""A file of wear measurements in a draft, and on the page in Chromium. The fleet is simulated."""

import tomllib

import pytest
from analysis import analysed
from browser import chromium
from drafts import drafted, page_here
from wearing import worn_fleet
from workspaces import rows

pytestmark = pytest.mark.slow

LOG, CHECKS, _ = worn_fleet(assets=8)


def test_the_page_makes_a_reading_a_parts_wear(tmp_path):
    draft = drafted(tmp_path, log=LOG, checks=CHECKS.set_axis(["Asset", "Date", "Pad thickness"], axis=1))
    assert sorted(each["kind"] for each in draft.settings["sources"].values()) == ["logbook", "readings"]
    assert "No part uses the readings yet" in draft.said
    with page_here(draft.root) as address, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(address)
        page.get_by_label("Part of pad_thickness").select_option(label="pad")
        page.get_by_label("Limit of pad_thickness").fill("3")
        page.get_by_label("Limit of pad_thickness").press("Enter")
        page.get_by_text("is worn out when its pad_thickness reaches 3").wait_for()
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_role("button", name="Saved").wait_for()
    settings = tomllib.loads(draft.text)["components"]["pad"]
    assert (settings["wear"], "signals" in settings) == ({"reading": "pad_thickness", "limit": 3}, False)
    assert rows(analysed(draft.root), "SELECT model FROM fits WHERE selected") == [("wear",)]
