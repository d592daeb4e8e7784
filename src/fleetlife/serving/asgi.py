"""Prefect's server, closed to other sites' pages. `serve` and the embedded server run this module.

CORS only keeps a page from reading a reply: a plain POST, or a WebSocket, still acts. And a site can point its own name
at this machine, to be the server's origin. So such requests are refused before Prefect sees them.
"""

import ipaddress
import os
import socket
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

ORIGINS = "PREFECT_SERVER_CORS_ALLOWED_ORIGINS"


@dataclass(frozen=True)
class OwnOrigin:
    """`names` are this machine's. `origins` are those that the user trusts besides, such as a proxy's."""

    app: ASGIApp
    names: Collection[str]
    origins: Collection[str]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self.allows(Headers(scope=scope)):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            reason = f"Only this server's own pages may call it. To use it under another name, list that in {ORIGINS}."
            await PlainTextResponse(reason, 403)(scope, receive, send)

    def allows(self, headers: Headers) -> bool:
        """A browser names the origin of every request but a plain GET. Other programs name none."""
        origin = headers.get("origin")
        host = headers.get("host", "")
        if origin is None and not headers.get("user-agent", "").startswith("Mozilla"):
            return True
        if origin in self.origins or (
            origin is None and host in (trusted.partition("://")[2] for trusted in self.origins)
        ):
            return True
        return origin in (None, f"http://{host}") and self._is_own(host)

    def _is_own(self, host: str) -> bool:
        """No other site can have an address, or one of this machine's names, as its own."""
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            return name in self.names or bool(ipaddress.ip_address(name))
        return False


def run(host: str, port: int, embedded: bool) -> None:
    origins = [listed.strip().rstrip("/") for listed in os.environ.get(ORIGINS, "").split(",") if "://" in listed]
    os.environ[ORIGINS] = ",".join(origins or [f"http://127.0.0.1:{port}"])
    if embedded:
        os.environ["PREFECT_UI_ENABLED"] = "0"
    from prefect.server.api.server import create_app

    names = {"localhost", host.lower(), socket.gethostname().lower()}
    app = OwnOrigin(create_app(ephemeral=embedded, final=True), names, origins)
    uvicorn.run(app, host=host, port=port, log_level="warning", lifespan="on", interface="asgi3")


if __name__ == "__main__":
    run(sys.argv[1], int(sys.argv[2]), "embedded" in sys.argv[3:])
