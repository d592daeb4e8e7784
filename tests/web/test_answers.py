"""Reading the answers in Chromium: in the offline file, and in the app when its tables stay in DuckDB."""

import io
import re
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pytest
from browser import opened, using
from pumps import pump_orders
from workspaces import SOURCES, refreshed, rows, value, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_browser")]

ORDERS = pump_orders()


@pytest.fixture(scope="module")
def both(shared_pumps):
    """The offline file, and the app with every set that has an asset held in DuckDB."""
    with ExitStack() as stack:
        stack.enter_context(patch("fleetlife.app.published.MOST_SENT", 0))
        yield {"file": stack.enter_context(opened(shared_pumps)), "app": stack.enter_context(using(shared_pumps))}


@pytest.fixture(params=["file", "app"])
def shown(request, both):
    both[request.param].open("today")
    return both[request.param]


def test_every_page_says_the_same_from_duckdb_as_from_the_file(both):
    pages = [(each,) for each in both["file"].pages().values()]
    for view in [*pages, ("asset", "P-07"), ("component", "bearing"), ("search", "p-1")]:
        in_file, in_app = (re.sub("Try it|What if", "", both[each].open(*view)).split() for each in ("file", "app"))
        assert in_app == in_file, view
    assert both["app"].page.evaluate("Object.values(sets).filter(set => set.held).length") > 5


def test_every_page_counts_the_first_failures_too(shown):
    shown.open("assets")
    assert {row[0]: int(row[1]) for row in shown.rows("assets")} == ORDERS["Asset"].value_counts().to_dict()
    shown.open("components")
    assert {row[0]: int(row[1]) for row in shown.rows("components")} == (
        ORDERS["Part"].str.replace("_", " ").value_counts().to_dict()
    )
    seals = int((ORDERS["Part"] == "shaft_seal").sum())
    assert f"Of its {seals} failures, {seals - 40} are in the fit" in shown.open("component", "shaft_seal")
    shown.open("asset", "P-07")
    dates = sorted(ORDERS.loc[ORDERS["Asset"] == "P-07", "Date"].astype(str))
    assert sorted(row[0] for row in shown.rows("Failures on record")) == dates
    assert sorted(row[2][:10] for row in shown.figures("History") if row[0] == "failure") == dates


def test_the_buyer_finds_one_quantity_and_its_reason(shown, shared_pumps):
    count = value(shared_pumps, "SELECT buy FROM orders WHERE component = 'shaft_seal'")
    line = shown.page.locator(".to-do li").filter(has_text=f"shaft seal: order {count} by")
    line.get_by_role("link").click()
    shown.settled()
    said = shown.page.get_by_role("region", name="Spares").inner_text()
    assert re.match(
        rf"Order {count} by .*, for {400 * count:,}\s+The shelf has 1\. About .* It takes {count + 1} for", said
    )
    assert [name for name in shown.facts() if "stock" in name.lower()] == []
    shown.open("spares")
    assert shown.rows("orders")[0][:2] == ["shaft seal", str(count)]


def test_overdue_parts_say_so_and_the_due_list_has_a_window(shown):
    today = ORDERS["Date"].max()
    due = ORDERS[ORDERS["Part"] == "bearing"].groupby("Asset")["Date"].max() + pd.Timedelta(days=700)
    shown.open("due")
    shown.page.get_by_role("button", name="Due now").click()
    shown.settled()
    if (more := shown.page.get_by_role("button", name="Show more").first).is_visible():
        more.click()
        shown.settled()
    left = {row[1]: row[4] for row in shown.rows("parts due")}
    overdue = {asset: f"overdue by {(today - day).days} days" for asset, day in due[due < today].items()}
    never_changed = set(ORDERS["Asset"]) - set(due.index)
    assert left == overdue | dict.fromkeys(never_changed, "may be overdue")
    first, last = today + pd.Timedelta(days=100), today + pd.Timedelta(days=300)
    for label, day in (("From", first), ("To", last)):
        shown.page.get_by_label(label, exact=True).fill(f"{day:%Y-%m-%d}")
        shown.settled()
    assert {row[1] for row in shown.rows("parts due")} == set(due.index[due.between(first, last)])
    shown.open("today")
    assert f"{len(overdue)} parts are overdue" in shown.first_screen()["What to do"]


def test_a_table_is_saved_as_it_is_searched_and_sorted_with_all_its_rows(shown):
    shown.open("component", "shaft_seal")
    shown.page.get_by_role("searchbox", name="Search Its worst assets").fill("p-1")
    shown.page.get_by_role("button", name="Last failure").click()
    shown.settled()
    own = ORDERS[(ORDERS["Part"] == "shaft_seal") & ORDERS["Asset"].str.startswith("P-1")].groupby("Asset")["Date"]
    expected = own.agg(["count", "max"]).sort_values("max").reset_index().to_numpy().tolist()
    in_csv = pd.read_csv(io.BytesIO(shown.saved("Its worst assets", "CSV")), parse_dates=["Last failure"])
    in_workbook = pd.read_excel(io.BytesIO(shown.saved("Its worst assets", "Excel")), engine="calamine")
    for saved in (in_csv, in_workbook):
        assert saved[["Asset", "Failures", "Last failure"]].to_numpy().tolist() == expected
    shown.open("component", "bearing")
    sheet = openpyxl.load_workbook(io.BytesIO(shown.saved("Likeliest to fail in 30 days", "Excel"))).active
    assert (sheet.max_row, sheet["C1"].value, sheet["D1"].value) == (21, "Chance", "Chance, lower limit")
    assert (f"{sheet['C2'].value:.1%}", sheet["C2"].number_format) == (
        shown.rows("Likeliest to fail in 30 days")[0][2].split()[0],
        "0.0%",
    )


def test_back_brings_back_the_filter_and_the_scroll(shown):
    page = shown.page
    shown.open("component", "shaft_seal")
    page.get_by_role("searchbox", name="Search Lives and their records").fill("P-33")
    shown.settled()
    link = page.get_by_role("table", name="Lives and their records").get_by_role("link").first
    link.scroll_into_view_if_needed()
    shown.settled()
    scrolled, lives = page.evaluate("scrollY"), shown.rows("Lives and their records")
    link.click()
    assert shown.settled().startswith("Asset P-33")
    page.go_back()
    shown.settled()
    assert (page.evaluate("scrollY"), shown.rows("Lives and their records")) == (scrolled, lives)
    assert (scrolled > 500, {row[0] for row in lives}) == (True, {"P-33"})


def test_a_part_is_found_by_its_name_in_words_and_back_returns_to_the_search(shown):
    shown.page.get_by_role("searchbox", name="Find an asset").fill("Shaft seal")
    shown.settled()
    shown.page.get_by_role("link", name="shaft seal").click()
    assert shown.settled().startswith("Component shaft seal")
    shown.page.go_back()
    shown.settled()
    assert shown.rows("results") == [["shaft seal", "Component"]]


def test_a_dark_screen_gets_a_dark_page(shared_pumps):
    lightness = "name => getComputedStyle(document.body)[name].match(/\\d+/g).reduce((sum, each) => sum + +each, 0) / 3"
    with opened(shared_pumps, color_scheme="dark") as report:
        assert report.page.evaluate(lightness, "backgroundColor") < 50 < 200 < report.page.evaluate(lightness, "color")


def test_a_saved_table_holds_no_formula(tmp_path):
    names = ['=HYPERLINK("x")', "a<b>&"]
    lives = pd.DataFrame({"component": np.resize(names, 40), "duration": 100 * np.random.default_rng(1).weibull(3, 40)})
    with opened(root := refreshed(write(tmp_path, SOURCES["lives"], lives=lives)), "components") as report:
        in_csv = pd.read_csv(io.BytesIO(report.saved("components", "CSV")))["Component"]
        cells = openpyxl.load_workbook(io.BytesIO(report.saved("components", "Excel"))).active["A"][1:]
    read = [name for (name,) in rows(root, "SELECT component FROM component_summary ORDER BY 1")]
    assert sorted(in_csv) == [f"'{read[0]}", read[1]]
    assert sorted((each.value, each.data_type) for each in cells) == [(each, "s") for each in read]


def test_dated_lives_are_told_why_they_have_no_back_test_and_no_forecast(tmp_path):
    rng = np.random.default_rng(1)
    started = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 700, 80), "D")
    ended = pd.Series(started + pd.to_timedelta(np.ceil(900 * rng.weibull(2, 80)), "D"))
    failed = ended < "2023-01-01"
    lives = pd.DataFrame({"component": "battery", "started": started, "ended": ended.where(failed), "failed": failed})
    with opened(refreshed(write(tmp_path, SOURCES["lives"], lives=lives)), scripts=False) as report:
        said = report.first_screen()
    assert f"no forecast for the {(~failed).sum()} units with no end date" in said["What will fail?"]
    assert "cannot replay a table of lives" in said["How far to trust it"]


def test_every_page_of_a_fleet_with_systems_is_the_same_from_duckdb_as_from_the_file(demo):
    with patch("fleetlife.app.published.MOST_SENT", 0), opened(demo) as file, using(demo) as app:
        pages = [(page,) for page in file.pages().values()]
        for view in [*pages, ("asset", "076/1"), ("list", "076/1"), ("system", "catapult"), ("component", "piston")]:
            in_file, in_app = (re.sub("Try it|What if|See the moves", "", shown.open(*view)) for shown in (file, app))
            assert in_app.split() == in_file.split(), view
