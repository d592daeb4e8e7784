"""Faults of the machine and its environment, and schedules that Prefect cannot keep."""

import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from unittest.mock import patch

import psutil
import pytest
from processes import all_ended, running, wait_for
from workspaces import COMMAND, FLEET, SOURCES, cli, cli_here, refreshed, rows, value, write

import fleetlife
from fleetlife.schemas.config.operations import Schedule
from fleetlife.serving.schedules import schedule_problems
from fleetlife.storage import warehouse

pytestmark = pytest.mark.usefixtures("no_report")

LIVES = "component,duration\n" + "".join(f"seal,{life}\n" for life in (5, 9, 12, 14, 20, 7, 8, 11, 16, 6, 13, -4))
HOLD = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"


@contextmanager
def held(root):
    command = [sys.executable, "-c", HOLD, root / ".fleetlife/warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder


@pytest.mark.slow
def test_a_held_warehouse_is_waited_for_and_then_named_and_status_is_broken(fleet, monkeypatch):
    monkeypatch.setattr(warehouse, "HELD_SECONDS", 0.5)
    with held(fleet), pytest.raises(fleetlife.FleetlifeError, match=r"Another program has .*warehouse.duckdb open"):
        fleetlife.refresh(fleet, force=True)
    assert cli_here("status", fleet).returncode == 1
    monkeypatch.setattr(warehouse, "HELD_SECONDS", 60)
    with held(fleet) as holder:
        threading.Timer(1.5, holder.stdin.close).start()
        assert fleetlife.refresh(fleet, force=True).published
    assert cli_here("status", fleet).returncode == 0


@pytest.mark.slow
def test_a_memory_limit_with_no_unit_is_explained_and_status_is_broken(fleet):
    with patch.dict(os.environ, FLEETLIFE_MEMORY_LIMIT="4096"):
        run = cli_here("refresh", fleet, "--force", "--direct")
    assert (run.returncode, "Traceback" in run.stderr, "Give it a unit" in run.stderr) == (1, False, True)
    assert cli_here("status", fleet).returncode == 1


@pytest.mark.slow
def test_panderas_switches_let_no_negative_life_in(tmp_path):
    """Either would let it in, were it heeded."""
    switches = {"PANDERA_VALIDATION_ENABLED": "False", "PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"}
    cli("refresh", write(tmp_path, SOURCES["lives"], lives=LIVES), "--direct", env=os.environ | switches)
    assert rows(tmp_path, "SELECT line, value FROM quarantine") == [(13, "-4")]


@pytest.mark.slow
def test_a_damaged_prefect_database_is_named_and_no_server_is_waited_for(fleet):
    database = fleet / ".fleetlife/prefect/prefect.db"
    database.parent.mkdir()
    database.write_bytes(b"not a database" * 500)
    refresh, serve = cli_here("refresh", fleet, "--force"), cli("serve", fleet, "--port", 0)
    assert (refresh.returncode, serve.returncode) == (0, 1)
    assert f"{database} cannot be used" in refresh.stderr
    assert f"{database} cannot be used" in serve.stderr
    assert not (fleet / ".fleetlife/embedded.log").exists()


@pytest.mark.slow
def test_a_server_that_dies_as_it_starts_is_not_waited_for(fleet):
    database = fleet / ".fleetlife/prefect/prefect.db"
    database.parent.mkdir()
    with closing(sqlite3.connect(database)) as db:
        db.executescript("CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('unknown')")
    run = cli("refresh", fleet, "--force", timeout=150)
    assert (run.returncode, str(database) in run.stderr) == (0, True)


@pytest.mark.slow
def test_ctrl_c_ends_the_embedded_server_as_it_starts_and_leaves_no_half_made_database(fleet, tmp_path):
    restored = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with running([*COMMAND, "refresh", fleet, "--force"], tmp_path / "log", preexec_fn=restored) as refresh:
        wait_for((fleet / ".fleetlife/prefect/prefect.db").exists)
        family = psutil.Process(refresh.pid).children(recursive=True)
        refresh.send_signal(signal.SIGINT)
        assert refresh.wait(20) in (130, -signal.SIGINT)
        assert wait_for(lambda: all_ended(family), 10)
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert (fleet / ".fleetlife/prefect/unfinished").exists()
    assert value(fleet, "SELECT count(*) FROM runs") == 1


@pytest.mark.parametrize("cron", ["0 5 LW * *", "0 5 * * 5L", "0 30 5 * * *", "0 5 * * * 1", "0 5 */2 * 1"])
def test_a_schedule_that_prefect_would_not_keep_is_refused(cron):
    [(key, message)] = schedule_problems(Schedule(refit_cron=cron))
    assert (key, cron in message) == (("schedule", "refit_cron"), True)


@pytest.mark.parametrize("cron", ["*/15 6-18 * * MON-FRI", "0 5 L * *", "0 5 1,15 * 1", "0 4 * * 7", "0 5 * * 1#2"])
def test_ordinary_schedules_pass(cron):
    assert not list(schedule_problems(Schedule(cron=cron)))


@pytest.mark.slow
def test_check_and_serve_refuse_such_a_schedule_and_a_refresh_does_without_it(fleet):
    write(fleet, FLEET + '[schedule]\ncron = "0 5 LW * *"')
    check, serve = cli_here("check", fleet), cli_here("serve", fleet)
    assert (check.returncode, serve.returncode) == (1, 1)
    assert "schedule.cron: Prefect cannot run" in check.stdout
    assert check.stdout == serve.stderr
    assert value(refreshed(fleet), "SELECT count(*) FROM runs") == 2
