"""Opening and migrating the warehouse."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import duckdb

from fleetlife import sql
from fleetlife.schemas.errors import FleetlifeError, NewerFormatError
from fleetlife.sql.connection import Connection, connect
from fleetlife.storage.files import replace_file
from fleetlife.storage.platforms import is_held
from fleetlife.storage.workspace import Workspace

HELD_SECONDS = 20
"""A query or a backup soon lets go of the warehouse. A program that holds it longer is named in an error."""


def memory_limit() -> str:
    """Returns the memory that DuckDB may use. Past it, work spills to disk."""
    limit = os.environ.get("FLEETLIFE_MEMORY_LIMIT")
    return _checked_limit(limit) if limit else "1GB"


@cache
def _checked_limit(limit: str) -> str:
    try:
        connect(memory_limit=limit).close()
    except duckdb.Error:
        raise FleetlifeError(
            f'FLEETLIFE_MEMORY_LIMIT is "{limit}", which is no amount of memory. Give it a unit, as in 4GB or 4096MB.'
        ) from None
    return limit


@contextmanager
def open_warehouse(workspace: Workspace, progress: Callable[[str], None] | None = None) -> Iterator[Connection]:
    """Opens the warehouse, and brings it to the current format version. The caller holds the workspace's lock."""
    workspace.scratch.mkdir(parents=True, exist_ok=True)
    if not workspace.warehouse.exists():
        # Made aside, because a file cut off before its header is written could never be opened again.
        with connect(workspace.scratch / "new.duckdb") as db:
            _migrate(db)
        replace_file(workspace.scratch / "new.duckdb", workspace.warehouse)
    with _connect_patiently(workspace, progress) as db:
        _require_known(db, workspace)
        _migrate(db)
        yield db


def warehouse_in_memory() -> Connection:
    """Returns an empty warehouse, for trying settings. It spills nothing to disk."""
    db = connect()
    _migrate(db)
    return db


def _connect_patiently(workspace: Workspace, progress: Callable[[str], None] | None) -> Connection:
    settings = {
        "temp_directory": str(workspace.scratch / "spill"),
        "memory_limit": memory_limit(),
        # Each would be tried on every column. That is a fifth of the cost of storing records, and they seldom win.
        "disabled_compression_methods": "alprd,rle,zstd",
    }
    deadline = time.monotonic() + HELD_SECONDS
    while True:
        try:
            return connect(workspace.warehouse, read_only=False, **settings)
        except duckdb.Error as error:
            if "newer version of DuckDB" in str(error):
                raise NewerFormatError(
                    f"{workspace.warehouse} was written by a later DuckDB than this {duckdb.__version__}. Nothing was "
                    "changed. Run: pip install --upgrade duckdb"
                ) from None
            if not is_held(error):
                raise
        if time.monotonic() > deadline:
            raise FleetlifeError(
                f"Another program has {workspace.warehouse} open. The last results are whole. Close it, and refresh "
                "again. Queries belong on results.duckdb."
            )
        if progress:
            progress(f"Waiting up to {HELD_SECONDS} seconds for another program to close {workspace.warehouse}")
            progress = None
        time.sleep(0.25)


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
    """Refuses a workspace that a later release wrote, without changing a byte of it.

    One that cannot be opened just now is left for `open_warehouse` to wait for, or to report.
    """
    if workspace.warehouse.exists():
        with suppress(duckdb.Error), connect(workspace.warehouse, read_only=True) as db:
            _require_known(db, workspace)


def _require_known(db: Connection, workspace: Workspace) -> None:
    stored = _version(db)
    known = len(sql.folder("migrations"))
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
