"""The app's page of files in Chromium, used as a person would. All the exports are invented."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from browser import using
from drafts import drafted, failures, saved
from playwright.sync_api import expect
from scipy import stats
from workspaces import rows

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_browser")]

MARKUP = "<img src=x onerror=alert(1)>"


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
    with using(root := tmp_path / "fleet") as app:
        page = app.page
        page.locator("#file-chooser").set_input_files([orders])
        card = page.get_by_role("region", name="auftraege.csv")
        expect(page.locator("#count-of-assets")).to_have_text("3")
        expect(page.locator("#count-of-failures")).to_have_text(str(all_rows))
        app.settled()
        assert MARKUP in card.inner_text()

        app.pick("Asset", "Ort", card)
        expect(page.locator("#count-of-assets")).to_have_text("30")
        app.pick("Kind of work", "Art", card)
        app.pick("Meaning of Z2", "Inspection: ends no life", card)
        app.pick("Meaning of Z9", "Skip the row", card)
        expect(page.locator("#count-of-failures")).to_have_text(str(glands + rotors))
        bars = page.locator("#counts rect title").all_text_contents()
        assert sum(int(each.split()[1]) for each in bars) == glands + rotors

        card.get_by_role("button", name="stopfbuchse").click()
        app.settled()
        app.enter("Name of part 1", "gland", card)
        app.enter("Keywords of a new part", "laufrad, impeller", card)
        assert f"gland ({glands}) and laufrad ({rotors})" in page.locator("#counts").inner_text()

        page.locator("#file-chooser").set_input_files([register])
        page.get_by_role("region", name="anlagen.csv").wait_for()
        app.settled()
        while (questions := page.locator("fieldset")).count():
            questions.first.get_by_role("button").first.click()
            app.settled()
        page.get_by_role("button", name="Save and refresh").click()
        page.get_by_role("link", name="Read them").click()
        expect(page.locator(".summary")).to_contain_text("30 assets")
        assert "still open" not in page.locator(".summary").inner_text()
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
    with using(draft.root) as app:
        page = app.page
        question = page.get_by_role("group", name=re.compile("Which codes"))
        question.get_by_role("button", name=re.compile(f"All of.* {len(log)} failures")).click()
        expect(page.locator("#count-of-failures")).to_have_text(str(len(log)))
        page.get_by_role("button", name="Undo").click()
        question.get_by_role("button", name=re.compile("All of")).click()
        page.get_by_role("button", name="Done").click()
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_role("button", name="Saved").wait_for()
    assert "TO DO" not in file.read_text()
    assert file.read_text().endswith(own.replace("# TO DO: ask about Sundays\n", ""))
    assert tomllib.loads(file.read_text())["sources"]["logbook"]["values"] == {"action": {"failure": ["CM", "XQ"]}}
