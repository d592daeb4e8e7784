"""Marking the rows that overlapping exports repeat or correct."""

from collections.abc import Iterator
from datetime import datetime, time

from fleetlife import sql
from fleetlife.schemas.fields import IDENTITIES, LOOSELY_SPELLED, InputField
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.warehouse import transaction

MOST_RANGES = 40
RESOLUTIONS = {"microsecond": 1, "second": 10**6, "minute": 60 * 10**6, "day": 86_400 * 10**6}


def settle(db: Connection, layout: Layout) -> None:
    """Mark duplicates afresh wherever the source's rows have changed.

    Equal usage rows are of one day, so only days that changed and that two files cover are looked at.
    """
    [(changes, first, last)] = db.execute(
        "SELECT count(*), min(first_time), max(last_time) FROM unsettled WHERE source = ?", [layout.name]
    ).fetchall()
    if not changes:
        return
    files = [entry for entry in catalog.entries(db) if entry.source == layout.name and entry.status == "loaded"]
    scope = f"file_id IN (SELECT file_id FROM inbox_files WHERE source = {sql.literal(layout.name)})"
    has_parts = bool(db.execute(f"FROM file_notes WHERE kind = 'part' AND {scope} LIMIT 1").fetchall())
    shared = "true" if len(files) > 1 or has_parts else "false"
    if layout.source.kind == "usage":
        scope += f" AND {_within([_whole_days(first, last)] if first else [])}"
        shared = "true" if has_parts else _within(_overlaps(files))
    table = f"{layout.source.kind}_rows"
    columns = ", ".join(_compared(field) for field in layout.fields)
    exact = f"{scope} AND {shared}"
    with transaction(db):
        db.execute(f"UPDATE {table} SET duplicate = false WHERE duplicate AND {scope}")
        if len(files) > 1 and (identity := IDENTITIES.get(layout.source.kind)):
            db.execute(sql.read("mark_replaced").format(table=table, identity=identity, scope=scope))
            exact += f" AND ({identity} IS NULL OR line >> 40 > 0)"
        db.execute(sql.read("mark_duplicates").format(table=table, columns=columns, scope=exact))
        for poorer, richer, compared in _unlike_exports(files, layout):
            query = sql.read("mark_resaved")
            db.execute(
                query.format(table=table, columns=compared, poorer=poorer, richer=richer, scope=f"{scope} AND {shared}")
            )
        db.execute("DELETE FROM unsettled WHERE source = ?", [layout.name])


def _unlike_exports(files: list[catalog.Entry], layout: Layout) -> Iterator[tuple[list[int], list[int], str]]:
    """Files that have fewer columns or coarser times, files that have more, and what the two can be compared on."""
    forms: dict[tuple[int, int, frozenset[str]], list[int]] = {}
    for file in (each for each in files if each.columns and each.resolution):
        columns = frozenset(file.columns or ())
        forms.setdefault((-len(columns), RESOLUTIONS[file.resolution or ""], columns), []).append(file.file_id)
    ranked = sorted(forms, key=lambda form: (*form[:2], sorted(form[2])))
    for at, poorer in enumerate(ranked):
        # Those that compare alike go together, so that their rows' counts add.
        alike: dict[str, list[int]] = {}
        for richer in ranked[:at]:
            step, common = max(poorer[1], richer[1]), poorer[2] & richer[2]
            fields = [each for each in layout.fields if each.name in common or (each.filled and each.absent is None)]
            alike.setdefault(", ".join(_compared(each, step) for each in fields), []).extend(forms[richer])
        yield from ((forms[poorer], richer_files, compared) for compared, richer_files in alike.items())


def _compared(field: InputField, step: int = 1) -> str:
    column = sql.identifier(column_name(field))
    if field.type == "time" and step > 1:
        return f"time_bucket(INTERVAL {step // 10**6} SECOND, {column})"
    return (
        f"regexp_replace(lower({column}), '[ _]', '', 'g')"
        if field.name in LOOSELY_SPELLED and not field.extra
        else column
    )


def _overlaps(files: list[catalog.Entry]) -> list[tuple[datetime, datetime]]:
    ranges: list[tuple[datetime, datetime]] = []
    reach = datetime.min
    for first, last in sorted(
        _whole_days(file.first_time, file.last_time) for file in files if file.first_time and file.last_time
    ):
        if first <= reach:
            if ranges and (first <= ranges[-1][1] or len(ranges) == MOST_RANGES):
                ranges[-1] = (ranges[-1][0], max(ranges[-1][1], min(last, reach)))
            else:
                ranges.append((first, min(last, reach)))
        reach = max(reach, last)
    return ranges


def _whole_days(first: datetime, last: datetime) -> tuple[datetime, datetime]:
    return datetime.combine(first, time.min), datetime.combine(last, time.max)


def _within(ranges: list[tuple[datetime, datetime]]) -> str:
    tests = [f"time BETWEEN TIMESTAMP '{first}' AND TIMESTAMP '{last}'" for first, last in ranges]
    return f"({' OR '.join(tests) or 'false'})"
