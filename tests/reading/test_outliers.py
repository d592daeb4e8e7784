"""One cell must not move an answer unseen. All the exports are invented."""

import numpy as np
import pandas as pd
import pytest
from exports import read_in, steps, taken
from marks import first_quick
from workspaces import SOURCES, ingested_tables, steps_said, write

from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.run import begin
from fleetlife.tasks.transform import load_snapshot

DAYS = pd.DataFrame({"asset": "A", "time": pd.date_range("2020-01-01", periods=40)})
JOBS = DAYS.assign(component="pump", action="failure")


@pytest.mark.parametrize(("field", "usual"), first_quick(1, [("count", None), ("cost", 250.0), ("man_hours", 3.0)]))
def test_a_value_far_beyond_the_other_files_is_held_back_until_its_range_is_given(tmp_path, field, usual):
    files = {"logbook_a": JOBS[:38].assign(**{field: usual}), "logbook_b": JOBS[38:].assign(**{field: [usual, 1e6]})}
    rows, tables = ingested_tables(write(tmp_path, SOURCES["logbook"], **files), "logbook")
    assert (len(rows), np.isnan(rows[field].astype(float).iloc[-1])) == (40, True)
    assert tables["warnings"][["kind", "path", "line"]].to_numpy().tolist() == [["outlier", "inbox/logbook/b.csv", 3]]
    rows, said = read_in(tmp_path, "logbook", f"limits.{field} = [0, 2e6]")
    assert (rows[field].max(), said) == (1e6, "")


def test_a_later_file_can_show_a_day_to_be_false_or_true_and_the_kept_sums_follow(tmp_path):
    def clock(**files):
        steps_said(write(tmp_path, SOURCES["usage"] + "cumulative = false", **files), "ingest", "transform")
        return load_snapshot(begin(Workspace(tmp_path))).assets["clock"][0]

    later = DAYS.assign(time=DAYS["time"] + pd.Timedelta(days=100))
    assert clock(usage_a=DAYS[:3].assign(amount=[5, 900, 5])) == 910
    assert clock(usage_b=later.assign(amount=5)) == 210
    assert clock(usage_b=later.assign(amount=800)) == 32_910


def test_usage_that_is_brought_forward_is_no_slip(tmp_path):
    rows, said = read_in(tmp_path, "usage", usage=DAYS.assign(amount=[12_000] + [5] * 39))
    assert (rows["amount"].sum(), said) == (12_195, "")


def test_long_tails_are_not_held_back(tmp_path):
    costs = np.random.default_rng(1).lognormal(6, 2.5, 40).round(2)
    assert read_in(tmp_path, "logbook", logbook=JOBS.assign(cost=costs))[1] == ""


def test_a_life_that_is_held_back_is_accounted_for(tmp_path):
    found = taken(tmp_path, lives=pd.DataFrame({"component": "pump", "duration": [*range(100, 120), 1e9]}))
    assert (steps(found), found.intervals["duration"].max()) == ({"logged": 21, "bad_row": -1, "fitted": 20}, 119)


@pytest.mark.parametrize(("limit", "left"), [(3, [9, 8, 2]), (20, [9, 8, 0, 2])])
def test_a_zero_is_not_measured_only_where_wear_falls_towards_it(tmp_path, limit, left):
    config = '[sources.readings]\nkind = "readings"\nfiles = "inbox/readings/*"\n[components.pad]\n'
    config += f'wear = {{ reading = "depth", limit = {limit} }}'
    rows, _ = ingested_tables(write(tmp_path, config, readings=DAYS[:5].assign(depth=[9, 8, 0, 9999, 2])), "readings")
    assert rows["x_depth"].dropna().tolist() == left


@pytest.mark.parametrize(("rate", "is_queried"), first_quick(1, [(2000, True), (0.5, False), (0.0001, True)]))
def test_a_given_rate_far_from_the_record_is_queried_before_anything_is_simulated(tmp_path, rate, is_queried):
    config = f'{SOURCES["logbook"]}[components.pump]\nlife = {{ distribution = "exponential", rate = {rate} }}'
    said = steps_said(write(tmp_path, config, logbook=JOBS), "ingest", "transform")
    assert any("components.pump.life lasts about" in line for line in said) == is_queried
