"""`serve`: keep a Prefect server and a runner alive until told to stop, and then end both."""

import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from fleetlife.flows import server
from fleetlife.flows.outcome import Progress
from fleetlife.reading.configuration import load_config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.lock import locked
from fleetlife.storage.workspace import Workspace

DEFAULT_PORT = 4200
START_SECONDS, STOP_SECONDS = 300, 15
LARGEST_LOG = 2**23


class Child:
    """A process in a group of its own, so that all that it starts can be ended with it."""

    def __init__(self, name: str, arguments: list[str], log: Path) -> None:
        self.name, self._arguments, self._log = name, arguments, log
        self._start()

    def _start(self) -> None:
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", *self._arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._target = -self._process.pid if os.name == "posix" else self._process.pid
        self._guard = server.Guard(self._target)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        for number in (signal.SIGTERM, getattr(signal, "SIGKILL", signal.SIGTERM)):
            with suppress(OSError, subprocess.TimeoutExpired):
                os.kill(self._target, number)
                self._process.wait(STOP_SECONDS)
        self._guard.release()


def serve(workspace: Workspace, host: str, port: int | None, name: str, tell: Progress) -> None:
    load_config(workspace.config_file)
    stop, log = threading.Event(), workspace.private / "serve.log"
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(number, lambda *_: stop.set())
    with _only_server(workspace), ExitStack() as stack:
        server.use_workspace_home(workspace)
        children = []
        if not (address := os.environ.get("PREFECT_API_URL")):
            port = _free_port(host, port)
            address = os.environ["PREFECT_API_URL"] = f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}/api"
            os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(workspace.private / "prefect" / "ui"))
            os.environ.setdefault("PREFECT_UI_API_URL", "/api")
            tell("Starting a Prefect server")
            command = ["prefect", "--no-prompt", "server", "start", "--host", host, "--port", str(port)]
            children.append(stack.enter_context(closing(Child("server", command, log))))
        ready = server.address_file(workspace)
        ready.unlink(missing_ok=True)
        stack.callback(ready.unlink, missing_ok=True)
        _wait_for(
            lambda: server.answers(address), children, stop, f"No Prefect server answers at {address}. See {log}."
        )
        children.append(
            stack.enter_context(closing(Child("runner", ["fleetlife.flows.runner", str(workspace.root), name], log)))
        )
        _wait_for(ready.exists, children, stop, f"The deployments could not be registered at {address}. See {log}.")
        if not stop.is_set():
            tell(f"Serving {workspace.root}\nPrefect UI: {address.rstrip('/').removesuffix('/api')}")
            tell(
                f"Trigger a run: PREFECT_API_URL={address} prefect deployment run 'fleetlife-refresh/{name}'\nCtrl-C "
                "stops."
            )
        while not stop.wait(5):
            for child in (child for child in children if not child.running):
                tell(f"The {child.name} stopped, and is being started again. See {log}.")
                child.restart()
            with suppress(OSError):
                if log.stat().st_size > LARGEST_LOG:
                    os.truncate(log, 0)


@contextmanager
def _only_server(workspace: Workspace) -> Iterator[None]:
    with locked(workspace):
        lock = FileLock(workspace.private / "serve.lock", blocking=False)
    try:
        with lock:
            yield
    except Timeout:
        raise FleetlifeError(f"{workspace.root} is already being served. Stop that process first.") from None


def _wait_for(condition: Callable[[], bool], children: list[Child], stop: threading.Event, failure: str) -> None:
    for _ in range(5 * START_SECONDS):
        if condition() or stop.wait(0.2):
            return
        if not (children and all(child.running for child in children)):
            break
    raise FleetlifeError(failure)


def _free_port(host: str, wanted: int | None) -> int:
    for port in [DEFAULT_PORT, 0] if wanted is None else [wanted]:
        with suppress(OSError), socket.create_server((host, port)) as trial:
            return int(trial.getsockname()[1])
    raise FleetlifeError(f"Nothing can listen on {host}, port {wanted}. Choose another --host or --port.")
