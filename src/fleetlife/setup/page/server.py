"""Serving the page on this machine."""

import re
import secrets
import shutil
import socket
import tempfile
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Annotated

import uvicorn
from fastapi import Body, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response

from fleetlife.reading.formats.sheet import MAX_FILE_BYTES
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.page.choices import AnyChoice
from fleetlife.setup.page.guard import Guard
from fleetlife.setup.page.refreshing import Refreshing
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.view import View, page_view, questions_view
from fleetlife.setup.tally import AbandonedError
from fleetlife.storage.inbox import is_clutter
from fleetlife.storage.workspace import Workspace

FOLDER = Path(__file__).parent
STATIC = {"": "page.html", **{name: name for name in ("page.css", "elements.js", "sources.js", "panel.js", "page.js")}}
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; form-action 'none'"
)
Given = Annotated[str, Body(embed=True)]


def serve_page(folder: Path, port: int, in_browser: bool, say: Callable[[str], None]) -> None:
    """Until Ctrl+C."""
    with page_server(folder, port) as (address, run):
        say(f"The page is at {address}\nKeep that address to yourself. Press Ctrl+C here when you are done.")
        if in_browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            run()


@contextmanager
def page_server(folder: Path, port: int = 0) -> Iterator[tuple[str, Callable[[], None]]]:
    """The page's address, and a call that serves it. Requests wait from the start."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise FleetlifeError(f"Port {port} cannot be used: {error.strerror}. Leave out --port.") from None
    folder.mkdir(parents=True, exist_ok=True)
    with listener, closing(Session(folder)) as session, closing(_Routes(session)) as routes:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        app = Guard(routes.app, token, port)
        config = uvicorn.Config(app, log_level="error", lifespan="off", ws="none", proxy_headers=False)
        yield f"http://127.0.0.1:{port}/{token}/", lambda: uvicorn.Server(config).run([listener])


def _not_valid(_: Request, error: Exception) -> Response:
    """FastAPI's own reply repeats the input, and fails if that holds half of a character."""
    details = error.errors() if isinstance(error, RequestValidationError) else ()
    reasons = " ".join(dict.fromkeys(f"{each['msg']}." for each in details))
    return JSONResponse({"error": f"That cannot be used. {reasons}".encode(errors="replace").decode()}, 422)


class _Routes:
    def __init__(self, session: Session) -> None:
        self._session, self._root = session, session.inbox.root
        self._refreshing: Refreshing | None = None
        self._uploads: list[Path] = []
        self.app = app = FastAPI(openapi_url=None, redirect_slashes=False)
        for fault in (FleetlifeError, OSError):
            app.add_exception_handler(fault, lambda _, error: JSONResponse({"error": str(error)}, 400))
        app.add_exception_handler(RequestValidationError, _not_valid)
        for reader in (self.view, self.questions, self.progress, self.report):
            app.get(f"/{reader.__name__}", response_model=None)(reader)
        for writer in (self.choose, self.answer, self.finish, self.undo, self.reload, self.save, self.refresh):
            app.post(f"/{writer.__name__}", response_model=None)(writer)
        app.post("/upload")(self.upload)
        app.post("/add", response_model=None)(self.add)
        app.get("/{name:path}")(self.static)

    def close(self) -> None:
        self._drop_uploads()
        if self._refreshing and self._refreshing.status is None:
            self._refreshing.stop()

    def static(self, name: str) -> Response:
        if name not in STATIC:
            return Response(status_code=404)
        file = FOLDER / STATIC[name]
        return FileResponse(file, media_type=TYPES[file.suffix], headers={"Content-Security-Policy": POLICY})

    def report(self) -> Response:
        file = Workspace(self._root).report()
        return FileResponse(file, media_type="text/html") if file.is_file() else Response(status_code=404)

    def view(self) -> View:
        with self._session.lock:
            return page_view(self._session) | {"hasReport": Workspace(self._root).report().is_file()}

    def questions(self) -> View:
        """With no version if a choice overtook them."""
        version = self._session.version
        try:
            return questions_view(self._session.questions()) | {"version": version}
        except AbandonedError:
            return {}

    def choose(self, choice: Annotated[AnyChoice, Body()]) -> View:
        self._session.choose(choice)
        return self.view()

    def answer(self, key: Given, option: Annotated[int, Body()], version: Annotated[int, Body()]) -> View:
        self._session.answer(key, option, version)
        return self.view()

    def finish(self, task: Given) -> View:
        self._session.finish(task)
        return self.view()

    def undo(self) -> View:
        self._session.undo()
        return self.view()

    def reload(self) -> View:
        self._session.load()
        return self.view()

    def save(self) -> View:
        self._session.save()
        return self.view()

    def refresh(self) -> View:
        with self._session.lock:
            if not self._refreshing or self._refreshing.status is not None:
                self._refreshing = Refreshing(self._root)
        return self.progress()

    def progress(self) -> View:
        return {"status": self._refreshing.status, "lines": self._refreshing.lines} if self._refreshing else {}

    async def upload(self, name: str, request: Request) -> None:
        """The file waits in a hidden folder of the workspace until `add` is called."""
        name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(name).name).strip(" .")
        if not name or is_clutter(name) or len(name.encode(errors="replace")) > 200:
            raise FleetlifeError(f'A refresh would pass over a file called "{name[:200]}". Give it another name.')
        size = request.headers.get("content-length", "")
        if not size.isdecimal() or int(size) > MAX_FILE_BYTES:
            raise FleetlifeError(f"{name} is larger than the limit of {MAX_FILE_BYTES:,} bytes. Split it.")
        folder = Path(tempfile.mkdtemp(prefix=".incoming-", dir=self._root))
        try:
            with (folder / name).open("wb") as file:
                async for block in request.stream():
                    file.write(block)
        except BaseException:
            shutil.rmtree(folder)
            raise
        self._uploads.append(folder / name)

    def add(self) -> View:
        try:
            self._session.add(list(self._uploads))
        finally:
            self._drop_uploads()
        return self.view()

    def _drop_uploads(self) -> None:
        while self._uploads:
            shutil.rmtree(self._uploads.pop().parent, ignore_errors=True)
