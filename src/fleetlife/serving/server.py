"""Finding or starting a Prefect server. No Prefect here: its settings are made before it is imported."""

import os
import socket
import sqlite3
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPException
from pathlib import Path
from threading import Event
from urllib.parse import urlsplit

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.serving.children import Child
from fleetlife.storage.password import read_password
from fleetlife.storage.workspace import Workspace

CLIENT_PASSWORD = "PREFECT_API_AUTH_STRING"
SERVER_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
START_SECONDS = 300
"""A first start makes Prefect's database, which can take minutes on a slow disk."""


class ServerError(FleetlifeError):
    """No Prefect server is to be had. A refresh can do without."""


def address_file(workspace: Workspace) -> Path:
    """Holds the API's address while `serve` runs."""
    return workspace.private / "server"


def use_workspace_home(workspace: Workspace) -> None:
    os.environ.setdefault("PREFECT_HOME", str(workspace.private / "prefect"))
    # A site's proxy must never be handed traffic that is meant for this machine.
    os.environ["no_proxy"] = ",".join(
        filter(None, [os.environ.get("no_proxy", os.environ.get("NO_PROXY")), "127.0.0.1", "::1", "localhost"])
    )


def answers(api_url: str) -> bool:
    try:
        # By itself, urllib would look for an IPv6 address in no_proxy with its brackets on.
        proxies: dict[str, str] | None = {} if urllib.request.proxy_bypass(urlsplit(api_url).hostname or "") else None
        opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))
        with opener.open(f"{api_url.rstrip('/')}/health", timeout=10):
            return True
    except urllib.error.HTTPError as error:
        return error.code < 500
    except (OSError, ValueError, HTTPException) as error:
        # A certificate that only Prefect is set to trust is still an answer.
        return "CERTIFICATE" in str(error)


def served_address(workspace: Workspace) -> str | None:
    with suppress(OSError):
        if answers(address := address_file(workspace).read_text(encoding="utf-8")):
            return address
    return None


def use_password_for(address: str, workspace: Workspace) -> None:
    """The workspace's password goes to its own server, and to no other."""
    with suppress(OSError):
        served = address_file(workspace).read_text(encoding="utf-8")
        if address.rstrip("/").replace("//localhost:", "//127.0.0.1:") == served and (
            password := read_password(workspace)
        ):
            os.environ.setdefault(CLIENT_PASSWORD, password)


def free_port(host: str, *wanted: int) -> int:
    """The first of these that is free. Port 0 is any."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in wanted:
        with suppress(OSError), socket.create_server((host, port), family=family) as trial:
            return int(trial.getsockname()[1])
    raise FleetlifeError(f"Nothing can listen on {host}, port {wanted[0]}. Choose another --host or --port.")


def origin(host: str, port: int) -> str:
    """How this machine reaches a server that listens there."""
    reached = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reached}]:{port}" if ":" in reached else f"http://{reached}:{port}"


def api_address(host: str, port: int) -> str:
    return f"{origin(host, port)}/api"


def wait_for(condition: Callable[[], bool], children: list[Child], stop: Event, failure: str) -> None:
    """Waits until the condition holds or `stop` is set. It is no use waiting once a child has ended."""
    for _ in range(10 * START_SECONDS):
        if condition() or stop.wait(0.1):
            return
        if not (children and all(child.running for child in children)):
            break
    raise ServerError(failure)


@contextmanager
def started(
    host: str, port: int, log: Path, stop: Event, meanwhile: Callable[[], object] | None = None
) -> Iterator[tuple[Child, str]]:
    """A server that answers, and its address. With something to do `meanwhile`, it is the embedded one."""
    database = Path(os.environ["PREFECT_HOME"]).expanduser() / "prefect.db"
    unfinished = database.with_name("unfinished")
    _prepare(database, unfinished, is_in_workspace=database.parent.is_relative_to(log.parent))
    address = api_address(host, port)
    mode = ["embedded"] if meanwhile else []
    child = Child("server", ["fleetlife.serving.asgi", host, str(port), *mode], log)
    with closing(child):
        try:
            if meanwhile:
                meanwhile()
            failure = f"Prefect's server did not start; see {log}. If it blames {database}, delete that file."
            wait_for(lambda: answers(address), [child], stop, failure)
            if stop.is_set():
                child.close(patience=1)
            else:
                unfinished.unlink(missing_ok=True)
            yield child, address
        except KeyboardInterrupt:
            child.close(patience=1)  # While it starts, it heeds no signal.
            raise


def _prepare(database: Path, unfinished: Path, is_in_workspace: bool) -> None:
    """Prefect cannot go on from a database whose making was cut short, so one in the workspace is made again."""
    database.parent.mkdir(parents=True, exist_ok=True)
    if is_in_workspace and (unfinished.exists() or not database.exists()):
        for suffix in ("", "-wal", "-shm"):
            database.with_name(database.name + suffix).unlink(missing_ok=True)
        unfinished.touch()
        return
    try:
        with closing(sqlite3.connect(database, timeout=2)) as db:
            [(verdict,)] = db.execute("PRAGMA quick_check(1)").fetchall()
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise ServerError(
            f"{database} cannot be used ({verdict.splitlines()[-1]}). If no other program has it open, delete it: it "
            "holds only Prefect's own records."
        )
