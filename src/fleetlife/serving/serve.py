"""`serve`: keep a Prefect server, a runner and the app alive until told to stop, and then end them all."""

import os
import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from filelock import FileLock, Timeout

from fleetlife.flows.outcome import Progress
from fleetlife.reading.configuration import parse_config, read_config_text, require_none
from fleetlife.schemas.errors import ConfigError, FleetlifeError
from fleetlife.serving import server
from fleetlife.serving.children import Child
from fleetlife.serving.schedules import schedule_problems
from fleetlife.storage import platforms
from fleetlife.storage.lock import locked
from fleetlife.storage.password import read_password
from fleetlife.storage.workspace import Workspace

DEFAULT_PORT = 4200
"""Prefect's usual port."""
DEFAULT_APP_PORT = 4300
APP_TOKEN = "FLEETLIFE_APP_TOKEN"
LARGEST_LOG = 2**23
"""Bytes. The log is emptied at this size, so that a server which runs for years cannot fill its disk."""


def serve(
    workspace: Workspace, host: str, port: int | None, name: str, tell: Progress, app_port: int | None = None
) -> None:
    _require_sound(workspace)
    stop = threading.Event()
    log = workspace.private / "serve.log"
    for number in platforms.stop_signals():
        signal.signal(number, lambda *_: stop.set())
    with _only_server(workspace), ExitStack() as stack:
        server.use_workspace_home(workspace)
        ready = server.address_file(workspace)
        ready.unlink(missing_ok=True)
        stack.callback(ready.unlink, missing_ok=True)
        children = []
        variables = {}
        if address := os.environ.get("PREFECT_API_URL"):
            server.wait_for(partial(server.answers, address), [], stop, f"No Prefect server answers at {address}.")
        else:
            port = server.free_port(host, *([DEFAULT_PORT, 0] if port is None else [port]))
            variables = _protect(workspace, tell)
            os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(workspace.private / "prefect" / "ui"))
            os.environ.setdefault("PREFECT_UI_API_URL", "/api")
            tell("Starting a Prefect server")
            child, address = stack.enter_context(server.started(host, port, log, stop))
            children.append(child)
            os.environ["PREFECT_API_URL"] = address
        if stop.is_set():
            return
        runner = ["fleetlife.serving.runner", str(workspace.root), name]
        if children:  # Only a server that we started is ours to prune.
            runner.append("prune")
        children.append(stack.enter_context(closing(Child("runner", runner, log))))
        failure = f"The deployments could not be registered at {address}. See {log}."
        server.wait_for(ready.exists, children, stop, failure)
        if not stop.is_set():
            trigger = f"prefect deployment run 'fleetlife-refresh/{name}'"
            tell(f"Serving {workspace.root}\nPrefect UI: {address.rstrip('/').removesuffix('/api')}")
            tell(f"Trigger a run: {platforms.with_variables({'PREFECT_API_URL': address} | variables, trigger)}")
            children.append(stack.enter_context(closing(_start_app(workspace, host, app_port, tell))))
            tell("Ctrl-C stops.")
        _keep_alive(workspace, children, stop, tell)


def _start_app(workspace: Workspace, host: str, port: int | None, tell: Progress) -> Child:
    """It asks for the workspace's password. One that has none is served to this machine alone, behind a token."""
    token = None if read_password(workspace) else secrets.token_urlsafe(24)
    host = "127.0.0.1" if token else host
    port = server.free_port(host, *([DEFAULT_APP_PORT, 0] if port is None else [port]))
    arguments = ["fleetlife.app", str(workspace.root), host, str(port)]
    child = Child("app", arguments, workspace.private / "serve.log", {APP_TOKEN: token or ""})
    entry = (
        f"{token}/" if token else f"\nIt asks for the password that this prints: fleetlife password '{workspace.root}'"
    )
    tell(f"The app: {server.origin(host, port)}/{entry}")
    return child


def _require_sound(workspace: Workspace) -> None:
    text = read_config_text(workspace.config_file)
    require_none(schedule_problems(parse_config(text).schedule), text)


def _protect(workspace: Workspace, tell: Progress) -> dict[str, str]:
    """Give the server its password, unless the environment does. Returns what `prefect` then needs in its own."""
    command = f"fleetlife password '{workspace.root}'"
    if given := os.environ.get(server.SERVER_PASSWORD):
        os.environ.setdefault(server.CLIENT_PASSWORD, given)
        return {}
    if password := read_password(workspace):
        os.environ.update({server.SERVER_PASSWORD: password, server.CLIENT_PASSWORD: password})
        tell(f"The server asks for a password. To see it: {command}")
        return {server.CLIENT_PASSWORD: f"$({command})"}
    tell(f"Warning: the server has no password, so whoever reaches it can run code as you. To set one: {command} --new")
    return {}


def _keep_alive(workspace: Workspace, children: list[Child], stop: threading.Event, tell: Progress) -> None:
    log = workspace.private / "serve.log"
    told = ""
    while not stop.wait(2):
        for child in (child for child in children if not child.running):
            tell(f"The {child.name} stopped, and is being started again. See {log}.")
            child.restart()
        try:
            _require_sound(workspace)
            told = ""
        except ConfigError as error:
            if str(error) != told:
                tell(f"{error}\nThe last good schedule stands.")
            told = str(error)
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
