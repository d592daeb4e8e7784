"""Refreshing a workspace and reading its results, from Python."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import duckdb

from fleetlife.flows.outcome import Refresh
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.serving.launch import launch
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd


def refresh(workspace: str | PathLike[str], *, force: bool = False, as_of: date | None = None) -> Refresh:
    """Bring the results up to date in this process, with no Prefect server.

    Raises FleetlifeError if none are published.
    """
    return launch(Workspace(Path(workspace).resolve()), True, force, as_of, lambda message: None, starts_here=True)


def query(
    workspace: str | PathLike[str], sql: str, parameters: Sequence[object] = (), *, as_of: date | None = None
) -> "pd.DataFrame":
    """Run read-only SQL on the results. Each `?` in it takes one of the parameters."""
    with querying(Workspace(Path(workspace)), as_of) as results:
        return results.execute(sql, parameters).df()


@contextmanager
def querying(workspace: Workspace, as_of: date | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """It spills into the system's temporary folder, since a reader may have no right to write in the workspace."""
    with TemporaryDirectory(prefix="fleetlife-") as spill, open_results(workspace, as_of, spill) as results:
        try:
            yield results
        except duckdb.OutOfMemoryException:
            raise FleetlifeError("Memory ran out. Raise FLEETLIFE_MEMORY_LIMIT, or ask for less at once.") from None
        except duckdb.Error as error:
            raise FleetlifeError(f"{error}\nThe results are read-only; SHOW TABLES lists them.") from None
