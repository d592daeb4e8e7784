"""Marking the rows that overlapping exports repeat."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from fleetlife import sql
from fleetlife.schemas.fields import LOOSELY_SPELLED, InputField
from fleetlife.schemas.layout import Layout, column_name
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.outliers import hold_outliers, release_outliers
from fleetlife.storage.part_names import name_parts
from fleetlife.storage.versions import VERSIONED, carry_costs, mark_versions
from fleetlife.storage.warehouse import transaction

MOST_RANGES = 40
"""Further overlaps are joined to the last, to keep the query short."""
RESOLUTIONS = {"microsecond": 1, "second": 10**6, "minute": 60 * 10**6, "day": 86_400 * 10**6}
_LATE = frozenset(("cost", "currency"))
"""Invoices come late, so two exports may differ in these and still hold one record."""
_UNDATED = {"owner": "''", "period": "0", "place": "0", "is_dated": "false", "link": ""}
_EVIDENCE = {
    "usage": {
        "owner": "asset",
        "period": "date_trunc('month', time)",
        "place": "time",
        "is_dated": "true",
        "link": "",
        "in_doubt": "meter IS NULL AND time::TIME IN (TIME '00:00', TIME '23:59:59.999999')",
    },
    "logbook": _UNDATED
    | {
        "place": "coalesce(epoch(time::DATE), meter)",
        "is_dated": "true",
        "link": ", also_line = other_line",
        "in_doubt": "NOT is_placeholder(coalesce(record_id, ''))",
    },
    "lives": _UNDATED | {"in_doubt": "asset IS NULL AND identifier IS NULL"},
    "tests": _UNDATED | {"in_doubt": "serial IS NULL AND identifier IS NULL"},
    "readings": _UNDATED | {"in_doubt": "false"},
    "assets": _UNDATED | {"in_doubt": "false"},
    "parts": _UNDATED | {"in_doubt": "false"},
}
"""Each kind's pieces of sql/exports/mark_duplicates.sql. Equal orders are in doubt where their numbers differ."""


def settle(db: Connection, layout: Layout) -> None:
    """Names parts, marks duplicates and holds back outliers afresh, wherever the source's rows have changed.

    Usage is judged month by month, so only months that changed, and days that two files cover, are looked at.
    """
    [(changes, first, last)] = db.execute(
        "SELECT count(*), min(first_time), max(last_time) FROM unsettled WHERE source = ?", [layout.name]
    ).fetchall()
    if not changes:
        return
    files = [entry for entry in catalog.entries(db) if entry.source == layout.name and entry.status == "loaded"]
    whole = f"file_id IN (SELECT file_id FROM inbox_files WHERE source = {sql.literal(layout.name)})"
    has_parts = bool(db.execute(f"FROM file_notes WHERE kind = 'part' AND {whole} LIMIT 1").fetchall())
    table = f"{layout.source.kind}_rows"
    varying_labels = f"SELECT header FROM file_labels WHERE {whole} GROUP BY ALL HAVING min(label) < max(label)"
    has_labels = bool(db.execute(varying_labels).fetchall())
    labels = sql.read("exports/labels").format(table=table, scope=whole if has_labels else "false")
    scope = whole
    if layout.source.kind == "usage" and not has_labels:  # A new file can make or unmake a label in every month.
        scope += f" AND {_within([_whole_months(first, last)] if first else [])}"
    shared = "true" if has_parts else _shared_by(files, layout)
    if shared and layout.source.kind == "readings" and not has_parts:  # Loggers often write a file for each asset.
        assets = f"SELECT asset FROM {table} WHERE {scope} GROUP BY 1 HAVING min(file_id) < max(file_id)"
        db.execute(f"CREATE OR REPLACE TEMP TABLE shared_assets AS {assets}")
        has_shared_assets = bool(db.execute("FROM shared_assets LIMIT 1").fetchall())
        shared = f"{shared} AND asset IN (FROM shared_assets)" if has_shared_assets else None
    with transaction(db):
        db.execute(sql.read("is_placeholder"))
        release_outliers(db, layout, whole)
        db.execute(f"UPDATE {table} SET duplicate = false, also_in = NULL WHERE (duplicate OR also_in > 0) AND {scope}")
        if layout.source.parts_from_text:
            name_parts(db, layout, whole)
        if layout.source.kind in VERSIONED:
            mark_versions(db, layout, files)
        if layout.allows("duplicates") and shared:
            db.execute(f"CREATE OR REPLACE TEMP TABLE labels AS {labels}")
            _mark_equal_rows(db, layout, files, f"{scope} AND {shared}")
        hold_outliers(db, layout, whole)
        if layout.source.kind == "logbook":
            carry_costs(db, files)
        db.execute("DELETE FROM unsettled WHERE source = ?", [layout.name])


def _shared_by(files: list[catalog.Entry], layout: Layout) -> str | None:
    """Returns an SQL condition for the rows that two of the files could both have, or None if there are none."""
    is_timed = layout.source.kind == "readings" and all(file.first_time for file in files)
    if layout.source.kind != "usage" and not is_timed:
        return "true" if len(files) > 1 else None
    return _within(ranges) if (ranges := _overlaps(files)) else None


def _mark_equal_rows(db: Connection, layout: Layout, files: list[catalog.Entry], scope: str) -> None:
    """Marks equal rows, first among exports of one form, and then among those with other columns or coarser times."""
    common = {"table": f"{layout.source.kind}_rows", "scope": scope}
    matches = [sql.read("exports/equal_rows").format(**common, columns=", ".join(map(_compared, _fields(layout))))]
    if layout.source.kind != "assets":  # A register with other columns says more of the same assets.
        matches += [
            sql.read("exports/resaved_rows").format(**common, columns=compared, poorer=poorer, richer=richer)
            for poorer, richer, compared in _unlike_exports(files, layout)
        ]
    for query in matches:
        db.execute(sql.read("exports/mark_duplicates").format(**common, **_EVIDENCE[layout.source.kind], matches=query))


def _fields(layout: Layout) -> list[InputField]:
    """Returns the fields that rows are compared on. An export may number its orders afresh."""
    unlike = {*_LATE, "record_id"} if layout.allows("versions") else _LATE
    return [field for field in layout.fields if field.extra or field.name not in unlike]


class _ExportForm(NamedTuple):
    """The columns of an export, and the resolution of its times in microseconds."""

    columns: frozenset[str]
    step: int


def _unlike_exports(files: list[catalog.Entry], layout: Layout) -> Iterator[tuple[list[int], list[int], str]]:
    """Yields the files with fewer columns or coarser times, those with more, and the SQL to compare them on."""
    forms: dict[_ExportForm, list[int]] = {}
    for file in files:
        if file.columns and file.resolution:
            form = _ExportForm(frozenset(file.columns) - _LATE, RESOLUTIONS[file.resolution])
            forms.setdefault(form, []).append(file.file_id)
    richest_first = sorted(forms, key=lambda form: (-len(form.columns), form.step, sorted(form.columns)))
    for at, poorer in enumerate(richest_first):
        # Those that compare alike go together, so that their rows' counts add.
        alike: dict[str, list[int]] = {}
        for richer in richest_first[:at]:
            step = max(poorer.step, richer.step)
            common = poorer.columns & richer.columns
            fields = [field for field in _fields(layout) if field.name in common or field.filled]
            alike.setdefault(", ".join(_compared(field, step) for field in fields), []).extend(forms[richer])
        for compared, richer_files in alike.items():
            yield forms[poorer], richer_files, compared


def _compared(field: InputField, step: int = 1) -> str:
    """Returns the SQL for a field as it is compared, with times cut to `step` microseconds."""
    column = sql.identifier(column_name(field))
    if field.type == "time" and step > 1:
        return f"time_bucket(INTERVAL {step // 10**6} SECOND, {column})"
    if field.name in LOOSELY_SPELLED and not field.extra:
        return f"regexp_replace(lower({column}), '[ _]', '', 'g')"
    return column


def _overlaps(files: list[catalog.Entry]) -> list[tuple[datetime, datetime]]:
    """Returns the ranges of days that more than one file covers."""
    ranges: list[tuple[datetime, datetime]] = []
    reach = datetime.min
    spans = [_whole_days(file.first_time, file.last_time) for file in files if file.first_time and file.last_time]
    for first, last in sorted(spans):
        if first <= reach:
            if ranges and (first <= ranges[-1][1] or len(ranges) == MOST_RANGES):
                ranges[-1] = (ranges[-1][0], max(ranges[-1][1], min(last, reach)))
            else:
                ranges.append((first, min(last, reach)))
        reach = max(reach, last)
    return ranges


def _whole_days(first: datetime, last: datetime) -> tuple[datetime, datetime]:
    return datetime.combine(first, time.min), datetime.combine(last, time.max)


def _whole_months(first: datetime, last: datetime) -> tuple[datetime, datetime]:
    following = (last.replace(day=28) + timedelta(days=4)).replace(day=1)
    return _whole_days(first.replace(day=1), following - timedelta(days=1))


def _within(ranges: list[tuple[datetime, datetime]]) -> str:
    tests = [f"time BETWEEN TIMESTAMP '{first}' AND TIMESTAMP '{last}'" for first, last in ranges]
    return f"({' OR '.join(tests) or 'false'})"
