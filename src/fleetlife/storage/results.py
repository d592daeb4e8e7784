"""Opening the published results. Light enough for `query` and `status`."""

import os
from datetime import date

import duckdb

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.sql import literal
from fleetlife.sql.connection import Connection, connect
from fleetlife.storage.warehouse import memory_limit
from fleetlife.storage.workspace import Workspace


def open_results(workspace: Workspace, as_of: date | None = None, spill: str = "") -> Connection:
    """Opens the results read-only, with no way to other files. It goes on seeing that run, whatever is published.

    `spill` is a folder for work that does not fit in memory. With one, the user's limit on memory applies.
    """
    file = workspace.results(as_of)
    if not file.is_file():
        raise FleetlifeError(
            f"{file} does not exist. Make it with: "
            f"fleetlife refresh {workspace.root}{f' --as-of {as_of}' if as_of else ''}"
        )
    is_limited = spill and os.environ.get("FLEETLIFE_MEMORY_LIMIT")
    limits = {"memory_limit": memory_limit()} if is_limited else {}
    # Attached, because DuckDB would hand a second connection in this process the file that the first one opened.
    db = connect(None, read_only=False, temp_directory=spill, **limits)
    try:
        db.execute(f"ATTACH {literal(str(file))} AS results (READ_ONLY); USE results")
    except duckdb.Error as error:
        db.close()
        raise FleetlifeError(
            f"{file} cannot be opened: {error}. Close any program that has it open for writing, or refresh again."
        ) from None
    db.execute("SET enable_external_access = false; SET lock_configuration = true")
    return db
