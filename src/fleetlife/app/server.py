"""Serving the app."""

import secrets
import socket
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

import uvicorn

from fleetlife.app.guard import ByPassword, ByToken, Guard
from fleetlife.app.routes import application
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.serving.server import origin
from fleetlife.storage.password import read_password
from fleetlife.storage.platforms import reuse_freed_memory
from fleetlife.storage.workspace import Workspace

LOOPBACK = ("127.0.0.1", "::1", "localhost")


def serve_app(folder: Path, host: str, port: int, page: str, in_browser: bool, say: Callable[[str], None]) -> None:
    """Serves until Ctrl+C. `page` is the one to open, as it follows the address."""
    token = secrets.token_urlsafe(24) if host in LOOPBACK else None
    with app_server(folder, host, port, token) as (address, run):
        care = "Keep that address to yourself." if token else f"For its password, run: fleetlife password {folder}\n"
        say(f"The app is at {address}{page}\n{care} Press Ctrl+C here when you are done.")
        if in_browser:
            # A text browser does not return until it is closed, and would wait for a server that waits for it.
            Thread(target=webbrowser.open, args=(address + page,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            run()


@contextmanager
def app_server(folder: Path, host: str, port: int, token: str | None) -> Iterator[tuple[str, Callable[[], None]]]:
    """Gives the app's address, and a call that serves it. Requests that come before that call wait for it.

    With no token, the app asks for the workspace's password.
    """
    reuse_freed_memory()
    workspace = Workspace(folder.resolve())
    password = None if token else read_password(workspace)
    if not (token or password):
        raise FleetlifeError(
            f"Others can reach {host}, and {folder} has no password. Leave out --host, or make one with: "
            f"fleetlife password {folder} --new"
        )
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise FleetlifeError(f"Port {port} of {host} cannot be used: {error.strerror}. Choose another.") from None
    with listener:
        folder.mkdir(parents=True, exist_ok=True)
        port = listener.getsockname()[1]
        server_origin = origin(host, port)
        hosts = frozenset((server_origin.removeprefix("http://"), f"localhost:{port}"))
        with application(workspace) as app:
            guarded = Guard(app, ByToken(token, hosts) if token else ByPassword(str(password)))
            config = uvicorn.Config(
                guarded, log_level="error", lifespan="off", ws="none", proxy_headers=False, interface="asgi3"
            )
            yield (
                f"{server_origin}/{token}/" if token else f"{server_origin}/",
                lambda: uvicorn.Server(config).run([listener]),
            )
