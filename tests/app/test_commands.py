import csv
import json
import os

import openpyxl
import pandas as pd
import pytest
from workspaces import FLEET, SOURCES, cli, cli_here, refreshed, rows, value, write

from fleetlife import sql
from fleetlife.schemas.results import TABLES

HOSTILE = "=1+1'; DROP TABLE fits; --{x}"


def snapshot_of(root):
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in root.rglob("*") if file.is_file()}


def test_the_demo_prints_its_findings_and_fills_nearly_every_table(demo):
    said = (demo / "output.txt").read_text()
    assert all(words in said for words in ("Replace at the next MRP", "water_brake", "report.html"))
    assert "Warning" not in said
    counts = " UNION ALL ".join(f"SELECT '{name}', count(*) FROM {name}" for name in TABLES)
    empty = {name for name, count in rows(demo, counts) if not count}
    unused = (
        "interval_factors extrapolations signal_effects life_changes failure_modes lot_effects removal_groups "
        "repeat_serials candidate_ranks seasons past_readiness backtest_readiness run_changes "
        "capital_plan modifications part_names"
    )
    assert empty <= set(unused.split())
    assert dict(
        rows(
            demo,
            "SELECT subject, model FROM fits WHERE selected AND subject IN ('water_brake', 'piston', 'piston_real', "
            "'engine')",
        )
    ) == {
        "water_brake": "cumulative_damage",
        "piston": "weibull",
        "piston_real": "weibull",
        "engine": "repair_count",
    }


def test_the_demo_overwrites_nothing(tmp_path):
    before = snapshot_of(write(tmp_path, FLEET))
    assert (cli_here("demo", tmp_path).returncode, cli_here("init", tmp_path).returncode, snapshot_of(tmp_path)) == (
        1,
        1,
        before,
    )


def test_the_results_have_comments_and_the_format_of_duckdb_1(demo):
    assert value(demo, "SELECT count(*) FROM duckdb_columns() WHERE database_name = 'results' AND comment IS NULL") == 0
    # Storage version 64 is what DuckDB 1.0 writes.
    assert int.from_bytes((demo / "results.duckdb").read_bytes()[12:20], "little") == 64


@pytest.mark.parametrize("name", sql.folder("examples"))
def test_each_example_query_finds_rows(demo, name):
    assert rows(demo, sql.read(f"examples/{name}"))


def test_query_prints_each_format_and_can_change_nothing(demo, tmp_path):
    query = "SELECT subject, n, NULL AS nothing FROM fits WHERE subject = 'piston_real' AND selected"
    assert cli_here("query", demo, query).stdout.splitlines()[2].split() == ["piston_real", "14"]
    assert cli_here("query", demo, query, "--format", "csv").stdout == "subject,n,nothing\npiston_real,14,\n"
    assert json.loads(cli_here("query", demo, query, "--format", "json").stdout) == [
        {"subject": "piston_real", "n": 14, "nothing": None}
    ]
    assert "076/1" in cli_here("query", demo, "assets_at_risk").stdout
    for statement in ("DROP TABLE fits", f"COPY fits TO '{tmp_path / 'out.csv'}'", "SELEC 1"):
        run = cli_here("query", demo, statement)
        assert (run.returncode, "Traceback" in run.stderr) == (1, False)
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.slow
def test_a_missing_workspace_and_wrong_usage_have_their_exit_statuses(tmp_path):
    assert [
        cli_here(command, tmp_path / "none").returncode for command in ("refresh", "status", "check", "export", "serve")
    ] == [1] * 5
    assert (cli("refresh").returncode, list(tmp_path.iterdir())) == (2, [])


def test_quick_commands_import_nothing_heavy(fleet):
    for arguments in (["refresh", fleet], ["status", fleet], ["query", fleet, "SELECT 1"], ["--help"]):
        run = cli(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
        assert (run.returncode, imported & {"prefect", "pandas", "scipy", "typer"}) == (0, {"typer"})


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_a_refused_file_shows_in_refresh_and_status_until_it_is_forgotten(fleet):
    write(fleet, usage_bad="nothing,useful\n1,2\n")
    for command in (["refresh", fleet, "--direct"], ["refresh", fleet], ["status", fleet]):
        run = cli_here(*command)
        assert (run.returncode, "inbox/usage/bad.csv was refused" in run.stdout + run.stderr) == (3, True)
    assert [cli_here("forget", fleet, "inbox/usage/bad.csv").returncode, cli_here("status", fleet).returncode] == [0, 0]


@pytest.mark.slow
def test_status_tells_of_stale_data_and_of_other_alerts_when_strict(fleet, demo):
    run = cli_here("status", refreshed(write(fleet, FLEET.replace("stale_days = 0", ""))), "--strict")
    assert (run.returncode, "stale_data" in run.stdout) == (3, True)
    assert [cli_here("status", demo, *flag).returncode for flag in ([], ["--strict"])] == [0, 3]


def test_check_lists_every_problem_and_changes_nothing(fleet):
    write(
        fleet,
        FLEET + '[systems.other]\nseries = ["valve"]\nmfop = 1',
        usage_bad="",
        logbook_odd="asset,time,component,action\nZ,2020-02-01,brake,failure\nA,2020-02-01,brake,R/R\n",
    )
    before, run = snapshot_of(fleet), cli_here("check", fleet)
    for words in (
        "bad.csv was refused",
        'odd.csv, line 3, "action": "R/R" is not a known',
        'odd.csv, line 2: Asset "Z"',
        'part "valve"',
    ):
        assert words in run.stdout
    assert (run.returncode, snapshot_of(fleet)) == (3, before)


@pytest.mark.slow
def test_exports_keep_text_as_text(tmp_path):
    root = write(
        tmp_path / "it's", SOURCES["lives"], lives=pd.DataFrame({"component": HOSTILE, "duration": [1, 2, 4, 9]})
    )
    refreshed(root)
    for format in ("csv", "parquet", "xlsx"):
        assert cli_here("export", root, "--format", format, "--table", "fits", "--table", "runs").returncode == 0
    cell = openpyxl.load_workbook(root / "export/results.xlsx")["fits"]["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    assert pd.read_parquet(root / "export/fits.parquet")["subject"][0] == HOSTILE
    assert list(csv.reader((root / "export/fits.csv").read_text().splitlines()))[1][0] == f"'{HOSTILE}"
    assert 'Did you mean "fits"' in cli_here("export", root, "--table", "fit").stderr


@pytest.mark.slow
def test_results_do_not_depend_on_the_machines_time_zone(tmp_path):
    write(tmp_path, SOURCES["usage"], usage="asset,time\nA,2020-01-01T23:00:00-05:00\n")
    assert cli("refresh", tmp_path, "--direct", env=os.environ | {"TZ": "Asia/Tokyo"}).returncode == 0
    assert value(tmp_path, "SELECT as_of::TEXT FROM runs") == "2020-01-02 04:00:00"
