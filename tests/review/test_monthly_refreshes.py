"""The review of a real workspace, from one refresh to the next."""

import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from browser import opened
from workspaces import SOURCES, cli_here, refreshed, rows, value, write

import fleetlife

pytestmark = pytest.mark.slow

PUMP = "<b>pump's</b>"
SETTINGS = f"""
[alerts]
stale_days = 0
[backtest]
dates = 0
{SOURCES["logbook"]}
[components."{PUMP}"]
models = ["weibull"]
price = 100
repair_time = 8
on_hand = 12
lead_days = 10
"""
DECEMBER = f"""\
asset,component,time,action,count,relevant,no_fault_found
T0,{PUMP},2021-12-01,failure,1,,
T0,{PUMP},2021-12-01 10:00,failure,1,,
T1,{PUMP},2021-12-08,failure,3,,
T2,{PUMP},2021-12-12,failure,1,no,
T3,{PUMP},2021-12-19,failure,1,,yes
T4,{PUMP},2021-12-25,preventive,1,,
T5,{PUMP},2021-12-31 23:00,failure,1,,
T6,{PUMP},2022-01-01,failure,1,,
"""
"""Six parts failed in the month."""
FORECASTS = "SELECT run_id, component, month, failures, lower, upper FROM forecast_ledger ORDER BY ALL"


@pytest.fixture(scope="module")
def november(tmp_path_factory):
    rng, start = np.random.default_rng(1), pd.Timestamp("2020-01-01")
    events = [("T0", pd.Timestamp("2021-11-30"), "inspection")]
    for asset in (f"T{number}" for number in range(12)):
        days = np.ceil(60 * rng.weibull(1.5, 30)).cumsum()
        events += [
            (asset, start, "install"),
            *((asset, start + pd.Timedelta(days=day), "failure") for day in days[days < 699]),
        ]
    logbook = pd.DataFrame(events, columns=["asset", "time", "action"]).assign(component=PUMP)
    return refreshed(write(tmp_path_factory.mktemp("review"), SETTINGS, logbook=logbook))


@pytest.fixture
def root(november, tmp_path):
    return shutil.copytree(november, tmp_path / "fleet")


def test_the_published_forecast_is_kept_and_meets_the_log_s_own_count(root):
    published = rows(root, "SELECT month, failures, lower, upper FROM fleet_total")
    printed = cli_here("refresh", write(root, logbook_december=DECEMBER), "--direct").stdout
    first = "FROM forecast_ledger WHERE component IS NULL AND run_id = (SELECT arg_min(run_id, finished_at) FROM runs)"
    assert rows(root, f"SELECT month, failures, lower, upper {first} ORDER BY month") == published
    assert rows(root, f"SELECT month, observed {first} AND observed IS NOT NULL") == [(pd.Timestamp("2021-12-01"), 6)]
    _, failures, lower, upper = published[0]
    line = f"We forecast {round(failures, 1):g} ({lower} to {upper}) for December; 6 came."
    assert line in printed
    with opened(root) as report:
        assert line in report.page.locator(".summary section", has_text="How the forecast turned out").inner_text()
        assert PUMP in report.open("review")
        assert report.page.locator("body b").count() == 0

    kept = rows(root, FORECASTS)
    fleetlife.refresh(root, as_of=date(2021, 6, 30))
    assert cli_here("refresh", root, "--direct").stdout.strip() == "The results are already current."
    fleetlife.refresh(root, force=True)
    assert rows(root, "FROM run_changes") == []
    earlier = "run_id <> (SELECT arg_max(run_id, finished_at) FROM runs)"
    assert repr(rows(root, FORECASTS.replace("ORDER", f"WHERE {earlier} ORDER"))) == repr(kept)


def test_a_shortage_is_the_first_change_and_raises_an_alert_and_another_seed_changes_nothing(root):
    refreshed(write(root, SETTINGS + "[fleet]\nseed = 2"))
    assert rows(root, "SELECT what FROM run_changes") == []
    short = SETTINGS.replace("on_hand = 12\nlead_days = 10", "on_hand = 0\nlead_days = 300")
    printed = cli_here("refresh", write(root, short + "[fleet]\nseed = 2"), "--direct").stdout
    [(measure, before, now, why)] = rows(root, "SELECT measure, before, now, why FROM run_changes WHERE rank = 1")
    assert (measure, before > 0.98, now < 0.6) == ("availability", True, True)
    assert why == f"the settings components.{PUMP}.lead_days, components.{PUMP}.on_hand"
    sentence = f"Availability over the outlook fell from {before:.1%} to {now:.1%}."
    assert sentence in printed
    assert sentence in (root / "report.html").read_text(encoding="utf-8")
    assert rows(root, "FROM alerts WHERE kind = 'change_for_worse' AND starts_with(message, 'Availability')")
    assert rows(root, "SELECT now FROM run_changes WHERE measure = 'buy'") == rows(root, "SELECT buy FROM orders")


KILLED_AT_RENAME = """
import os, sys, fleetlife
sys.addaudithook(lambda event, given: event == "os.rename" and str(given[1]).endswith(sys.argv[2]) and os._exit(9))
fleetlife.refresh(sys.argv[1])
"""


@pytest.mark.parametrize(("renamed", "runs"), [("results.duckdb", 2), ("report.html", 3)])
def test_a_killed_refresh_is_in_the_history_only_if_its_results_were_in_place(root, renamed, runs):
    write(root, SETTINGS + "[outlook]\ntempo = 2")
    command = [sys.executable, "-P", "-c", KILLED_AT_RENAME, root, str(root / renamed)]
    assert subprocess.run(command, timeout=300).returncode == 9
    shown = value(root, "SELECT arg_max(run_id, finished_at) FROM runs")
    refreshed(root)
    assert value(root, "SELECT count(DISTINCT run_id) FROM forecast_ledger") == runs
    assert rows(root, "SELECT count(*), arg_max(compared_with, finished_at) FROM runs") == [(runs, shown)]


def test_a_refresh_that_could_not_publish_leaves_no_forecast(root):
    (obstacle := root / "results.duckdb.wal").mkdir()
    with pytest.raises(fleetlife.FleetlifeError):
        fleetlife.refresh(write(root, SETTINGS + "[outlook]\ntempo = 2"))
    obstacle.rmdir()
    refreshed(write(root, SETTINGS + "[outlook]\nmonths = 3"))
    assert value(root, "SELECT count(DISTINCT run_id) FROM forecast_ledger") == 2
    assert rows(root, "SELECT DISTINCT why FROM run_changes") == [("the setting outlook.months",)]
    assert value(root, "SELECT count(now) FROM run_changes WHERE measure = 'monthly_failures'") == 2
