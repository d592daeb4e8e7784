"""The model in the results file. It is replaced with the tables, so whoever reads it sees one whole run."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import duckdb

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.sql.connection import Connection
from fleetlife.storage.outcomes import unpacked_values
from fleetlife.storage.stamp import code_signature
from fleetlife.storage.workspace import Workspace

_COMMENTS = {
    "version": "The code that stored it. No other reads it.",
    "name": "A part of the model that what-ifs start from.",
    "content": "That part, as data.",
}


def store_model(results: Connection, packed: Mapping[str, bytes]) -> None:
    """Stores the values, which `packed` has by the names of their classes, in a schema apart from users' tables."""
    results.execute("CREATE SCHEMA stored; CREATE TABLE stored.model (version TEXT, name TEXT, content BLOB)")
    for column, comment in _COMMENTS.items():
        results.execute(f"COMMENT ON COLUMN stored.model.{column} IS '{comment}'")
    for name, content in packed.items():
        results.execute("INSERT INTO stored.model VALUES (?, ?, ?)", [code_signature(), name, content])


def read_model(results: Connection, workspace: Workspace, as_of: date | None) -> dict[type, Any]:
    """Returns each stored value, by its class."""
    refresh = f"fleetlife refresh {workspace.root}{f' --as-of {as_of}' if as_of else ''}"
    try:
        rows = results.execute("SELECT version, content FROM stored.model").fetchall()
    except duckdb.CatalogException:
        rows = []
    if {version for version, _ in rows} != {code_signature()}:
        raise FleetlifeError(f"These results are from another version of fleetlife. Refresh them first: {refresh}")
    return {type(value): value for _, content in rows for value in unpacked_values(content)}
