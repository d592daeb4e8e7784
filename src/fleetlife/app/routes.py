"""The app's routes: the page, its rows, refreshes, settings and what-ifs. Those for files are in `file_routes.py`."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Annotated, Any

from fastapi import Body, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response

from fleetlife.app import settings
from fleetlife.app.fields import FIELDS
from fleetlife.app.file_routes import FileRoutes, Given
from fleetlife.app.published import Asked, LoadedResults
from fleetlife.app.refreshing import Progress, Refreshing
from fleetlife.app.settings import Edit
from fleetlife.app.what_ifs import Rows, edits_of_action, saved
from fleetlife.exports.command import export_answers
from fleetlife.reading.configuration import parse_config, read_config_text
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.merging import change_file, read_text, rewrite, settings_in
from fleetlife.setup.page.choices import Name
from fleetlife.setup.page.unsaved import has_unsaved
from fleetlife.storage.inbox import stamp
from fleetlife.storage.lock import is_locked
from fleetlife.storage.results import open_results
from fleetlife.storage.stamp import State, input_stamp, read_state
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.run import checked_config
from fleetlife.web.report import page

FOLDER = Path(__file__).parent / "script"
CONTROLS = ("server", "controls", "panel", "sources", "labels", "files", "settings", "what_if", "app")
"""The scripts that the app has besides the report's."""
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
Routes = dict[str, Callable[..., object]]
Reply = dict[str, Any]
Edits = Annotated[list[Edit], Body(embed=True, max_length=5000)]


@contextmanager
def application(workspace: Workspace) -> Iterator[FastAPI]:
    with closing(FileRoutes(workspace.root)) as files, closing(Refreshing(workspace.root)) as refreshing:
        app = FastAPI(openapi_url=None, redirect_slashes=False)
        routes = _Routes(workspace, refreshing)
        for fault in (FleetlifeError, OSError):
            app.add_exception_handler(fault, lambda _, error: _refusal(str(error), 400))
        app.add_exception_handler(RequestValidationError, _not_valid)
        app.include_router(files.router)
        readers: Routes = {
            "": routes.page,
            "app.js": routes.script,
            "charts.js": routes.charts,
            "report": routes.report,
            "answers.xlsx": routes.answers,
            "status": routes.status,
            "progress": routes.progress,
            "settings": routes.settings,
        }
        writers: Routes = {
            "rows": routes.rows,
            "refresh": routes.refresh,
            "preview": routes.preview,
            "settings": routes.change,
            "mend": routes.mend,
            "what-if": routes.what_if,
            "what-if-tables": routes.what_if_tables,
            "what-ifs": routes.keep_what_if,
            "action": routes.action,
        }
        for method, named in (("GET", readers), ("POST", writers)):
            for path, route in named.items():
                app.add_api_route(f"/{path}", route, methods=[method], response_model=None)
        yield app


def _refusal(message: str, status: int) -> Response:
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status)


def _not_valid(_: Request, error: Exception) -> Response:
    """Refuses a request that is not valid. FastAPI's own reply repeats the input, and fails on half a character."""
    details = error.errors() if isinstance(error, RequestValidationError) else ()
    reasons = " ".join(dict.fromkeys(f"{detail['msg']}." for detail in details))
    return _refusal(f"That cannot be used. {reasons}", 422)


@lru_cache(1)
def _fault_in(text: str) -> str | None:
    try:
        checked_config(text)
    except FleetlifeError as error:
        return str(error)
    return None


class _Routes:
    def __init__(self, workspace: Workspace, refreshing: Refreshing) -> None:
        self._workspace = workspace
        self._refreshing = refreshing
        self._file = workspace.config_file
        self._latest: LoadedResults | None = None
        self._loading = Lock()

    @property
    def _published(self) -> LoadedResults:
        with self._loading:
            if not self._latest or self._latest.stamp != stamp(self._workspace.results()):
                self._latest = LoadedResults(self._workspace)
            return self._latest

    def page(self) -> Response:
        return HTMLResponse(self._published.page)

    def script(self) -> Response:
        return Response(page.script([FOLDER / f"{name}.js" for name in CONTROLS]), media_type="text/javascript")

    def charts(self) -> Response:
        return FileResponse(page.chart_library(), media_type="text/javascript")

    def report(self) -> Response:
        file = self._workspace.report()
        return FileResponse(file, media_type="text/html") if file.is_file() else Response(status_code=404)

    def answers(self) -> Response:
        with open_results(self._workspace) as results, tempfile.TemporaryDirectory(prefix="fleetlife-") as scratch:
            file = Path(scratch) / "answers.xlsx"
            export_answers(results, file)
            return Response(file.read_bytes(), media_type=XLSX)

    def rows(self, asked: Annotated[list[Asked], Body(max_length=1000)]) -> Response:
        published = self._published
        return JSONResponse([published.rows(request) for request in asked])

    def status(self) -> Reply:
        """Returns all that the line under the header tells. The page asks often, so this reads no results."""
        workspace = self._workspace
        state = read_state(self._workspace)
        try:
            text = read_text(self._file)
            fault = _fault_in(text) if text is not None else None
        except FleetlifeError as error:
            text = None
            fault = str(error)
        return {
            "results": stamp(workspace.results()),
            "refresh": self.progress(),
            "isLocked": (workspace.private / "lock").exists() and is_locked(workspace),
            "hasSettings": text is not None,
            "isStale": text is not None and self._is_stale(state),
            "failure": state.failure,
            "hasUnsaved": has_unsaved(workspace),
            "fault": fault and {"message": fault, "text": text},
        }

    def _is_stale(self, state: State) -> bool:
        """Returns whether the inputs have changed since the results.

        A run that asked a database keeps no stamp of its inputs, so there the settings are judged by their time.
        """
        results = self._workspace.results()
        if not results.exists():
            return True
        if state.inputs:
            return state.inputs != input_stamp(self._workspace, state.patterns)
        return self._file.stat().st_mtime > results.stat().st_mtime

    def progress(self) -> Reply:
        progress: Progress | None = self._refreshing.progress
        return asdict(progress) if progress else {}

    def refresh(self) -> Reply:
        self._refreshing.start()
        return self.progress()

    def settings(self) -> Reply:
        if not self._file.exists():
            raise FleetlifeError("There are no settings yet. Add your files, and save them first.")
        text = read_config_text(self._file)
        config = parse_config(text)
        stated = settings_in(text)
        return {
            "fields": [asdict(field) for field in FIELDS],
            "stated": settings.controlled(stated),
            "inForce": self._published.what_ifs.in_force,
            "names": {name: list(stated.get(name, {})) for name in ("components", "systems", "sites", "improvements")},
            "phased": [name for name, system in config.systems.items() if system.phases],
            "saved": saved(config),
        }

    def preview(self, edits: Edits) -> Reply:
        self._refreshing.prepare()
        text = read_config_text(self._file)
        edits = settings.as_they_stand(text, edits)
        return {"edits": edits, "lines": settings.difference(text, settings.edited(text, edits))}

    def change(self, edits: Edits) -> Reply:
        change_file(self._file, lambda text: settings.edited(text, edits))
        self._refreshing.prepare()
        return self.settings()

    def mend(self, old: Given, new: Given) -> Reply:
        """Replaces the whole text of `fleet.toml`, for a file that is so broken that no form can be drawn from it."""
        checked_config(new)
        rewrite(self._file, old, new)
        return self.status()

    def what_if(self, edits: Edits) -> Rows:
        return self._published.what_ifs.changes(edits)

    def what_if_tables(self, edits: Edits) -> Reply:
        return self._published.what_ifs.tables(edits)

    def keep_what_if(self, name: Annotated[Name, Body()], edits: Edits) -> Reply:
        change_file(self._file, lambda text: settings.with_what_if(text, name, edits))
        return self.settings()

    def action(self, setting: Given) -> list[Edit]:
        return edits_of_action(setting)
