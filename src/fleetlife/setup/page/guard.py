"""Who may reach the page: only a browser on this machine that was given its address."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ALWAYS = {
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    """The token is the first step of every path, and is taken off before the request goes on.

    Another site's page can make the browser send requests here. Its origin gives it away or, if it has pointed its own
    name at this machine, the host does.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(ALWAYS)
            await send(message)

        token, _, rest = scope["path"].removeprefix("/").partition("/")
        if refusal := self._refusal(Headers(scope=scope), token):
            await PlainTextResponse(refusal, 403)(scope, receive, with_headers)
        else:
            await self._app({**scope, "path": f"/{rest}"}, receive, with_headers)

    def _refusal(self, headers: Headers, token: str) -> str | None:
        if (host := headers.get("host")) not in self._hosts:
            return "This page answers only at 127.0.0.1 or localhost."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This page takes no request from another site."
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that fleetlife setup printed."
        return None
