"""The flows on a real Prefect server."""

import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, closing

import httpx
import psutil
import pytest
from distributed import Client
from processes import ASKING, all_ended, ask, free_port, post, running, start_serving, wait_for, with_prefect_database
from slow_jobs import refresh_with_a_glutton
from workspaces import COMMAND, FLEET, ROOT, all_tables, cli, cli_here, rebuilt, value, write, write_fleet

from fleetlife.serving.server import answers

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report")]

PREFECT = [sys.executable, "-m", "prefect", "--no-prompt"]
NEW_FAILURE = "asset,time,component,action\nA,2021-01-0{},piston,failure\n"
# Python reports every connection and look-up to audit hooks, in the embedded server's process too.
WATCH_SOCKETS = """
import os, sys
def note(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[0] if "get" in event else arguments[1]
        with open(os.environ["SOCKET_LOG"], "a") as log:
            print(address[0] if isinstance(address, tuple) else address, file=log)
sys.addaudithook(note)
"""
# Each step in turn. Then one that always fails, first with a fault that may pass and then with one that cannot.
STEPS_ALONE = """
import contextlib, errno, sys
from fleetlife import FleetlifeError, flows
from fleetlife.flows import steps
for name in "ingest transform refit forecast outlook backtest publish".split():
    getattr(flows, name)(sys.argv[1])
def fail(*_):
    print(errno.errorcode[number])
    raise OSError(number, "")
steps.STEPS["ingest"] = fail
for number in (errno.ESTALE, errno.ENOSPC):
    with contextlib.suppress(FleetlifeError):
        flows.ingest(sys.argv[1])
"""


def test_the_embedded_server_gives_the_tables_of_a_direct_run_quietly_and_on_loopback(shared_fleet, tmp_path):
    root = write_fleet(tmp_path / "on prefect")
    (tmp_path / "sitecustomize.py").write_text(WATCH_SOCKETS)
    run = cli("refresh", root, env=os.environ | {"PYTHONPATH": str(tmp_path), "SOCKET_LOG": str(tmp_path / "sockets")})
    assert run.returncode == 0
    assert {line.split()[0] for line in run.stderr.splitlines()} == {
        "Starting",
        "Outlook:",
        "Costs:",
        "Actions:",
        "Model:",
        "Removals:",
        "Reading",
        "Working",
        "Refit:",
        "Systems:",
        "Assets:",
        "Publishing",
    }
    assert all_tables(root / "results.duckdb") == all_tables(shared_fleet / "results.duckdb")
    assert set((tmp_path / "sockets").read_text().split()) == {"127.0.0.1"}
    with closing(sqlite3.connect(root / ".fleetlife/prefect/prefect.db")) as server:
        states = server.execute("SELECT flow.name, state_type FROM flow_run JOIN flow ON flow_id = flow.id").fetchall()
    assert sorted(states) == [
        (f"fleetlife-{name}", "COMPLETED")
        for name in ("backtest", "forecast", "ingest", "outlook", "publish", "refit", "refresh", "transform")
    ]


def test_a_job_that_kills_dask_workers_fails_alone(prefect_home, tmp_path):
    root = write_fleet(tmp_path, f'{FLEET}[compute]\ndask = "local"\nworkers = 1')
    with_prefect_database(root, prefect_home)
    run = refresh_with_a_glutton(root, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    assert (run.returncode, "The nap glutton failed" in run.stderr, "without it" in run.stderr) == (3, True, False)
    assert value(root, "SELECT count(*) FROM fits WHERE selected") == 2


def test_a_dead_server_does_not_stop_a_refresh(fleet, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{free_port()}/api")
    run = cli_here("refresh", write(fleet, logbook_new=NEW_FAILURE.format(1)))
    assert (run.returncode, "no server answers" in run.stderr) == (0, True)
    assert value(fleet, "SELECT count(*) FROM runs") == 2


def test_a_schedule_a_trigger_and_a_new_file_each_publish_through_a_real_server(fleet, prefect_home, tmp_path):
    def completed(tag):
        return [
            run
            for run in ask(api, "flow_runs", password)
            if tag in run["tags"] and run["state_type"] == "COMPLETED" and run["deployment_id"]
        ]

    def published():
        return value(fleet, "SELECT count(*) FROM runs")

    config = (
        FLEET
        + '[schedule]\ncron = "0 5 1 1 *"\nrefit_cron = "0 4 1 1 *"\ntime_zone = "Asia/Tokyo"\nsettle_seconds = 1\n'
    )
    assert cli_here("refresh", write(fleet, config), "--direct").returncode == 0
    with_prefect_database(fleet, prefect_home)
    with ExitStack() as stack:
        serving, api, environment = start_serving(stack, fleet, tmp_path / "serve.log")
        password = environment["PREFECT_API_AUTH_STRING"]
        assert password not in (tmp_path / "serve.log").read_text()
        with pytest.raises(urllib.error.HTTPError, match="401"):
            ask(api, "deployments")
        assert b"<html" in urllib.request.urlopen(api.removesuffix("api")).read()
        app = wait_for(lambda: re.search(r"The app: (\S+)", (tmp_path / "serve.log").read_text()))[1]
        wait_for(lambda: answers(app))
        replies = [httpx.get(app, auth=each, trust_env=False, timeout=120) for each in (None, (*password.split(":"),))]
        assert ([each.status_code for each in replies], "Failures, next year" in replies[1].text) == ([401, 200], True)
        assert "already being served" in cli("serve", fleet).stderr
        assert {
            (each["name"], each["schedules"][0]["schedule"]["timezone"]) for each in ask(api, "deployments", password)
        } == {
            ("fleet", "Asia/Tokyo"),
            ("fleet-refit", "Asia/Tokyo"),
        }

        write(fleet, logbook_new=NEW_FAILURE.format(1))
        wait_for(lambda: completed("inbox"), every=ASKING)
        assert published() == 3
        assert "New results were published" in wait_for(lambda: ask(api, "artifacts", password))[0]["data"]

        trigger = [*PREFECT, "deployment", "run", "fleetlife-refresh/fleet", "--param", "force=true", "--tag", "manual"]
        subprocess.run(trigger, env=environment, check=True, capture_output=True)
        wait_for(lambda: completed("manual"), every=ASKING)
        assert published() == 4

        said = cli("refresh", fleet, "--force").stderr
        assert (f"Using the Prefect server at {api}" in said, "without" in said) == (True, False)
        assert published() == 5

        write(fleet, config.replace("0 4 1 1 *", "* * * * *"))
        wait_for(lambda: completed("auto-scheduled"), every=ASKING)
        assert published() >= 6

        write(fleet, config)
        [server] = [
            child for child in psutil.Process(serving.pid).children() if "fleetlife.serving.asgi" in child.cmdline()
        ]
        refresh = stack.enter_context(running([*COMMAND, "refresh", fleet, "--force"], log := tmp_path / "refresh.log"))
        wait_for(lambda: "Refit:" in log.read_text())
        before = published()
        server.kill()
        assert (refresh.wait(240), published() > before) == (0, True)
        wait_for(lambda: "being started again" in (tmp_path / "serve.log").read_text() and answers(api))

        family = psutil.Process(serving.pid).children(recursive=True)
        serving.send_signal(signal.SIGTERM)
        assert serving.wait(90) == 0
        assert wait_for(lambda: all_ended(family), 20)


def test_flows_run_alone_with_retries_on_a_work_pool_and_on_dask_with_a_worker_killed(prefect_home, tmp_path):
    port, log = free_port(), tmp_path / "cluster.log"
    root = write_fleet(tmp_path / "on dask", FLEET.replace("dates = 0", "dates = 2\nmonths = 1"))
    expected = all_tables(rebuilt(root, tmp_path / "direct"))
    with ExitStack() as stack:
        idle = write(tmp_path / "idle", "[schedule]\nsettle_seconds = 9999")
        with_prefect_database(idle, prefect_home)
        serving, api, environment = start_serving(stack, idle, tmp_path / "serve.log")

        alone = shutil.copytree(root, tmp_path / "alone")
        attempts = subprocess.check_output([sys.executable, "-P", "-c", STEPS_ALONE, alone], env=environment, text=True)
        assert all_tables(alone / "results.duckdb") == expected
        assert attempts.split() == ["ESTALE"] * 3 + ["ENOSPC"]

        dask = [sys.executable, "-P", "-m", "dask"]
        stack.enter_context(
            running(
                [
                    *dask,
                    "scheduler",
                    "--host",
                    "127.0.0.1",
                    "--port",
                    port,
                    "--no-dashboard",
                    "--dashboard-address",
                    "127.0.0.1:0",
                ],
                log,
            )
        )
        worker = [
            *dask,
            "worker",
            f"tcp://127.0.0.1:{port}",
            "--host",
            "127.0.0.1",
            "--nthreads",
            1,
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        ports = [free_port(), free_port()]
        victim, _ = (
            stack.enter_context(running([*worker, "--worker-port", each], log, env=environment)) for each in ports
        )
        cluster = stack.enter_context(Client(f"tcp://127.0.0.1:{port}", timeout=120))
        cluster.wait_for_workers(2, timeout=120)
        write(root, (root / "fleet.toml").read_text() + f'[compute]\ndask = "tcp://127.0.0.1:{port}"')
        refresh = stack.enter_context(running([*COMMAND, "refresh", root], tmp_path / "refresh.log", env=environment))
        wait_for(lambda: cluster.processing()[f"tcp://127.0.0.1:{ports[0]}"] or refresh.poll() is not None)
        assert refresh.poll() is None
        victim.kill()
        assert refresh.wait(240) == 0
        assert "without it" not in (tmp_path / "refresh.log").read_text()
        assert all_tables(root / "results.duckdb") == expected

        pooled = write_fleet(tmp_path / "pooled", FLEET + '[compute]\ndask = "local"\nworkers = 1')
        shutil.copy(ROOT / "deploy/prefect.yaml", pooled)
        password = environment["PREFECT_API_AUTH_STRING"]
        in_pooled = {"env": environment | {"FLEETLIFE_WORKSPACE": str(pooled)}, "cwd": pooled, "capture_output": True}
        post(api, "work_pools/", {"name": "fleetlife", "type": "process"}, password)
        subprocess.run([*PREFECT, "deploy", "--all"], check=True, **in_pooled)
        [daily] = [each["id"] for each in ask(api, "deployments", password) if each["name"] == "daily"]
        post(api, f"deployments/{daily}/create_flow_run", {"state": {"type": "SCHEDULED"}}, password)
        subprocess.run([*PREFECT, "worker", "start", "--pool", "fleetlife", "--run-once"], check=True, **in_pooled)
        assert value(pooled, "SELECT count(*) FROM mfop_cycles") == 12

        family = psutil.Process(serving.pid).children(recursive=True)
        serving.kill()
        assert wait_for(lambda: all_ended(family), 60)
