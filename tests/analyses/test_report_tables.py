"""The tables that the report's charts are drawn from."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from workspaces import FLEET, SOURCES, fleet_logs, frame, rows, transformed, value, write

import fleetlife


def test_each_life_names_the_lines_that_begin_and_end_it(tmp_path):
    logbook = """asset,meter,component,action
A,0,pump,install
A,50,pump,inspection
A,70,pump,failure
A,70,pump,install
A,90,valve,failure
"""
    lives = "component,duration\nseal,9\n\nseal,4\n"
    results = analysed(write(tmp_path, SOURCES["logbook"] + SOURCES["lives"], logbook=logbook, lives=lives))
    query = (
        "SELECT component, duration, role, line FROM intervals JOIN interval_records USING (interval_id) ORDER BY ALL"
    )
    assert rows(results, query) == [
        ("pump", 20, "start", 4),
        ("pump", 20, "start", 5),
        ("pump", 70, "end", 4),
        ("pump", 70, "end", 5),
        ("pump", 70, "start", 2),
        ("seal", 4, "row", 4),
        ("seal", 9, "row", 2),
        ("valve", 90, "end", 6),
    ]


def test_a_line_of_another_sheet_is_named_with_it(tmp_path):
    write(tmp_path, SOURCES["lives"])
    (tmp_path / "inbox/lives").mkdir(parents=True)
    with pd.ExcelWriter(tmp_path / "inbox/lives/book.xlsx") as book:
        for name, duration in (("North", 5), ("South", 8)):
            pd.DataFrame({"component": ["seal"], "duration": duration}).to_excel(book, sheet_name=name, index=False)
    found = transformed(tmp_path, "interval_records").sort_values("part")
    assert found["line"].tolist() == [2, 2]
    assert [name in part for name, part in zip(("North", "South"), found["part"], strict=True)] == [True, True]


def test_stress_histograms_and_the_map_count_every_launch_in_its_cell(tmp_path):
    usage, logbook = fleet_logs(days=500)
    usage["speed"] = np.random.default_rng(0).normal(2, 0.5, len(usage)).round(1)
    config = FLEET.replace("weight = [40, inf]", "weight = [40, inf], speed = [0, 9]")
    write(tmp_path, config, usage=usage, logbook=logbook)
    histograms, cells = transformed(tmp_path, "stress_histograms"), transformed(tmp_path, "stress_map")
    assert histograms.groupby("stress")["usage"].sum().to_dict() == {"speed": 1500, "weight": 1500}
    for row in histograms.itertuples():
        own = usage[usage["time"].dt.year == row.year][row.stress]
        assert own.between(row.low, row.high, inclusive="left").sum() == row.usage
    assert cells["usage"].sum() == 1500
    for row in cells.itertuples():
        inside = usage[row.x_stress].between(row.x_low, row.x_high, inclusive="left")
        assert (inside & usage[row.y_stress].between(row.y_low, row.y_high, inclusive="left")).sum() == row.usage


@pytest.mark.parametrize("size", [1500, 6000])
def test_the_fitted_kaplan_meier_is_that_of_the_mixed_conditions(size):
    rng = np.random.default_rng(3)
    load = rng.integers(2, size=size)
    lives = pd.DataFrame({"load": load, "duration": np.where(load, 20, 100) * rng.weibull(3, size)})
    steps = fleetlife.fit_lives(lives, covariates=["load"], models=["regression"]).tables["kaplan_meier"]
    share, usage = load.mean(), steps["usage"]
    truth = share * np.exp(-((usage / 20) ** 3)) + (1 - share) * np.exp(-((usage / 100) ** 3))
    assert (steps["fitted"] - truth).abs().max() < 0.025


def test_the_curve_of_downtime_follows_the_closed_form_and_forecast_usage_the_tempo(tmp_path, shared_fleet):
    config = """
[components]
pump = { life = { distribution = "exponential", rate = 0.01 }, repair_time = 5, replace_time = 2 }
[systems.rig]
series = ["pump"]
mfop = 10
"""
    curve = frame(analysed(write(tmp_path / "rig", config)), "FROM interval_downtime WHERE component = 'pump'")
    hours = 2 + 5 * 0.01 * curve["usage"]
    assert len(curve) > 50
    assert curve["downtime"].to_numpy() == pytest.approx(hours / (curve["usage"] + hours), rel=1e-3)
    # Three assets, each with a launch a day.
    query = "SELECT part_usage FROM fleet_forecast WHERE component = 'brake' AND month = '2021-04-01'"
    assert value(shared_fleet, query) == pytest.approx(90, rel=0.01)
