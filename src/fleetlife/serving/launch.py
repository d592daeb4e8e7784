"""Starting a refresh: directly, on a running Prefect server, or on the embedded one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from functools import partial
from importlib import import_module
from threading import Event

from fleetlife.flows.outcome import Progress, Refresh, already_current
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.serving import server
from fleetlife.storage.password import fresh_password, read_password
from fleetlife.storage.workspace import Workspace


def launch(
    workspace: Workspace, direct: bool, force: bool, as_of: date | None, progress: Progress, starts_here: bool = False
) -> Refresh:
    """`starts_here` is as for a `Pool`."""
    if not (force or as_of) and (current := already_current(workspace)):
        return current
    if not direct and _is_sound(workspace):
        try:
            return _on_prefect(workspace, force, as_of, progress)
        except server.ServerError as error:
            progress(f"{error} The refresh goes on without Prefect.")
        except FleetlifeError:
            raise
        except Exception as error:
            # Finished steps are kept, and a fault of our own will show itself again.
            progress(f"Prefect failed ({type(error).__name__}: {str(error)[:200]}), so the refresh goes on without it")
    from fleetlife.flows import steps

    return steps.refresh_with(partial(steps.direct, starts_here=starts_here), workspace, force, as_of, progress)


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
            raise server.ServerError(f"PREFECT_API_URL is set, but no server answers at {address}.")
        embedded = not (address := address or server.served_address(workspace))
        if address:
            server.use_password_for(address, workspace)
            progress(f"Using the Prefect server at {address}")
        else:
            address = stack.enter_context(_embedded(workspace, progress))
        from prefect.settings import PREFECT_API_URL, temporary_settings

        from fleetlife.flows.events import flush
        from fleetlife.flows.pipeline import refresh_flow
        from fleetlife.serving.pruning import prune

        # Named outright, or every Dask worker would start an embedded server of its own.
        stack.enter_context(temporary_settings({PREFECT_API_URL: address}))
        stack.callback(flush)
        if embedded:
            prune()
        return refresh_flow(progress)(str(workspace.root), force, as_of)


@contextmanager
def _embedded(workspace: Workspace, progress: Progress) -> Iterator[str]:
    from filelock import FileLock

    progress("Starting Prefect's embedded server (--direct does without)")
    # Nobody else calls this server, so where the workspace has no password, one made for the run will do.
    password = fresh_password()
    with suppress(OSError):
        password = read_password(workspace) or password
    os.environ.update({server.SERVER_PASSWORD: password, server.CLIENT_PASSWORD: password})
    with FileLock(workspace.private / "prefect.lock"):
        log = workspace.private / "embedded.log"
        log.unlink(missing_ok=True)
        # The server takes longer to start than the flows take to import.
        meanwhile = partial(import_module, "fleetlife.flows.pipeline")
        with server.started("127.0.0.1", server.free_port("127.0.0.1", 0), log, Event(), meanwhile) as (_, address):
            yield address
