"""The quick way to a refresh's tables, on which many tests rest, gives what the refresh publishes."""

import pandas as pd
import pytest
from analysis import OF_EVERY_STEP, analysed
from workspaces import FLEET, frame, rows, write, write_fleet

from fleetlife.flows.steps import STEPS
from fleetlife.schemas.results import TABLES


@pytest.mark.slow
def test_each_table_is_whole_after_the_first_step_that_gives_it(tmp_path):
    results = analysed(write_fleet(tmp_path, FLEET.replace("dates = 0", "dates = 1\nmonths = 3")))
    early = {}
    for step in list(STEPS)[:-1]:
        names = results.through(step).given().difference(early, OF_EVERY_STEP)
        early |= {name: frame(results, f"FROM {name}") for name in names}
    early |= {name: frame(results, f"FROM {name}") for name in OF_EVERY_STEP}
    assert {"intervals", "fits", "mfop_cycles", "backtest_failures", "fleet_forecast"} <= set(early) < set(TABLES)
    assert not (tmp_path / "results.duckdb").exists()
    for name, table in early.items():
        published = frame(results.published(), f"FROM {name}").drop(columns="flags", errors="ignore")
        pd.testing.assert_frame_equal(table, published, obj=name)


def test_an_analysis_fails_on_a_failed_job_and_answers_for_no_later_settings(tmp_path):
    results = analysed(write_fleet(tmp_path, FLEET + '[systems.other]\nseries = ["pistons"]\nmfop = 1\n'))
    with pytest.raises(AssertionError, match="system other"):
        rows(results, "FROM mfop_cycles")
    write(tmp_path, FLEET)
    with pytest.raises(AssertionError, match="has changed"):
        rows(results, "FROM fits")
