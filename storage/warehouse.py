"""Opening and migrating the warehouse."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from fleetlife import sql
from fleetlife.schemas.errors import NewerFormatError
from fleetlife.sql.connection import Connection, connect
from fleetlife.storage.files import replace_file
from fleetlife.storage.workspace import Workspace


def memory_limit() -> str:
    """DuckDB's share; past it, work spills to disk."""
    return os.environ.get("FLEETLIFE_MEMORY_LIMIT", "1GB")


@contextmanager
def open_warehouse(workspace: Workspace) -> Iterator[Connection]:
    """The warehouse at the current format version. The caller holds the workspace's lock."""
    workspace.scratch.mkdir(parents=True, exist_ok=True)
    if not workspace.warehouse.exists():
        # Made aside, because a file cut off before its header is written could never be opened again.
        with connect(workspace.scratch / "new.duckdb") as db:
            _migrate(db)
        replace_file(workspace.scratch / "new.duckdb", workspace.warehouse)
    with connect(
        workspace.warehouse, temp_directory=str(workspace.scratch / "spill"), memory_limit=memory_limit()
    ) as db:
        _migrate(db)
        yield db


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # A fatal error has already ended it, and is the one to report.
            db.rollback()
        raise
    db.commit()


def require_known_format(workspace: Workspace) -> None:
    """Refuse a workspace that a later release wrote, without changing a byte of it."""
    if workspace.warehouse.exists():
        with connect(workspace.warehouse, read_only=True) as db:
            stored, known = _version(db), len(sql.folder("migrations"))
        if stored > known:
            raise NewerFormatError(
                f"{workspace.root} has format version {stored}, and this fleetlife knows versions up to {known}. "
                "Upgrade fleetlife. Nothing was changed."
            )


def _version(db: Connection) -> int:
    return int(db.execute("SELECT coalesce(max(version), 0) FROM migrations").fetchall()[0][0])


def _migrate(db: Connection) -> None:
    """The nth file of sql/migrations takes the warehouse to format version n."""
    db.execute("CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY)")
    stored = _version(db)
    for version, script in enumerate(list(sql.folder("migrations").values())[stored:], start=stored + 1):
        with transaction(db):
            db.execute(script)
            db.execute("INSERT INTO migrations VALUES (?)", [version])
