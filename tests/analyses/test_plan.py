"""Every answer follows one plan, from the files to the tables. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import stats
from stores import START, Part, history, installed
from workspaces import SOURCES, frame, rows, value, write

HEAD = f"[alerts]\nstale_days = 0\n[backtest]\ndates = 0\n{SOURCES['logbook']}"
SOUND = 'life = { distribution = "weibull", scale = 1e7, shape = 3 }'
TODAY = pd.Timestamp("2022-04-01")


def with_gearboxes(root, settings, more=""):
    """Ten, each 89 days old."""
    return analysed(write(root, f"{HEAD}{more}\n[components.gearbox]\n{settings}", logbook=installed(["gearbox"])))


def test_what_is_due_is_ordered_and_worked_on_and_stays_in_until_its_spare_is_there(tmp_path):
    settings = f"{SOUND}\nreplace_at = 80\non_hand = 0\nprice = 10\nlead_days = 45\nreplace_time = 24"
    fleet = with_gearboxes(tmp_path, settings)
    assert rows(fleet, "SELECT count(*), max(remaining) < 0 FROM due") == [(10, True)]
    assert rows(fleet, "SELECT buy, order_by FROM orders") == [(10, TODAY)]
    months = frame(fleet, "SELECT scheduled, waiting, availability FROM readiness ORDER BY month")
    assert months["scheduled"][:2].tolist() == pytest.approx([0, 1 / 31], abs=1e-3)
    assert (months["waiting"].max(), months["availability"].min() > 0.95) == (0, True)
    assert rows(fleet, "SELECT replacements FROM fleet_forecast ORDER BY month LIMIT 2") == [(0,), (10,)]


@pytest.mark.parametrize(("interval", "count"), [("100", 40), ("{ months = 6 }", 20), ('"never"', 0)])
def test_an_interval_needs_no_system_and_takes_the_place_of_the_fleets_habit(tmp_path, interval, count):
    days = [START + pd.Timedelta(days=60 * each) for each in range(9)]
    log = pd.DataFrame([(f"T{asset}", day) for asset in range(10) for day in days], columns=["asset", "time"])
    log = log.assign(component="belt", action=np.where(log["time"] == START, "install", "preventive"))
    log.loc[len(log)] = ["T0", days[-1] + pd.Timedelta(days=50), "belt", "inspection"]
    fleet = analysed(write(tmp_path, f"{HEAD}[components.belt]\n{SOUND}\nreplace_at = {interval}", logbook=log))
    assert value(fleet, "SELECT sum(replacements) FROM fleet_forecast") == pytest.approx(count)


def test_a_catalogue_can_give_the_interval(tmp_path):
    more = '[sources.parts]\nkind = "parts"\nfiles = "inbox/parts/*"\n'
    fleet = with_gearboxes(write(tmp_path, parts="component,replace_at\ngearbox,200"), SOUND, more)
    assert value(fleet, "SELECT max(remaining) FROM due") == pytest.approx(110, abs=1.1)


def test_an_overdue_part_on_the_list_says_by_how_much(tmp_path):
    system = '[outlook]\npolicy = "list"\n[systems.van]\nseries = ["gearbox"]\nmfop = 10\ngoal.mfops = 0.9'
    fleet = with_gearboxes(tmp_path, 'life = { distribution = "weibull", scale = 80, shape = 4 }', system)
    every = value(fleet, "SELECT DISTINCT usage FROM policy_intervals WHERE policy = 'optimal' AND asset IS NOT NULL")
    assert value(fleet, "SELECT DISTINCT remaining FROM due") == pytest.approx(every - 89, abs=1.1)
    assert every < 80


def test_under_a_budget_a_fuller_shelf_never_has_to_order_sooner(tmp_path):
    life = 'life = { distribution = "weibull", scale = 600, shape = 5 }, price = 1, lead_days = 30'
    shelves = "".join(f"p{count} = {{ {life}, on_hand = {count} }}\n" for count in range(9))
    log = installed([f"p{count}" for count in range(9)], assets=40)
    fleet = analysed(write(tmp_path, f"{HEAD}[readiness]\nbudget = 1000\n[components]\n{shelves}", logbook=log))
    days = frame(fleet, "FROM orders WHERE buy > 0 ORDER BY on_hand")["order_by"]
    assert len(days) >= 7
    assert days.is_monotonic_increasing
    assert days.iloc[-1] > TODAY + pd.Timedelta(days=300)


def test_the_fleets_total_says_how_much_of_it_rests_on_a_flagged_part(tmp_path):
    log = installed(["valve", "pump"], assets=40)
    log.loc[len(log)] = ["T0", "pump", None, "2022-03-01", "failure"]
    valve = '[components.valve]\nlife = { distribution = "exponential", rate = 0.0003 }'
    fleet = analysed(write(tmp_path, HEAD + valve, logbook=log.reset_index(drop=True)))
    failures = dict(rows(fleet, "SELECT component, failures FROM year_forecast WHERE component IS NOT NULL"))
    said = f"{failures['pump'] / sum(failures.values()):.0%} of it rests on forecasts that are flagged, for: pump"
    assert said in value(fleet, "SELECT flags FROM year_forecast WHERE component IS NULL")
    assert said in value(fleet, "SELECT DISTINCT flags FROM fleet_total")


def test_orders_that_were_merged_for_the_fit_are_forecast_and_back_tested_as_the_log_counts_them(tmp_path):
    log, _ = history({"hose": Part(100, 1, 1, 1, 0)}, 30, 1460, seed=1)
    again = log[log["action"] == "failure"].sample(frac=0.5, random_state=1)
    log = pd.concat([log, again.assign(description="the other hose")])
    config = HEAD.replace("dates = 0", "dates = 2") + '[systems.digger]\nseries = ["hose"]\nmfop = 73\ncycles = 5\n'
    fleet = analysed(write(tmp_path, config + '[components.hose]\nmodels = ["weibull"]', logbook=log))
    a_year = (log["action"] == "failure").sum() / 4
    assert value(fleet, "SELECT failures FROM fits WHERE selected") == pytest.approx(4 * a_year / 1.5, abs=1)
    assert value(fleet, "SELECT failures FROM year_forecast WHERE component = 'hose'") == pytest.approx(
        a_year, rel=0.05
    )
    of_assets = "SELECT sum(failures) FROM failure_forecast WHERE policy = 'none' AND asset IS NOT NULL"
    assert value(fleet, of_assets) == pytest.approx(a_year, rel=0.05)
    stock = value(fleet, "SELECT stock FROM spares")
    assert stock > stats.poisson.ppf(0.95, a_year / 12)
    [of_months] = rows(fleet, "SELECT sum(failures), sum(observed) FROM backtest_months")
    [of_periods] = rows(fleet, "SELECT sum(predicted), sum(observed) FROM backtest_failures")
    assert of_months == pytest.approx(of_periods)
    assert of_months[0] == pytest.approx(of_months[1], rel=0.2)


def test_the_demo_goes_on_as_before_and_shows_the_list_as_a_what_if(demo):
    recorded = "SELECT sum(failures) FROM removal_rates WHERE month > (SELECT max(month) FROM removal_rates) - 365"
    forecast = value(demo, "SELECT failures FROM year_forecast WHERE component IS NULL")
    assert forecast == pytest.approx(value(demo, recorded), rel=0.25)
    [(now, then)] = rows(demo, "SELECT now, \"then\" FROM what_ifs WHERE name LIKE '%list' AND measure = 'failures'")
    assert now == pytest.approx(forecast)
    assert then < 0.75 * now
