"""Who may reach the app: a browser on this machine that was given its address, or one that has the password."""

import secrets
from base64 import b64encode
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ALWAYS = {
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


@dataclass(frozen=True)
class ByToken:
    """Admits a request whose path starts with the token, which is taken off before the request goes on.

    The host is checked too, which gives away another site that has pointed its own name at this machine.
    """

    token: str
    hosts: frozenset[str]

    def admitted(self, path: str, headers: Headers) -> str | Response:
        """Returns the path to serve, or the response that refuses the request."""
        token, _, rest = path.removeprefix("/").partition("/")
        if headers.get("host") not in self.hosts:
            return PlainTextResponse("This page answers only at its own address, or at localhost.", 403)
        if not _is_same(token, self.token):
            return PlainTextResponse("Open the whole address that fleetlife printed.", 403)
        return f"/{rest}"


@dataclass(frozen=True)
class ByPassword:
    """Admits a request with the password, "user:secret".

    Any host will do, since a browser sends a password only where it was typed.
    """

    password: str

    def admitted(self, path: str, headers: Headers) -> str | Response:
        if _is_same(headers.get("authorization", ""), f"Basic {b64encode(self.password.encode()).decode()}"):
            return path
        advice = "Give the user and the password that `fleetlife password` prints, with a colon between them."
        return PlainTextResponse(advice, 401, {"WWW-Authenticate": 'Basic realm="fleetlife", charset="UTF-8"'})


@dataclass(frozen=True)
class Guard:
    """Middleware that applies the rule, and refuses any request that another site's page made the browser send."""

    app: ASGIApp
    rule: ByToken | ByPassword

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(ALWAYS)
            await send(message)

        headers = Headers(scope=scope)
        own_origins = [f"{scheme}://{headers.get('host')}" for scheme in ("http", "https")]
        verdict = self.rule.admitted(scope["path"], headers)
        if headers.get("origin", own_origins[0]) not in own_origins:
            verdict = PlainTextResponse("This page takes no request from another site.", 403)
        if isinstance(verdict, Response):
            await verdict(scope, receive, with_headers)
        else:
            await self.app({**scope, "path": verdict}, receive, with_headers)


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
