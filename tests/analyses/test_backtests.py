from datetime import date

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from workspaces import FLEET, LOGGED, fleet_logs, refreshed, rows, value, write

import fleetlife

BACKTESTED = FLEET.replace("dates = 0", "dates = 2\nmonths = 3")


@pytest.mark.slow
def test_no_later_record_reaches_a_past_fit(tmp_path):
    usage, logbook = fleet_logs(days=430)
    first = refreshed(write(tmp_path / "first", BACKTESTED, usage=usage, logbook=logbook))
    assert rows(first, "SELECT DISTINCT fitted_at::DATE::TEXT FROM backtest_failures ORDER BY 1") == [
        ("2020-09-30",),
        ("2020-12-31",),
    ]
    usage.loc[usage["time"] > "2020-10-01", "weight"] = 69
    storm = pd.DataFrame(
        {"asset": "A", "time": pd.date_range("2021-01-02", periods=30), "component": "brake", "action": "failure"}
    )
    second = refreshed(write(tmp_path / "second", BACKTESTED, usage=usage, logbook=pd.concat([logbook, storm])))
    for table in ("backtest_parameters", "backtest_failures"):
        query = f"FROM {table} WHERE fitted_at < '2020-10-01'"
        assert rows(first, query) == rows(second, query) != []
    assert rows(second, "SELECT subject FROM alerts WHERE kind = 'failures_outside_limits'") == [("brake",)]
    looked_back = (
        "SELECT subject, parameter, estimate FROM parameters JOIN fits USING (subject, model) WHERE selected ORDER "
        "BY ALL"
    )
    fleetlife.refresh(first, as_of=date(2020, 9, 30))
    past = rows(
        first,
        "SELECT subject, parameter, estimate FROM backtest_parameters WHERE fitted_at < '2020-10-01' ORDER BY ALL",
    )
    assert rows(first, looked_back, as_of=date(2020, 9, 30)) == past


@pytest.mark.slow
def test_a_past_fit_does_not_know_that_a_meter_reading_will_be_disowned(tmp_path):
    usage, logbook = fleet_logs(days=430)
    usage = usage.assign(meter=usage.groupby("asset").cumcount() + 1)
    usage.loc[usage["time"] == "2020-12-31 08:00", "meter"] += 50
    refreshed(write(tmp_path, BACKTESTED, usage=usage, logbook=logbook))
    fleetlife.refresh(tmp_path, as_of=date(2020, 12, 31))
    query = "SELECT estimate FROM {} WHERE subject = 'piston' {} ORDER BY parameter"
    past = rows(tmp_path, query.format("backtest_parameters", "AND fitted_at > '2020-12-01'"))
    assert past == rows(tmp_path, query.format("parameters", ""), as_of=date(2020, 12, 31))


def test_scores_match_a_count_by_hand(tmp_path):
    usage, logbook = fleet_logs(assets=["A"])
    logbook = logbook[logbook["component"] == "brake"]
    config = f"""{LOGGED}
        [backtest]
        dates = 1
        months = 6
        [components.brake]
        life = {{ distribution = "weibull", scale = 40, shape = 3 }}
        [systems.s]
        series = ["brake"]
        mfop = 10
    """
    fleet = analysed(write(tmp_path, config, usage=usage[:330], logbook=logbook[logbook["time"] < usage["time"][329]]))
    clocks = np.array([(usage["time"] <= time).sum() for time in logbook["time"]])
    starts = np.arange(182, 321, 10)
    ages = np.array([start - clocks[clocks <= start].max() for start in starts])
    succeeded = np.array([not ((clocks > start) & (clocks <= start + 10)).any() for start in starts])
    forecasts = {
        "fleetlife": np.exp((ages / 40) ** 3 - ((ages + 10) / 40) ** 3),
        "constant_rate": np.exp(-10 * (clocks[1:] <= 182).sum() / 182),
    }
    for name, chance in forecasts.items():
        expected = (
            len(starts),
            ((chance - succeeded) ** 2).mean(),
            -np.log(np.where(succeeded, chance, 1 - chance)).mean(),
        )
        assert rows(fleet, f"SELECT trials, brier, log_score FROM backtest_scores WHERE forecaster = '{name}'") == [
            pytest.approx(expected)
        ]
    assert value(fleet, "SELECT observed FROM backtest_failures") == ((clocks > 182) & (clocks < 330)).sum()


def test_on_the_demo_the_true_kinds_of_model_beat_the_simple_rivals(demo):
    scores = rows(
        demo, "SELECT subject, arg_min(forecaster, log_score) FROM backtest_scores GROUP BY subject ORDER BY subject"
    )
    assert scores == [("catapult", "fleetlife"), ("stored_round", "fleetlife")]


@pytest.mark.slow
def test_each_kind_of_alert_is_raised_only_by_its_cause(fleet):
    assert rows(fleet, "FROM alerts") == []
    usage, logbook = fleet_logs(days=800)
    usage.loc[usage["time"] > "2021-03-01", "weight"] = 69
    config = FLEET.replace("stale_days = 0", "stale_days = 30").replace(
        '["weibull"]', '["regression"]\ncovariates = ["mean_weight"]'
    )
    config += "goal.mfops = 0.999\n[scenarios.far]\ncovariates = { mean_weight = 500 }"
    refreshed(write(fleet, config, usage=usage.to_csv(index=False) + "A,never,1\n" * 9, logbook=logbook))
    kinds = {kind for (kind,) in rows(fleet, "SELECT kind FROM alerts")}
    assert kinds == {"below_goal", "extrapolation", "model_changed", "rising_quarantine", "stale_data", "stress_drift"}
