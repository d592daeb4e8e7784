"""Refreshes that hang, and ones that never begin. The database is a SQLite query that never ends."""

import os
import time
from contextlib import ExitStack

import psutil
import pytest
from inboxes import Webhook, listening
from processes import ASKING, all_ended, ask, running, start_serving, wait_for, with_prefect_database
from workspaces import COMMAND, FLEET, cli, cli_here, refreshed, value, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report")]

ENDLESS = """
[sources.live]
kind = "logbook"
database = "ORDERS_URL"
query = "WITH RECURSIVE each(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each) SELECT max(n) FROM each"
"""


def test_status_shows_a_refresh_that_is_overdue_and_one_that_was_killed(fleet, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", "sqlite://")
    with running([*COMMAND, "refresh", write(fleet, FLEET + ENDLESS), "--direct"], log := tmp_path / "log") as refresh:
        wait_for(lambda: "Asking" in log.read_text())
        status = cli_here("status", fleet, "--strict")
        assert (status.returncode, "is still running" in status.stdout) == (0, True)
        write(fleet, f"{FLEET}{ENDLESS}[schedule]\nlimit_minutes = 0.001")
        status = cli_here("status", fleet)
        assert (status.returncode, "is overdue" in status.stdout) == (3, True)
        family = psutil.Process(refresh.pid).children(recursive=True)
        refresh.kill()
        assert wait_for(lambda: all_ended(family), 60)
    assert "was stopped before it ended" in cli_here("status", fleet).stdout
    assert cli_here("status", refreshed(write(fleet, FLEET))).returncode == 0


def test_a_scheduled_refresh_is_stopped_at_its_limit_and_says_so(fleet, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", "sqlite://")
    with listening(Webhook) as hook:
        write(fleet, f'{FLEET}{ENDLESS}[schedule]\nlimit_minutes = 0.1\n[notify]\nto = ["http://{hook.place}"]')
        run = cli("refresh", fleet, "--direct", "--scheduled")
    assert (run.returncode, "stopped at its limit" in run.stderr, cli_here("status", fleet).returncode) == (1, True, 1)
    assert [title for title, _ in hook.messages] == ["fleetlife, Fleet: the refresh failed"]
    assert value(refreshed(write(fleet, FLEET)), "SELECT count(*) FROM assets") == 3


def test_a_run_that_serve_starts_has_the_limit_and_does_not_block_the_next(fleet, prefect_home, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", "sqlite://")
    schedule = '[schedule]\ncron = "0 5 1 1 *"\nrefit_cron = "0 4 1 1 *"\nsettle_seconds = 1\n'
    with_prefect_database(fleet, prefect_home)
    with ExitStack() as stack:
        write(fleet, f"{FLEET}{ENDLESS}{schedule}limit_minutes = 0.1")
        _, api, environment = start_serving(stack, fleet, tmp_path / "serve.log")

        def has_a_run(state):
            runs = ask(api, "flow_runs", environment["PREFECT_API_AUTH_STRING"])
            return any(run["deployment_id"] and run["state_type"] == state for run in runs)

        wait_for(lambda: has_a_run("CRASHED"), every=ASKING)
        assert "stopped at its limit" in cli_here("status", fleet).stdout
        write(fleet, FLEET + schedule)
        wait_for(lambda: has_a_run("COMPLETED"), every=ASKING)
    assert cli_here("status", fleet, "--strict").returncode == 0
    assert (fleet / ".fleetlife/schedule.json").exists()


def test_a_killed_run_is_told_at_once_by_a_server_on_ipv6(fleet, prefect_home, tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS_URL", "sqlite://")
    schedule = '[schedule]\ncron = "0 5 1 1 *"\nrefit_cron = "0 4 1 1 *"\nsettle_seconds = 1\n'
    with_prefect_database(fleet, prefect_home)
    with listening(Webhook) as hook, ExitStack() as stack:
        write(fleet, f'{FLEET}{ENDLESS}{schedule}[notify]\nto = ["http://{hook.place}"]')
        serving, api, _ = start_serving(stack, fleet, tmp_path / "serve.log", "--host", "::1")
        assert api.startswith("http://[::1]:")
        wait_for((fleet / ".fleetlife/running").exists)
        family = psutil.Process(serving.pid).children(recursive=True)
        [refresh] = [each for each in family if any(file.path.endswith("/lock") for file in each.open_files())]
        refresh.kill()
        [(title, body)] = wait_for(lambda: hook.messages, 60)
    assert (title, "It was killed" in body) == ("fleetlife, Fleet: the refresh failed", True)
    assert cli_here("status", fleet).returncode == 1


def test_status_shows_a_schedule_that_was_missed_until_a_refresh_begins(fleet):
    assert cli("refresh", fleet, "--direct", "--scheduled").returncode == 0
    assert cli_here("status", fleet, "--strict").returncode == 0
    os.utime(fleet / ".fleetlife/schedule.json", (two_days_ago := time.time() - 2 * 86_400, two_days_ago))
    status = cli_here("status", fleet, "--strict")
    assert (status.returncode, "05:00 UTC was missed" in status.stdout) == (3, True)
    assert "already current" in cli_here("refresh", fleet).stdout
    assert cli_here("status", fleet, "--strict").returncode == 0
