"""What-ifs and settings in the app, in Chromium."""

import re
import tomllib

import pytest
from browser import App, tab, using
from drafts import page_here
from playwright.sync_api import expect
from pumps import CONFIG
from workspaces import rows, value

import fleetlife

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_browser")]


def text_of(root):
    return (root / "fleet.toml").read_text(encoding="utf-8")


def outcome(app, name):
    said = app.page.get_by_role("region", name=name, exact=True).locator("strong").inner_text()
    return float(said.replace(",", "").removesuffix("%"))


def test_an_action_is_tried_and_adopted_by_keyboard_on_a_phone_and_then_comes_true(pumps):
    [(age,)] = rows(pumps, "SELECT best_age FROM replacement_ages WHERE component = 'shaft_seal'")
    before = value(pumps, "SELECT failures FROM year_forecast WHERE component IS NULL")
    with using(pumps, width=390) as app:
        page = app.page

        def press(name):
            while page.evaluate("document.activeElement.innerText") != name:
                page.keyboard.press("Tab")
            page.keyboard.press("Enter")
            app.settled()

        press("Try it")
        assert page.get_by_label("Interval of shaft seal").input_value() == f"{age:g}"
        foretold = outcome(app, "Failures")
        assert (foretold < 0.6 * before, page.evaluate("document.documentElement.scrollWidth")) == (True, 390)
        press("Adopt")
        expect(page.get_by_role("dialog").locator("ins, del")).to_have_text([f"+replace_at = {age:g}"])
        assert text_of(pumps) == CONFIG
        press("Adopt and refresh")
        app.refreshed()
        assert "but for the interval set for shaft seal" in page.locator(".summary .assumed").inner_text()
        for view in ("files", "settings"):
            app.open(view)
            assert page.evaluate("document.documentElement.scrollWidth") == 390, view
    assert text_of(pumps) == CONFIG.replace("lead_days = 30\n", f"lead_days = 30\nreplace_at = {age:g}\n")
    assert value(pumps, "SELECT failures FROM year_forecast WHERE component IS NULL") == pytest.approx(
        foretold, abs=0.05
    )


def test_each_control_gives_what_python_does_and_what_ifs_are_saved_and_compared(pumps):
    controls = {
        "Usage": ("120", "outlook.tempo", 1.2),
        "Assets added": ("10", "outlook.add_assets", 10),
        "Assets retired": ("P-01, P-02", "outlook.retire", ["P-01", "P-02"]),
        "Shelf of shaft seal": ("3", "components.shaft_seal.on_hand", 3),
        "Lead time of shaft seal": ("60", "components.shaft_seal.lead_days", 60),
        "Budget for spares": ("1,200", "readiness.budget", 1200),
        "Bays": ("1", "workshop.bays", 1),
    }
    changes = fleetlife.load(pumps).what_if({key: value for _, key, value in controls.values()}).changes
    expected = changes.set_index("measure")["then"]
    with using(pumps, "what-if") as app:
        app.enter("Assets added", "1,5")
        assert 'Assets added: "1,5" is not a number' in app.said("alert")
        app.enter("Assets added", "10")
        app.enter("Name of this what-if", "ten more")
        app.press("Save")
        for label, (text, _, _) in controls.items():
            app.page.get_by_label(label, exact=True).fill(text)
        app.page.reload()
        app.settled()
        assert outcome(app, "Failures") == pytest.approx(expected["failures"], abs=0.05)
        assert outcome(app, "Availability") == pytest.approx(100 * expected["availability"], abs=0.05)
        assert outcome(app, "Cost of the work") == pytest.approx(expected["cost"], rel=0.005)
        assert {row[0] for row in app.figures("Failures from today")} == {"today's plan", "what if"}
        app.enter("Name of this what-if", "<b>all</b>")
        app.press("Save")
        compared = app.page.get_by_role("table", name="Saved what-ifs, side by side").locator("tbody tr")
        expect(compared).to_have_text([re.compile(each) for each in ("Today's plan", "ten more", "<b>all</b>")])
        app.press("Remove ten more")
        expect(compared).to_have_count(2)
    assert list(tomllib.loads(text_of(pumps))["what_ifs"]) == ["<b>all</b>"]


def test_ordinary_settings_need_no_toml_and_keep_the_comments(pumps):
    typed = {
        "Interval of shaft seal": "250",
        "Life limit of bearing": "",
        "Shelf of shaft seal": "2 north, 3 depot",
        "Price of bearing": "1,250.50",
        "Lead time of bearing": "14",
        "Availability goal": "99.5%",
        "Labour rate": "90",
        "End of observation": "2023-06-30",
    }
    with using(pumps, "settings") as app:
        app.enter("Add a site", "depot")
        app.enter("Add a site", "north")
        for label, text in (typed | {"Supplier of north": "nowhere"}).items():
            app.page.get_by_label(label, exact=True).fill(text)
        app.press("Save and refresh")
        expect(app.page.get_by_role("alert")).to_contain_text('Supplier of north: there is no site "nowhere"')
        app.enter("Supplier of north", "depot")
        app.press("Save and refresh")
        expect(app.page.locator("#status progress")).to_be_visible()
    settings = tomllib.loads(text_of(pumps))
    seal, bearing = settings["components"].values()
    assert (seal["replace_at"], seal["on_hand"]) == (250, {"north": 2, "depot": 3})
    assert (bearing.get("life_limit"), bearing["price"], bearing["lead_days"]) == (None, 1250.5, 14)
    assert (settings["readiness"], settings["money"]["labour_rate"]) == ({"availability": 0.995}, 90)
    assert (str(settings["fleet"]["observed"]["to"]), settings["sites"]["north"]["supplied_by"]) == (
        "2023-06-30",
        "depot",
    )
    assert re.findall("#.*", text_of(pumps)) == re.findall("#.*", CONFIG)


def test_two_tabs_and_an_editor_never_overwrite_each_other(pumps):
    with page_here(pumps) as address, tab(App, address, "settings") as one, tab(App, address, "settings") as other:
        (pumps / "fleet.toml").write_text(CONFIG.replace("replace_cost = 600", "replace_cost = 650"))
        one.enter("Price of shaft seal", "450")
        one.press("Save and refresh")
        expect(one.page.get_by_text("Nothing to save")).to_be_visible()
        other.enter("Price of shaft seal", "500")
        other.enter("Labour rate", "90")
        other.press("Save and refresh")
        expect(other.page.get_by_role("alert")).to_contain_text("was changed to 450 in another tab")
        other.enter("Price of shaft seal", "450")
        other.press("Save and refresh")
        expect(other.page.get_by_text("Nothing to save")).to_be_visible()
    edited = CONFIG.replace("replace_cost = 600", "replace_cost = 650").replace("price = 400", "price = 450")
    assert text_of(pumps) == edited + "labour_rate = 90\n"


def test_a_broken_file_opens_with_its_error_and_the_last_results_and_can_be_mended(pumps):
    (pumps / "fleet.toml").write_text(broken := CONFIG.replace("price = 400", "price = 4 00"))
    line = broken.splitlines().index("price = 4 00") + 1
    with using(pumps) as app:
        expect(app.page.locator("#status")).to_contain_text(f"line {line}")
        assert "What to do" in app.first_screen()
        for view in ("files", "settings"):
            assert "not valid TOML" in app.open(view)
        app.page.get_by_text("Mend it here").click()
        app.page.get_by_label("fleet.toml").fill(CONFIG)
        app.press("Save fleet.toml")
        expect(app.page.get_by_label("Price of shaft seal")).to_have_value("400")
    assert text_of(pumps) == CONFIG


def test_a_move_of_spares_leads_to_the_list_of_moves_and_is_no_setting_to_adopt(demo):
    with using(demo) as app:
        move = app.page.locator(".to-do li").filter(has_text="Move spares of").first
        assert move.get_by_role("link").all_inner_texts() == ["See the moves"]
        move.get_by_role("link").click()
        assert "What to move" in app.settled()


def test_a_shelf_that_is_adopted_is_said_to_overrule_the_stock_list(pumps):
    (pumps / "inbox/stock.csv").write_text("component,on_hand\nbearing,2\n")
    (pumps / "fleet.toml").write_text(f'{CONFIG}\n[sources.stock]\nkind = "parts"\nfiles = "inbox/stock.csv"\n')
    with using(pumps, "what-if") as app:
        app.enter("Shelf of shaft seal", "3")
        app.press("Adopt")
        expect(app.page.get_by_role("dialog")).to_contain_text("It overrules every later stock list")
        app.press("Adopt and refresh")
        app.refreshed()
        assert "the stock of shaft seal is as in the settings" in app.page.locator(".summary .assumed").inner_text()
