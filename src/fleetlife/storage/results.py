"""Opening the published results. Light enough for `query` and `status`."""

from datetime import date

import duckdb

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.sql import literal
from fleetlife.sql.connection import Connection, connect
from fleetlife.storage.workspace import Workspace


def open_results(workspace: Workspace, as_of: date | None = None) -> Connection:
    """Read-only, and with no way to other files. It goes on seeing the run that it opened, whatever is published."""
    file = workspace.results(as_of)
    if not file.is_file():
        raise FleetlifeError(
            f"{file} does not exist. Make it with: "
            f"fleetlife refresh {workspace.root}{f' --as-of {as_of}' if as_of else ''}"
        )
    # Attached, because DuckDB would hand a second connection in this process the file that the first one opened.
    db = connect()
    try:
        db.execute(f"ATTACH {literal(str(file))} AS results (READ_ONLY); USE results")
    except duckdb.Error as error:
        db.close()
        raise FleetlifeError(
            f"{file} cannot be opened: {error}. Close any program that has it open for writing, or refresh again."
        ) from None
    db.execute("SET enable_external_access = false; SET lock_configuration = true")
    return db
