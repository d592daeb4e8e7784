"""The first tutorial, followed in Chromium by the words that it sets in bold."""

import re
import tomllib

import pandas as pd
import pytest
from browser import using
from playwright.sync_api import expect
from workspaces import ROOT

from fleetlife.demo.tutorial import write_exports

pytestmark = pytest.mark.slow

TUTORIAL = (ROOT / "docs/tutorials/first-forecast.md").read_text(encoding="utf-8")


def bold(words):
    assert f"**{words}**" in TUTORIAL
    return words


def follow(app, words):
    app.page.get_by_role("link", name=bold(words), exact=True).first.click()
    return app.settled()


def test_a_month_s_work_takes_no_toml(tmp_path):
    write_exports(tmp_path)
    december = pd.read_csv(tmp_path / "orders_december.csv")
    with using(root := tmp_path / "fleet") as app:
        app.add(tmp_path / "orders_to_november.csv", tmp_path / "register.csv")
        for name in ("assets", "failures"):
            bold(f"{app.count(name):,}")
        app.press(bold("Save and refresh"))
        follow(app, "Read them")
        assert {"Failures, next year", "Budget, next year"} < set(app.first_screen())

        follow(app, "Set up")
        follow(app, "Settings")
        app.enter(
            "Replacement cost of pump", "1,500", app.page.get_by_role("region", name=bold("Costs and hours of a job"))
        )
        app.press("Save and refresh")
        follow(app, "Read them")

        app.page.locator("li").filter(has_text="Replace pump at").get_by_role("link", name=bold("Try it")).click()
        app.settled()
        app.enter("Interval of pump", "400")
        assert app.page.get_by_role("region", name="Cost of the work").locator(".good").count() == 1
        app.press(bold("Adopt"))
        app.press(bold("Adopt and refresh"))
        app.refreshed()
        follow(app, "Work")
        assert {(row[2], row[3]) for row in app.rows("parts due")} == {("pump", "interval")}

        follow(app, "Set up")
        assert "joined the earlier exports" in app.add(tmp_path / "orders_december.csv")
        app.press("Save and refresh")
        follow(app, "Read them")
        came = (december["Work Type"] == "Breakdown").sum()
        expect(app.page.locator(".summary")).to_contain_text(re.compile(rf"We forecast .* for December; {came} came"))
        assert "Forecasts and what came" in follow(app, "Review")
    pump = tomllib.loads((root / "fleet.toml").read_text())["components"]["pump"]
    assert (pump["replace_cost"], pump["replace_at"]) == (1500, 400)
