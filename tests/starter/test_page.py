"""The page of `fleetlife setup` in Chromium, used as a person would. All the exports are invented."""

import re
import tomllib
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from browser import chromium
from drafts import drafted, failures, page_here, saved
from playwright.sync_api import expect
from scipy import stats
from workspaces import rows

pytestmark = pytest.mark.slow

expect.set_options(timeout=120_000)
MARKUP = "<img src=x onerror=alert(1)>"


@contextmanager
def setting_up(root):
    """Fails at the end if the page raised an error or a dialog, or made a request to any other address."""
    with page_here(root) as address, chromium() as browser:
        page, faults = browser.new_page(viewport={"width": 1360, "height": 900}), []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.context.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page.goto(address)
        settled(page)
        yield page
        assert faults == []


def settled(page):
    page.wait_for_selector("body[aria-busy=false] #questions[aria-busy=false]", state="attached")


def pick(place, label, option):
    place.get_by_label(label, exact=True).select_option(label=option)
    settled(place.page)


def enter(place, label, text):
    place.get_by_label(label, exact=True).fill(text)
    place.get_by_label(label, exact=True).press("Enter")
    settled(place.page)


@pytest.fixture
def exports(tmp_path):
    """Orders in a site's own words, whose column called Unit is the crew's. The true lives of the gland come too."""
    gland, rotor = failures(30, seed=1), failures(30, seed=2, scale=500)
    visits, tests = failures(30, seed=3, shape=1), failures(30, seed=4, scale=900)
    orders = pd.concat(
        [
            gland.assign(K="Z1", Text="Stopfbuchse undicht"),
            rotor.assign(K="Z1", Text=f"Laufrad {MARKUP}"),
            visits.assign(K="Z2", Text="Stopfbuchse nachgesehen"),
            tests.assign(K="Z9", Text="Stopfbuchse, Probeauftrag"),
        ]
    ).sort_values("Date")
    orders = orders.assign(Unit=np.resize(["U1", "U2", "U3"], len(orders)))
    orders = orders.rename(columns={"Asset": "Ort", "K": "Art"})
    ends = pd.concat([gland, pd.DataFrame({"Asset": gland["Asset"].unique(), "Date": orders["Date"].max()})])
    days = (ends["Date"] - pd.Timestamp("2020-01-01")).dt.days
    lives = (days - days.groupby(ends["Asset"].to_numpy()).shift(fill_value=0)).to_numpy()
    register = pd.DataFrame({"Ort": gland["Asset"].unique(), "Inbetriebnahme": "2020-01-01"})
    truth = stats.CensoredData(uncensored=lives[: len(gland)], right=lives[len(gland) :])
    return saved(tmp_path, auftraege=orders, anlagen=register), truth, len(rotor), len(orders)


def test_from_a_wrong_draft_to_the_right_report(tmp_path, exports):
    (orders, register), truth, rotors, all_rows = exports
    glands = len(truth) - truth.num_censored()
    with setting_up(root := tmp_path / "fleet") as page:
        page.locator("#files").set_input_files([orders])
        card = page.get_by_role("region", name="auftraege.csv")
        expect(page.locator("#assets")).to_have_text("3")
        expect(page.locator("#failures")).to_have_text(str(all_rows))
        settled(page)
        assert MARKUP in card.inner_text()

        pick(card, "Asset", "Ort")
        expect(page.locator("#assets")).to_have_text("30")
        pick(card, "Kind of work", "Art")
        pick(card, "Meaning of Z2", "Inspection: ends no life")
        pick(card, "Meaning of Z9", "Skip the row")
        expect(page.locator("#failures")).to_have_text(str(glands + rotors))
        bars = page.locator("#counts rect title").all_text_contents()
        assert sum(int(each.split()[1]) for each in bars) == glands + rotors

        card.get_by_role("button", name="stopfbuchse").click()
        settled(page)
        enter(card, "Name of part 1", "gland")
        enter(card, "Keywords of a new part", "laufrad, impeller")
        assert f"gland ({glands}) and laufrad ({rotors})" in page.locator("#counts").inner_text()

        page.locator("#files").set_input_files([register])
        page.get_by_role("region", name="anlagen.csv").wait_for()
        settled(page)
        while (questions := page.locator("fieldset")).count():
            questions.first.get_by_role("button").first.click()
            settled(page)
        page.get_by_role("button", name="Save and refresh").click()
        expect(page.locator("#progress")).to_have_text("The report is ready.")
        with page.context.expect_page() as opened:
            page.get_by_role("link", name="Open the report").click()
        expect(opened.value.locator(".summary")).to_contain_text("30 assets")
        assert "still open" not in opened.value.locator(".summary").inner_text()
    shape, _, scale = stats.weibull_min.fit(truth, floc=0)
    fitted = rows(
        root, "SELECT estimate FROM parameters WHERE subject = 'gland' AND model = 'weibull' ORDER BY parameter"
    )
    assert np.ravel(fitted) == pytest.approx([scale, shape], rel=1e-3)


def test_an_existing_workspace_keeps_its_comments_and_other_keys(tmp_path):
    log = failures()
    draft = drafted(tmp_path, orders=log.assign(**{"Work Type": np.resize(["CM", "CM", "XQ"], len(log))}))
    own = '\n# Agreed with the site.\n# TO DO: ask about Sundays\n[schedule]\ncron = "0 6 * * *"  # early\n'
    (file := draft.root / "fleet.toml").write_text(draft.text + own)
    with setting_up(draft.root) as page:
        question = page.get_by_role("group", name=re.compile("Which codes"))
        question.get_by_role("button", name=re.compile(f"All of.* {len(log)} failures")).click()
        expect(page.locator("#failures")).to_have_text(str(len(log)))
        page.get_by_role("button", name="Undo").click()
        question.get_by_role("button", name=re.compile("All of")).click()
        page.get_by_role("button", name="Done").click()
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_role("button", name="Saved").wait_for()
    assert "TO DO" not in file.read_text()
    assert file.read_text().endswith(own.replace("# TO DO: ask about Sundays\n", ""))
    assert tomllib.loads(file.read_text())["sources"]["logbook"]["values"] == {"action": {"failure": ["CM", "XQ"]}}
