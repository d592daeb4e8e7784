"""Marking the orders, register rows and lives that a later export has another version of."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import PurePosixPath

import pyarrow as pa

from fleetlife import sql
from fleetlife.reading.parsing.dates import read_day
from fleetlife.schemas.layout import Layout
from fleetlife.sql.connection import Connection
from fleetlife.storage.catalog import Entry
from fleetlife.storage.stamp import now

VERSIONED = {
    "logbook": "exports/order_versions",
    "assets": "exports/register_versions",
    "lives": "exports/life_versions",
}
"""The kinds of source whose records a later export replaces, with the query that finds those."""
DATE_LEEWAY = timedelta(days=2)
"""A date up to this far ahead counts as having come, since it may be in another time zone or dated at its day's end."""
_YEAR = r"(?:19[89]\d|20\d\d)"
_DATES = re.compile(
    rf"(?<!\d)(?:(?P<year>{_YEAR})(?:[-_. ]?(?P<month>[01]\d)(?:[-_. ]?(?P<day>[0-3]\d)\d*)?)?"
    rf"|(?P<spelled>(?:\d\d?[-_. ])?(?:[^\W\d_]{{3,9}}|\d\d?)[-_. ]{_YEAR}(?![-_.]?\d)))(?!\d)"
)


def mark_versions(db: Connection, layout: Layout, files: list[Entry]) -> None:
    """Marks afresh the source's rows that a later export replaces."""
    table = f"{layout.source.kind}_rows"
    ids = [file.file_id for file in files]
    db.execute(f"UPDATE {table} SET corrected = NULL WHERE corrected IS NOT NULL AND list_contains(?, file_id)", [ids])
    db.execute("DELETE FROM file_notes WHERE kind = 'unclear_versions' AND list_contains(?, file_id)", [ids])
    if len(files) < 2 or not layout.allows("versions"):
        return
    db.register("exports", _by_age(db, files))
    query = sql.read(VERSIONED[layout.source.kind]).format(placeholders=layout.allows("placeholders"))
    db.execute(f"CREATE OR REPLACE TEMP TABLE versions AS {query}")
    db.execute(
        f"""UPDATE {table} AS rows SET duplicate = true, also_in = versions.also_in, corrected = versions.corrected
        FROM versions WHERE versions.duplicate AND rows.file_id = versions.file_id AND rows.line = versions.line"""
    )
    db.execute(f"INSERT INTO file_notes BY NAME {sql.read('exports/unclear_versions').format()}")
    db.unregister("exports")


def carry_costs(db: Connection, files: list[Entry]) -> None:
    """Notes which export gives the cost of each job that several have. The duplicates must have been marked."""
    ids = [file.file_id for file in files]
    db.execute("DELETE FROM carried_costs WHERE list_contains(?, file_id)", [ids])
    if len(files) > 1 and any("cost" in (file.columns or ()) for file in files):
        db.register("exports", _by_age(db, files))
        db.execute(f"INSERT INTO carried_costs {sql.read('exports/carried_costs')}")
        db.unregister("exports")
    db.execute("UPDATE logbook_rows SET also_line = NULL WHERE also_line IS NOT NULL")


def date_in_name(path: str) -> datetime | None:
    """Returns the start of the latest day, month or year that a path names and that has come."""
    dated = []
    today = now()
    for match in _DATES.finditer(str(PurePosixPath(path).with_suffix("")).lower()):
        if match["year"]:
            with suppress(ValueError):
                dated.append(datetime(int(match["year"]), int(match["month"] or 1), int(match["day"] or 1)))
            continue
        readings = (read_day(match["spelled"].replace("_", " "), order, today.date()) for order in ("dmy", "mdy"))
        starts = (day.date.replace(day=1) if day.whole_month else day.date for day in readings if day)
        new_year = datetime(int(match[0][-4:]), 1, 1)
        dated.append(min((datetime(day.year, day.month, day.day) for day in starts), default=new_year))
    return max((start for start in dated if start < today + DATE_LEEWAY), default=None)


def _by_age(db: Connection, files: list[Entry]) -> pa.Table:
    """Ranks the exports from oldest to newest.

    An export was `made` no earlier than its latest record, the date in its name, or its own earlier version. One with
    no date at all can only be a list of corrections, and comes last. Of registers that tie, the later has more
    retirements; and of tables of lives, more service for each life.
    """
    query = """SELECT file_id, count(out_of_service)::DOUBLE FROM assets_rows GROUP BY file_id
        UNION ALL SELECT file_id, avg(duration) FROM lives_rows GROUP BY file_id"""
    progress = dict(db.execute(query).fetchall())
    rows = []
    so_far: dict[str, datetime] = {}
    for file in files:
        named = date_in_name(file.path)
        made = max(filter(None, (file.reach, named, so_far.get(file.path))), default=datetime.max)
        so_far[file.path] = made
        described = {
            "file_id": file.file_id,
            "path": file.path,
            "columns": file.columns or ["asset"],
            "size": file.n_rows,
        }
        rows.append(described | {"made": made, "is_dated": named is not None, "named": named or datetime.min})
    progress_by_path = {file.path: progress.get(file.file_id, 0) for file in files}
    rows.sort(
        key=lambda row: (row["made"], row["named"], progress_by_path[str(row["path"])], row["path"], row["file_id"])
    )
    return pa.Table.from_pylist([row | {"rank": rank} for rank, row in enumerate(rows)])
