"""Results depend on the records and the settings alone."""

import threading
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pytest
from workspaces import FLEET, SOURCES, all_tables, fleet_logs, ingested, rebuilt, refreshed, rows, value, write

import fleetlife
from fleetlife import sql
from fleetlife.flows import steps
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.forget import forget

pytestmark = pytest.mark.usefixtures("no_report")

LIVES = "component,duration\n"


def progress_of(root):
    said = []
    steps.refresh_with(steps.direct, Workspace(root), progress=said.append)
    return said


def durations(root):
    return sorted(ingested(root, "lives")[0]["duration"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_shuffling_rows_over_overlapping_files_changes_no_result(fleet, tmp_path, seed):
    rng, files = np.random.default_rng(seed), {}
    for kind, frame in zip(("usage", "logbook"), fleet_logs(), strict=True):
        frame = frame.sample(frac=1, random_state=rng) if seed else frame.sort_values("time")
        for number, part in enumerate((frame[: len(frame) // 2], frame[len(frame) // 3 : -20], frame[-50:])):
            files[f"{kind}_{rng.integers(1000)}{number}"] = part.sample(frac=1, random_state=rng)
    other = refreshed(write(tmp_path / "other", FLEET + "[compute]\nworkers = 1", **files))
    # Files that each have some of a period's rows are rightly said to disagree.
    unlike = ["files", "interval_records", "adjustments", "reconciliation", *["warnings", "all_warnings"] * seed]
    assert all_tables(other / "results.duckdb", unlike) == all_tables(fleet / "results.duckdb", unlike)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_of_changes_gives_the_tables_of_a_rebuild(tmp_path, seed):
    rng, root = np.random.default_rng(seed), tmp_path / "fleet"
    logs = dict(zip(("usage", "logbook"), fleet_logs(), strict=True))
    refreshed(write(root, FLEET, usage_0=logs["usage"][::2], logbook_0=logs["logbook"]))
    for _ in range(6):
        kind, number = rng.choice(list(logs)), rng.integers(1, 3)
        file = Path(f"inbox/{kind}/{number}.csv")
        if (root / file).exists() and rng.random() < 0.5:
            forget(Workspace(root), file)
            (root / file).unlink()
        else:
            part = logs[kind].sort_values("time")[rng.integers(30) :].head(rng.integers(20, 1200))
            write(root, **{f"{kind}_{number}": part.to_csv(index=False) + "A,never,1\n" * rng.integers(2)})
        refreshed(root) if rng.random() < 0.5 else ingested(root, "usage")
    assert all_tables(refreshed(root) / "results.duckdb") == all_tables(rebuilt(root, tmp_path / "again"))


def test_only_what_changed_is_read_and_refitted(fleet):
    assert progress_of(fleet) == []
    write(fleet, logbook_new="asset,time,component,action\nA,2021-01-01,piston,failure\n")
    said = progress_of(fleet)
    assert [line for line in said if line.startswith(("Reading", "Refit"))] == [
        "Reading inbox/logbook/new.csv",
        "Refit: 1 of 2 changed",
    ]
    (fleet / "inbox/usage/usage.csv").touch()
    assert not fleetlife.refresh(fleet).published
    assert value(fleet, "SELECT count(*) FROM runs") == 2


def test_equal_rows_count_as_often_as_the_file_that_has_most(tmp_path):
    assert durations(
        write(tmp_path, SOURCES["lives"], lives_a=LIVES + "p,1\np,1\np,2\n", lives_b=LIVES + "p,1.0\nP,2\np,2\np,2\n")
    ) == [1, 1, 2, 2, 2]


def test_a_changed_file_replaces_its_rows_unless_told_to_append(tmp_path):
    for setting, expected in (("replace", [2, 3]), ("append", [1, 2, 3])):
        durations(write(tmp_path / setting, SOURCES["lives"] + f'on_change = "{setting}"', lives=LIVES + "p,1\np,2\n"))
        assert durations(write(tmp_path / setting, lives=LIVES + "p,2\np,3\n")) == expected


def test_correcting_a_row_clears_its_quarantine_even_after_a_rename(tmp_path):
    assert len(ingested(write(tmp_path, SOURCES["lives"], lives_a=LIVES + "p,1\np,x\n"), "lives")[2]) == 1
    (tmp_path / "inbox/lives/a.csv").rename(tmp_path / "inbox/lives/b.csv")
    ingested(tmp_path, "lives")
    found, files, quarantine = ingested(write(tmp_path, lives_b=LIVES + "p,5\np,6\n"), "lives")
    assert (found["duration"].tolist(), len(files), len(quarantine)) == ([5, 6], 1, 0)


def test_a_deleted_file_keeps_its_rows_and_a_new_mapping_applies_to_it(tmp_path):
    durations(write(tmp_path, SOURCES["lives"], lives="component,duration,hours\np,1,7\n"))
    (tmp_path / "inbox/lives/lives.csv").unlink()
    assert durations(tmp_path) == [1]
    assert durations(write(tmp_path, SOURCES["lives"] + 'columns.duration = "wrong"')) == []
    assert durations(write(tmp_path, SOURCES["usage"])) == []
    assert durations(write(tmp_path, SOURCES["lives"] + 'columns.duration = "hours"')) == [7]


def test_a_damaged_new_version_leaves_the_old_rows_in_use(tmp_path):
    durations(write(tmp_path, SOURCES["lives"], lives=LIVES + "p,1\n"))
    for damaged in (b"", LIVES):
        found, files, _ = ingested(write(tmp_path, lives=damaged), "lives")
        assert (found["duration"].tolist(), files["status"].tolist()) == ([1], ["loaded", "refused"])
    assert ingested(write(tmp_path, lives=LIVES + "p,2\n"), "lives")[1]["status"].tolist() == ["loaded"]


def test_a_forgotten_file_stays_out_until_it_changes(tmp_path):
    durations(write(tmp_path, SOURCES["lives"], lives_a=LIVES + "p,1\np,2\n", lives_b=LIVES + "p,2\n"))
    forget(Workspace(tmp_path), Path("a.csv"))
    assert durations(tmp_path) == [2]
    assert durations(write(tmp_path, lives_a=LIVES + "p,3\n")) == [2, 3]
    with pytest.raises(fleetlife.FleetlifeError, match="names no one file"):
        forget(Workspace(tmp_path), Path("c.csv"))


@pytest.mark.slow
def test_a_file_that_grows_while_it_is_read_is_never_loaded_in_part(tmp_path):
    file, stop = (
        write(tmp_path, SOURCES["lives"], lives=LIVES + "p,1\n" * 2_000_000) / "inbox/lives/lives.csv",
        threading.Event(),
    )

    def grow():
        with file.open("ab", buffering=0) as output:
            while not stop.wait(0.0005):
                output.write(b"p,2\n")

    writer = threading.Thread(target=grow)
    writer.start()
    try:
        _, files, _ = ingested(tmp_path, "lives")
    finally:
        stop.set()
        writer.join()
    assert "still being written" in files["reason"][0]
    assert durations(write(tmp_path, lives=LIVES + "p,3\n")) == [3]


@pytest.mark.slow
def test_history_keeps_each_runs_inputs_settings_and_figures(fleet):
    shape = value(fleet, "SELECT estimate FROM parameters WHERE subject = 'piston' AND parameter = 'shape'")
    refreshed(
        write(fleet, FLEET.replace('models = ["weibull"]', 'models = ["weibull"]\nshape = 2') + "[fleet]\nseed = 7")
    )
    query = (
        "SELECT seed, estimate, config LIKE '%shape = 2%' FROM parameter_history JOIN runs USING (run_id) WHERE "
        "subject = 'piston' AND parameter = 'shape' ORDER BY finished_at"
    )
    assert rows(fleet, query) == [(1, shape, False), (7, pytest.approx(2), True)]
    assert rows(fleet, "SELECT count(*), count(DISTINCT sha256) FROM run_inputs") == [(4, 2)]
    assert value(fleet, "SELECT count(*) FROM forecast_history") == 8


@pytest.mark.slow
def test_a_look_back_equals_a_fleet_that_never_had_the_later_records(fleet, tmp_path):
    before = (fleet / "results.duckdb").read_bytes()
    past = fleetlife.refresh(fleet, as_of=date(2020, 9, 17)).results
    usage, logbook = (frame[frame["time"] < "2020-09-18"] for frame in fleet_logs())
    then = refreshed(write(tmp_path / "then", FLEET, usage=usage, logbook=logbook))
    placed = ["files", "interval_records", "reconciliation", "unfitted_failures"]
    assert all_tables(past, placed) == all_tables(then / "results.duckdb", placed)
    assert not fleetlife.refresh(fleet).published
    assert (fleet / "results.duckdb").read_bytes() == before


@pytest.mark.slow
def test_a_warehouse_of_an_earlier_format_is_migrated_with_its_history(tmp_path):
    (write(tmp_path, SOURCES["lives"], lives=LIVES + "p,1\n") / ".fleetlife").mkdir()
    with duckdb.connect(tmp_path / ".fleetlife/warehouse.duckdb") as db:
        db.execute(sql.read("migrations/0001_runs") + "CREATE TABLE migrations AS SELECT 1 AS version")
        db.execute("INSERT INTO runs (run_id, finished_at, records) VALUES ('earlier', '2020-01-01', 0)")
    assert rows(refreshed(tmp_path), "SELECT run_id = 'earlier', records FROM runs") == [(True, 0), (False, 1)]


def test_a_workspace_of_a_newer_format_is_refused_untouched(fleet):
    with duckdb.connect(fleet / ".fleetlife/warehouse.duckdb") as db:
        db.execute("INSERT INTO migrations VALUES (999)")
    before = {file: file.read_bytes() for file in fleet.rglob("*") if file.is_file()}
    with pytest.raises(fleetlife.FleetlifeError, match="format version 999"):
        fleetlife.refresh(fleet)
    assert {file: file.read_bytes() for file in fleet.rglob("*") if file.is_file()} == before
