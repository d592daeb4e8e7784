"""Marking the rows that overlapping exports repeat or correct."""

from datetime import datetime

from fleetlife import sql
from fleetlife.schemas.fields import IDENTITIES, LOOSELY_SPELLED, InputField
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.warehouse import transaction

MOST_RANGES = 40


def settle(db: Connection, layout: Layout) -> None:
    """Mark duplicates afresh wherever the source's rows have changed.

    Equal usage rows have equal times, so only times that changed and that two files cover are looked at.
    """
    [(changes, first, last)] = db.execute(
        "SELECT count(*), min(first_time), max(last_time) FROM unsettled WHERE source = ?", [layout.name]
    ).fetchall()
    if not changes:
        return
    files = [entry for entry in catalog.entries(db) if entry.source == layout.name and entry.status == "loaded"]
    scope = f"file_id IN (SELECT file_id FROM inbox_files WHERE source = {sql.literal(layout.name)})"
    shared = "true" if len(files) > 1 else "false"
    if layout.source.kind == "usage":
        scope += f" AND {_within([(first, last)] if first else [])}"
        shared = _within(_overlaps(files))
    table = f"{layout.source.kind}_rows"
    columns = ", ".join(_compared(field) for field in layout.fields)
    with transaction(db):
        db.execute(f"UPDATE {table} SET duplicate = false WHERE duplicate AND {scope}")
        if len(files) > 1 and (identity := IDENTITIES.get(layout.source.kind)):
            db.execute(sql.read("mark_replaced").format(table=table, identity=identity, scope=scope))
            shared += f" AND {identity} IS NULL"
        db.execute(sql.read("mark_duplicates").format(table=table, columns=columns, scope=f"{scope} AND {shared}"))
        db.execute("DELETE FROM unsettled WHERE source = ?", [layout.name])


def _compared(field: InputField) -> str:
    column = sql.identifier(column_name(field))
    return (
        f"regexp_replace(lower({column}), '[ _]', '', 'g')"
        if field.name in LOOSELY_SPELLED and not field.extra
        else column
    )


def _overlaps(files: list[catalog.Entry]) -> list[tuple[datetime, datetime]]:
    ranges: list[tuple[datetime, datetime]] = []
    reach = datetime.min
    for first, last in sorted(
        (file.first_time, file.last_time) for file in files if file.first_time and file.last_time
    ):
        if first <= reach:
            if ranges and (first <= ranges[-1][1] or len(ranges) == MOST_RANGES):
                ranges[-1] = (ranges[-1][0], max(ranges[-1][1], min(last, reach)))
            else:
                ranges.append((first, min(last, reach)))
        reach = max(reach, last)
    return ranges


def _within(ranges: list[tuple[datetime, datetime]]) -> str:
    tests = [f"time BETWEEN TIMESTAMP '{first}' AND TIMESTAMP '{last}'" for first, last in ranges]
    return f"({' OR '.join(tests) or 'false'})"
