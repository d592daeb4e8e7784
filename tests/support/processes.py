"""Real processes for tests. Only those started here are ever signalled."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from base64 import b64encode
from contextlib import contextmanager, suppress

import psutil
from workspaces import COMMAND, cli_here

from fleetlife.serving.server import answers

ASKING = 1.5
"""Seconds between questions that cost a server or DuckDB some work, where the very moment does not matter."""


def wait_for(condition, seconds=240, every=0.2):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(every)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


@contextmanager
def running(command, log, **options):
    with log.open("ab") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            process.wait()
            for child in family:
                with suppress(psutil.NoSuchProcess):
                    child.kill()


def all_ended(family):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, family))


def post(api, path, body, password=""):
    headers = {"Content-Type": "application/json", "Authorization": f"Basic {b64encode(password.encode()).decode()}"}
    request = urllib.request.Request(f"{api}/{path}", json.dumps(body).encode(), headers)
    with urllib.request.urlopen(request, timeout=60) as answer:
        return json.load(answer)


def ask(api, what, password=""):
    return post(api, f"{what}/filter", {}, password)


def make_prefect_home(folder):
    """Start a server on a new database, and stop it."""
    folder.mkdir()
    port = free_port()
    command = [sys.executable, "-P", "-m", "fleetlife.serving.asgi", "127.0.0.1", port, "embedded"]
    settings = {"PREFECT_HOME": str(folder), "DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    with running(command, log := folder.with_suffix(".log"), env=os.environ | settings) as server:
        wait_for(lambda: answers(f"http://127.0.0.1:{port}/api") or server.poll() is not None)
        assert server.poll() is None, log.read_text()
        server.terminate()
        server.wait(60)


def with_prefect_database(root, prefect_home):
    """The workspace, as if a server had been started on it before."""
    shutil.copytree(prefect_home, root / ".fleetlife/prefect")
    return root


def start_serving(stack, root, log, *options):
    """The process, its server's address, and an environment for `prefect`."""
    process = stack.enter_context(running([*COMMAND, "serve", root, "--port", 0, "--app-port", 0, *options], log))
    wait_for(lambda: "Prefect UI: http://" in log.read_text() or process.poll() is not None)
    api = (root / ".fleetlife/server").read_text()
    own = {"PREFECT_API_URL": api, "PREFECT_API_AUTH_STRING": cli_here("password", root).stdout.strip()}
    return process, api, os.environ | own | {"PREFECT_HOME": str(log.parent / "home"), "DO_NOT_TRACK": "1"}
