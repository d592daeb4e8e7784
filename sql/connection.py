"""DuckDB connections with safe settings."""

from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection

# DuckDB would download a missing extension.
OFFLINE = {"autoinstall_known_extensions": "false", "autoload_known_extensions": "false"}


def connect(path: Path | None = None, *, read_only: bool = False, **settings: str) -> Connection:
    """Open a database file, or one in memory, that makes no outbound call and ignores the machine's time zone.

    One in memory spills only where it is told to. DuckDB would use the current folder.
    """
    spill = {} if path else {"temp_directory": ""}
    db = duckdb.connect(path or ":memory:", read_only=read_only, config={**OFFLINE, **spill, **settings})
    db.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return db
