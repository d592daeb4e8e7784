import re

import numpy as np
import pandas as pd
import pytest
from browser import opened
from workspaces import FLEET, LOGGED, SOURCES, fleet_logs, refreshed, rows, value, write

from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace
from fleetlife.web.report import data
from fleetlife.web.report.page import render

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_browser")]

MARKUP = """</script><img src=x onerror=alert(1)><a href="//a">'$x$' %{x} &lt; #/%"""
OWN_WORDS = """() => {
    const style = document.head.appendChild(document.createElement("style"));
    style.textContent = ".verbatim, code { display: none }";
    const text = document.querySelector("main").innerText;
    style.remove();
    return text;
}"""
"""The text that is shown, less what quotes the user's files."""


def test_the_first_screen_gives_the_figures_and_the_decisions_with_no_script(demo):
    with opened(demo, scripts=False) as report:
        said, box = report.first_screen(), report.page.locator(".to-do dd").nth(1).bounding_box()
        assumed, trends = report.page.locator(".assumed").inner_text(), report.page.locator(".tile svg").count()
    assert (box["y"] + box["height"] < 800, trends) == (True, 4)
    coming = value(demo, "SELECT failures FROM year_forecast WHERE component IS NULL")
    assert said["Failures, next year"].split()[0] == f"{coming:.0f}"
    share = value(demo, "SELECT now FROM what_ifs WHERE name = 'surge' AND measure = 'availability'")
    assert float(said["Availability, next year"].split("%")[0]) == pytest.approx(100 * share, abs=0.1)
    assert f"a purchase of {value(demo, 'SELECT cost FROM purchase'):,.0f} is made" in assumed
    short = [name for (name,) in rows(demo, "SELECT asset FROM asset_outlook WHERE mfops_before < goal")]
    assert f"{len(short)} of 12 assets fall short of the 82% goal" in said["What will fail?"]
    assert set(re.findall(r"\d{3}/\d", said["What will fail?"])) <= set(short)
    assert "helicopter" not in said["What will fail?"]
    count = value(demo, "SELECT buy FROM orders WHERE component = 'piston'")
    assert f"piston: order {count} by" in said["What to do"]
    assert "Try it" not in said["What to do"]
    assert "of 12 assets should be up" in said["How many will be up?"]
    assert "Refitted at past dates" in said["How far to trust it"]


def test_the_page_for_money_has_the_actions_the_budget_and_its_back_test(demo):
    budget = value(demo, "SELECT next_year FROM money_summary")
    nearer = "SELECT abs(last_year - observed) < abs(cost - observed) FROM backtest_budget ORDER BY fitted_at"
    with opened(demo) as report:
        assert f"{round(budget, -4):,.0f}" in report.open("money")
        shown = [row[2] for row in report.rows("What should we change?")]
        assert shown == [
            action.replace("_", " ") for (action,) in rows(demo, "SELECT action FROM actions ORDER BY rank")
        ]
        beaten = [(row[-1] == "the year before",) for row in report.rows("The budget at past dates")]
        assert beaten == rows(demo, nearer)
        assert report.figure("When to replace water brake").count() == 1


def test_the_outlook_shows_the_saved_what_ifs(demo):
    change = value(demo, "SELECT change FROM what_ifs WHERE name = 'surge' AND measure = 'failures'")
    with opened(demo) as report:
        report.open("outlook")
        [shown] = [row for row in report.rows("what_ifs") if row[:2] == ["surge", "failures"]]
    assert float(shown[4]) == pytest.approx(change, abs=0.05)


def test_the_work_plan_has_every_job_and_prints_each_site_on_its_own_page(demo):
    jobs = rows(demo, "SELECT site, work_order FROM work_plan")
    with opened(demo) as report:
        text = report.open("work-plan")
        assert all(order in text for _, order in jobs)
        assert len(re.findall(rb"/Type /Page\b", report.page.pdf(format="A4"))) == len(dict(jobs)) > 1
        text = report.open("site", jobs[0][0])
        assert [order in text for _, order in jobs] == [site == jobs[0][0] for site, _ in jobs]


def test_a_legend_leaves_its_chart_most_of_the_width(demo):
    with opened(demo) as report:
        for plot in (plots := report.page.locator(".plot").all()):
            assert plot.locator(".nsewdrag").first.bounding_box()["width"] > 0.65 * plot.bounding_box()["width"]
    assert len(plots) == 5


def test_every_page_draws_in_people_s_words_and_fits_a_phone(demo):
    views = [("asset", "076/1"), ("asset", "Mk7"), ("list", "076/1"), ("system", "catapult"), ("system", "helicopter")]
    views += [("component", name) for name in ("water_brake", "engine", "piston_real", "arresting_gear", "rotor")]
    with opened(demo, width=360) as report:
        assert report.jobs() == ["Today", "Work", "Money", "Forecast", "Fleet", "Review"]
        pages = report.pages()
        assert len(pages) == 17
        for view in [*((page,) for page in pages.values()), *views]:
            text = report.open(*view)
            assert len(text) > 100, view
            assert not re.search(r"undefined|NaN|null|\[object|Not in this report", text), view
            codes = re.findall(r"water_brake|control_loop|cumulative_damage|\w\+\w+", report.page.evaluate(OWN_WORDS))
            assert codes == [], view
            assert report.page.locator(".plot").count() == report.page.locator(".plot.js-plotly-plot").count()
            assert report.page.evaluate("document.documentElement.scrollWidth") <= 360, view
        assert "Not in this report" in report.open("asset", "constructor")


def test_a_planner_finds_an_asset_and_a_part_by_keyboard_and_prints_the_list(demo):
    [(asset, part)] = rows(
        demo, "SELECT asset, replace(component, '_', ' ') FROM next_recovery ORDER BY gain DESC LIMIT 1"
    )
    with opened(demo) as report:
        page = report.page
        while page.evaluate("document.activeElement.type") != "search":
            page.keyboard.press("Tab")
        page.keyboard.type(asset)
        page.keyboard.press("Enter")
        page.wait_for_url(re.compile("#asset"))
        assert report.settled().startswith(f"Asset {asset}")
        assert page.evaluate("document.activeElement.tagName") == "H2"
        assert report.rows("parts to replace")[0][0] == part
        while page.evaluate("document.activeElement.innerText") != part:
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        assert report.settled().startswith(f"Component {part}")
        page.go_back()
        report.settled()
        whole = page.pdf(format="A4")
        page.get_by_role("link", name="Open the list to print").click()
        assert "Done by" in report.settled()
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1
        assert 1 < len(re.findall(rb"/Type /Page\b", whole)) <= 3


def test_lists_are_whole_and_can_be_searched_and_sorted(demo):
    with opened(demo) as report:
        report.open("assets")
        assert {row[0] for row in report.rows("assets")} == {name for (name,) in rows(demo, "SELECT asset FROM assets")}
        for _ in range(2):
            report.page.get_by_role("button", name="Failures", exact=True).click()
        most = rows(demo, "SELECT asset, sum(count) FROM intervals WHERE failed AND asset NOTNULL GROUP BY 1")
        assert dict(most)[report.rows("assets")[0][0]] == max(count for _, count in most)
        report.page.get_by_role("searchbox", name="Search assets").fill("075")
        assert sorted(row[0] for row in report.rows("assets")) == [f"075/{number}" for number in (1, 2, 3, 4)]


def test_a_component_shows_its_selected_model_its_effects_and_values_on_hover(demo):
    with opened(demo) as report:
        assert "show that heavier usage does more damage" in report.open("component", "water_brake")
        drawn = [row for row in report.figures("The selected model over the data") if row[0] == "new part now"]
        usage = float(drawn[len(drawn) // 3][1].replace(",", ""))
        query = "SELECT 1 - reliability FROM reliability WHERE subject = 'water_brake' AND scenario = 'current'"
        selected, plain = (
            f"{value(demo, f'{query} AND usage = {usage} AND model = {model!r}'):.1%}"
            for model in ("cumulative_damage", "weibull")
        )
        assert drawn[len(drawn) // 3][2].split()[0] == selected != plain
        [(_, effect, ratio)] = report.figures("Effects of covariates and factors")
        step = float(effect.removeprefix("mean weight higher by ").replace(",", ""))
        slope = value(demo, "SELECT estimate FROM parameters WHERE parameter = 'mean_weight' AND model = 'regression'")
        assert abs(float(ratio.split()[0]) - np.exp(slope * step)) < 0.001
        assert {row[0] for row in report.figures("Rate by month")} == {"removals", "alert level", "forecast"}
        report.figure("Back-test").locator(".trace .point").last.hover(force=True)
        seen = value(demo, "SELECT arg_max(observed, fitted_at) FROM backtest_failures WHERE subject = 'water_brake'")
        assert report.figure("Back-test").locator(".hovertext").text_content().endswith(f": {seen}")


def test_the_papers_charts_are_there(demo):
    with opened(demo) as report:
        assert "weight by year" in report.open("stress")
        labels = report.figure("weight against end speed").locator(".annotation-text").all_text_contents()
        assert sorted(labels) == [f"x{number}" for number in range(1, 8)]
        report.open("outlook")
        assert len(report.figures("Failures by part and scenario")) == 6 * 7
        assert report.figures("Pareto of failures")[-1][2] == "100%"
        report.open("component", "water_brake")
        assert report.figures("Downtime against interval, in catapult")[-1][0] == "least"


def test_wear_and_what_falls_due_are_drawn(demo):
    with opened(demo) as report:
        report.open("asset", "076/1")
        assert {row[0] for row in report.figures("076/1: wear of shuttle slipper")} >= {"reading", "likely path"}
        report.open("due")
        assert len(report.rows("Calendar")) == 12


def test_whom_to_send_has_a_page_that_states_its_mission(demo):
    with opened(demo) as report:
        said = report.open(report.pages()["Whom to send"])
        sent = [row[0] for row in report.rows("detachment: whom to send")]
    assert "Send 4 assets, each to run catapult for 150 launches. At least 3 must finish" in said
    assert sorted(sent) == [name for (name,) in rows(demo, "SELECT asset FROM plan_assets ORDER BY 1")]


def test_ages_are_given_in_each_part_s_own_unit_and_the_oldest_is_the_oldest(demo):
    oldest = value(demo, "SELECT max(duration) FROM intervals WHERE component = 'water_brake'")
    assert oldest > value(demo, "SELECT oldest_seen FROM upkeep WHERE component = 'water_brake'")
    with opened(demo) as report:
        report.open("component", "water_brake")
        assert report.facts()["Oldest age seen (launches)"] == f"{oldest:,.0f}"
        report.open("asset", "076/1")
        report.page.get_by_role("searchbox", name="Search Lives and their records").fill("accumulator")
        for table in ("Parts fitted", "Lives and their records"):
            assert {"days" in row for row in report.rows(table) if row[0] == "accumulator seal"} == {True}
        report.open("components")
        assert ["flight hours" in row for row in report.rows("components") if row[0] == "rotor"] == [True]


def test_a_life_is_traced_to_the_lines_of_its_records(demo):
    with opened(demo) as report:
        report.open("asset", "076/1")
        component, began, ended, *_, first, last = report.rows("Lives and their records")[0]
    for place, date in ((first, began), (last, ended)):
        path, line = place.split(", line ")
        record = (demo / path).read_text().splitlines()[int(line) - 1]
        assert component.replace(" ", "_") in record
        assert date in record


def test_users_text_stays_text_everywhere(tmp_path):
    usage, logbook = fleet_logs(days=200, assets=[MARKUP, "__proto__"])
    logbook["component"] = logbook["component"].replace("brake", f"b{MARKUP}")
    config = f"{LOGGED}[fleet]\nname = '''</title>{MARKUP}'''\nunit = '$x$ <b>'\n[backtest]\ndates = 0"
    with opened(refreshed(write(tmp_path, config, usage=usage, logbook=logbook))) as report:
        assert report.page.locator("h1").inner_text() == f"</title>{MARKUP}"
        report.page.locator(".summary").get_by_role("link", name=f"b{MARKUP}").first.click()
        assert report.settled().startswith(f"Component b{MARKUP}")
        report.page.get_by_role("link", name=MARKUP, exact=True).first.click()
        assert report.settled().startswith(f"Asset {MARKUP}")
        assert f"b{MARKUP}"[:19] in "".join(report.figure("History").locator(".ytick").all_text_contents())
        for view in [("asset", "__proto__"), ("asset", MARKUP), *((page,) for page in report.pages().values())]:
            report.open(*view)
            assert report.page.locator("body b, img, svg a, svg tspan[style]").count() == 0
        assert report.page.locator("script").count() == 3


def test_a_lone_life_table_leads_with_what_it_shows(tmp_path):
    lives = pd.DataFrame({"component": "bearing", "duration": 100 * np.random.default_rng(1).weibull(3, 60)})
    with opened(refreshed(write(tmp_path, SOURCES["lives"], lives=lives))) as report:
        said = report.first_screen()
        assert list(said) == [
            "bearing: a tenth fail by",
            "What changed",
            "How do our parts last?",
            "Was my data read rightly?",
            "How far to trust it",
        ]
        assert re.match(
            r"bearing: a tenth fail by [45]\d.* from 60 failures. It wears out.", said["How do our parts last?"]
        )
        assert "untested" in said["How far to trust it"]
        assert report.jobs() == ["Today", "Fleet", "Review"]
        assert report.figure("bearing").count() == 1


def test_five_hundred_assets_are_all_listed_and_changes_are_told(fleet):
    usage, logbook = fleet_logs(seed=2, days=60, assets=[f"tail {number}" for number in range(497)])
    refreshed(write(fleet, FLEET + "goal.mfops = 0.7", usage_more=usage, logbook_more=logbook))
    with opened(fleet) as report:
        said = report.first_screen()
        assert "of 500 assets" in said["What will fail?"]
        assert "2 new or changed files" in said["What changed"]
        assert "The settings changed" in said["What changed"]
        report.open("assets")
        report.page.get_by_role("button", name="Show more").click()
        assert len(report.rows("assets")) == 500


def test_a_report_that_cannot_hold_every_life_says_so(fleet, monkeypatch):
    monkeypatch.setattr(data, "MOST_PACKED_ROWS", 30)
    with open_results(Workspace(fleet)) as results:
        (fleet / "report.html").write_text(render(results), encoding="utf-8")
    with opened(fleet) as report:
        assert "holds only some of these rows" in report.open("asset", "A")
        failures = value(fleet, "SELECT count(*) FROM intervals WHERE failed AND asset = 'A'")
        assert report.facts()["Failures"] == str(failures)
