"""Starting a refresh: directly, on a running Prefect server, or on the embedded one."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from datetime import date
from importlib import import_module

from fleetlife.flows import server
from fleetlife.flows.outcome import Progress, Refresh, already_current
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.workspace import Workspace


def launch(workspace: Workspace, direct: bool, force: bool, as_of: date | None, progress: Progress) -> Refresh:
    if not (force or as_of) and (current := already_current(workspace)):
        return current
    if not direct and _is_sound(workspace):
        try:
            return _on_prefect(workspace, force, as_of, progress)
        except FleetlifeError:
            raise
        except Exception as error:
            # Finished steps are kept, and a fault of our own will show itself again.
            progress(f"Prefect failed ({type(error).__name__}: {str(error)[:200]}), so the refresh goes on without it")
    from fleetlife.flows import steps

    return steps.refresh_with(steps.direct, workspace, force, as_of, progress)


def _is_sound(workspace: Workspace) -> bool:
    """A workspace that will be refused is not worth the wait for a server."""
    from fleetlife.reading.configuration import load_config
    from fleetlife.storage.lock import locked

    try:
        load_config(workspace.config_file)
        with locked(workspace):
            return True
    except (FleetlifeError, OSError):
        return False


def _on_prefect(workspace: Workspace, force: bool, as_of: date | None, progress: Progress) -> Refresh:
    server.use_workspace_home(workspace)
    os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "2")
    with ExitStack() as stack:
        address = os.environ.get("PREFECT_API_URL")
        if address and not server.answers(address):
            raise ConnectionError(f"no server answers at {address}")
        if address := address or server.served_address(workspace):
            progress(f"Using the Prefect server at {address}")
        else:
            address = stack.enter_context(_embedded(workspace, progress))
        from prefect.settings import PREFECT_API_URL, temporary_settings

        from fleetlife.flows.pipeline import refresh_flow

        # Named outright, or every Dask worker would start an embedded server of its own.
        stack.enter_context(temporary_settings({PREFECT_API_URL: address}))
        stack.callback(_flush)
        return refresh_flow(progress)(str(workspace.root), force, as_of)


def _flush() -> None:
    """Send what is queued while the server is still there."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=5)


@contextmanager
def _embedded(workspace: Workspace, progress: Progress) -> Iterator[str]:
    from filelock import FileLock

    progress("Starting Prefect's embedded server (--direct does without)")
    with FileLock(workspace.private / "prefect.lock"), ExitStack() as stack:
        from prefect.server.api.server import SubprocessASGIServer

        embedded = SubprocessASGIServer()
        stack.callback(embedded.stop)
        with ThreadPoolExecutor(1) as pool:
            started = pool.submit(embedded.start)
            while embedded.server_process is None and not wait([started], timeout=0).done:
                time.sleep(0.01)
            if embedded.server_process:
                stack.callback(server.Guard(embedded.server_process.pid).release)
            # The server takes longer to start than these take to import.
            for module in ("fleetlife.flows.pipeline", "arviz_stats.base"):
                import_module(module)
            started.result()
        yield embedded.api_url
