"""The warehouse's list of files, and the withdrawal of their rows."""

from dataclasses import astuple, dataclass, fields, replace
from datetime import datetime
from typing import Literal

from fleetlife.schemas.fields import FIELDS
from fleetlife.sql.connection import Connection

_ABOUT_ROWS = (
    "quarantined",
    "dropped_failures",
    "skipped_records",
    "file_notes",
    "file_adjustments",
    "file_labels",
    "unused_costs",
    "carried_costs",
    "held_values",
)


@dataclass(frozen=True)
class Entry:
    """A row of `inbox_files`."""

    file_id: int
    source: str
    path: str
    sha256: str
    stamp: str
    layout: str = ""
    status: Literal["loaded", "refused", "forgotten", "idle"] = "idle"
    reason: str | None = None
    ever_loaded: bool = False
    n_rows: int = 0
    dropped: int = 0
    first_time: datetime | None = None
    last_time: datetime | None = None
    due: datetime | None = None
    skipped: int = 0
    reach: datetime | None = None
    columns: list[str] | None = None
    resolution: str | None = None
    n_lines: int | None = None
    left_out: int | None = None


def entries(db: Connection) -> list[Entry]:
    """Returns the entries of all files, oldest first."""
    return [Entry(*row) for row in db.execute("FROM inbox_files ORDER BY file_id").fetchall()]


def new_entry(db: Connection, source: str, path: str, sha256: str, stamp: str) -> Entry:
    [(file_id,)] = db.execute("SELECT nextval('file_ids')").fetchall()
    return Entry(file_id, source, path, sha256, stamp)


def save(db: Connection, entry: Entry) -> None:
    db.execute("DELETE FROM inbox_files WHERE file_id = ?", [entry.file_id])
    db.execute(f"INSERT INTO inbox_files VALUES ({', '.join('?' * len(fields(Entry)))})", astuple(entry))


def unsettle(db: Connection, entry: Entry) -> None:
    """Notes that the source's rows have changed over the file's span of time, for `duplicates.settle`."""
    db.execute("INSERT INTO unsettled VALUES (?, ?, ?)", [entry.source, entry.first_time, entry.last_time])


def withdraw(db: Connection, entry: Entry) -> Entry:
    """Deletes the file's rows. Returns its entry without them, which is not yet saved."""
    if entry.status == "loaded":
        for table in (*_ABOUT_ROWS, *(f"{kind}_rows" for kind in FIELDS)):
            db.execute(f"DELETE FROM {table} WHERE file_id = ?", [entry.file_id])
        unsettle(db, entry)
    empty = Entry(entry.file_id, entry.source, entry.path, entry.sha256, entry.stamp)
    return replace(empty, ever_loaded=entry.ever_loaded)


def remove(db: Connection, entry: Entry) -> None:
    """Drops the file and its rows. Its original stays in the archive."""
    withdraw(db, entry)
    db.execute("DELETE FROM inbox_files WHERE file_id = ?", [entry.file_id])
