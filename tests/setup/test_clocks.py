"""Naming clocks in a draft, and on the page in Chromium. The fleet is simulated."""

import tomllib

import numpy as np
import pytest
from aircraft import aircraft
from browser import chromium
from drafts import drafted, page_here
from workspaces import transformed

FLEET = aircraft(assets=5, days=500)
FLIGHTS = FLEET.flights.set_axis(["Aircraft", "Date", "Flight hours", "No. of landings"], axis=1)
LOG = FLEET.log.set_axis(["Aircraft", "Component", "Date", "Action"], axis=1)


def durations(root, part):
    return np.sort(transformed(root, "intervals").query(f"component == '{part}'")["duration"])


@pytest.mark.slow
def test_a_file_of_hours_and_a_file_of_landings_are_drafted_as_two_clocks(tmp_path):
    files = {"hours": FLIGHTS.drop(columns="No. of landings"), "landings": FLIGHTS.drop(columns="Flight hours")}
    draft = drafted(tmp_path, log=LOG, **files)
    assert (draft.settings["fleet"]["unit"], draft.settings["fleet"]["clocks"]) == ("hours", ["landings"])
    assert "There is also a clock of landings" in draft.said
    assert durations(draft.root, "pump") == pytest.approx(np.sort(FLEET.own("pump")["hours"]))


@pytest.mark.slow
def test_the_page_names_a_clock_and_what_wears_each_part(tmp_path):
    root = drafted(tmp_path, log=LOG, flights=FLIGHTS).root
    with page_here(root) as address, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(address)

        def pick(label, option, place=page):
            place.get_by_label(label, exact=True).select_option(label=option)
            page.wait_for_selector("#files-page[aria-busy=false]", state="attached")

        flights = page.get_by_role("region", name="flights.csv")
        pick("Usage of that row alone", "Flight hours", flights)
        pick("Another clock", "No. of landings", flights)
        page.get_by_text("What wears each part").click()
        pick("Clock of tyre", "landings")
        pick("Clock of seal", "days")
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_role("button", name="Saved").wait_for()
        assert "But landings are what age tyre." in page.inner_text("body")
        for part, clock in (("pump", "hours"), ("tyre", "landings"), ("seal", "days")):
            assert durations(root, part) == pytest.approx(np.sort(FLEET.own(part)[clock]))
        page.get_by_label("Remove the clock landings").click()
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_role("button", name="Saved").wait_for()
    settings = tomllib.loads((root / "fleet.toml").read_text(encoding="utf-8"))
    assert (settings["fleet"].get("clocks"), settings["components"]) == (None, {"seal": {"clock": "days"}})
