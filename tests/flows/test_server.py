"""What a real Prefect server shows of a refresh, and who may call it."""

import json
import sqlite3
import urllib.error
import urllib.request
from contextlib import ExitStack, closing

import psutil
import pytest
from processes import ASKING, ask, running, start_serving, wait_for, with_prefect_database
from starlette.datastructures import Headers
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect
from workspaces import COMMAND, FLEET, cli, cli_here, value, write

from fleetlife.serving.asgi import OwnOrigin
from fleetlife.serving.server import answers

pytestmark = pytest.mark.usefixtures("no_report")

PARTLY_BROKEN = FLEET + 'goal.mfops = 0.9\n[systems.ghost]\nseries = ["nothing"]\nmfop = 1\n'
STRANGER = "http://stranger.example"


def status(url, body=None, **headers):
    try:
        with urllib.request.urlopen(urllib.request.Request(url, body, headers), timeout=60) as answer:
            return answer.status
    except urllib.error.HTTPError as refusal:
        return refusal.code


def recorded(root, query):
    with closing(sqlite3.connect(root / ".fleetlife/prefect/prefect.db")) as db, db:
        return db.execute(query).fetchall()


@pytest.mark.slow
def test_the_embedded_server_is_closed_shows_what_failed_has_each_alert_once_and_is_pruned(
    fleet, prefect_home, tmp_path
):
    with_prefect_database(fleet, prefect_home)
    write(fleet, PARTLY_BROKEN, logbook_odd="what,is\nthis,file\n")
    with running([*COMMAND, "refresh", fleet], tmp_path / "log") as refresh:
        [server] = wait_for(
            lambda: [each for each in psutil.Process(refresh.pid).children() if "embedded" in each.cmdline()]
        )
        api = f"http://127.0.0.1:{server.cmdline()[-2]}/api"
        wait_for(lambda: answers(api))
        assert (status(f"{api}/flows/filter", b"{}"), status(f"{api}/health", Origin=STRANGER)) == (401, 403)
        assert refresh.wait(240) == 3
    assert "without" not in (tmp_path / "log").read_text().partition("\n")[2]
    assert (fleet / ".fleetlife/password").stat().st_mode & 0o777 == 0o600

    partial = recorded(
        fleet, "SELECT flow.name FROM flow_run JOIN flow ON flow_id = flow.id WHERE state_name = 'Partial'"
    )
    assert partial == [("fleetlife-refresh",)]
    assert len(recorded(fleet, "SELECT 1 FROM events WHERE event = 'prefect.flow-run.Partial'")) == 1
    assert recorded(fleet, "SELECT name FROM task_run WHERE state_type = 'FAILED'") == [("system ghost",)]
    assert recorded(fleet, "SELECT 1 FROM log WHERE level = 40 AND message LIKE '%odd.csv was refused%'")
    events = "SELECT payload FROM events WHERE event LIKE 'fleetlife.alert.%'"
    alerts = value(fleet, "SELECT list(message ORDER BY message) FROM alerts")
    assert sorted(json.loads(payload)["message"] for (payload,) in recorded(fleet, events)) == list(alerts) != []

    recorded(fleet, "UPDATE flow_run SET expected_start_time = '2020-01-01 00:00:00.000000'")
    assert cli("refresh", fleet).returncode == 3
    assert len(recorded(fleet, events)) == len(alerts)
    assert recorded(fleet, "SELECT count(*), min(expected_start_time) > '2021' FROM flow_run") == [(8, 1)]
    assert recorded(fleet, "SELECT count(*) FROM artifact") == [(1,)]


@pytest.mark.slow
def test_a_workspace_with_no_password_is_served_with_a_warning_but_not_to_other_sites(fleet, prefect_home, tmp_path):
    with_prefect_database(fleet, prefect_home)
    (fleet / ".fleetlife/password").unlink()
    settings = FLEET + '[schedule]\ncron = "0 5 1 1 *"\nrefit_cron = "0 4 1 1 *"\nsettle_seconds = 1\n'
    assert cli_here("refresh", write(fleet, settings), "--direct").returncode == 0
    with ExitStack() as stack:
        _, api, _ = start_serving(stack, fleet, log := tmp_path / "serve.log")
        assert "Warning: the server has no password" in log.read_text()
        trigger = f"{api}/deployments/{ask(api, 'deployments')[0]['id']}/create_flow_run"
        for kind in ("text/plain", "application/json"):
            assert status(trigger, b"{}", **{"Origin": STRANGER, "Content-Type": kind}) == 403
        with pytest.raises(InvalidStatus):
            connect(f"{api.replace('http', 'ws')}/events/in", origin=STRANGER, proxy=None)
        assert not [run for run in ask(api, "flow_runs") if not run["auto_scheduled"]]
        own = {"Origin": api.removesuffix("/api"), "Content-Type": "application/json"}
        assert status(f"{api}/flows/filter", b"{}", **own) == 200

        write(
            fleet,
            settings.replace("0 5 1 1 *", "0 5 LW * *"),
            logbook_new="asset,time,component,action\nA,2021-01-01,piston,failure\n",
        )
        wait_for(lambda: value(fleet, "SELECT count(*) FROM runs") == 3, every=ASKING)
        assert "The last good schedule stands" in log.read_text()
    assert cli_here("password", fleet).returncode == 1
    assert cli_here("password", fleet, "--new").stdout == cli_here("password", fleet).stdout != ""


@pytest.mark.parametrize(
    ("host", "origin", "agent", "allowed"),
    [
        ("any.name:4200", None, "prefect/3", True),
        ("localhost:4200", "http://localhost:4200", "Mozilla/5", True),
        ("[::1]:4200", None, "Mozilla/5", True),
        ("127.0.0.1:4200", "https://proxy.example", "Mozilla/5", True),
        ("proxy.example", None, "Mozilla/5", True),
        ("127.0.0.1:4200", "http://127.0.0.1:8000", "Mozilla/5", False),
        ("127.0.0.1:4200", "null", "Mozilla/5", False),
        ("rebound.example:4200", "http://rebound.example:4200", "Mozilla/5", False),
        ("rebound.example:4200", None, "Mozilla/5", False),
    ],
)
def test_only_programs_and_the_servers_own_pages_get_through(host, origin, agent, allowed):
    headers = {"host": host, "user-agent": agent} | ({"origin": origin} if origin else {})
    assert OwnOrigin(None, {"localhost"}, ["https://proxy.example"]).allows(Headers(headers)) == allowed
