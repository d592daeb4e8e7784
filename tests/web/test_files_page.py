"""Adding, removing and changing one's mind on the app's page of files, in Chromium. All the exports are invented."""

import io
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from browser import App, tab, using
from drafts import Draft, drafted, failures, page_here, saved
from playwright.sync_api import expect
from pumps import pump_orders, with_cancelled_orders
from workspaces import value, write

from fleetlife.setup.kinds import WORDS

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_browser")]

ORDERS = with_cancelled_orders()
DONE = int((ORDERS["Status"] == "CLOSED").sum())
BY_HAND = """\
[sources.logbook]
kind = "logbook"
files = "inbox/logbook/*"
columns = { time = "Date" }
defaults = { action = "failure", component = "other" }
rules = [
  # Leaks too.
  { when = { Description = ["seal*", "* seal*"] }, set = { component = "seal" } },  # mostly the gland
  { when = { Description = ["bearing*", "* bearing*"] }, set = { component = "bearing" } },
  { when = { Description = ["motor*", "* motor*"] }, set = { component = "motor" } },
]

[systems.draft]
# The motor has a spare.
series = ["seal", "bearing"]  # as agreed
mfop = 20

# From the maker.
[components.seal]
life_limit = 900  # days
"""


def inbox(root):
    return sorted(each.name for each in root.glob("inbox/*/*"))


def test_a_wrong_file_is_pointed_out_and_undone_and_a_repeated_one_is_named(tmp_path):
    root = drafted(tmp_path, orders=ORDERS).root
    other, copy = saved(tmp_path, orders_2=ORDERS.assign(Asset="Q" + ORDERS["Asset"]), again=ORDERS)
    with using(root, "files") as app:
        assert "The fleet has gone from 20 assets to 40" in app.add(other)
        assert app.page.get_by_role("button", name="Saved", exact=True).count() == 0
        app.press("Undo")
        assert (app.count("assets"), inbox(root)) == (20, ["orders.csv"])
        assert "again.csv is already in the inbox, as inbox/logbook/orders.csv" in app.add(copy)
        assert inbox(root) == ["orders.csv"]


def test_a_refused_batch_leaves_nothing_to_arrive_with_the_next(tmp_path):
    first, locked, register = saved(tmp_path, first=ORDERS, **{"~$open": ORDERS}, pumps=ORDERS[["Asset"]][:0])
    register.write_text(ORDERS[["Asset"]].drop_duplicates().assign(Installed="2020-01-01").to_csv(index=False))
    with using(root := tmp_path / "fleet") as app:
        app.add(first, locked)
        assert "Nothing was added" in app.said("alert")
        app.add(register)
    assert inbox(root) == ["pumps.csv"]


def test_a_file_that_was_read_is_removed_and_the_page_follows_the_refresh_through_a_reload(pumps, tmp_path):
    orders = pump_orders()
    [other] = saved(tmp_path, logbook_2=orders.assign(Asset="Q" + orders["Asset"]))
    with using(pumps, "files") as app:
        status = app.page.locator("#status")
        app.add(other)
        app.press("Save and refresh")
        app.page.reload()
        app.refreshed()
        expect(status).to_contain_text("The results are up to date")
        assert value(pumps, "SELECT count(*) FROM assets") == 80

        app.press("Remove logbook_2.csv")
        expect(status).to_contain_text("unsaved changes")
        app.press("Save")
        expect(status).to_contain_text("have changed since these results")
        app.press("Refresh")
        app.refreshed()
        app.open("assets")
        assert len(app.rows("assets")) == 40
        app.open("files")
        app.press("Undo")
        assert (app.count("assets"), inbox(pumps)) == (80, ["logbook.csv", "logbook_2.csv"])


def test_going_to_another_column_or_kind_and_back_loses_nothing_and_skipped_rows_are_shown(tmp_path):
    draft = drafted(tmp_path, orders=ORDERS)
    with using(draft.root, "files") as app:
        app.enter("Keywords of a new part", "seal")
        app.press("Save")
        before = draft.settings
        detours = [("Kind of work", "Status", "Work Type"), ("Asset", "Crew", "Asset")]
        kinds = [("Kind", away, WORDS["logbook"]) for away in ("not to be read", WORDS["usage"])]
        for label, away, back in detours + kinds:
            app.pick(label, away)
            if away == "Crew":
                app.enter("Name", "Named on the way")
            app.pick(label, back)
            assert app.count("failures") == DONE, label
        app.press("Save")
        assert draft.settings == before | {"fleet": before["fleet"] | {"name": "Named on the way"}}

        app.page.get_by_text(f"{len(ORDERS) - DONE} rows skipped", exact=True).click()
        assert [row[:2] for row in app.rows("Skipped rows")] == (
            ORDERS.loc[ORDERS["Status"] == "CANCELLED", ["Asset", "Date"]].astype(str).to_numpy().tolist()
        )
        app.pick("Column to skip by", "Crew")
        app.enter("Values to skip", "red, gre*")
        app.press("Skip them")
        assert app.count("failures") == len(ORDERS.query("Status == 'CLOSED' and Crew == 'blue'"))
        app.press(re.compile("Do not skip rows where status"))
        assert app.count("failures") == len(ORDERS.query("Crew == 'blue'"))


def test_a_column_that_was_tried_as_the_kind_of_work_keeps_its_rule_for_cancelled_orders(tmp_path):
    with using(drafted(tmp_path, orders=ORDERS).root, "files") as app:
        app.pick("Kind of work", "Status")
        app.pick("Kind of work", "(no column)")
        assert app.count("failures") == DONE


def test_renaming_a_part_keeps_a_series_that_was_edited_by_hand_and_every_comment(tmp_path):
    orders = failures(20)
    texts = np.resize(["seal leak", "bearing", "new motor"], len(orders))
    draft = Draft(write(tmp_path, BY_HAND, logbook=orders.assign(Description=texts)), "")
    with using(draft.root, "files") as app:
        app.enter("Name of part 1", "gland")
        app.press("Save")
    assert draft.settings["systems"]["draft"]["series"] == ["gland", "bearing"]
    assert (draft.settings["components"]["gland"]["life_limit"], "seal" in draft.settings["components"]) == (900, False)
    assert sorted(re.findall("#.*", draft.text)) == sorted(re.findall("#.*", BY_HAND))


def test_a_restart_keeps_unsaved_answers_and_starting_again_can_be_undone(tmp_path):
    [orders] = saved(tmp_path, orders=ORDERS)
    with using(root := tmp_path / "fleet") as app:
        app.add(orders)
        app.pick("Asset", "Crew")
    with using(root) as app:
        assert (app.count("assets"), (root / "fleet.toml").exists()) == (3, False)
        app.press("Start again from what is saved")
        assert inbox(root) == []
        app.press("Undo")
        assert (app.count("assets"), inbox(root)) == (3, ["orders.csv"])


def test_a_tab_that_is_behind_cannot_overwrite_another_s_choice(tmp_path):
    draft = drafted(tmp_path, orders=ORDERS)
    with page_here(draft.root) as address, tab(App, address, "files") as one, tab(App, address, "files") as other:
        one.enter("Keywords of a new part", "seal")
        other.enter("Keywords of a new part", "motor")
        assert "Another tab changed this page first" in other.said("alert")
        assert other.page.get_by_label("Name of part 1").input_value() == "seal"


def test_a_workbook_s_stock_is_read_beside_its_orders_and_its_register(tmp_path):
    sheets = {
        "Orders": ORDERS.drop(columns="Description").assign(Part=np.resize(["seal", "motor"], len(ORDERS))),
        "Assets": ORDERS[["Asset"]].drop_duplicates().assign(Installed="2020-01-01"),
        "Stock": pd.DataFrame({"Part": ["seal", "motor", "belt"], "On hand": [2, 1, 5], "Unit price": [40, 900, 12]}),
    }
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name, rows in sheets.items():
            rows.to_excel(writer, sheet_name=name, index=False)
    with using(root := tmp_path / "fleet") as app:
        app.add(*saved(tmp_path, site=book.getvalue()))
        assert app.count("failures") == DONE
        app.press("Save")
    sources = tomllib.loads((root / "fleet.toml").read_text())["sources"].values()
    assert {each["sheet"]: each["kind"] for each in sources} == {
        "Orders": "logbook",
        "Assets": "assets",
        "Stock": "parts",
    }


def test_lives_with_no_date_of_failure_are_survivors(tmp_path):
    rng = np.random.default_rng(1)
    fitted = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 700, 80), "D")
    failed = pd.Series(fitted + pd.to_timedelta(np.ceil(900 * rng.weibull(2, 80)), "D"))
    lives = pd.DataFrame({"Unit": [f"B{at}" for at in range(80)], "Installed": fitted})
    lives["Failed"] = failed.where(failed < "2023-01-01")
    with using(tmp_path / "fleet") as app:
        said = app.add(*saved(tmp_path, batteries=lives))
        assert app.count("failures") == lives["Failed"].count()
        assert f"{lives['Failed'].isna().sum()} units that had not failed" in said


def test_a_part_that_is_guessed_from_text_is_corrected_and_the_first_screen_speaks_plainly(tmp_path):
    orders = failures(20).assign(**{"Work Type": "CM"})
    orders["Description"] = np.resize(["replace seal", "renew seal", "change bearing", "fix the whatsit"], len(orders))
    settings = """\
alerts.stale_days = 0
backtest.dates = 0
systems.draft = { series = ["seal", "bearing"], mfop = 1 }

[sources.logbook]
kind = "logbook"
files = "inbox/logbook/*"
columns = { time = "Date", description = "Description" }
defaults = { action = "failure" }
parts_from_text = true
"""
    root = write(tmp_path, settings, logbook=orders)
    with using(root, "files") as app:
        app.page.get_by_text("Correct the guesses that matter most").click()
        app.page.get_by_label("Part of fix the whatsit").fill("impeller")
        app.press("Keep these labels")
        app.press("Save and refresh")
        app.refreshed()
        app.open("today")
        said = app.page.locator("main").inner_text()
    assert ("main parts: 20 assets" in said, "the next 1 day with" in said, "draft" in said) == (True, True, False)
    impellers = value(root, "SELECT sum(failures) FROM logged_failures WHERE component = 'impeller'")
    assert impellers == (orders["Description"] == "fix the whatsit").sum()
