"""What a release stored still opens, and what was written against it still runs."""

import json
import runpy
import shutil
import tarfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from workspaces import cli_here, refreshed, rows

import fleetlife
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.publish import publish
from fleetlife.tasks.run import begin

HERE = Path(__file__).parent
RELEASES = [file.parent.name for file in HERE.glob("*/interface.json")]
KEPT = {
    "files": "source, path, sha256, status, n_rows, accepted, duplicates, dropped",
    "quarantine": "path, line, field, value, effect",
    "intervals": "interval_id, asset, component, start_usage, duration, failed, repairs, entry, excluded IS NULL",
    "interval_bins": "*",
    "interval_covariates": "*",
}
HISTORY = ("runs", "run_inputs", "fit_history", "parameter_history", "forecast_history")


def recorded(release):
    return json.loads((HERE / release / "interface.json").read_text())


def unpacked(release, folder):
    with tarfile.open(HERE / release / "workspace.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "fleet"


def check_forecasts_costs_and_stock(old, new):
    """The ledger cannot be made again, and some of the costs came from a file that has left the inbox."""
    ledger = "SELECT run_id, component, month, failures, lower, upper FROM forecast_ledger"
    assert set(rows(new, ledger)) >= set(rows(old, ledger)) != set()
    for query in ("SELECT component, spent FROM component_costs", "SELECT component, site, on_hand FROM site_orders"):
        assert sorted(rows(new, query)) == sorted(rows(old, query)) != []


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_workspace_opens_whole(release, tmp_path):
    old, new = unpacked(release, tmp_path / "old"), refreshed(unpacked(release, tmp_path / "new"))
    assert not (new / "inbox/logbook/first.csv").exists()
    assert rows(new, "SELECT accepted > 5 FROM files WHERE path LIKE '%first.csv'") == [(True,)]
    for table, columns in KEPT.items():
        query = f"SELECT {columns} FROM {table} ORDER BY ALL"
        pd.testing.assert_frame_equal(fleetlife.query(new, query), fleetlife.query(old, query))
    runs = [run for (run,) in rows(old, "SELECT run_id FROM runs")]
    assert (len(runs), rows(new, "SELECT count(*) FROM runs")) == (3, [(4,)])
    for table in HISTORY:
        before = fleetlife.query(old, f"FROM {table} ORDER BY ALL")
        query = f"SELECT {', '.join(before)} FROM {table} WHERE list_contains(?, run_id) ORDER BY ALL"
        pd.testing.assert_frame_equal(fleetlife.query(new, query, [runs]), before)
    has_ledger = "forecast_ledger" in recorded(release)["tables"]
    assert ("kept no figures to compare with" in (new / "report.html").read_text(encoding="utf-8")) != has_ledger
    if has_ledger:
        check_forecasts_costs_and_stock(old, new)
    else:
        assert rows(new, "SELECT count(DISTINCT run_id) FROM forecast_ledger") == [(1,)]
    query = "SELECT subject, model, parameter, estimate FROM parameters WHERE model <> 'logistic_bayes'"
    before, after = ({row[:3]: row[3] for row in rows(root, query)} for root in (old, new))
    assert {key: after.get(key) for key in before} == pytest.approx(before, rel=1e-5)


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_argument_flag_key_or_column_is_gone(release):
    now = runpy.run_path(str(HERE / "record.py"))["interface"]()
    for group, members in recorded(release).items():
        for name, items in members.items():
            assert [item for item in items if item not in now[group][name]] == [], name
            if group in ("names", "tables"):  # Callers and SELECT * rely on the order.
                ordered = [item for item in items if not item.startswith("*")]
                assert now[group][name][: len(ordered)] == ordered, name


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_column_can_be_selected(release, demo):
    with open_results(Workspace(demo)) as results:
        for table, columns in recorded(release)["tables"].items():
            names = ", ".join(f'"{column.split()[0]}"' for column in columns)
            query = f"SELECT column_name || ' ' || column_type FROM (DESCRIBE SELECT {names} FROM {table})"
            assert [text.replace("VARCHAR", "TEXT") for (text,) in results.sql(query).fetchall()] == columns


@pytest.mark.slow
def test_a_program_written_for_the_first_release_runs(tmp_path):
    root = unpacked("72e4fab", tmp_path)
    outcome = fleetlife.refresh(workspace=root, force=True, as_of=date(2020, 6, 30))
    assert isinstance(outcome, fleetlife.Refresh)
    assert (outcome.published, outcome.problems, outcome.results.exists(), outcome.report.exists()) == (1, (), 1, 1)
    clocks = fleetlife.query(root, sql="FROM assets WHERE asset = ?", parameters=["A"], as_of=date(2020, 6, 30))
    assert clocks["clock"].tolist() == [182]
    with pytest.raises(fleetlife.FleetlifeError):
        fleetlife.query(root, "FROM nowhere")

    shared = {"report_at": [100], "confidence": 0.9, "seed": 2}
    lives = pd.read_csv(root / "inbox/lives/all.csv").assign(hard=lambda rows: rows["load"] / 10)
    fits = fleetlife.fit_lives(
        lives=lives.assign(soft=1 - lives["hard"]),
        models=["weibull", "regression", "stress_bins"],
        covariates=["load"],
        bins=["soft", "hard"],
        baseline="soft",
        shape=1,
        prior="reference",
        **shared,
    )
    assert isinstance(fits, fleetlife.Fits)
    scale = fits.parameters.query("model == 'weibull' and parameter == 'scale'")["estimate"]
    assert scale.item() == pytest.approx(lives["duration"].mean())
    assert (len(fits.fits), 100 in set(fits.reliability["usage"]), "kaplan_meier" in fits.tables) == (3, True, True)
    tests = pd.read_csv(root / "inbox/tests/all.csv")
    fits = fleetlife.fit_tests(tests=tests, covariates=["age^2"], age_unit="days", target=0.8, **shared)
    assert set(fits.parameters["parameter"]) == {"intercept", "age", "age^2"}


@pytest.mark.slow
def test_a_script_written_for_the_first_release_runs(tmp_path):
    """`demo` and `serve` are run with their flags by the demo fixture and the tests of the flows."""
    root, past = unpacked("72e4fab", tmp_path), ("--as-of", "2020-06-30")
    shutil.copy(root / "inbox/lives/all.csv", tmp_path)
    commands = [
        ("--version",),
        ("init", tmp_path / "new", tmp_path / "all.csv"),
        ("check", root),
        ("refresh", root, "--direct", "--force", *past),
        ("query", root, "selected_models", "--format", "json", *past),
        ("export", root, tmp_path / "out", "--format", "parquet", "--table", "fits", *past),
        ("forget", root, "inbox/tests/all.csv"),
        ("status", root),
        ("status", root, "--strict"),
    ]
    runs = [cli_here(*command) for command in commands]
    assert [run.returncode for run in runs] == [0] * 8 + [3]
    assert {row["subject"] for row in json.loads(runs[4].stdout)} >= {"brake", "seal", "flare"}
    assert "log_likelihood" in pd.read_parquet(tmp_path / "out/fits.parquet")


def test_the_outcomes_that_the_first_release_stored_can_be_published_with_no_refit(tmp_path):
    root, query = (
        unpacked("72e4fab", tmp_path),
        "SELECT subject, model, parameter, estimate FROM parameters ORDER BY ALL",
    )
    before = rows(root, query)
    (root / "results.duckdb").unlink()
    publish(begin(Workspace(root)))
    assert rows(root, query) == before != []
